"""M_n against 1/χ."""

from typing import Any

from bokeh import models

from iccr_app.plots.curve_plot import LEFT_BORDER, strokes
from iccr_app.plots.style import COLOURS, awaiting_data


def convergence_frame() -> Any:
    """With the sources "lines", which has the error bars too, and "points"."""
    import holoviews as hv

    points = awaiting_data(
        hv.Points([(1, 1, "")], ["x", "y"], "readout", label="points"),
        *("marker", "size", "fill_color"),
        line_color=COLOURS["magic"],
        line_width=1.6,
        tools=[models.HoverTool(tooltips="@readout")],
    )
    return (strokes("lines", ["x", "y"]) * points).opts(
        xlabel="χ, spaced as 1/χ",
        show_grid=True,
        show_legend=False,
        hooks=[_finish],
        backend="bokeh",
    )


def _finish(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.min_border_left = LEFT_BORDER
    figure.xgrid.grid_line_color = None
    figure.xaxis.ticker = models.FixedTicker(ticks=[0])
    code = 'return tick ? `${Math.round(1 / tick)}` : "∞"'
    figure.xaxis.formatter = models.CustomJSTickFormatter(code=code)

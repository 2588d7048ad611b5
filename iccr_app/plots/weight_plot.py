"""The Schmidt weights of one bond, with those that a truncation discarded."""

from typing import Any

from bokeh import models

from iccr_app.plots.style import COLOURS, awaiting_data


def _bars(axes: list[str]) -> Any:
    import holoviews as hv

    bars = hv.Rectangles([(1, 1, 2, 2, "")], [*axes, "x end", "y end"], "readout", label="bars")
    hover = models.HoverTool(tooltips="@readout", point_policy="follow_mouse")
    columns = "fill_color", "fill_alpha", "line_alpha"
    return awaiting_data(bars, *columns, line_color=COLOURS["lost"], line_dash="2 2", tools=[hover])


def bars_frame() -> Any:
    """A row for each weight, with the sources "bars" and "figures"."""
    import holoviews as hv

    figures = hv.Labels([(1, 1, "")], ["x", "y"], "text", label="figures")
    figures = awaiting_data(figures, "text_color", text_align="left", text_font_size="11px")
    return (_bars(["x", "y"]) * figures).opts(
        xaxis=None, yaxis=None, show_legend=False, hooks=[_round_off], backend="bokeh"
    )


def _round_off(plot: Any, _: Any) -> None:
    bars, figures = plot.state.renderers
    plot.state.min_border_left = 1
    bars.glyph.border_radius, figures.glyph.x_offset = 2, 6


def spectrum_frame() -> Any:
    """Many weights side by side on a log scale, with the source "bars"."""
    ticks = models.CustomJSTickFormatter(
        code='return tick < 0.01 ? tick.toExponential(0).replace("-", "−") : `${+tick.toFixed(4)}`'
    )
    return _bars(["x", "y"]).opts(
        logy=True,
        xlabel="",
        ylabel="",
        yformatter=ticks,
        show_grid=True,
        gridstyle={"xgrid_line_color": None, "ygrid_line_color": COLOURS["line"]},
        backend="bokeh",
    )

"""The entanglement across every cut of the physical state, beside the effective state's."""

from typing import Any

from bokeh import models

from iccr_app.plots.curve_plot import layer_ticker, readout_strips
from iccr_app.plots.style import COLOURS

PHYSICAL, EFFECTIVE = COLOURS["stabilizer"], COLOURS["magic"]
BOUNDS_ALPHA = 0.22


def cut_frame() -> Any:
    """With the sources "region", "bounds", "effective", "physical", "dots" and "readouts"."""
    import holoviews as hv

    line, axes = [(0, 0), (1, 1)], ["x", "y"]
    layers = [
        hv.Rectangles([(0, 0, 1, 1)], [*axes, "x end", "y end"], label="region").opts(
            color=COLOURS["ink"], line_alpha=0, backend="bokeh"
        ),
        hv.Rectangles([(0, 0, 1, 1)], [*axes, "x end", "y end"], label="bounds").opts(
            color=PHYSICAL, fill_alpha=BOUNDS_ALPHA, line_alpha=0, backend="bokeh"
        ),
        hv.Curve(line, *axes, label="effective").opts(
            color=EFFECTIVE, line_width=1.5, line_dash=[4, 2], backend="bokeh"
        ),
        hv.Curve(line, *axes, label="physical").opts(
            color=PHYSICAL, line_width=1.8, line_join="round", backend="bokeh"
        ),
        hv.Scatter(line, *axes, label="dots").opts(color=PHYSICAL, size=3, backend="bokeh"),
        readout_strips(),
    ]
    return hv.Overlay(layers).opts(
        xlabel="qubit",
        ylabel="bits",
        show_grid=True,
        show_legend=False,
        hooks=[_finish],
        backend="bokeh",
    )


def _finish(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.xgrid.grid_line_color = None
    figure.xaxis.ticker = layer_ticker()
    levels = models.BasicTicker(desired_num_ticks=3, num_minor_ticks=0)
    figure.yaxis.ticker = figure.ygrid.ticker = levels

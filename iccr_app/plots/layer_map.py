"""A figure of each qubit or bond, mapped over the layers."""

from typing import Any

import numpy as np
from bokeh import models
from numpy.typing import NDArray

from iccr_app.plots.curve_plot import add_note, layer_ticker, whole_ticks
from iccr_app.plots.style import COLOURS, styled

_LEVELS = 64
# One hue, ever less transparent, suits both themes.
PALETTE = [f"#c828af{28 + 192 * level // (_LEVELS - 1):02x}" for level in range(_LEVELS)]
# The same hue for paper, where a transparent colour bar would show its seams.
_OPAQUE = [
    "#{:02x}{:02x}{:02x}".format(*rgb)
    for rgb in np.linspace((236, 219, 238), (205, 68, 185), _LEVELS).round().astype(int)
]
# In the app it stands for NaN, over which Bokeh's tooltip could say nothing else.
BLANK = -1
_NOTHING = "#00000000"


def layer_map(
    values: NDArray[Any], top: float, row: str, quantity: str, *, log: bool = False
) -> Any:
    """`values` is [rows, layers from 0], with NaN for none. The first row starts at `top`."""
    import holoviews as hv

    rows, layers = values.shape
    bounds = -0.5, top, layers - 0.5, top + rows
    least = 1 if log else 0
    image = hv.Image(values[::-1], ["layer", row], hv.Dimension(quantity), bounds=bounds)
    return styled(
        image,
        cmap=_OPAQUE,
        clim=(least, max(np.nanmax(values, initial=0), least + 1)),
        logz=log,
        invert_yaxis=True,
        bgcolor=COLOURS["well"],
        bokeh={
            "width": 640,
            "height": 340,
            "tools": ["hover"],
            "colorbar": True,
            "clabel": quantity,
        },
        matplotlib={"aspect": 1.6, "hooks": [_for_paper]},
    )


def _for_paper(plot: Any, image: Any) -> None:
    """HoloViews' own colour bar would stay behind when the figure takes its printed size."""
    from matplotlib import ticker

    axes = plot.handles["axis"]
    for axis in (axes.xaxis, axes.yaxis):
        whole_ticks(axis)
    beside, label = axes.inset_axes((1.03, 0, 0.04, 1)), image.vdims[0].label
    bar = axes.figure.colorbar(plot.handles["artist"], cax=beside, label=label, format="{x:g}")
    if plot.logz:
        bar.set_ticks(ticker.LogLocator(2))
        bar.minorticks_off()


def map_frame(log: bool, readout: str, blank: str) -> Any:
    """The app's map, with the source "map" and the scale "colours".

    `readout` is the body of a JavaScript function of `value`, `row` and `layer`. Over a `BLANK`
    the tooltip says `blank`.
    """
    place = "const [layer, row] = [special_vars.x, Math.floor(special_vars.y)]\n"
    words = models.CustomJSHover(
        args={"blank": blank}, code=f"if (value === {BLANK}) return blank\n{place}{readout}"
    )
    hover = models.HoverTool(tooltips="@image{words}", formatters={"@image": words})
    image = layer_map(np.ones((2, 2)), 0, "qubit", "value", log=log).relabel("map")
    return image.opts(cmap=PALETTE, colorbar=False, tools=[hover], hooks=[_finish], backend="bokeh")


def _finish(plot: Any, _: Any) -> None:
    figure = plot.state
    figure.renderers[0].glyph.color_mapper.update(name="colours", low_color=_NOTHING)
    figure.xaxis.ticker, figure.yaxis.ticker = layer_ticker(), layer_ticker()
    add_note(figure, "note", 11, 8)

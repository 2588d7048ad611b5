"""The curves of ν, M_n and ln F over the layers.

A line's colour says what it measures, and its dashes say which run it is.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from bokeh import models
from bokeh.models.annotations.labels import Label

from iccr_app.models.figures.lines import Line
from iccr_app.plots.style import COLOURS, awaiting_data, styled

LEFT_BORDER = 44
_BAND_ALPHA = 0.2
# Each word of a line's style changes these, in turn.
_STYLES: dict[str, dict[str, Any]] = {
    "nullity": {"colour": COLOURS["ink"], "width": 1.5},
    "count": {"colour": COLOURS["ink"], "width": 1.1, "dash": (5, 3)},
    "sre": {"colour": COLOURS["magic"]},
    "fidelity": {"colour": COLOURS["lost"]},
    "observed": {"colour": COLOURS["stabilizer"]},
    "mean": {"colour": COLOURS["brick-ink"], "width": 1.5},
    "exact": {"width": 1.4, "dash": (2, 2)},
    "other": {"width": 1.1, "alpha": 0.75},
    "other-0": {"dash": (1, 2)},
    "other-1": {"dash": (6, 3)},
    "other-2": {"dash": (7, 2, 1, 2)},
    "other-3": {"dash": (12, 4)},
    "other-4": {"dash": (3, 5)},
    "dash-0": {},
    "dash-1": {"dash": (6, 3)},
    "dash-2": {"dash": (2, 2)},
    "dash-3": {"dash": (7, 2, 1, 2)},
    "difference": {"width": 1.5},
    "compared": {"width": 1.4, "dash": (5, 2), "alpha": 0.7},
    "pinned": {"width": 2.4, "alpha": 0.4},
    "ghost": {"width": 3.5, "alpha": 0.2},
    "average": {"width": 1.0, "alpha": 0.55},
}
_SHORT_NUMBER = """
const number = Number(tick.toPrecision(6))
const text = number && Math.abs(number) < 0.01 ? number.toExponential() : `${number}`
return text.replaceAll("-", "−")"""
# On a log axis of layers, layer t stands at 1 + t.
_LOG_LAYERS = [1, *(1 + factor * 10**power for power in range(7) for factor in (1, 2, 3, 5, 7))]


class Pen(NamedTuple):
    """`dash` is in pixels."""

    colour: str = COLOURS["ink"]
    width: float = 1.8
    dash: tuple[int, ...] = ()
    alpha: float = 1.0


def pen(style: str) -> Pen:
    return Pen(**{name: value for word in style.split() for name, value in _STYLES[word].items()})


def overlay(lines: Sequence[Line], unit: str) -> Any:
    """An element for each line and each band, so that a user can pick one and restyle it."""
    import holoviews as hv

    elements = []
    for line in lines:
        colour, width, dash, alpha = pen(line.style)
        if line.band:
            band = hv.Area((line.x, *line.band), "layer", ["value", "high"], label=line.label)
            edge = {"bokeh": {"line_alpha": 0}, "matplotlib": {"linewidth": 0}}
            elements.append(styled(band, color=colour, alpha=_BAND_ALPHA, **edge))
        bokeh = {"line_width": width, "line_dash": list(dash), "tools": ["hover"]}
        paper = {"linewidth": 0.7 * width, "linestyle": "--" if dash else "-"}
        curve = hv.Curve((line.x, line.y), "layer", "value", label=line.label)
        elements.append(styled(curve, color=colour, alpha=alpha, bokeh=bokeh, matplotlib=paper))
    bokeh = {"width": 640, "height": 340, "legend_position": "top", "legend_cols": 2}
    page = {"aspect": 1.6, "hooks": [_whole_layers]}
    return styled(hv.Overlay(elements), ylabel=unit, show_grid=True, bokeh=bokeh, matplotlib=page)


def whole_ticks(axis: Any) -> None:
    """For an axis of matplotlib that counts layers or qubits."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def _whole_layers(plot: Any, _: Any) -> None:
    if not plot.logx:
        whole_ticks(plot.handles["axis"].xaxis)


def line_columns(lines: Sequence[Line]) -> dict[str, Any]:
    """The data of a `strokes` element."""
    pens = [pen(line.style) for line in lines]
    return {
        "xs": [line.x.astype(np.float32) for line in lines],
        "ys": [line.y.astype(np.float32) for line in lines],
        "line_color": [each.colour for each in pens],
        "line_width": [each.width for each in pens],
        "line_dash": [" ".join(map(str, each.dash)) or "solid" for each in pens],
        "line_alpha": [each.alpha for each in pens],
        "series": [line.name for line in lines],
    }


def band_columns(lines: Sequence[Line]) -> dict[str, Any]:
    banded = [(line, line.band) for line in lines if line.band]
    return {
        "xs": [[[np.append(line.x, line.x[::-1]).astype(np.float32)]] for line, _ in banded],
        "ys": [[[np.append(high, low[::-1]).astype(np.float32)]] for _, (low, high) in banded],
        "fill_color": [pen(line.style).colour for line, _ in banded],
        "series": [line.name for line, _ in banded],
    }


def strokes(label: str, axes: list[str]) -> Any:
    """One element for any number of lines, each with its own pen, and as yet with none."""
    import holoviews as hv

    element = hv.Path([[(1, 1), (2, 2)]], axes, label=label)
    pens = "line_color", "line_width", "line_dash", "line_alpha"
    return awaiting_data(element, *pens, line_join="round")


def _bands(label: str, axes: list[str]) -> Any:
    import holoviews as hv

    element = hv.Polygons([[(1, 1), (2, 1), (2, 2)]], axes, label=label)
    return awaiting_data(element, "fill_color", fill_alpha=_BAND_ALPHA, line_alpha=0)


def readout_strips() -> Any:
    """The source "readouts": an unseen strip for each place, with its words under the pointer."""
    import holoviews as hv

    return hv.VSpans(([1], [2], [""]), ["x0", "x1"], "readout", label="readouts").opts(
        fill_color=COLOURS["ink"],
        fill_alpha=0,
        line_alpha=0,
        hover_fill_alpha=0.07,
        hover_line_alpha=0,
        tools=[models.HoverTool(tooltips="@readout", point_policy="follow_mouse")],
        backend="bokeh",
    )


def curve_frame(log_layers: bool, log_magic: bool, names: tuple[str, ...]) -> Any:
    """The app's panels, one above another. They need no new rendering when a line comes or goes.

    Panel P has the sources "P lines" and "P bands" and the label "P note". All share "readouts".
    """
    import holoviews as hv

    panels = []
    sources: list[Any] = []
    for name in names:
        axes, log = ["layer", name], log_magic and name == "magic"
        panel = _bands(f"{name} bands", axes) * strokes(f"{name} lines", axes) * readout_strips()
        panels.append(
            panel.opts(
                logx=log_layers,
                logy=log,
                xlim=(1, 2),
                ylim=(1, 2),
                xaxis="bottom" if name == names[-1] else None,
                show_grid=True,
                show_legend=False,
                hooks=[partial(_finish, name, log_layers, log, sources)],
                backend="bokeh",
            )
        )
    return hv.Layout(panels).cols(1)


def _finish(name: str, log_x: bool, log_y: bool, sources: list[Any], plot: Any, _: Any) -> None:
    figure = plot.state
    sources.append(figure.renderers[-1].data_source)
    figure.renderers[-1].data_source = sources[0]
    figure.min_border_left = LEFT_BORDER
    figure.xgrid.grid_line_color = None
    figure.xaxis.ticker = layer_ticker(log_x)
    figure.xaxis.formatter = models.CustomJSTickFormatter(code=f"return `${{tick - {log_x:d}}}`")
    if log_y:
        figure.yaxis.ticker = models.FixedTicker(ticks=[1])
    # A log axis has 0, and all else that is too small for it, on its bottom edge.
    floor = (
        "if (tick <= 1.05 * range.start) return `≤${Number(tick.toPrecision(1))}`" if log_y else ""
    )
    figure.yaxis.formatter = models.CustomJSTickFormatter(
        args={"range": figure.y_range}, code=floor + _SHORT_NUMBER
    )
    add_note(figure, f"{name} note", 10.5, 6)


def add_note(figure: Any, name: str, size: float, margin: int) -> None:
    """An empty label in the lower left corner. The lengths are in pixels."""
    note: dict[str, Any] = {"text_font_size": f"{size}px", "text_color": COLOURS["muted"]}
    figure.add_layout(
        Label(x=margin, y=margin, x_units="screen", y_units="screen", text="", name=name, **note)
    )


def layer_ticker(log: bool = False) -> Any:
    if log:
        return models.FixedTicker(ticks=_LOG_LAYERS)
    return models.BasicTicker(min_interval=1, num_minor_ticks=0)

"""What a view says about its chart, and the HTML round it."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any

from bokeh.core.serialization import Serializer

from iccr_app.plots.style import COLOURS
from iccr_app.views.base.markup import tip

_VARIABLES = {colour: f"var(--{name})" for name, colour in COLOURS.items()}
_TOOLS = (
    ("in", "+", "Zoom in (+)"),
    ("out", "−", "Zoom out (−)"),
    ("reset", "Reset", "Show all (0)"),
)
_MARKERS = {
    "circle": "M5 5a3 3 0 1 0 6 0a3 3 0 1 0 -6 0",
    "square": "M5.3 2.3h5.4v5.4h-5.4z",
    "triangle": "M8 1.7l3.4 6h-6.8z",
    "inverted_triangle": "M8 8.3l3.4 -6h-6.8z",
    "diamond": "M8 1.2l2.8 3.8l-2.8 3.8l-2.8 -3.8z",
    "plus": "M7 1.5h2v2.5h2.5v2h-2.5v2.5h-2v-2.5h-2.5v-2h2.5z",
}
_KEYS = "+ and − zoom, Shift and an arrow pans, and 0 shows all."


@dataclass(frozen=True)
class Entry:
    """One line of a key. It hides the renderers of this `name`, and the rows of this series.

    `dash` is in pixels, and None if there is no line. `more` is further attributes.
    """

    name: str
    label: str
    colour: str
    dash: tuple[float, ...] | None = ()
    width: float = 1.8
    alpha: float = 1.0
    band: bool = False
    marker: str = ""
    hollow: bool = False
    more: str = ""


@dataclass(frozen=True)
class Layers:
    """Says that x is the workbench's shared axis of layers, drawn at `shift` + layer.

    `places` are those of evenly spaced steps, from the start to step `steps`. With them the
    playhead follows a drag on the transport's slider.
    """

    depth: float
    places: tuple[float, ...] = ()
    steps: int = 0
    shift: int = 0


@dataclass(frozen=True, eq=False)
class Chart:
    """`draw(*options)` makes the HoloViews object. It is rendered once for all visitors.

    All that changes goes in `values`: properties of Bokeh's models, by their names. An element's
    source has its label for a name. Panel k has "x k", "x axis k" and "x ticks k", and the same
    for y; a range takes `reset_start` and `reset_end`. `fitted` maps a panel to the source whose
    lines in sight decide its height. `name` lists the chart among the exports, and `label`
    describes it.
    """

    name: str
    label: str
    draw: Callable[..., Any]
    options: tuple[Hashable, ...] = ()
    values: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    key: tuple[Entry, ...] = ()
    layers: Layers | None = None
    fitted: Mapping[int, str] = field(default_factory=dict)

    @property
    def frame(self) -> tuple[Callable[..., Any], tuple[Hashable, ...], bool]:
        """Equal for charts that differ only in their values."""
        return self.draw, self.options, self.layers is not None

    @cached_property
    def json(self) -> str:
        changes = Serializer(deferred=False).encode(dict(self.values))
        layers = vars(self.layers) if self.layers else None
        content = {"changes": changes, "layers": layers, "fitted": dict(self.fitted)}
        return json.dumps(content, ensure_ascii=False, default=_buffer, separators=(",", ":"))


def axis_range(start: float, end: float, limit: float | None = None) -> dict[str, Any]:
    """The values of a range. Zooming out goes as far as `limit`, or else `end`."""
    bounds = sorted(map(float, (start, end if limit is None else limit)))
    return {"reset_start": float(start), "reset_end": float(end), "bounds": tuple(bounds)}


def _buffer(value: Any) -> str:
    return str(value.to_base64())


def _swatch(entry: Entry) -> str:
    colour = escape(_VARIABLES.get(entry.colour, entry.colour))
    shapes = []
    if entry.band:
        opacity = 0.2 if entry.dash is not None else entry.alpha
        shapes.append(f'<rect width="16" height="10" style="fill:{colour}" opacity="{opacity:g}"/>')
    if entry.dash is not None:
        shapes.append(
            f'<path d="M0 5h16" style="stroke:{colour}" stroke-width="{entry.width:g}" '
            f'stroke-dasharray="{" ".join(map(str, entry.dash))}" opacity="{entry.alpha:g}"/>'
        )
    if entry.marker:
        outline = _MARKERS.get(entry.marker, _MARKERS["circle"])
        fill = "var(--card)" if entry.hollow else colour
        shapes.append(f'<path d="{outline}" style="fill:{fill};stroke:{colour}"/>')
    return f'<svg viewBox="0 0 16 10" aria-hidden="true">{"".join(shapes)}</svg>'


def key_html(entries: Iterable[Entry]) -> str:
    return "".join(
        f'<button role="switch" aria-checked="true" data-series="{escape(entry.name)}"'
        f"{entry.more or tip('Click to hide or show this.')}>{_swatch(entry)}"
        f"<span>{escape(entry.label)}</span></button>"
        for entry in entries
    )


def chart_html(
    name: str, label: str, key: str = "", playhead: float | None = None, inside: str = ""
) -> str:
    """`key` is HTML that stands above the plot, and is saved with it. `playhead` is a layer."""
    tools = "".join(
        f'<button data-zoom="{command}" aria-label="{words}"{tip(words)}>{sign}</button>'
        for command, sign, words in _TOOLS
    )
    place = "" if playhead is None else f' data-playhead="{playhead:.4f}"'
    return (
        f'<figure class="chart" data-key="chart" data-figure="{escape(name)}" '
        f'aria-label="{escape(label)}"{place}><figcaption class="chart-key">{key}</figcaption>'
        f'<div class="chart-body"><div class="chart-plot" data-key="plot" data-keep tabindex="0" '
        f'role="img" aria-label="{escape(label)} {_KEYS}">{inside}</div>'
        f'<div class="chart-tools">{tools}</div></div></figure>'
    )

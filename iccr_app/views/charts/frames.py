"""Renders a HoloViews object as Bokeh's models, with the app's type, colours and tools.

Rendering takes tenths of a second, so it never happens on the event loop.
"""

import json
import pickle
import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from bokeh import models
from bokeh.core.serialization import Deserializer
from bokeh.document import Document
from bokeh.embed import json_item
from bokeh.models.annotations.labels import Label
from bokeh.models.renderers.glyph_renderer import GlyphRenderer
from bokeh.models.renderers.renderer import Renderer
from bokeh.util.serialization import make_id

from iccr_app.plots.curve_plot import curve_frame
from iccr_app.plots.saving import RENDERING
from iccr_app.plots.style import COLOURS, load_backends
from iccr_app.plots.weight_plot import bars_frame
from iccr_app.views.base.font import FAMILIES
from iccr_app.views.charts.chart import Chart, Entry

_FONT = f"{FAMILIES}, sans-serif"
# These frames hold no data, and so nothing of any visitor's.
_SHARED: dict[Hashable, "RenderedChart"] = {}
# HoloViews turns Bokeh's validation off for all threads while it renders. Should the event loop
# send one of these properties just then, Bokeh would wrap a wrapped value again, and BokehJS fail.
_AMBIGUOUS = re.compile("_color$|_dash$|^marker$")
_RECENT = 48  # How many frames with data are kept.


@dataclass(frozen=True)
class RenderedChart:
    """A JSON item. `key` is the object's own legend, which the view draws in its place."""

    json: str
    key: tuple[Entry, ...]


def known_frame(chart: Chart) -> RenderedChart | None:
    return _SHARED.get(chart.frame)


def shared_frame(
    draw: Callable[..., Any], options: tuple[Hashable, ...], along_x: bool
) -> RenderedChart:
    """The frame that `Chart.frame` describes."""
    with RENDERING:
        if (draw, options, along_x) not in _SHARED:
            _SHARED[draw, options, along_x] = render(lambda: draw(*options), along_x=along_x)
        return _SHARED[draw, options, along_x]


@dataclass(frozen=True)
class _Drawing:
    content: bytes
    draw: Callable[[], Any] = field(compare=False)


@lru_cache(maxsize=_RECENT)
def _recent_frame(drawing: _Drawing) -> RenderedChart:
    return render(drawing.draw)


def own_figures(draw: Callable[[], Any]) -> tuple[models.GridBox, tuple[Entry, ...]]:
    """Models for one pane, and their key. `draw` is a `partial` of a function over plain data.

    Equal data are rendered once, so a class that opens one lesson waits for one rendering. A model
    belongs to one document, and each visitor gets a copy.
    """
    drawing = _Drawing(pickle.dumps(draw), draw)
    ids: dict[str, str] = defaultdict(make_id)

    def copied(part: dict[str, Any]) -> dict[str, Any]:
        plain = {name: _bare(value) for name, value in part.items() if _AMBIGUOUS.search(name)}
        return part | plain | ({"id": ids[part["id"]]} if "id" in part else {})

    with RENDERING:
        frame = _recent_frame(drawing)
        item = json.loads(frame.json, object_hook=copied)
        (root,) = Deserializer().deserialize(item["doc"]["roots"])
    return root, frame.key


def _bare(value: Any) -> Any:
    return value["value"] if isinstance(value, dict) and value.get("type") == "value" else value


def warm_up() -> None:
    """Loads HoloViews, and renders the frames that the Workbench opens with."""
    shared_frame(curve_frame, (False, False, ("magic", "fidelity")), along_x=True)
    shared_frame(bars_frame, (), along_x=False)


def render(draw: Callable[[], Any], *, along_x: bool = False) -> RenderedChart:
    """With `along_x`, zooming and panning leave the vertical axes alone."""
    with RENDERING:
        import holoviews as hv

        load_backends("bokeh")
        # In a document of its own: the current one may be some visitor's.
        plot = hv.renderer("bokeh").get_plot(draw(), doc=Document())
        plot.traverse(_tag_with_label)
        state = plot.state
        cells = state.children if isinstance(state, models.GridPlot) else [(state, 0, 0)]
        key: dict[str, Entry] = {}
        for number, (figure, *_) in enumerate(cells):
            key |= {entry.name: entry for entry in _take_legend(figure)}
            _name_parts(figure, number)
            _dress(figure)
            _give_tools(figure, "width" if along_x else "both")
        root = models.GridBox(children=list(cells), name="panels", sizing_mode="stretch_both")
        root.tags = list(COLOURS.items())
        for model in root.references():
            model.syncable = False  # A reader's zoom and theme are nothing to the server.
        item: Any = json_item(root)
    # These describe the page's own views and notices, for which a chart has no use.
    item["doc"] = {
        name: part for name, part in item["doc"].items() if name not in ("defs", "config")
    }
    return RenderedChart(
        json.dumps(item, ensure_ascii=False, separators=(",", ":")), tuple(key.values())
    )


def _tag_with_label(plot: Any) -> None:
    """Error bars are in no legend, and are hidden with the series whose label they share."""
    drawn = plot.handles.get("glyph_renderer") or plot.handles.get("glyph")
    if isinstance(drawn, Renderer) and plot.current_frame is not None:
        drawn.tags = [plot.current_frame.label]


def _take_legend(figure: Any) -> list[Entry]:
    entries = []
    for legend in list(figure.legend):
        for item in legend.items if legend.visible else ():
            if label := getattr(item.label, "value", None):
                for renderer in item.renderers:
                    renderer.tags = [label]
                entries.append(_entry(label, [renderer.glyph for renderer in item.renderers]))
        for side in (figure.center, figure.left, figure.right, figure.above, figure.below):
            if legend in side:
                side.remove(legend)
    return entries


def _entry(label: str, glyphs: list[Any]) -> Entry:
    def fixed(glyph: Any, name: str, kind: Any, otherwise: Any) -> Any:
        value = getattr(glyph, name, None)
        value = getattr(value, "value", value)
        return value if isinstance(value, kind) else otherwise

    line = next((each for each in glyphs if isinstance(each, models.Line | models.Step)), None)
    dot = next((each for each in glyphs if isinstance(each, models.Scatter)), None)
    band = any(
        hasattr(each, "fill_color") and not isinstance(each, models.Scatter) for each in glyphs
    )
    first = line or glyphs[0]
    colour = fixed(first, "fill_color", str, fixed(first, "line_color", str, COLOURS["muted"]))
    dash = tuple(fixed(line, "line_dash", list, ())) if line or not (dot or band) else None
    alpha = fixed(first, "line_alpha" if line else "fill_alpha", float, 1.0)
    width = fixed(first, "line_width", int | float, 1.8)
    marker = fixed(dot, "marker", str, "circle") if dot else ""
    hollow = not fixed(dot, "fill_alpha", int | float, 1)
    if hollow and not line:
        colour = fixed(dot, "line_color", str, colour)
    return Entry(label, label, colour, dash, width, alpha, band, marker, hollow)


def _name_parts(figure: Any, number: int) -> None:
    for way, extent, axis in (
        ("x", figure.x_range, figure.xaxis),
        ("y", figure.y_range, figure.yaxis),
    ):
        axis[0].name, axis[0].ticker.name = f"{way} axis {number}", f"{way} ticks {number}"
        if extent.name not in [f"{way} {k}" for k in range(number)]:  # A shared range has one name.
            extent.name = f"{way} {number}"
    for renderer in figure.renderers:
        if isinstance(renderer, GlyphRenderer):
            renderer.data_source.name = renderer.tags[0] if renderer.tags else None
            renderer.update(
                name=None, selection_glyph=None, nonselection_glyph=None, muted_glyph=None
            )


def _dress(figure: Any) -> None:
    """The top and right borders are fixed, so that the script can tell where the data is."""
    muted = COLOURS["muted"]
    figure.update(
        name=None,
        output_backend="canvas",
        sizing_mode="stretch_both",
        border_fill_color=None,
        outline_line_color=None,
        min_border=0,
        min_border_top=7,
        min_border_right=10,
        min_border_bottom=7,
        min_border_left=figure.min_border_left or 0,
        margin=0,
        lod_threshold=None,
        context_menu=None,
    )
    figure.update(width=None, height=None, frame_width=None, frame_height=None, title=None)
    if figure.background_fill_color in ("white", "#ffffff"):
        figure.background_fill_color = None
    for axis in figure.axis:
        axis.update(
            axis_line_color=None,
            minor_tick_line_color=None,
            major_tick_line_color=COLOURS["faint"] if axis in figure.below else None,
            major_tick_in=0,
            major_tick_out=3 if axis in figure.below else 0,
            major_label_standoff=2 if axis in figure.below else 4,
            major_label_text_color=muted,
            major_label_text_font=_FONT,
            major_label_text_font_size="9.5px",
            major_label_policy=models.NoOverlap(),
            axis_label_standoff=3,
            axis_label_text_color=muted,
            axis_label_text_font=_FONT,
            axis_label_text_font_size="11px",
            axis_label_text_font_style="normal",
        )
    for grid in figure.grid:
        if grid.grid_line_color is not None:
            grid.grid_line_color = COLOURS["line"]
    for words in (*figure.select(models.Text), *figure.select(Label)):
        words.text_font = {"value": _FONT} if isinstance(words, models.Text) else _FONT


def _give_tools(figure: Any, dimensions: Any) -> None:
    pan = models.PanTool(dimensions=dimensions)
    wheel = models.WheelZoomTool(dimensions=dimensions, maintain_focus=False)
    hovers = [tool for tool in figure.tools if isinstance(tool, models.HoverTool)]
    for hover in hovers:
        hover.show_arrow = False
    figure.toolbar = models.Toolbar(
        tools=[pan, wheel, *hovers], active_drag=pan, active_scroll=wheel
    )
    figure.toolbar_location = None

"""The two ways to show a chart: in a pane, or, if it follows the playhead, in a card's HTML."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, ClassVar, NamedTuple

import panel as pn

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.worker import Worker, on_own_thread
from iccr_app.views.base.card import Card
from iccr_app.views.base.session import current_visit
from iccr_app.views.base.view import Shown, View, script, styles
from iccr_app.views.charts.chart import Chart, Entry, chart_html, key_html
from iccr_app.views.charts.frames import RenderedChart, known_frame, own_figures, shared_frame


def chart_script(module: str, *names: str) -> str:
    """As `script`, for a view that shows a chart. `module` is in a folder beside this one."""
    return script(module, "../charts/chart.js", *names)


def chart_styles(module: str, *names: str) -> list[str]:
    return styles(module, "../charts/chart.css", *names)


class Tap(NamedTuple):
    """A click on a chart's `panel`. The two reaches are the data's units in one pixel there."""

    x: float
    y: float
    x_reach: float
    y_reach: float
    panel: int

    @classmethod
    def of(cls, value: Any) -> "Tap":
        x, y, x_reach, y_reach, panel = map(float, value)
        return cls(x, y, x_reach, y_reach, int(panel))


class ChartView(View):
    """Any HoloViews object, in a Bokeh pane. Its legend becomes a key that hides series."""

    hidden: Shown[list[str]] = Shown([], "The labels that the reader has hidden in the key.")

    _esm = chart_script(__file__)
    _stylesheets: ClassVar[list[Any]] = chart_styles(__file__)

    def __init__(self, on_tap: Callable[[Tap], None] | None = None, **params: Any) -> None:
        self.pane = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0)
        # Panel may measure a component's new child, and all within it, before it is drawn. A figure
        # cannot bear that, so it goes into a column, and only while that is on the page.
        column = pn.Column(self.pane, sizing_mode="stretch_both", margin=0)
        super().__init__({"pane": column}, **params)
        self.clear()
        self._on_tap, self._worker = on_tap, Worker(current_visit().scheduler)
        self.actions |= {"hide": self._hide, "tap": self._tap}

    def clear(self, html: str = '<p class="note waiting">Drawing…</p>') -> None:
        self._figure = self.pane.object = None
        self.html = html

    def on_placed(self) -> None:
        self.pane.object = self._figure if self._on_page else None

    def _leave_page(self) -> None:
        super()._leave_page()
        self.pane.object = None

    @property
    def busy(self) -> bool:
        """Whether a rendering is under way, which the next `plot` would throw away."""
        return self._worker.is_working("chart")

    def plot(self, draw: Callable[[], Any], name: str, label: str) -> None:
        """Shows what `draw` returns: see `own_figures`, and `Chart` for `name` and `label`.

        The reader's zoom is kept while the axes keep their titles and their scales.
        """

        def done(drawn: tuple[Any, tuple[Entry, ...]]) -> None:
            self._figure, key = drawn
            self.on_placed()
            slot = '<div class="embedded" data-slot="pane"></div>'
            self.html = chart_html(name, label, key_html(key), inside=slot)

        def failed(error: Exception) -> None:
            words = escape(f"This chart failed. {explain(error)}")
            self.clear(f'<p class="failure" role="alert">{words}</p>')

        self._worker.submit("chart", on_own_thread(partial(own_figures, draw)), done, failed)

    def _hide(self, labels: Any) -> None:
        self.hidden = [str(label) for label in labels]

    def _tap(self, value: Any) -> None:
        if self._on_tap:
            self._on_tap(Tap.of(value))


class ChartCard(Card):
    """A card whose `render` may put one chart in its HTML, with `chart`.

    It gets the actions "tap", whose value `Tap.of` reads, and "layers": the first and the last
    layer in sight, or None for all.
    """

    chart_frame = Shown("", "JSON: the rendered chart, with no data.")
    chart_values = Shown("", "JSON: what goes into that frame.")

    _esm = chart_script(__file__)
    _stylesheets: ClassVar[list[Any]] = chart_styles(__file__)

    _drawn: Chart | None = None
    shown_chart: Chart | None = None

    def chart(self, chart: Chart, *, playhead: float | None = None, more: str = "") -> str:
        """The chart's HTML, with `more` at the end of its key.

        Pass the same `Chart` for as long as only the playhead moves: a step then leaves it alone.
        """
        self._drawn = chart
        return chart_html(chart.name, chart.label, key_html(chart.key) + more, playhead)

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        self._drawn = None
        values = super().prepare(snapshot)
        if chart := self._drawn:
            values |= {"chart": chart, "chart_values": chart.json}
        return values

    def _update(self, values: dict[str, Any]) -> None:
        earlier, self.shown_chart = self.shown_chart, values.pop("chart", None)
        if (chart := self.shown_chart) is None:
            super()._update(values)
        elif frame := known_frame(chart):
            super()._update(values | {"chart_frame": frame.json})
        else:
            super()._update(values | {"chart_frame": ""})
            if earlier is None or earlier.frame != chart.frame:
                job, work = f"{self.name} frame", on_own_thread(partial(shared_frame, *chart.frame))
                self.workbench.worker.submit(job, work, self._frame_ready, self._frame_failed)

    def _frame_ready(self, _: RenderedChart) -> None:
        if self.shown_chart and (frame := known_frame(self.shown_chart)):
            self.chart_frame = frame.json

    def _frame_failed(self, error: Exception) -> None:
        self.problem = f"This chart failed. {explain(error)}"

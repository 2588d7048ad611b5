"""The Magic card: the curves over the whole run, and the log of its steps."""

import weakref
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any, ClassVar

import numpy as np

from iccr_app.models.figures.convergence import check_convergence
from iccr_app.models.figures.readings import Integers
from iccr_app.models.figures.series import remarks
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.step_table import FILTERS, Query, select
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import button, term, tip
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.layers import playhead
from iccr_app.views.charts.views import chart_styles
from iccr_app.views.inspect.controls import GAP, heading, inside, message, tabs, whole_number
from iccr_app.views.inspect.convergence_chart import convergence_chart
from iccr_app.views.inspect.curve_chart import Look, curve_chart
from iccr_app.views.inspect.extra_curves import ExtraCurves
from iccr_app.views.inspect.layer_card import LayerCard
from iccr_app.views.inspect.log_table import COLUMNS, ROW_HEIGHT, draw_log

_TABS = {"curves": "Curves", "log": "Step log", "convergence": "Check χ"}
# Each switch of a `Look`, with its label and its tooltip.
_SWITCHES = {
    "per_qubit": ("Per qubit", term("per qubit")),
    "log_magic": ("Log magic", tip("A logarithmic axis, with 0 on its bottom edge.")),
    "log_layers": ("Log layers", tip("Spaces the layers as log(1 + layer), to spread the start.")),
}
# Pixels, as in magic.css.
_LOG_CONTROLS = 2 * (22 + GAP) + ROW_HEIGHT + 1


class MagicCard(LayerCard):
    name_on_page = "Magic"
    _stylesheets: ClassVar[list[Any]] = chart_styles(__file__, "inspect.css", "magic.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (475, 350)
        self._tab, self._look = "curves", Look()
        self._plot: tuple[object, Chart, list[str]] | None = None
        self._extra = ExtraCurves(partial(self.start, f"{self.name} curves"))
        self._query = Query()
        self._rows: tuple[object, Integers] = (None, np.empty(0, int))
        self._first = 0
        self._followed: int | None = None
        refresh = weakref.WeakMethod(self.refresh)
        workbench.param.watch(lambda _: (alive := refresh()) and alive(), "average")

    def shows_layers(self) -> bool:
        return self._tab == "curves"

    def act(self, action: str, value: Any) -> None:
        if action in ("entanglement", "watch", "unwatch"):
            if snapshot := self.workbench.snapshot:
                self._extra.act(action, value, snapshot.circuit.qubits)
        elif action == "jump":
            self.workbench.jump(int(value))
        elif action == "compare":
            self.workbench.change(compare="chi")
        elif action == "tab" and value in _TABS:
            self._tab, self._followed = value, None
        elif action == "switch" and value in _SWITCHES:
            switched: dict[str, Any] = {value: not getattr(self._look, value)}
            self._look = replace(self._look, **switched)
        elif action == "scroll":
            last = max(len(self._rows[1]) - self._page_size(), 0)
            self._first = min(max(self._first + int(value), 0), last)
        else:
            self._query, self._first = self._changed_query(action, value), 0

    def _changed_query(self, action: str, value: Any) -> Query:
        query = self._query
        if action == "show" and value in FILTERS:
            return replace(query, show=value)
        if action == "layer":
            return replace(query, layer=whole_number(value, action))
        if action == "qubit":
            return replace(query, qubit=whole_number(value, action))
        if action == "sort" and value in (key for key, _, _ in COLUMNS):
            # The greatest loss is what one sorts that column for.
            descending = not query.descending if value == query.sort else value == "loss"
            return replace(query, sort=value, descending=descending)
        return query

    def render(self, snapshot: Snapshot) -> str:
        draw = {"curves": self._curves, "log": self._step_log, "convergence": self._convergence}
        head = tabs("View of the magic", "tab", _TABS, self._tab)
        return self.frame(snapshot, heading("Magic"), head, draw[self._tab](snapshot))

    def _curves(self, snapshot: Snapshot) -> list[str]:
        look, sight, average = self._look, self._sight, self.workbench.average
        self.look_closer(snapshot)
        watched, more_remarks, revision = self._extra.read(snapshot, sight)
        key = snapshot.figures, snapshot.pinned, snapshot.ghost, look, sight, average, revision
        if self._plot is None or self._plot[0] != key:
            self._plot = key, *curve_chart(snapshot, look, average, watched, sight)
        _, chart, of_axes = self._plot
        remark = " ".join([*remarks(snapshot, sight), *of_axes, *more_remarks])
        more = self._extra.html() + (f"<p data-remark>{escape(remark)}</p>" if remark else "")
        switches = (
            button(name, "switch", field, pressed=getattr(look, field), more=more)
            for field, (name, more) in _SWITCHES.items()
        )
        return [
            self.chart(chart, playhead=playhead(snapshot), more=more),
            f'<div class="options" role="group" aria-label="Axes">{"".join(switches)}</div>',
        ]

    def _convergence(self, snapshot: Snapshot) -> list[str]:
        figures = snapshot.figures
        if snapshot.document.compare != "chi":
            words = (
                "Is χ large enough? This runs the same outcomes at other bond limits, and "
                "extrapolates M₂ in 1/χ, with an error bar."
            )
            start = button("Run other χ", "compare", more=' class="primary"')
            return [message(words, start)]
        if check := check_convergence(figures, snapshot.index):
            words = "More runs are on their way…" * snapshot.busy or " ".join(figures.notes)
            remark = f'<p class="note remark">{words}</p>' * bool(words)
            chart, beside = convergence_chart(check, figures.renyi)
            return [self.chart(chart, more=beside), remark]
        words = "Running the other χ…" * snapshot.busy or "No other χ reached this step."
        return [message(" ".join([words, *figures.notes]))]

    def _page_size(self) -> int:
        return max(1, int((inside(self.box)[1] - _LOG_CONTROLS) // ROW_HEIGHT))

    def _step_log(self, snapshot: Snapshot) -> list[str]:
        query, size = self._query, self._page_size()
        if self._rows[0] != (key := (snapshot.figures, query)):
            self._rows = key, select(query, snapshot.run.log, snapshot.figures)
        rows = self._rows[1]
        if snapshot.index != self._followed:
            # The page turns only when the playhead has moved off it.
            self._followed = snapshot.index
            for at in np.flatnonzero(rows == max(snapshot.index - 1, 0)).tolist():
                if not self._first <= at < self._first + size:
                    self._first = at - size // 2
        self._first = max(min(self._first, len(rows) - size), 0)
        return draw_log(snapshot, query, rows, self._first, size)

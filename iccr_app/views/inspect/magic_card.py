"""The Magic card: the curves over the whole run, and the log of its steps."""

import math
from dataclasses import replace
from html import escape
from typing import Any, ClassVar

import numpy as np

from iccr_app.models.curves import Integers, sre_symbol
from iccr_app.models.series import all_series, remarks
from iccr_app.models.snapshot import Snapshot
from iccr_app.models.step_table import FILTERS, Query, select
from iccr_app.models.workbench import Workbench
from iccr_app.views.html import Card, script, styles
from iccr_app.views.inspect.controls import GAP, button, card, inside, playhead, tabs, whole_number
from iccr_app.views.inspect.curve_plot import Plot, draw_curves
from iccr_app.views.inspect.drawing import CHARACTER, svg, term, tip
from iccr_app.views.inspect.log_table import COLUMNS, ROW_HEIGHT, draw_log
from iccr_app.views.inspect.seeking import seek

_TABS = {"curves": "Curves", "log": "Step log"}
# Pixels, as in magic.css.
_LOG_CONTROLS = 2 * (22 + GAP) + ROW_HEIGHT + 1
_REMARK = 13


class MagicCard(Card):
    """`tab` is "curves" or "log". `per_qubit` and `log_scale` set how the curves start."""

    measured = True
    _esm = script("inspect.js")
    _stylesheets: ClassVar[list[Any]] = styles("inspect.css", "magic.css")

    def __init__(
        self,
        workbench: Workbench,
        tab: str = "curves",
        *,
        per_qubit: bool = False,
        log_scale: bool = False,
        **params: Any,
    ) -> None:
        super().__init__(workbench, **params)
        self.box = (475, 350)
        self._tab, self._per_qubit, self._log_scale = tab, per_qubit, log_scale
        self._plot: tuple[object, Plot] | None = None
        self._query = Query()
        self._rows: tuple[object, Integers] = (None, np.empty(0, int))
        self._first = 0
        self._followed: int | None = None

    def on_action(self, action: str, value: Any) -> None:
        if action == "seek" and self._plot:
            depth = self._plot[1].depth
            return seek(self.workbench, float(value[0]) * depth, depth)
        if action == "jump":
            return self.workbench.jump(int(value))
        if action == "tab" and value in _TABS:
            self._tab, self._followed = value, None
        elif action == "per-qubit":
            self._per_qubit = not self._per_qubit
        elif action == "log-scale":
            self._log_scale = not self._log_scale
        elif action == "scroll":
            last = max(len(self._rows[1]) - self._page_size(), 0)
            self._first = min(max(self._first + int(value), 0), last)
        else:
            self._query, self._first = self._changed_query(action, value), 0
        return self.refresh()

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
        head = tabs("View of the magic", "tab", _TABS, self._tab)
        if self._tab == "log":
            return card("Magic", "Magic", head, self._step_log(snapshot), term("magic"))
        logarithmic = tip("A logarithmic axis for the magic, on which 0 lies on the bottom edge.")
        options = button(
            "Per qubit", "per-qubit", pressed=self._per_qubit, more=term("per qubit")
        ) + button("Log scale", "log-scale", pressed=self._log_scale, more=logarithmic)
        head = f'<div class="options">{options}</div>{head}'
        return card("Magic", "Magic", head, self._curves(snapshot), term("magic"))

    def _curves(self, snapshot: Snapshot) -> list[str]:
        figures, words = snapshot.figures, " ".join(remarks(snapshot))
        lines = math.ceil(len(words) * CHARACTER * 0.9 / inside(self.box)[0])
        width, height = inside(self.box, lines and GAP + _REMARK * lines)
        key = (
            figures,
            snapshot.pinned,
            snapshot.ghost,
            width,
            height,
            self._per_qubit,
            self._log_scale,
        )
        if self._plot is None or self._plot[0] != key:
            series = all_series(snapshot)
            plot = draw_curves(
                figures, series, width, height, per_qubit=self._per_qubit, log=self._log_scale
            )
            self._plot = key, plot
        plot = self._plot[1]
        label = f"The nullity, {sre_symbol(figures.renyi)} and ln F over the layers. The step log lists their values."
        parts = [*plot.parts, playhead(snapshot, plot.area, plot.depth)]
        remark = f'<p class="note remark">{escape(words)}</p>' if words else ""
        return [svg("Curves", label, width, height, parts), remark]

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

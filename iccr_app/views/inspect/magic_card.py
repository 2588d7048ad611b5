"""The Magic card: the curves over the whole run, and the log of its steps."""

from html import escape
from typing import Any, ClassVar

import numpy as np
import param

from iccr_app.models.figures.observed import Observed, ObservedCurves
from iccr_app.models.figures.readings import Integers
from iccr_app.models.figures.series import remarks
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.step_table import FILTERS, Query, select
from iccr_app.models.glossary import define
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import switch, tabs
from iccr_app.views.base.card import depends
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.layers import playhead
from iccr_app.views.charts.views import chart_styles
from iccr_app.views.inspect.check_tab import check_actions, check_tab
from iccr_app.views.inspect.controls import GAP, heading, inside
from iccr_app.views.inspect.curve_chart import Look, curve_chart
from iccr_app.views.inspect.extra_curves import CurveMenu
from iccr_app.views.inspect.layer_card import LayerCard
from iccr_app.views.inspect.log_table import COLUMNS, ROW_HEIGHT, draw_log
from iccr_app.views.inspect.shots_tab import ShotsTab

_TABS = {"Curves": "curves", "Step log": "log", "Check χ": "convergence", "Shots": "shots"}
_SWITCHES = ("per_qubit", "log_magic", "log_layers")
_QUERY = ("steps", "qubit", "layer", "sort", "descending")
# Pixels, as in magic.css.
_LOG_CONTROLS = 2 * (22 + GAP) + ROW_HEIGHT + 1


class MagicCard(LayerCard):
    """The magic and the fidelity over the whole run, its step log, a check of χ, and shots."""

    tab: param.Selector[str] = param.Selector(objects=_TABS, label="View of the magic")
    per_qubit = param.Boolean(False, doc=define("per qubit"))
    log_magic = param.Boolean(False, doc="A logarithmic axis, with 0 on its bottom edge.")
    log_layers = param.Boolean(
        False, doc="Spaces the layers as log(1 + layer), to spread the start."
    )
    # The step log's.
    steps: param.Selector[str] = param.Selector(
        objects={v: k for k, v in FILTERS.items()}, label="Steps to show"
    )
    layer = param.Integer(None, bounds=(0, None), doc="Lists only this layer's steps.")
    qubit = param.Integer(None, bounds=(0, None), doc="Lists only this qubit's steps.")
    sort: param.Selector[str] = param.Selector(
        objects=[key for key, _, _ in COLUMNS], label="Column to sort by"
    )
    descending = param.Boolean(False, doc="Whether the greatest comes first.")

    name_on_page, layers_tab = "Magic", "curves"
    _stylesheets: ClassVar[list[Any]] = chart_styles(
        __file__, "inspect.css", "magic.css", "shots.css"
    )

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (475, 350)
        self._menu = CurveMenu(workbench)
        self._observed = ObservedCurves(workbench.worker, self.refresh)
        self._shots = ShotsTab(workbench, self.refresh)
        self._first = 0
        self._followed: int | None = None
        self.actions |= {
            "jump": workbench.jump,
            **check_actions(workbench),
            **self._shots.actions,
            "scroll": self._scroll,
            "sort": self._sort_by,
            "entanglement": self._menu.switch_half_chain,
            "watch": self._menu.add,
            "unwatch": self._menu.remove,
            "remove-pin": workbench.remove_pin,
        }

    def _scroll(self, rows: int) -> None:
        self._first = max(self._first + rows, 0)

    def _sort_by(self, column: str) -> None:
        # The greatest loss is what one sorts that column for.
        descending = not self.descending if column == self.sort else column == "loss"
        self.param.update(sort=column, descending=descending)

    @param.depends("tab", watch=True)
    def _find_playhead(self) -> None:
        self._followed = None

    @param.depends(*_QUERY, watch=True)
    def _turn_to_first_page(self) -> None:
        self._first = 0

    def render(self, snapshot: Snapshot) -> str:
        if self.tab != "shots":
            self._shots.counter.pause()
        parts = {
            "curves": self._curves,
            "log": self._step_log,
            "convergence": lambda _: check_tab(snapshot, self.chart),
            "shots": lambda _: self._shots.parts(snapshot, *inside(self.box)),
        }[self.tab](snapshot)
        return self.frame(snapshot, heading("Magic"), tabs(self, "tab"), parts)

    @depends(
        "snapshot.figures",
        "snapshot.pinned",
        "snapshot.ghost",
        "snapshot.comparison",
        "workbench.observables",
        "workbench.average",
        "sight",
        *_SWITCHES,
    )
    def _chart(self, snapshot: Snapshot, observed: Observed) -> tuple[Chart, list[str]]:
        look = Look(self.per_qubit, self.log_magic, self.log_layers)
        return curve_chart(snapshot, look, self.workbench.average, observed, self.sight)

    def _curves(self, snapshot: Snapshot) -> list[str]:
        sight = self.sight
        self.look_closer(snapshot)
        observed, more_remarks = self._observed.read(snapshot, self.workbench.observables, sight)
        self.workbench.observed[snapshot.run] = observed
        chart, of_axes = self._chart(snapshot, observed)
        remark = " ".join([*remarks(snapshot, sight), *of_axes, *more_remarks])
        more = self._menu.html(snapshot) + (
            f"<p data-remark>{escape(remark)}</p>" if remark else ""
        )
        switches = "".join(switch(self, name) for name in _SWITCHES)
        return [
            self.chart(chart, playhead=playhead(snapshot), more=more),
            '<div class="options"><button popovertarget="axes">Axes ▾</button>'
            f'<div id="axes" class="menu" popover>{switches}</div></div>',
        ]

    @depends("snapshot.figures", *_QUERY)
    def _rows(self, snapshot: Snapshot) -> Integers:
        query = Query(self.steps, self.qubit, self.layer, self.sort, self.descending)
        return select(query, snapshot.run, snapshot.figures)

    def _step_log(self, snapshot: Snapshot) -> list[str]:
        rows = self._rows(snapshot)
        size = max(1, int((inside(self.box)[1] - _LOG_CONTROLS) // ROW_HEIGHT))
        if snapshot.index != self._followed:
            # The page turns only when the playhead has moved off it.
            self._followed = snapshot.index
            for at in np.flatnonzero(rows == max(snapshot.index - 1, 0)).tolist():
                if not self._first <= at < self._first + size:
                    self._first = at - size // 2
        self._first = max(min(self._first, len(rows) - size), 0)
        return draw_log(snapshot, self, rows, self._first, size)

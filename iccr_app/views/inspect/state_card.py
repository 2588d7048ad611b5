"""The State card: the effective state at the playhead and over depth, and the physical state."""

from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import param

from iccr_app.models.figures.series import coverage
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import choices, tabs
from iccr_app.views.base.card import depends
from iccr_app.views.base.markup import BEFORE_STEP, term
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.layers import playhead
from iccr_app.views.charts.views import chart_styles
from iccr_app.views.inspect.bond_chart import bond_chart
from iccr_app.views.inspect.chain_drawing import ChainView, draw_bonds, draw_chain
from iccr_app.views.inspect.controls import (
    AT_PLAYHEAD,
    GAP,
    arrow,
    inside,
    is_before,
    message,
    shown_state,
)
from iccr_app.views.inspect.drawing import Box, qubit_mark, svg
from iccr_app.views.inspect.layer_card import LayerCard
from iccr_app.views.inspect.physical_tab import PhysicalCard
from iccr_app.views.inspect.weight_chart import weight_chart
from iccr_engine.mps import Cut, bond_weights, renyi

_TABS = {"Effective": "now", "Over depth": "depth", "Physical": "physical"}
_QUANTITIES = {"Bonds": "bonds", "Effective entropy": "entropies"}
_MEANINGS = {
    "bonds": ' class="small"' + term("bond dimension"),
    "entropies": ' class="small"'
    + term("entropy", "Of the effective state, and not of the physical one."),
}
_FOOT = 22
_MARGIN = 32
# Pixels that the title and the borders of the weights take.
_ROUND_WEIGHTS = 18


def _lossy_cuts(snapshot: Snapshot) -> dict[int, Cut]:
    """The worst cut of this step on each bond, by the bond's place in the MPS."""
    if snapshot.step is None or is_before(snapshot):
        return {}
    bonds = {pair: bond for bond, pair in enumerate(pairwise(snapshot.state.magic_qubits))}
    lossy = [cut for cut in snapshot.step.cuts if len(cut.lost) and (cut.left, cut.right) in bonds]
    return {bonds[cut.left, cut.right]: cut for cut in sorted(lossy, key=lambda c: c.lost.sum())}


def _choose_bond(snapshot: Snapshot, place: float | None) -> ChainView:
    """The bond at `place`; without one, the bond that lost the most, or else the largest."""
    state, cuts = shown_state(snapshot), _lossy_cuts(snapshot)
    bonds = state.bond_dimensions
    if not bonds:
        chosen = None
    elif place is not None:
        chosen = int(np.searchsorted(sorted(state.magic_qubits)[1:-1], place))
    elif cuts:
        chosen = max(cuts, key=lambda bond: cuts[bond].lost.sum())
    else:
        chosen = int(np.argmax(bonds))
    return ChainView(state, snapshot.run.settings.chi, cuts, chosen)


def _key() -> str:
    return "".join(
        f'<span class="mark"{term(f"{name} qubit")}><svg class="drawing" viewBox="0 0 10 10" '
        f'aria-hidden="true">{qubit_mark(5, 5, 5, name == "magic")}</svg>{name}</span>'
        for name in ("magic", "stabilizer")
    )


class StateCard(LayerCard):
    """The effective state at the playhead and over the layers, and the physical state."""

    tab: param.Selector[str] = param.Selector(objects=_TABS, label="View of the state")
    quantity: param.Selector[str] = param.Selector(
        objects=_QUANTITIES, doc="What the map over depth shows."
    )
    bond = param.Number(
        None, bounds=(-1, None), doc="A place among the qubits, such as 2.5, or None to follow."
    )

    name_on_page, layers_tab = "State", "depth"
    _stylesheets: ClassVar[list[Any]] = chart_styles(__file__, "inspect.css", "state.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (330, 350)
        self.actions["bond-at"] = self._point_at_bond
        self._show_physical()

    @param.depends("tab", "enlarged", watch=True)
    def _show_physical(self) -> None:
        if self.tab == "physical" and not self.slots:
            self.place("physical", PhysicalCard(self.workbench))
        for card in self.slots.values():
            card.param.update(active=self.tab == "physical", enlarged=self.enlarged)

    def _point_at_bond(self, point: Any) -> None:
        if snapshot := self.workbench.snapshot:
            self.bond = max(float(point[0]), 0) * snapshot.circuit.qubits - 0.5

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        return super().prepare(snapshot) if self.tab == "depth" else self._at_playhead(snapshot)

    @depends(*AT_PLAYHEAD, "tab", "bond", "box", "enlarged")
    def _at_playhead(self, snapshot: Snapshot) -> dict[str, Any]:
        return super().prepare(snapshot)

    def render(self, snapshot: Snapshot) -> str:
        if self.tab == "physical":
            parts = ['<div class="physical" data-slot="physical"></div>']
        else:
            parts = self._now(snapshot) if self.tab == "now" else self._over_depth(snapshot)
        meaning = term("physical state" if self.tab == "physical" else "effective state")
        return self.frame(snapshot, f"<h2{meaning}>State</h2>", tabs(self, "tab"), parts)

    def _now(self, snapshot: Snapshot) -> list[str]:
        if not snapshot.circuit.qubits:
            return [message("This circuit has no qubits.")]
        view, (width, height) = _choose_bond(snapshot, self.bond), inside(self.box)
        bars = Box(_MARGIN, 24, width - _MARGIN, max(26, 0.42 * (height - 135)))
        chain = Box(_MARGIN, bars.bottom + 4, bars.width, 28 + min(44, 0.12 * height))
        label = (
            f"{len(view.places)} of {view.state.qubits} qubits are magic, with bond dimensions "
            f"up to {max(view.state.bond_dimensions, default=1)}"
        )
        parts = [*draw_bonds(view, bars), *draw_chain(view, chain)]
        drawing = svg("Effective state", label, width, chain.bottom, parts)
        before = BEFORE_STEP if is_before(snapshot) else ""
        return [
            f'<div class="chain-drawing" style="height: {chain.bottom:.0f}px">{drawing}</div>',
            self._weights(view, width, height - chain.bottom - 2 * GAP - _FOOT - _ROUND_WEIGHTS),
            f'<div class="row foot" data-key="foot">{_key()}{before}'
            f"{self._bond_buttons(view)}</div>",
        ]

    def _weights(self, view: ChainView, width: float, height: float) -> str:
        if not view.places:
            return message(
                "No magic: every effective qubit is |0⟩, and the state is a stabilizer state."
            )
        if view.chosen is None:
            return message("One magic qubit has nothing to be entangled with.")
        left, right = view.state.chain.qubits[view.chosen : view.chosen + 2]
        between = f"At the bond between effective qubits {left} and {right}."
        if cut := view.cuts.get(view.chosen):
            kept, lost, remark = cut.kept, cut.lost, ""
            between += " These are the weights before the cut."
        else:
            kept, lost = bond_weights(view.state.chain, view.chosen), np.empty(0)
            remark = f"<span{term('entropy')}>S = {max(0.0, renyi(kept, 1)):.3f} bits</span>"
        title = f'<span class="title"{term("Schmidt weight", between)}>'
        title += f"Schmidt weights at {left} | {right}</span>"
        return self.chart(weight_chart(kept, lost, width, height), more=title + remark)

    def _bond_buttons(self, view: ChainView) -> str:
        if view.chosen is None:
            return ""
        buttons = []
        if self.bond is not None:
            name = "Follow the bond that lost the most, or else the largest"
            buttons.append(arrow("↺", name, "bond", ""))
        for sign, name, bond in (
            ("‹", "Previous", view.chosen - 1),
            ("›", "Next", view.chosen + 1),
        ):
            exists = 0 <= bond < len(view.places) - 1
            place = view.places[bond] + 0.5 if exists else ""
            buttons.append(arrow(sign, f"{name} bond", "bond", place, exists))
        return f'<div class="row corner">{"".join(buttons)}</div>'

    @depends("snapshot.figures", "quantity", "sight")
    def _map(self, snapshot: Snapshot) -> tuple[Chart, str]:
        return bond_chart(snapshot, self.quantity, self.sight)

    def _over_depth(self, snapshot: Snapshot) -> list[str]:
        figures, sight = snapshot.figures, self.sight
        self.look_closer(snapshot)
        chart, scale = self._map(snapshot)
        trust = "truncated" if figures.curve.step_log_fidelity.any() else "exact"
        read, changes = coverage(figures.curve, sight)
        words = f"Read at {read:,} of {changes:,} changes of the state."
        note = f'<span class="grow"></span><span class="note"{term(trust, words)}>'
        note += f"{trust}{', coarse' * (read < changes)}</span>"
        return [
            self.chart(chart, playhead=playhead(snapshot), more=scale),
            f'<div class="row">{choices(self, "quantity", _MEANINGS)}{note}</div>',
        ]

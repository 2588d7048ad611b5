"""The Effective state card: the chain at the playhead, and its bonds over depth."""

from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import button, term, tip
from iccr_app.views.base.view import styles
from iccr_app.views.inspect.bond_map import draw_map, map_box
from iccr_app.views.inspect.chain_drawing import ChainView, draw_bonds, draw_chain
from iccr_app.views.inspect.controls import (
    GAP,
    arrow,
    heading,
    inside,
    is_before,
    shown_state,
    tabs,
)
from iccr_app.views.inspect.drawing import Box, qubit_mark, rect, svg, text
from iccr_app.views.inspect.inspector import Inspector
from iccr_app.views.inspect.layer_axis import LayerAxis
from iccr_app.views.inspect.schmidt_drawing import draw_weights
from iccr_engine.mps import Cut, bond_weights, entropy

_TABS = {"now": "Now", "depth": "Over depth"}
_QUANTITIES = {"bonds": "Bond dimension", "entropies": "Entropy"}
_FOOT = 22
_MARGIN = 32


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


def _weights(view: ChainView, box: Box) -> list[str]:
    if view.chosen is None:
        words = ["One magic qubit has nothing", "to be entangled with."]
        if not view.places:
            words = [
                "No magic: every effective qubit is |0⟩,",
                "and the state is a stabilizer state.",
            ]
        middle = box.top + box.height / 2 - 16
        return [text(box.width / 2, middle + 16 * i, each, "muted") for i, each in enumerate(words)]
    left, right = view.state.chain.qubits[view.chosen : view.chosen + 2]
    if cut := view.cuts.get(view.chosen):
        kept, lost, remark = cut.kept, cut.lost, "before the cut"
    else:
        kept, lost = bond_weights(view.state.chain, view.chosen), np.empty(0)
        remark = f"S = {entropy(kept):.3f} bits"
    between = f"At the bond between qubits {left} and {right}."
    title = f"Schmidt weights at {left} | {right}"
    return [
        text(0, box.top + 6, title, "muted start", term("Schmidt weight", between)),
        text(box.right, box.top + 6, remark, "muted end", term("truncation" if cut else "entropy")),
        *draw_weights(kept, lost, Box(0, box.top + 15, box.width, box.height - 15)),
    ]


def _key(y: float) -> list[str]:
    return [
        qubit_mark(5, y, 5, True),
        text(13, y, "magic", "muted start", term("magic qubit")),
        qubit_mark(58, y, 5, False),
        text(66, y, "stabilizer", "muted start", term("stabilizer qubit")),
    ]


class EffectiveStateCard(Inspector):
    name_on_page = "Effective state"
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "inspect.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (330, 350)
        self._tab, self._quantity = "now", "bonds"
        self._place: float | None = None
        self._map: tuple[object, list[str]] = (None, [])

    def act(self, action: str, value: Any) -> None:
        snapshot = self.workbench.snapshot
        if action == "tab" and value in _TABS:
            self._tab = value
        elif action == "quantity" and value in _QUANTITIES:
            self._quantity = value
        elif action == "bond":
            self._place = None if value == "" else float(value)
        elif action == "bond-at" and snapshot:
            self._place = float(value[0]) * snapshot.circuit.qubits - 0.5
        elif action == "seek" and snapshot:
            self._axis(snapshot).seek(self.workbench, float(value[0]))

    def key(self, snapshot: Snapshot) -> object:
        return shown_state(snapshot), snapshot.step, self._tab == "depth" and snapshot.figures

    def render(self, snapshot: Snapshot) -> str:
        parts = self._now(snapshot) if self._tab == "now" else self._over_depth(snapshot)
        head = tabs("View of the effective state", "tab", _TABS, self._tab)
        return self.frame(snapshot, heading("Effective state"), head, parts)

    def _now(self, snapshot: Snapshot) -> list[str]:
        view, (width, height) = _choose_bond(snapshot, self._place), inside(self.box)
        bars = Box(_MARGIN, 24, width - _MARGIN, max(26, 0.42 * (height - 135)))
        chain = Box(_MARGIN, bars.bottom + 4, bars.width, 28 + min(44, 0.12 * height))
        top = chain.bottom + 0.025 * height
        weights = Box(0, top, width, height - top - _FOOT - 2)
        parts = [*draw_bonds(view, bars), *draw_chain(view, chain), *_weights(view, weights)]
        parts += _key(height - _FOOT / 2)
        if is_before(snapshot):
            words = tip("The state changes only in stage d.")
            parts.append(text(126, height - _FOOT / 2, "before step", "start bold", words))
        label = (
            f"{len(view.places)} of {view.state.qubits} qubits are magic, with bond dimensions "
            f"up to {max(view.state.bond_dimensions, default=1)}"
        )
        return [svg("Effective state", label, width, height, parts), self._bond_buttons(view)]

    def _bond_buttons(self, view: ChainView) -> str:
        if view.chosen is None:
            return ""
        buttons = []
        if self._place is not None:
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

    def _axis(self, snapshot: Snapshot) -> LayerAxis:
        return LayerAxis(map_box(*inside(self.box, _FOOT + GAP)), max(snapshot.circuit.depth, 1))

    def _over_depth(self, snapshot: Snapshot) -> list[str]:
        figures, (width, height) = snapshot.figures, inside(self.box, _FOOT + GAP)
        axis = self._axis(snapshot)
        if self._map[0] != (key := (figures, self._quantity, axis)):
            self._map = key, draw_map(figures, self._quantity, axis, snapshot.document.refine)
        parts = [*self._map[1], axis.playhead(snapshot)]
        parts.append(rect(axis.box, "hit", more=' data-point="seek"'))
        label = f"{_QUANTITIES[self._quantity]} at each bond, over the layers"
        choices = "".join(
            button(
                name,
                "quantity",
                key,
                pressed=key == self._quantity,
                more=' class="small"' + term(name),
            )
            for key, name in _QUANTITIES.items()
        )
        trust = "truncated" if figures.curve.step_log_fidelity.any() else "exact"
        read, changes = len(figures.curve.readings), len(figures.curve.steps)
        words = f"Read at {read:,} of {changes:,} changes of the state."
        note = f'<span class="grow"></span><span class="note"{term(trust, words)}>'
        note += f"{trust}{', coarse' * (read < changes)}</span>"
        return [
            svg("Bonds over depth", label, width, height, parts),
            f'<div class="row">{choices}{note}</div>',
        ]

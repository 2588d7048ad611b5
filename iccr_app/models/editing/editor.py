"""The canvas's tools: what a click or a drag at a place does to the hand edits."""

import math
import secrets
from dataclasses import dataclass, replace

from iccr_app.models.workbench import Workbench
from iccr_engine import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.circuits import (
    CLIFFORD_COUNT,
    Edits,
    Noise,
    Operation,
    Recipe,
    Site,
    edited_layer,
    named_cliffords,
)

TOOLS = ("select", "measure", "t", "rotate", "reset", "clifford", "erase")
RANDOM = "random"


@dataclass(frozen=True)
class Spot:
    """A place on the canvas, with the site of the operation there. Layer 0 is a qubit's start."""

    layer: int
    qubit: int
    site: Site | None = None


def make_gate(name: str, qubits: tuple[int, ...]) -> Gate:
    if name == RANDOM:
        return Gate(secrets.randbelow(CLIFFORD_COUNT[len(qubits)]), qubits)
    return Gate.named(name, *qubits)


def _unlabelled(op: Operation) -> Operation:
    return replace(op, record=None) if isinstance(op, Measure) else op


def _moved(op: Gate | Measure | Reset | Rotation, shift: int) -> Operation:
    qubits = tuple(q + shift for q in op.qubits)
    if isinstance(op, Gate):
        return replace(op, qubits=qubits)
    if isinstance(op, Reset):
        return replace(op, qubit=qubits[0])
    return _unlabelled(replace(op, pauli=replace(op.pauli, qubits=qubits)))


class Editor:
    """`chosen` is the gate or the start whose chooser is open.

    Gates can be changed only with "clifford" among the `tools`, and starts only with "select".
    """

    def __init__(self, workbench: Workbench, tools: tuple[str, ...] = TOOLS) -> None:
        self.workbench, self.tools = workbench, tools
        self.tool = tools[0] if tools else "select"
        self.basis, self.axis, self.gate = "Z", "Z", "CX"
        self.dagger, self.half_turns = False, 0.125
        self.chosen: Spot | None = None

    @property
    def _edits(self) -> Edits:
        return self.workbench.document.edits

    def operation_at(self, site: Site | None) -> Operation | None:
        """Read from the newest edits, which may be ahead of the snapshot during quick clicks."""
        if site is None or (snapshot := self.workbench.snapshot) is None:
            return None
        layer = edited_layer(snapshot.base, self._edits, site.layer)
        return next((op for op in layer if Site.of(site.layer, op) == site), None)

    def tap(self, spot: Spot) -> None:
        self.chosen = None
        on_gate = spot.site is not None and spot.site.kind == "gate"
        if not self._is_inside(spot.layer, (spot.qubit,), lowest_layer=0):
            return
        if spot.layer == 0:
            self.chosen = spot if "select" in self.tools else None
        elif self.tool == "erase":
            self.erase(spot.site)
        elif on_gate and self.tool in ("select", "clifford") and "clifford" in self.tools:
            self.chosen = spot if self._is_movable(self.operation_at(spot.site)) else None
        elif self.tool == "select":
            self.workbench.jump_to_layer(spot.layer)
        elif self.tool == "clifford":
            below = self._is_inside(spot.layer, (spot.qubit + 1,))
            self._place_gate(spot, spot.qubit + (1 if below else -1))
        else:
            self._toggle(spot.layer, self._stamp(spot.qubit))

    def drag(self, spot: Spot, layer: int, qubit: int) -> None:
        """Moves the operation at the spot, or draws a gate from an empty spot to another wire."""
        self.chosen = None
        op = self.operation_at(spot.site)
        if op is None:
            if self.tool == "clifford" and qubit != spot.qubit:
                self._place_gate(spot, qubit)
            return
        shift = qubit - spot.qubit
        inside = self._is_inside(layer, tuple(q + shift for q in op.qubits))
        if inside and (shift or layer != spot.layer) and self._is_movable(op):
            assert not isinstance(op, Noise)
            self._place(layer, _moved(op, shift), self._without(spot.layer, op))

    def erase(self, site: Site | None) -> None:
        if site and (op := self.operation_at(site)) and self._may_change(op):
            self.chosen = None
            self.workbench.edit(self._without(site.layer, op))

    def choose_gate(self, name: str) -> None:
        """Replaces the chosen gate. Its qubits go top to bottom, or upwards after "reverse"."""
        if self.chosen and isinstance(old := self.operation_at(self.chosen.site), Gate):
            if name == "reverse":
                new = replace(old, qubits=old.qubits[::-1])
            else:
                new = make_gate(name, old.qubits)
            self._place(self.chosen.layer, new)

    def choose_start(self, angles: tuple[float, float]) -> None:
        if self.chosen and all(abs(angle) <= 1e6 for angle in angles):
            self.workbench.edit(self._edits.start(self.chosen.qubit, angles))

    def _without(self, layer: int, op: Operation) -> Edits:
        site, base = Site.of(layer, op), self.workbench.snapshot.base
        original = any(Site.of(layer, old) == site for old in edited_layer(base, Edits(), layer))
        return self._edits.erase(layer, op) if original else self._edits.withdraw(site)

    def _stamp(self, qubit: int) -> Operation:
        if self.tool == "measure":
            return Measure(Pauli(self.basis, (qubit,)))
        if self.tool == "reset":
            return Reset(qubit, self.basis)
        if self.tool == "t":
            return Rotation.t(qubit, dagger=self.dagger)
        return Rotation(Pauli(self.axis, (qubit,)), self.half_turns * math.pi)

    def _toggle(self, layer: int, op: Operation) -> None:
        old = self.operation_at(Site.of(layer, op))
        if old is not None and _unlabelled(old) == op:
            self.erase(Site.of(layer, op))
        else:
            self._place(layer, op)

    def _place_gate(self, spot: Spot, partner: int) -> None:
        size = 2 if self.gate == RANDOM else named_cliffords()[self.gate][0]
        qubits = (spot.qubit, partner)[:size]
        if self._is_inside(spot.layer, qubits):
            self._place(spot.layer, make_gate(self.gate, qubits))
        else:
            self.workbench.say("This gate needs two wires.")

    def _place(self, layer: int, op: Operation, edits: Edits | None = None) -> None:
        edits = self._edits if edits is None else edits
        self.workbench.edit(edits.place(layer, op), focus=Site.of(layer, op))

    def _is_inside(self, layer: int, qubits: tuple[int, ...], lowest_layer: int = 1) -> bool:
        if (snapshot := self.workbench.snapshot) is None:
            return False
        circuit = snapshot.circuit
        last = circuit.depth + (not isinstance(snapshot.document.source, Recipe))
        return lowest_layer <= layer <= last and all(0 <= q < circuit.qubits for q in qubits)

    def _may_change(self, op: Operation) -> bool:
        return "clifford" in self.tools if isinstance(op, Gate) else bool(self.tools)

    def _is_movable(self, op: Operation | None) -> bool:
        if op is not None and (op.when or isinstance(op, Noise)):
            self.workbench.say("Noise and conditioned operations are changed in the text view.")
            return False
        return op is not None and self._may_change(op)

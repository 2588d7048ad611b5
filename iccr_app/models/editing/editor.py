"""The canvas's tools: what a click or a drag at a place does to the hand edits."""

import math
import secrets
from dataclasses import dataclass, replace

import param

from iccr_app.models.editing.conditioning import replacing, toggled
from iccr_app.models.editing.designer import Designer
from iccr_app.models.workbench import Workbench
from iccr_engine import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.circuits import (
    CLIFFORD_COUNT,
    INNER,
    WHOLE,
    Area,
    Clear,
    Edits,
    Gather,
    Noise,
    Operation,
    Recipe,
    Site,
    Written,
    edited_layer,
    interrupts,
    named_cliffords,
    on_wires,
    replay,
    whole_gates,
)
from iccr_engine.formats import MAX_EDITS, WHOLE_GATES, place_whole

TOOLS = ("select", "measure", "t", "rotate", "reset", "clifford", "product", "controlled", "erase")
RANDOM = "random"
_WRITTEN = (WHOLE, INNER)
_PRODUCTS = {
    f"{use.title()} {letter * 2}…": f"{use} {letter}"
    for use in ("measure", "rotate")
    for letter in "ZXY"
}
_CONTROLLED = {"Toffoli": "ccx", "CCZ": "ccz", "Controlled phase": "cp"}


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


def _between(a: int, b: int) -> range:
    return range(min(a, b), max(a, b) + 1)


class Editor(param.Parameterized):
    """`chosen` is the gate, the product or the start whose chooser is open.

    Gates can be changed only with "clifford" among the `tools`, and starts only with "select",
    which also brings the `designer`'s commands.
    """

    tool: param.Selector[str] = param.Selector(objects=list(TOOLS))
    basis: param.Selector[str] = param.Selector(
        objects=list("ZXY"), doc="Of a measurement or a reset."
    )
    axis: param.Selector[str] = param.Selector(objects=list("ZXY"), doc="Of a rotation.")
    half_turns = param.Number(0.125, bounds=(-1000, 1000), label="Angle in units of π")
    dagger: param.Selector[bool] = param.Selector(objects={"T": False, "T†": True}, label="Gate")
    gate: param.Selector[str] = param.Selector(default="CX", objects=[RANDOM, *named_cliffords()])
    strength = param.Number(1.0, bounds=(0, 1), doc="1 is projective, and less is weak.")
    keep: param.Selector[int | None] = param.Selector(
        objects={"Any outcome": None, "Postselect 0": 0, "Postselect 1": 1}, label="Outcome to keep"
    )
    product: param.Selector[str] = param.Selector(objects=_PRODUCTS)
    controlled: param.Selector[str] = param.Selector(objects=_CONTROLLED, label="Controlled gate")

    def __init__(self, workbench: Workbench, tools: tuple[str, ...] = TOOLS) -> None:
        super().__init__()
        self.workbench, self.tools = workbench, tools
        self.designer = Designer(workbench)
        self.param.tool.objects = list(tools) or ["select"]
        self.tool = self.param.tool.objects[0]
        self.chosen: Spot | None = None

    @param.depends("tool", watch=True)
    def _close_chooser(self) -> None:
        self.chosen = None

    @property
    def designs(self) -> bool:
        return "select" in self.tools

    @property
    def stroke(self) -> str:
        """What a drag does: "select" or "erase" an area, "fill" a line, or "join" wires."""
        if self.tool in ("select", "erase"):
            return self.tool if self.designs else "pan"
        return "fill" if self._size == 1 else "join"

    @property
    def _size(self) -> int:
        """The fewest wires that the tool's operation takes."""
        if self.tool == "clifford":
            return 2 if self.gate == RANDOM else named_cliffords()[self.gate][0]
        return {"product": 2, "controlled": WHOLE_GATES[self.controlled]}.get(self.tool, 1)

    @property
    def _edits(self) -> Edits:
        return self.workbench.document.edits

    def operation_at(self, site: Site | None) -> Operation | None:
        """Read from the newest edits, which may be ahead of the snapshot during quick clicks."""
        if site is None or self.workbench.snapshot is None:
            return None
        layer = edited_layer(self.designer.base, self._edits, site.layer)
        return next((op for op in layer if Site.of(site.layer, op) == site), None)

    def tap(self, spot: Spot) -> None:
        self.chosen = None
        kind, width = (spot.site.kind, len(spot.site.qubits)) if spot.site else (None, 0)
        if not self._is_inside(spot.layer, (spot.qubit,), lowest_layer=0):
            return
        if spot.layer == 0:
            self.chosen = spot if self.designs else None
        elif self.tool == "erase":
            self.erase(spot.site)
        elif (
            kind == "gate" and self.tool in ("select", "clifford") and "clifford" in self.tools
        ) or (self.tool == "product" and kind in ("measure", "rotate") and width > 1):
            self.chosen = spot if self._is_movable(self.operation_at(spot.site)) else None
        elif self.tool == "select":
            self.workbench.jump_to_layer(spot.layer)
        elif self._size > 1:
            self._join(spot, spot.qubit)
        else:
            self._toggle(spot, self._stamp(spot.qubit))

    def draw(self, spot: Spot, layer: int, qubit: int) -> None:
        """A stroke of the tool, from a spot to another place."""
        self.chosen = None
        if not self._is_inside(spot.layer, (spot.qubit,)):
            return
        room = self._room()
        layer, qubit = min(max(layer, 1), room.last), min(max(qubit, 0), room.bottom)
        layers, qubits = _between(spot.layer, layer), _between(spot.qubit, qubit)
        if self.stroke == "erase":
            self.designer.change(Clear(Area(layers[0], layers[-1], qubits[0], qubits[-1])))
        elif self.stroke == "join":
            self._join(spot, qubit)
        elif self.stroke == "fill" and len(layers) * len(qubits) > MAX_EDITS:
            self.workbench.say(f"A document holds at most {MAX_EDITS:,} hand edits.", "error")
        elif self.stroke == "fill":
            self.place([(t, self._stamp(q)) for t in layers for q in qubits])

    def drag(self, spot: Spot, layer: int, qubit: int) -> None:
        """Moves the operation at the spot. From an empty spot it is a stroke of the tool."""
        self.chosen = None
        if (site := spot.site) is None:
            self.draw(spot, layer, qubit)
            return
        shift, op = qubit - spot.qubit, self.operation_at(site)
        inside = self._is_inside(layer, tuple(q + shift for q in site.qubits))
        if not inside or (layer, shift) == (site.layer, 0):
            return
        if site.kind not in _WRITTEN and not self._is_movable(op):
            return
        is_noted = any(note.site == site for note in self.workbench.document.notes)
        if self.designs and (is_noted or not op or op.when or not op.is_unitary):
            # With its outcome, its condition and its note.
            self.designer.move(site, layer - site.layer, shift)
        elif op is not None:
            moved = _unlabelled(on_wires(op, lambda q: q + shift))
            self.place([(layer, moved)], self._without(site.layer, op))

    def condition(self, measurement: Spot, gate: Spot) -> None:
        """Makes the gate act only if the measurement gives 1, or else takes that condition away."""
        self.chosen = None
        if self.designs and measurement.site and gate.site:
            self.designer.change(toggled(self.designer.circuit(), measurement.site, gate.site))

    def erase(self, site: Site | None) -> None:
        if site and site.kind in _WRITTEN and "clifford" in self.tools:
            self.designer.change(Clear(site))
        elif site and (op := self.operation_at(site)) and self._may_change(op):
            self.designer.edit(self._without(site.layer, op))
            self.chosen = None

    def choose_gate(self, name: str) -> None:
        """Replaces the chosen gate. Its qubits go top to bottom, or upwards after "reverse"."""
        if self.chosen and isinstance(old := self.operation_at(self.chosen.site), Gate):
            if name == "reverse":
                new = replace(old, qubits=old.qubits[::-1])
            else:
                new = make_gate(name, old.qubits)
            self._replace(self.chosen.layer, new, self._edits)

    def choose_letters(self, text: str) -> None:
        """Respells the chosen product, with a letter for each wire from its top one down."""
        spot, text = self.chosen, "".join(text.upper().replace("_", "I").split())
        if not (spot and isinstance(old := self.operation_at(spot.site), Measure | Rotation)):
            return
        factors = {q: letter for q, letter in enumerate(text, min(old.qubits)) if letter != "I"}
        if text.strip("IXYZ") or not factors or not self._is_inside(spot.layer, tuple(factors)):
            raise ValueError("A product is X, Y, Z or I for each wire from its top one, as in ZIZ")
        pauli = Pauli("".join(factors.values()), tuple(factors), old.pauli.sign)
        new = _unlabelled(replace(old, pauli=pauli))
        if old.when and Site.of(spot.layer, new) != spot.site:
            raise ValueError(
                "A conditioned product keeps its wires: free it of its condition first"
            )
        self._replace(spot.layer, new, self._without(spot.layer, old))
        self.chosen = replace(spot, site=Site.of(spot.layer, new))

    def choose_start(self, angles: tuple[float, float]) -> None:
        if self.chosen and all(abs(angle) <= 1e6 for angle in angles):
            self.workbench.edit(self._edits.start(self.chosen.qubit, angles))

    def place(self, placed: list[tuple[int, Operation]], edits: Edits | None = None) -> None:
        """Places operations beside the gates that are drawn whole, and never inside one."""
        edits, base = self._edits if edits is None else edits, self.designer.base
        if interrupts(replay(base, edits.changes), placed):
            qubits = [q for _, op in placed for q in op.qubits]
            gather = Gather(Area(placed[0][0], placed[-1][0], min(qubits), max(qubits)))
            edits = replace(self.workbench.document, edits=edits).changed([gather], base).edits
        circuit = replay(base, edits.changes)
        taken = {site for t in {t for t, _ in placed} for site in whole_gates(circuit, t)}
        free = [each for each in placed if Site.of(*each) not in taken]
        if free:
            self.workbench.edit(edits.place_all(free), focus=Site.of(*free[-1]))
        if len(free) < len(placed):
            self.workbench.say(
                "A gate's own rotation stands there. Use another layer, or insert one."
            )

    def _replace(self, layer: int, op: Operation, edits: Edits) -> None:
        old = self.operation_at(Site.of(layer, op))
        if op.when or (old and old.when):
            self.designer.change(*replacing(self.designer.circuit(), layer, op))
        else:
            self.designer.edit(edits.place(layer, op), focus=Site.of(layer, op))

    def _without(self, layer: int, op: Operation) -> Edits:
        site, under = Site.of(layer, op), Edits(changes=self._edits.changes)
        layer_under = edited_layer(self.designer.base, under, layer)
        original = any(Site.of(layer, old) == site for old in layer_under)
        return self._edits.erase(layer, op) if original else self._edits.withdraw(site)

    def _measurement(self, pauli: Pauli) -> Measure:
        return Measure(pauli, strength=self.strength, postselect=self.keep)

    def _stamp(self, qubit: int) -> Operation:
        if self.tool == "measure":
            return self._measurement(Pauli(self.basis, (qubit,)))
        if self.tool == "reset":
            return Reset(qubit, self.basis)
        if self.tool == "t":
            return Rotation.t(qubit, dagger=self.dagger)
        if self.tool == "clifford":
            return make_gate(self.gate, (qubit,))
        return Rotation(Pauli(self.axis, (qubit,)), self.half_turns * math.pi)

    def _toggle(self, spot: Spot, op: Operation) -> None:
        site = Site.of(spot.layer, op)
        old, parts = self.operation_at(site), self._whole_gates(spot.layer)
        if old is None or (site in parts and site != spot.site):  # A part that is out of sight.
            self.place([(spot.layer, op)])
        elif replace(_unlabelled(old), when=()) == op:
            self.erase(site)
        else:
            self._replace(spot.layer, op, self._edits)

    def _whole_gates(self, layer: int) -> dict[Site, Written]:
        return whole_gates(replay(self.designer.base, self._edits.changes), layer)

    def _join(self, spot: Spot, end: int) -> None:
        """An operation from the spot's wire to another. A short stroke takes the next wires."""
        start, reach, bottom = spot.qubit, self._size - 1, self._room().bottom
        if self.tool == "controlled" and self._move_end(spot, end):
            return
        if bottom < reach:
            self.workbench.say(f"This needs {'two' if reach == 1 else 'three'} wires.")
            return
        way = 1 if end > start or (end == start and start + reach <= bottom) else -1
        if abs(end - start) < reach:
            end = min(max(start + way * reach, 0), bottom)
            start = end - way * reach
        if self.tool == "clifford":
            self.place([(spot.layer, make_gate(self.gate, (start, end)))])
        elif self.tool == "product":
            qubits = tuple(_between(start, end))
            use, letter = self.product.split()
            pauli = Pauli(letter * len(qubits), qubits)
            turn = Rotation(pauli, self.half_turns * math.pi)
            self.place([(spot.layer, self._measurement(pauli) if use == "measure" else turn)])
        else:
            qubits = (*(start, start + way)[:reach], end)
            self.designer.change(place_whole(spot.layer, self.controlled, qubits, self.half_turns))

    def _move_end(self, spot: Spot, end: int) -> bool:
        """Takes one end of the Toffoli or the CCZ at the spot to another wire, if there is one."""
        if spot.site is None or spot.site.kind not in _WRITTEN:
            return False
        if spot.qubit not in spot.site.qubits or end in spot.site.qubits:
            return False
        for part, gate in self._whole_gates(spot.layer).items():
            name, op = f"{'c' * len(gate.controls)}{gate.base.lower()}", self.operation_at(part)
            here = tuple(sorted(gate.qubits)) == spot.site.qubits
            if here and WHOLE_GATES.get(name) == 3 and op and not op.when and not gate.triggers:
                qubits = tuple(end if q == spot.qubit else q for q in gate.qubits)
                self.designer.change(Clear(spot.site), place_whole(spot.layer, name, qubits, 0))
                return True
        return False

    def _room(self) -> Area:
        """Where an operation can stand: a circuit from text has a spare layer at its end."""
        room = self.designer.everything
        grows = not isinstance(self.workbench.document.source, Recipe)
        return replace(room, last=room.last + grows)

    def _is_inside(self, layer: int, qubits: tuple[int, ...], lowest_layer: int = 1) -> bool:
        if self.workbench.snapshot is None:
            return False
        room = self._room()
        return lowest_layer <= layer <= room.last and all(0 <= q <= room.bottom for q in qubits)

    def _may_change(self, op: Operation) -> bool:
        return "clifford" in self.tools if isinstance(op, Gate) else bool(self.tools)

    def _is_movable(self, op: Operation | None) -> bool:
        if isinstance(op, Noise) or (op and op.when and not (self.designs and op.is_unitary)):
            self.workbench.say("This operation is changed in the text view.")
            return False
        return op is not None and self._may_change(op)

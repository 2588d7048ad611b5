"""Hand edits: what a person did on top of a generated or imported circuit.

Edits name sites, not positions in a list, so they survive a change of the circuit under them.
One that falls outside the circuit lies dormant until the circuit grows back.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from iccr_engine.circuits.areas import resized
from iccr_engine.circuits.builders import random_circuit, site_record
from iccr_engine.circuits.change_replay import replay
from iccr_engine.circuits.changes import Change, Qubits, Site, SiteEdits, growth
from iccr_engine.circuits.circuit import MAX_RECORD, Circuit, check_whole
from iccr_engine.circuits.initial import ProductState
from iccr_engine.circuits.layer import Layer
from iccr_engine.circuits.operations import Measure, Operation
from iccr_engine.circuits.site_edits import edit_layer, edit_sites, haar_parts
from iccr_engine.errors import CircuitError
from iccr_engine.settings import CIRCUIT, CircuitSettings, values_of


@dataclass(frozen=True)
class Recipe(CircuitSettings):
    """The arguments of `random_circuit`. The geometry "empty" gives bare wires."""

    def circuit(self) -> Circuit:
        if self.geometry == "empty":
            depth = check_whole("depth", self.depth, 0, 10_000)
            check_whole("qubits × depth", self.qubits * depth, 0, MAX_RECORD)
            return Circuit(self.qubits, [Layer.of(())] * depth, self.initial)
        acting = (name for name, each in CIRCUIT.items() if each.acts_in(self.model))
        return random_circuit(**values_of(self, acting))


@dataclass(frozen=True)
class Edits:
    """Operations placed in layers, sites erased, and qubits' own initial Bloch angles (θ, φ).

    The `changes` come first, in order, and the rest lies on the circuit that they leave.
    """

    placed: tuple[tuple[int, Operation], ...] = ()
    erased: tuple[Site, ...] = ()
    starts: tuple[tuple[int, tuple[float, float]], ...] = ()
    changes: tuple[Change, ...] = ()

    def __len__(self) -> int:
        earlier = sum(
            len(each.placed) + len(each.erased) if isinstance(each, SiteEdits) else 1
            for each in self.changes
        )
        return earlier + len(self.placed) + len(self.erased) + len(self.starts)

    def place(self, layer: int, operation: Operation) -> "Edits":
        """Adds an operation, in place of any other at its site."""
        return self.place_all([(layer, operation)])

    def place_all(self, placed: Iterable[tuple[int, Operation]]) -> "Edits":
        new = {Site.of(*each): each for each in placed}
        return replace(
            self,
            placed=(*self._placed_elsewhere(*new), *new.values()),
            erased=tuple(each for each in self.erased if each not in new),
        )

    def erase(self, layer: int, operation: Operation) -> "Edits":
        """Empties the operation's site, and keeps it empty whatever the circuit puts there."""
        site = Site.of(layer, operation)
        erased = self.erased if site in self.erased else (*self.erased, site)
        return replace(self, placed=self._placed_elsewhere(site), erased=erased)

    def withdraw(self, site: Site) -> "Edits":
        """Takes back what was placed at a site, which leaves whatever the circuit puts there."""
        return replace(self, placed=self._placed_elsewhere(site))

    def start(self, qubit: int, angles: tuple[float, float]) -> "Edits":
        return replace(self, starts=tuple(sorted({**dict(self.starts), qubit: angles}.items())))

    def sealed(self) -> "Edits":
        """The same edits, with what was placed and erased as the last of the changes."""
        if not (self.placed or self.erased):
            return self
        return Edits(
            starts=self.starts, changes=(*self.changes, SiteEdits(self.placed, self.erased))
        )

    def then(self, change: Change) -> "Edits":
        """Adds a change to the circuit as these edits leave it."""
        starts = self.starts
        if isinstance(change, Qubits):
            at, count = change.at, change.count
            starts = tuple(
                (q if q < at else q + count, angles)
                for q, angles in starts
                if not at <= q < at - count
            )
        return Edits(starts=starts, changes=(*self.sealed().changes, change))

    def _placed_elsewhere(self, *sites: Site) -> tuple[tuple[int, Operation], ...]:
        taken = set(sites)
        return tuple(each for each in self.placed if Site.of(*each) not in taken)


def edited_layer(circuit: Circuit, edits: Edits, t: int) -> Layer:
    """What the sites of layer t hold after `apply_edits`, but for the labels of records."""
    circuit = replay(circuit, edits.changes)
    layer = circuit.layers[t - 1] if t <= circuit.depth else Layer.of(())
    placed = [op for at, op in edits.placed if at == t]
    edited = edit_layer(t, layer, placed, set(edits.erased), circuit.source)
    siteless = haar_parts(circuit.source, t)
    return Layer.of(op for at, op in edited if at not in siteless)


def _initial(circuit: Circuit, edits: Edits) -> object:
    if not edits.starts:
        return circuit.initial
    if not isinstance(circuit.initial, ProductState):
        raise CircuitError("one qubit's start cannot be set in an entangled initial state")
    starts = dict(edits.starts)
    return ProductState(tuple(starts.get(q, old) for q, old in enumerate(circuit.initial.angles)))


def edited_size(
    circuit: Circuit, edits: Edits, *, generated: bool = False, blank: bool = False
) -> tuple[int, int]:
    """The depth and the qubits of what `apply_edits` gives."""
    if blank:
        return circuit.depth, circuit.qubits
    if generated:
        layers, qubits = growth(edits.changes)
        return max(circuit.depth + layers, 0), max(circuit.qubits + qubits, 1)
    circuit = replay(circuit, edits.changes)
    deepest = circuit.depth + len(edits.placed) + len(edits.erased)
    placed = [t for t, _ in _within(edits, deepest, circuit.qubits)]
    return max([circuit.depth, *placed]), circuit.qubits


def _within(edits: Edits, depth: int, qubits: int) -> list[tuple[int, Operation]]:
    return [
        (t, op) for t, op in edits.placed if 1 <= t <= depth and max(op.qubits, default=0) < qubits
    ]


def apply_edits(
    circuit: Circuit,
    edits: Edits,
    *,
    generated: bool = False,
    model: str = "bricks",
    blank: bool = False,
) -> Circuit:
    """The circuit with the edits made.

    A `generated` circuit changes its size only by the layers and qubits inserted and deleted, and
    `blank` wires keep the size that they are given. Their records stay in the order of the layers.
    Any other circuit grows to hold operations placed just past its end, whose records come last.
    """
    if not edits:
        return circuit
    depth, qubits = edited_size(circuit, edits, generated=generated, blank=blank)
    circuit, placed = replay(circuit, edits.changes), _within(edits, depth, qubits)
    if generated and not edits.changes:
        for at, (t, op) in enumerate(placed):
            if isinstance(op, Measure) and len(op.qubits) == 1:
                placed[at] = t, replace(op, record=site_record(t, op.qubits[0], qubits, model))
    if circuit.qubits < qubits:
        circuit = resized(circuit, depth, qubits)
    circuit = edit_sites(circuit, SiteEdits(tuple(placed), edits.erased), _initial(circuit, edits))
    return resized(circuit, depth, qubits) if generated and edits.changes else circuit

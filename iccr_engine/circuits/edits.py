"""Hand edits: what a person placed, erased or restarted on top of a generated or imported circuit.

Edits name sites, not positions in a list, so they survive a change of the circuit under them.
One that falls outside the circuit lies dormant until the circuit grows back.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

from iccr_engine.circuits.builders import random_circuit, site_record
from iccr_engine.circuits.circuit import MAX_RECORD, Circuit, check_whole
from iccr_engine.circuits.initial import ProductState
from iccr_engine.circuits.layer import Layer
from iccr_engine.circuits.operations import Gate, Measure, Noise, Operation, Reset, Rotation
from iccr_engine.errors import CircuitError

# In the order in which they act within a layer.
KINDS = ("gate", "rotate", "measure", "reset", "noise")
_TYPES = (Gate, Rotation, Measure, Reset, Noise)


@dataclass(frozen=True)
class Recipe:
    """The arguments of `random_circuit`. The geometry "empty" gives bare wires."""

    qubits: int = 12
    depth: int = 20
    p: float = 0.14
    t_rate: float = 0.0
    geometry: str = "open"
    initial: str = "pi/7"
    seed: int = 1
    model: str = "bricks"
    tilt: float = 0.0
    period: int = 0
    brick: str | None = None

    def circuit(self) -> Circuit:
        if self.geometry == "empty":
            depth = check_whole("depth", self.depth, 0, 10_000)
            check_whole("qubits × depth", self.qubits * depth, 0, MAX_RECORD)
            return Circuit(self.qubits, [Layer.of(())] * depth, self.initial)
        return random_circuit(
            self.qubits,
            self.depth,
            self.p,
            self.t_rate,
            geometry=self.geometry,
            initial=self.initial,
            seed=self.seed,
            model=self.model,
            tilt=self.tilt,
            period=self.period,
            brick=self.brick,
        )


@dataclass(frozen=True)
class Site:
    """Where an operation stands: its layer, one of `KINDS`, and its qubits in rising order."""

    layer: int
    kind: str
    qubits: tuple[int, ...]

    @classmethod
    def of(cls, layer: int, operation: Operation) -> "Site":
        return cls(layer, KINDS[_rank(operation)], tuple(sorted(operation.qubits)))


@dataclass(frozen=True)
class Edits:
    """Operations placed in layers, sites erased, and qubits' own initial Bloch angles (θ, φ)."""

    placed: tuple[tuple[int, Operation], ...] = ()
    erased: tuple[Site, ...] = ()
    starts: tuple[tuple[int, tuple[float, float]], ...] = ()

    def __len__(self) -> int:
        return len(self.placed) + len(self.erased) + len(self.starts)

    def place(self, layer: int, operation: Operation) -> "Edits":
        """Adds an operation, in place of any other at its site."""
        site = Site.of(layer, operation)
        return replace(
            self,
            placed=(*self._placed_elsewhere(site), (layer, operation)),
            erased=tuple(each for each in self.erased if each != site),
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

    def _placed_elsewhere(self, site: Site) -> tuple[tuple[int, Operation], ...]:
        return tuple(each for each in self.placed if Site.of(*each) != site)


def _rank(operation: Operation) -> int:
    return _TYPES.index(type(operation))


def _insert(operations: list[Operation], new: Operation) -> None:
    """Inserts after every operation of the same kind or an earlier one."""
    earlier = [i for i, old in enumerate(operations) if _rank(old) <= _rank(new)]
    operations.insert(max(earlier, default=-1) + 1, new)


def _edit_layer(t: int, layer: Layer, placed: list[Operation], erased: set[Site]) -> Layer:
    pending = {Site.of(t, new): new for new in placed}
    replaced = set(pending)
    operations = []
    for old in layer:
        site = Site.of(t, old)
        if site in pending:
            new = pending.pop(site)
            if isinstance(new, Measure) and isinstance(old, Measure):
                new = replace(new, record=old.record)  # Later conditions still read this result.
            operations.append(new)
        elif site not in erased and site not in replaced:
            operations.append(old)
    for new in pending.values():
        _insert(operations, new)
    return Layer.of(operations)


def edited_layer(circuit: Circuit, edits: Edits, t: int) -> Layer:
    """Layer t alone, as `apply_edits` would leave it but for the labels of new records."""
    layer = circuit.layers[t - 1] if t <= circuit.depth else Layer.of(())
    placed = [op for at, op in edits.placed if at == t]
    return _edit_layer(t, layer, placed, set(edits.erased))


def _initial(circuit: Circuit, edits: Edits) -> object:
    if not edits.starts:
        return circuit.initial
    if not isinstance(circuit.initial, ProductState):
        raise CircuitError("one qubit's start cannot be set in an entangled initial state")
    starts = dict(edits.starts)
    return ProductState(tuple(starts.get(q, old) for q, old in enumerate(circuit.initial.angles)))


def apply_edits(
    circuit: Circuit, edits: Edits, *, generated: bool = False, model: str = "bricks"
) -> Circuit:
    """The circuit with the edits made. Untouched layers are shared with the original.

    A `generated` circuit keeps its depth, and labels new measurements as its `model` does.
    Any other grows to hold operations placed just past its end, and their records come last.
    """
    if not edits:
        return circuit
    deepest = circuit.depth + (0 if generated else len(edits.placed) + len(edits.erased))
    placed: defaultdict[int, list[Operation]] = defaultdict(list)
    for t, op in edits.placed:
        if 1 <= t <= deepest and max(op.qubits, default=0) < circuit.qubits:
            if generated and isinstance(op, Measure) and len(op.qubits) == 1:
                op = replace(op, record=site_record(t, op.qubits[0], circuit.qubits, model))
            placed[t].append(op)

    layers = list(circuit.layers)
    layers += [Layer.of(())] * (max(placed, default=0) - len(layers))
    erased = set(edits.erased)
    for t in {*placed, *(site.layer for site in erased if 1 <= site.layer <= len(layers))}:
        layers[t - 1] = _edit_layer(t, layers[t - 1], placed[t], erased)

    lost = {
        op.record
        for t in {site.layer for site in erased if 1 <= site.layer <= circuit.depth}
        for op in circuit.layers[t - 1]
        if isinstance(op, Measure | Noise) and Site.of(t, op) in erased
    }
    parities = [parity for parity in circuit.parities if lost.isdisjoint(parity.records)]
    return Circuit(circuit.qubits, layers, _initial(circuit, edits), parities)

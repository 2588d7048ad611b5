"""A circuit's unitary gates as they were written, each bundled with the operations it became."""

from collections import defaultdict
from dataclasses import dataclass, replace

from iccr_engine.circuits import Circuit, Condition, Operation, Written


@dataclass(frozen=True, eq=False)
class Bundle:
    """It is ordered as one operation would be. Its `operations` and `parts` have no conditions.

    `parts` are the gates in the body of a file's own gate, or else just the operations.
    """

    gate: Written
    operations: tuple[Operation, ...]
    parts: tuple["Operation | Bundle", ...]
    when: tuple[Condition, ...] = ()
    record = otherwise = None

    @property
    def qubits(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(q for op in self.operations for q in op.qubits))

    def is_made_of(self, operations: list[Operation]) -> bool:
        """Whether these are its operations, in the same order on every wire."""
        return _by_wire(operations) == _by_wire(list(self.operations))


def _by_wire(operations: list[Operation]) -> dict[int, list[Operation]]:
    wires = defaultdict(list)
    for op in operations:
        for qubit in op.qubits:
            wires[qubit].append(op)
    return wires


def _bundle(circuit: Circuit, number: int, places: list[tuple[int, int]]) -> Bundle:
    found = [circuit.layers[t - 1][at] for t, at in places]
    operations = tuple(replace(op, when=()) if op.when else op for op in found)
    gate, inner, when = circuit.source.gates[number], circuit.source.inner, found[0].when
    body: dict[int, list[Operation]] = defaultdict(list)
    for place, op in zip(places, operations, strict=True):
        if inner is None or (part := inner.number(*place)) is None:
            return Bundle(gate, operations, operations, when)
        body[part].append(op)
    assert inner is not None
    parts = (Bundle(inner.gates[part], (*body[part],), (*body[part],)) for part in sorted(body))
    return Bundle(gate, operations, tuple(parts), when)


def bundles(circuit: Circuit) -> dict[tuple[int, int], Bundle]:
    """The bundle of each operation that has one, by (layer, position)."""
    groups: dict[tuple[int, object], list[tuple[int, int]]] = defaultdict(list)
    irreversible = set()
    for t, layer in enumerate(circuit.layers if circuit.source.gates else (), 1):
        for at, (number, op) in enumerate(zip(circuit.source.row(t).tolist(), layer, strict=False)):
            if not op.is_unitary:
                irreversible.add(number)
            elif number >= 0 and op.qubits:
                groups[number, op.when].append((t, at))
    found: dict[tuple[int, int], Bundle] = {}
    for (number, _), places in groups.items():
        if number not in irreversible:
            found |= dict.fromkeys(places, _bundle(circuit, number, places))
    return found

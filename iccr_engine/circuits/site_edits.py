"""Single operations, placed on a circuit and erased from it. Untouched layers are shared."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from iccr_engine.circuits.changes import Site, SiteEdits, parted, rank
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.haar import is_haar
from iccr_engine.circuits.layer import EMPTY_LAYER, Layer
from iccr_engine.circuits.operation_rows import levels
from iccr_engine.circuits.operations import Gate, Measure, Operation, records_read
from iccr_engine.circuits.source import UNWRITTEN, Source, Written


def haar_parts(source: Source, t: int) -> set[int]:
    """The positions in layer t of the rotations inside Haar bricks.

    They have no sites, which leaves those free for the T gates that follow a brick in its layer.
    """
    numbers = enumerate(source.row(t).tolist())
    return {at for at, number in numbers if number != UNWRITTEN and is_haar(source.gates[number])}


def edit_layer(
    t: int, layer: Layer, placed: list[Operation], erased: set[Site], source: Source
) -> list[tuple[int | None, Operation]]:
    """The layer's new operations, each with its old position if it is an old one."""
    pending = {Site.of(t, new): new for new in placed}
    replaced, untouched = set(pending), haar_parts(source, t)
    operations: list[tuple[int | None, Operation]] = []
    for at, old in enumerate(layer):
        site = Site.of(t, old)
        if at in untouched:
            operations.append((at, old))
        elif site in pending:
            new = pending.pop(site)
            if isinstance(new, Measure) and isinstance(old, Measure):
                new = replace(new, record=old.record)  # Later conditions still read this result.
            operations.append((None, new))
        elif site not in erased and site not in replaced:
            operations.append((at, old))
    for new in pending.values():
        # After every operation of the same kind or an earlier one.
        at = len(operations)
        while at and rank(operations[at - 1][1]) > rank(new):
            at -= 1
        operations.insert(at, (None, new))
    return operations


def interrupts(circuit: Circuit, placed: list[tuple[int, Operation]]) -> bool:
    """Whether a written gate on a placed operation's wires has begun before it, and ends after."""
    return any(_gates_around(source, circuit.depth, placed) for source in levels(circuit))


def _gates_around(source: Source, depth: int, placed: list[tuple[int, Operation]]) -> set[int]:
    if not placed or not (several := np.flatnonzero(source.sizes > 1)).size:
        return set()
    first, last = np.zeros((2, len(source.gates) + 1), dtype=np.int64)  # UNWRITTEN is the last.
    for t in range(1, depth + 1):
        last[source.row(t)] = t
    for t in range(depth, 0, -1):
        first[source.row(t)] = t
    first, last = first[several], last[several]
    around = set()
    for t, op in placed:
        before = t - isinstance(op, Gate)  # A placed gate acts before its layer's rotations.
        for number in several[(first <= before) & (before < last)].tolist():
            if not set(op.qubits).isdisjoint(source.gates[number].qubits):
                around.add(number)
    return around


def whole_gates(circuit: Circuit, t: int) -> dict[Site, Written]:
    """For each Clifford and rotation in layer t that is part of a gate, the innermost such."""
    return {
        Site.of(t, op): source.gates[number]
        for source in levels(circuit)
        for at, number in enumerate(source.row(t).tolist())
        if number != UNWRITTEN and source.sizes[number] > 1 and not is_haar(source.gates[number])
        if (op := circuit.layers[t - 1][at]).is_unitary
    }


def _source(
    source: Source, depth: int, positions: dict[int, list[int | None]], edits: SiteEdits
) -> Source:
    """A gate that lost an operation, or has a new one in its midst, is no longer as written."""
    if not source.gates:
        return source
    rows = [source.row(t) for t in range(1, depth + 1)]
    broken = _gates_around(source, depth, list(edits.placed))
    for t, kept in positions.items():
        if len(old := source.row(t)):
            broken.update(np.delete(old, [at for at in kept if at is not None]).tolist())
            rows[t - 1] = np.array([UNWRITTEN if at is None else old[at] for at in kept], np.int32)
    for t in {t for number in broken - {UNWRITTEN} for t, _ in source.places(number)}:
        rows[t - 1] = np.where(np.isin(rows[t - 1], list(broken)), UNWRITTEN, rows[t - 1])
    inner = source.inner and _source(source.inner, depth, positions, edits)
    return Source(source.gates, rows, source.lines, source.coordinates, source.warnings, inner)


def edit_sites(circuit: Circuit, edits: SiteEdits, initial: object = None) -> Circuit:
    """The circuit grows to hold what is placed after its last layer."""
    placed: defaultdict[int, list[Operation]] = defaultdict(list)
    for t, op in edits.placed:
        placed[t].append(op)
    layers = list(circuit.layers)
    layers += [EMPTY_LAYER] * (max(placed, default=0) - len(layers))
    erased, positions = set(edits.erased), {}
    for t in {*placed, *(site.layer for site in erased if 1 <= site.layer <= len(layers))}:
        operations = edit_layer(t, layers[t - 1], placed[t], erased, circuit.source)
        layers[t - 1] = Layer.of(op for _, op in operations)
        positions[t] = [at for at, _ in operations]

    lost = {
        op.record
        for t in {site.layer for site in erased if 1 <= site.layer <= circuit.depth}
        for op in circuit.layers[t - 1]
        if op.record is not None and Site.of(t, op) in erased
    }
    gone = lost - {None} - {op.record for t in positions for op in layers[t - 1]}
    for t, layer in enumerate(layers if gone else (), 1):
        for op in layer.extras:
            if not gone.isdisjoint(records_read(op)):
                raise parted(t, op)
    parities = [parity for parity in circuit.parities if lost.isdisjoint(parity.records)]
    source = _source(circuit.source, circuit.depth, positions, edits)
    initial = circuit.initial if initial is None else initial
    return Circuit(circuit.qubits, layers, initial, parities, source, draws=circuit.draws)

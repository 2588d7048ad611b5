"""Makes the changes of `changes`. Outcomes, written gates and detectors go with their operations.

A change that reaches past the circuit first adds empty layers and wires, so every list of changes
can be replayed on a circuit of any size. They are all made on one table of operations, which has
no rows for empty layers, so those cost nothing until the circuit is built at the end.
"""

import weakref
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from iccr_engine.circuits.branch import Key, layer_keys, pack_key, unpack_key
from iccr_engine.circuits.brick_changes import set_cliffords, set_haar
from iccr_engine.circuits.changes import (
    Area,
    Bricks,
    Change,
    Clear,
    Gather,
    HaarBricks,
    Layers,
    Move,
    Paste,
    PlaceWhole,
    Qubits,
    Repeat,
    SetCondition,
    Site,
    SiteEdits,
)
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.interruption import allow_interruption
from iccr_engine.circuits.operation_rows import (
    MEASURED,
    NONE,
    ROTATE,
    Rows,
    levels,
    rewrite_row,
    rows_of,
)
from iccr_engine.circuits.operation_table import OperationTable, check_operations
from iccr_engine.circuits.operations import Condition, Operation
from iccr_engine.circuits.site_edits import edit_sites
from iccr_engine.circuits.source import Source
from iccr_engine.errors import CircuitError

# The latest replays on each living circuit, by its id, so that one more change costs one step.
_REPLAYED: dict[int, list[tuple[tuple[Change, ...], Circuit]]] = {}
_REPLAYS_KEPT = 4


def _take(table: OperationTable, part: Area | Site) -> Rows:
    if part.area.first < 1 or part.area.top < 0:
        raise CircuitError("a change reaches before layer 1 or above qubit 0")
    table.hold(part.area.last, part.area.bottom + 1)
    if isinstance(part, Area):
        table.gather(part)
    return table.take(table.inside(part))


def _make_room(table: OperationTable, part: Area | Site) -> None:
    _take(table, part)
    table.gather(part.area, within=True)


def _change_layers(table: OperationTable, at: int, count: int) -> None:
    if count < 0:
        _take(table, Area(at, at - count - 1, 0, table.qubits - 1))
        table.check_conditions()  # While the layers have the numbers that the user sees.
        table.depth += count
    else:
        table.hold(max(table.depth, at - 1) + count, 0)
    table.rows["layer"][table.rows["layer"] >= at] += count


def _change_qubits(table: OperationTable, at: int, count: int) -> None:
    gone = range(at, at - count)
    table.hold(0, max(at, gone.stop))
    table.take(table.touching(set(gone), np.ones(len(table.rows), dtype=bool)))
    table.check_conditions()
    wires = np.arange(table.qubits)
    wires[at:] += count
    table.rewire(table.rows, wires)
    places = table.coordinates.items()
    table.coordinates = {int(wires[q]): place for q, place in places if q not in gone}
    starts = table.starts[:at] + [table.new_start] * count + table.starts[at + len(gone) :]
    table.hold(0, len(starts))
    table.starts = starts


def _move(table: OperationTable, move: Move) -> None:
    rows = _take(table, move.part)
    if isinstance(move.part, Site):
        rows["layer"] = move.part.layer
    _make_room(table, move.part.shifted(move.layers, move.qubits))
    table.put(table.shifted(rows, move.layers, move.qubits))


def _repeat(table: OperationTable, area: Area, times: int) -> None:
    table.gather(area)
    rows = table.look(table.inside(area))
    check_operations(len(rows) * times)
    _make_room(
        table, Area(area.last + 1, area.first + times * area.depth - 1, area.top, area.bottom)
    )
    records = set(rows["record"].tolist())
    detectors = [
        parity
        for parity in table.parities
        if parity.observable is None and parity.records and records.issuperset(parity.records)
    ]
    copies = [
        table.shifted(table.copied(rows, table.gates, detectors), k * area.depth, 0)
        for k in range(1, times if len(rows) else 0)
    ]
    table.put(np.concatenate([rows[:0], *copies]))


def _lay(table: OperationTable, piece: Circuit, layers: int, qubits: int) -> None:
    check_operations(sum(map(len, piece.layers)))
    rows = rows_of(piece, table.extras)
    rows = table.copied(
        rows, [g for each in levels(piece) for g in each.gates], list(piece.parities)
    )
    table.put(table.shifted(rows, layers, qubits))


def _place_whole(table: OperationTable, place: PlaceWhole) -> None:
    t, qubits = place.layer, place.gate.qubits
    table.hold(t, max(qubits) + 1)
    table.gather(Area(t, t, min(qubits), max(qubits)), within=True)
    rotations = (table.rows["layer"] == t) & (table.rows["rank"] == ROTATE)
    table.take(table.touching(set(qubits), rotations))
    source = Source([place.gate], [[0] * len(place.operations)])
    _lay(table, Circuit(max(qubits) + 1, [place.operations], source=source), t - 1, 0)


def _set_condition(table: OperationTable, change: SetCondition) -> None:
    records = table.rows["record"][table.inside(change.on)]
    if not len(records) or (record := int(records[-1])) == NONE:
        return

    def conditioned(op: Operation) -> Operation:
        others = tuple(each for each in op.when if each.records != (record,))
        return replace(op, when=(*others, Condition((record,))) if change.wanted else others)

    for row in np.flatnonzero(table.inside(change.site) & (table.rows["rank"] < MEASURED)).tolist():
        rewrite_row(table.rows, row, table.extras, conditioned)


def _edit_sites(table: OperationTable, edits: SiteEdits) -> None:
    """Edits the circuit of just those layers that hold something."""
    held = sorted({*table.rows["layer"].tolist(), *(t for t, _ in edits.placed)})
    number = {t: at for at, t in enumerate(held, 1)}
    placed = tuple((number[t], op) for t, op in edits.placed)
    erased = tuple(replace(s, layer=number[s.layer]) for s in edits.erased if s.layer in number)
    try:
        table.load(edit_sites(table.circuit(held), SiteEdits(placed, erased)))
    except CircuitError:
        edit_sites(table.circuit(), edits)  # The same refusal, naming the true layers.
        raise
    table.rows["layer"] = np.array([0, *held])[table.rows["layer"]]


def _make(table: OperationTable, change: Change) -> None:
    match change:
        case SiteEdits(placed):
            qubits = (q + 1 for _, op in placed for q in op.qubits)
            table.hold(max((t for t, _ in placed), default=0), max(qubits, default=0))
        case Layers(at, count):
            _change_layers(table, at, count)
        case Qubits(at, count):
            _change_qubits(table, at, count)
        case Clear(part):
            _take(table, part)
        case Move():
            _move(table, change)
        case Repeat(area, times):
            _repeat(table, area, times)
        case Paste(layer, qubit, _, piece):
            _make_room(table, change.area)
            _lay(table, piece, layer - 1, qubit)
        case Bricks(area, clifford):
            set_cliffords(table, area, clifford)
        case HaarBricks(area, seed):
            set_haar(table, area, seed)
        case PlaceWhole():
            _place_whole(table, change)
        case Gather(area):
            table.gather(area, within=True)
        case SetCondition():
            _set_condition(table, change)
    table.end_change()


def replay(base: Circuit, changes: tuple[Change, ...]) -> Circuit:
    if not changes:
        return base
    if id(base) not in _REPLAYED:
        _REPLAYED[id(base)] = []
        weakref.finalize(base, _REPLAYED.pop, id(base), None)
    kept = _REPLAYED[id(base)]
    starts = [each for each in kept if changes[: len(each[0])] == each[0]]
    done, circuit = max(starts, key=lambda each: len(each[0]), default=((), base))
    if len(done) == len(changes):
        return circuit
    table = OperationTable(circuit)
    for count, change in enumerate(changes[len(done) :]):
        allow_interruption()
        if count:
            table.begin_change()
        _make(table, change)
        if isinstance(change, SiteEdits):
            _edit_sites(table, change)
    circuit = table.circuit()
    _REPLAYED[id(base)] = [*kept, (changes, circuit)][-_REPLAYS_KEPT:]
    return circuit


def matching_keys(old: Circuit, new: Circuit) -> dict[Key, Key]:
    """The key in `new` of each key of `old`, where the circuits differ only in their layers."""

    def keys(circuit: Circuit) -> dict[object, list[Key]]:
        found: dict[object, list[Key]] = {}
        for t, layer in enumerate(circuit.layers, 1):
            for key, op in zip(layer_keys(t, layer), layer, strict=True):
                if key:
                    found.setdefault((op.kind, op.qubits), []).append(key)
        return found

    after = keys(new)
    alike = ((own, after.get(what, [])) for what, own in keys(old).items())
    return {
        a: b for was, now in alike if len(was) == len(now) for a, b in zip(was, now, strict=True)
    }


def carry_results(
    circuit: Circuit, change: Change, results: Iterable[tuple[Key, int]]
) -> tuple[tuple[Key, int], ...]:
    """The results under the keys that the change gives their operations, less those it removes."""
    packed = {pack_key(*key): result for key, result in results}
    if not packed:
        return ()
    _make(table := OperationTable(circuit), change)
    old, new = table.moved_keys()
    kept = np.isin(old, list(packed))
    pairs = zip(old[kept].tolist(), new[kept].tolist(), strict=True)
    return tuple(sorted((unpack_key(after), packed[before]) for before, after in pairs))

"""Makes the changes of `changes`. Outcomes, written gates and detectors go with their operations.

A change that reaches past the circuit first adds empty layers and wires, so every list of changes
can be replayed on a circuit of any size.
"""

import weakref
from collections.abc import Iterable

import numpy as np

from iccr_engine.circuits.branch import Key, pack_key, unpack_key
from iccr_engine.circuits.changes import (
    Area,
    Bricks,
    Change,
    Clear,
    Gather,
    Layers,
    Move,
    Paste,
    PlaceWhole,
    Qubits,
    Repeat,
    Site,
    Touches,
)
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.initial import NAMED_STATES
from iccr_engine.circuits.layer import GATE2
from iccr_engine.circuits.operations import Gate, Operation
from iccr_engine.circuits.overlay import overlay
from iccr_engine.circuits.rows import NONE, ROTATE, Mask, Rows, levels, rows_of
from iccr_engine.circuits.sheet import Sheet, check_operations
from iccr_engine.circuits.source import UNWRITTEN, Source
from iccr_engine.errors import CircuitError

# The latest replays on each living circuit, by its id, so that one more change costs one step.
_REPLAYED: dict[int, list[tuple[tuple[Change, ...], Circuit]]] = {}
_REPLAYS_KEPT = 4


def _take(sheet: Sheet, part: Area | Site) -> Rows:
    if part.area.first < 1 or part.area.top < 0:
        raise CircuitError("a change reaches before layer 1 or above qubit 0")
    sheet.hold(part.area.last, part.area.bottom + 1)
    if isinstance(part, Area):
        sheet.gather(part)
    return sheet.take(sheet.inside(part))


def _make_room(sheet: Sheet, part: Area | Site) -> None:
    _take(sheet, part)
    sheet.gather(part.area, within=True)


def _shift(sheet: Sheet, rows: Rows, layers: int, qubits: int) -> Rows:
    rows["layer"] += layers
    if qubits:
        sheet.rewire(rows, np.arange(sheet.qubits) + qubits)
    return rows


def _change_layers(sheet: Sheet, at: int, count: int) -> None:
    if count < 0:
        _take(sheet, Area(at, at - count - 1, 0, sheet.qubits - 1))
        sheet.depth += count
    else:
        sheet.hold(max(sheet.depth, at - 1) + count, 0)
    sheet.rows["layer"][sheet.rows["layer"] >= at] += count


def _change_qubits(sheet: Sheet, at: int, count: int) -> None:
    gone = range(at, at - count)
    sheet.hold(0, max(at, gone.stop))
    sheet.take(sheet.touching(set(gone), np.ones(len(sheet.rows), dtype=bool)))
    wires = np.arange(sheet.qubits)
    wires[at:] += count
    sheet.rewire(sheet.rows, wires)
    places = sheet.coordinates.items()
    sheet.coordinates = {int(wires[q]): place for q, place in places if q not in gone}
    starts = sheet.starts[:at] + [sheet.new_start] * count + sheet.starts[at + len(gone) :]
    sheet.hold(0, len(starts))
    sheet.starts = starts


def _move(sheet: Sheet, move: Move) -> None:
    rows = _take(sheet, move.part)
    if isinstance(move.part, Site):
        rows["layer"] = move.part.layer
    _make_room(sheet, move.part.shifted(move.layers, move.qubits))
    sheet.put(_shift(sheet, rows, move.layers, move.qubits))


def _repeat(sheet: Sheet, area: Area, times: int) -> None:
    sheet.gather(area)
    rows = sheet.look(sheet.inside(area))
    check_operations(len(rows) * times)
    _make_room(
        sheet, Area(area.last + 1, area.first + times * area.depth - 1, area.top, area.bottom)
    )
    records = set(rows["record"].tolist())
    detectors = [
        parity
        for parity in sheet.parities
        if parity.observable is None and parity.records and records.issuperset(parity.records)
    ]
    copies = [
        _shift(sheet, sheet.copied(rows, sheet.gates, detectors), k * area.depth, 0)
        for k in range(1, times)
    ]
    sheet.put(np.concatenate([rows[:0], *copies]))


def _lay(sheet: Sheet, piece: Circuit, layers: int, qubits: int) -> None:
    check_operations(sum(map(len, piece.layers)))
    rows = rows_of(piece, sheet.extras)
    rows = sheet.copied(
        rows, [g for each in levels(piece) for g in each.gates], list(piece.parities)
    )
    sheet.put(_shift(sheet, rows, layers, qubits))


def _place_whole(sheet: Sheet, place: PlaceWhole) -> None:
    t, qubits = place.layer, place.gate.qubits
    sheet.hold(t, max(qubits) + 1)
    sheet.gather(Area(t, t, min(qubits), max(qubits)), within=True)
    rotations = (sheet.rows["layer"] == t) & (sheet.rows["rank"] == ROTATE)
    sheet.take(sheet.touching(set(qubits), rotations))
    source = Source([place.gate], [[0] * len(place.operations)])
    _lay(sheet, Circuit(max(qubits) + 1, [place.operations], source=source), t - 1, 0)


def _bricks(sheet: Sheet, area: Area | None) -> Mask:
    bricks: Mask = (sheet.rows["kind"] == GATE2) & ~sheet.in_whole_gates()
    return bricks if area is None else bricks & sheet.inside(area)


def _set_bricks(sheet: Sheet, area: Area | None, clifford: int) -> None:
    bricks = _bricks(sheet, area)
    sheet.rows["code"][bricks] = clifford
    sheet.rows["gate"][bricks] = sheet.rows["inner"][bricks] = UNWRITTEN


def _changed(circuit: Circuit, change: Change) -> Sheet:
    sheet = Sheet(circuit)
    match change:
        case Touches(placed):
            qubits = (q + 1 for _, op in placed for q in op.qubits)
            sheet.hold(max((t for t, _ in placed), default=0), max(qubits, default=0))
        case Layers(at, count):
            _change_layers(sheet, at, count)
        case Qubits(at, count):
            _change_qubits(sheet, at, count)
        case Clear(part):
            _take(sheet, part)
        case Move():
            _move(sheet, change)
        case Repeat(area, times):
            _repeat(sheet, area, times)
        case Paste(layer, qubit, _, piece):
            _make_room(sheet, change.area)
            _lay(sheet, piece, layer - 1, qubit)
        case Bricks(area, clifford):
            _set_bricks(sheet, area, clifford)
        case PlaceWhole():
            _place_whole(sheet, change)
        case Gather(area):
            sheet.gather(area, within=True)
    return sheet


def replay(base: Circuit, changes: tuple[Change, ...]) -> Circuit:
    if not changes:
        return base
    if id(base) not in _REPLAYED:
        _REPLAYED[id(base)] = []
        weakref.finalize(base, _REPLAYED.pop, id(base), None)
    kept = _REPLAYED[id(base)]
    starts = [each for each in kept if changes[: len(each[0])] == each[0]]
    done, circuit = max(starts, key=lambda each: len(each[0]), default=((), base))
    for count, change in enumerate(changes[len(done) :], len(done) + 1):
        circuit = _changed(circuit, change).circuit()
        if isinstance(change, Touches):
            circuit = overlay(circuit, change, circuit.initial)
        kept = _REPLAYED[id(base)] = [*kept, (changes[:count], circuit)][-_REPLAYS_KEPT:]
    return circuit


def carry_results(
    circuit: Circuit, change: Change, results: Iterable[tuple[Key, int]]
) -> tuple[tuple[Key, int], ...]:
    """The results under the keys that the change gives their operations, less those it removes."""
    packed = {pack_key(*key): result for key, result in results}
    if not packed:
        return ()
    old, new = _changed(circuit, change).moved_keys()
    kept = np.isin(old, list(packed))
    pairs = zip(old[kept].tolist(), new[kept].tolist(), strict=True)
    return tuple(sorted((unpack_key(after), packed[before]) for before, after in pairs))


def _cut_down(sheet: Sheet, area: Area) -> Circuit:
    sheet.rows = _shift(sheet, sheet.look(sheet.inside(area)), 1 - area.first, -area.top)
    sheet.depth, sheet.starts = area.depth, sheet.starts[area.top : area.bottom + 1]
    sheet.label_in_order()
    return sheet.circuit()


def resized(circuit: Circuit, depth: int, qubits: int) -> Circuit:
    """Cut down or padded at its ends, with its records numbered in the order of their layers."""
    sheet = Sheet(circuit)
    sheet.hold(depth, qubits)
    return _cut_down(sheet, Area(1, depth, 0, qubits - 1))


def piece_of(circuit: Circuit, area: Area) -> Circuit:
    """What an area holds, as a circuit of its own that starts from |0…0⟩."""
    sheet = Sheet(circuit)
    sheet.hold(area.last, area.bottom + 1)
    sheet.gather(area)
    sheet.rows["key"] = NONE
    sheet.starts, sheet.coordinates = [NAMED_STATES["zero"]] * sheet.qubits, {}
    sheet.parities = [each for each in sheet.parities if each.observable is None and each.records]
    return _cut_down(sheet, area)


def has_bricks(circuit: Circuit, area: Area) -> bool:
    return bool(_bricks(Sheet(circuit), area).any())


def brick_wall_in(area: Area, gate: Gate) -> list[tuple[int, Operation]]:
    """A two-qubit gate on the area's even and odd bonds in turn, from its top wire."""
    check_operations(area.depth * (area.height // 2))
    return [
        (area.first + k, Gate(gate.clifford, (q, q + 1)))
        for k in range(area.depth)
        for q in range(area.top + k % 2, area.bottom, 2)
    ]


def free_layers(circuit: Circuit, area: Area) -> int:
    """How many of the area's layers, from its first, have nothing on its wires or across them."""
    rows = rows_of(circuit, [])
    busy = (rows["layer"] >= area.first) & (rows["low"] <= area.bottom) & (rows["high"] >= area.top)
    end = rows["layer"][busy].min(initial=circuit.depth + 1)
    return min(int(end) - area.first, area.depth)

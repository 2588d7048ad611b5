"""A circuit's operations as the rows of one array, so that a change is a few array operations."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias, assert_never

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.branch import pack_key
from iccr_engine.circuits.changes import KINDS, rank
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.layer import EMPTY_LAYER, EXTRA, GATE2, MEASURE, PACKED, Layer
from iccr_engine.circuits.operations import (
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    with_records,
)
from iccr_engine.circuits.source import UNWRITTEN, Source

Rows: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]

NONE = -1
_, ROTATE, MEASURED, _, NOISE = range(len(KINDS))
# The columns of a `Layer`'s table, but `code` of an extra counts through the whole circuit.
TABLE = ("kind", "a", "b", "code")
# The numbers of the written gate and of the gate in its body, counted through `levels`.
WRITTEN = ("gate", "inner")
# `low` and `high` are the outermost qubits. `key` is the packed branch key before the change, and
# `draw` the key under which the operation draws.
ROW = np.dtype(
    [(name, np.int32) for name in ("layer", *TABLE, "rank", "low", "high", "record", *WRITTEN)]
    + [("key", np.int64), ("draw", np.int64)]
)
_RANK_OF_KIND = np.array([*map(rank, PACKED), NONE])  # Each extra is asked for its own.


def keys_of(rows: Rows) -> NDArray[np.int64]:
    """The packed branch key of each row, or `NONE` for a gate or a rotation."""
    random = np.flatnonzero(rows["rank"] >= MEASURED)
    noise = rows["rank"][random] == NOISE
    layer, qubit = (rows[name][random].astype(np.int64) for name in ("layer", "a"))
    firsts = pack_key(layer, qubit, 0) - noise
    order = np.argsort(firsts, kind="stable")
    earlier = np.empty_like(firsts)
    earlier[order] = np.arange(len(order)) - np.searchsorted(firsts[order], firsts[order])
    keys = np.full(len(rows), NONE, dtype=np.int64)
    keys[random] = firsts + np.where(noise, -earlier, earlier)
    return keys


def levels(circuit: Circuit) -> list[Source]:
    """The written gates, and then those in their bodies."""
    return [each for each in (circuit.source, circuit.source.inner) if each and each.gates]


def dissolve(rows: Rows, chosen: Mask) -> None:
    """The gates in the bodies of the chosen rows' written gates take their place."""
    rows["gate"][chosen], rows["inner"][chosen] = rows["inner"][chosen], UNWRITTEN


def rows_of(circuit: Circuit, extras: list[Operation]) -> Rows:
    """Adds the circuit's extras to `extras`, where the rows' codes find them."""
    sizes = [len(layer) for layer in circuit.layers]
    table = np.concatenate([np.empty((0, 4), np.int32), *(layer.table for layer in circuit.layers)])
    rows = np.zeros(len(table), dtype=ROW)
    kind, a, b, _ = table.T
    for name, column in zip(TABLE, table.T, strict=True):
        rows[name] = column
    rows["layer"] = np.repeat(np.arange(1, circuit.depth + 1), sizes)
    rows["rank"] = _RANK_OF_KIND[kind]
    other = np.where(kind == GATE2, b, a)
    rows["low"], rows["high"] = np.minimum(a, other), np.maximum(a, other)
    rows["record"] = np.where(kind == MEASURE, b, NONE)

    unpacked = np.flatnonzero(kind == EXTRA)
    places = zip(rows["layer"][unpacked].tolist(), rows["code"][unpacked].tolist(), strict=True)
    operations = [circuit.layers[t - 1].extras[code] for t, code in places]
    rows["code"][unpacked] = len(extras) + np.arange(len(unpacked))
    extras += operations
    rows["rank"][unpacked] = [rank(op) for op in operations]
    rows["low"][unpacked] = [min(op.qubits, default=NONE) for op in operations]
    rows["high"][unpacked] = [max(op.qubits, default=NONE) for op in operations]
    rows["record"][unpacked] = [NONE if op.record is None else op.record for op in operations]

    rows["gate"] = rows["inner"] = UNWRITTEN
    before = 0
    for name, source in zip(WRITTEN, levels(circuit), strict=False):
        for t, start in enumerate(np.cumsum([0, *sizes])[:-1].tolist(), 1):
            numbers = source.row(t)
            rows[name][start : start + len(numbers)] = numbers
        rows[name][rows[name] != UNWRITTEN] += before
        before += len(source.gates)
    return rows


def layer_of(table: NDArray[np.int32], extras: list[Operation]) -> Layer:
    """The layer with these rows of `TABLE`, whose codes it renumbers."""
    if not len(table):
        return EMPTY_LAYER
    unpacked = table[:, 0] == EXTRA
    own = tuple(extras[code] for code in table[unpacked, 3].tolist())
    table[unpacked, 3] = np.arange(len(own))
    return Layer(table, own)


def rewire(rows: Rows, extras: list[Operation], wires: NDArray[np.int64]) -> None:
    """Puts qubit q on `wires[q]`, which must keep the qubits in order."""
    listed = wires.tolist()
    for name in ("a", "low", "high"):
        rows[name] = np.append(wires, NONE)[rows[name]]
    pairs = rows["kind"] == GATE2
    rows["b"][pairs] = wires[rows["b"][pairs]]
    _rewrite(rows, extras, lambda op: on_wires(op, listed.__getitem__))


def relabel(rows: Rows, extras: list[Operation], labels: dict[int, int]) -> None:
    """Renames these records where the rows write them, and where they read them."""
    written = rows["record"] != NONE
    rows["record"][written] = [labels[record] for record in rows["record"][written].tolist()]
    rows["b"] = np.where(rows["kind"] == MEASURE, rows["record"], rows["b"])
    _rewrite(rows, extras, lambda op: with_records(op, lambda r: labels.get(r, r)))


def _rewrite(rows: Rows, extras: list[Operation], change: Callable[[Operation], Operation]) -> None:
    unpacked = rows["kind"] == EXTRA
    changed = [change(extras[code]) for code in rows["code"][unpacked].tolist()]
    rows["code"][unpacked] = len(extras) + np.arange(len(changed))
    extras += changed


def rewrite_row(
    rows: Rows, row: int, extras: list[Operation], change: Callable[[Operation], Operation]
) -> None:
    """Changes one operation, but not its qubits or its record. It is packed afresh if it can be."""
    old = layer_of(np.array([[rows[name][row] for name in TABLE]], dtype=np.int32), extras)
    new = Layer.of(map(change, old))
    for name, value in zip(TABLE, new.table[0].tolist(), strict=True):
        rows[name][row] = value
    if new.extras:
        rows["code"][row] = len(extras)
        extras += new.extras


def on_wires(op: Operation, wire: Callable[[int], int]) -> Operation:
    """The operation with each qubit q on `wire(q)`."""

    def moved(pauli: Pauli) -> Pauli:
        return replace(pauli, qubits=tuple(map(wire, pauli.qubits)))

    qubits = tuple(map(wire, op.qubits))
    if qubits == op.qubits:
        return op
    match op:
        case Gate():
            return replace(op, qubits=qubits)
        case Reset():
            return replace(op, qubit=qubits[0])
        case Measure() | Rotation():
            return replace(op, pauli=moved(op.pauli))
        case Noise():
            return replace(op, qubits=qubits, terms=tuple((p, moved(each)) for p, each in op.terms))
        case _:
            assert_never(op)

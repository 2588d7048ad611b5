"""A circuit while it is being changed: its operations can be chosen, taken out and put back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.changes import INNER, KINDS, WHOLE, Area, Site, parted
from iccr_engine.circuits.circuit import MAX_QUBITS, Circuit, Parity, check_whole
from iccr_engine.circuits.draws import Draws
from iccr_engine.circuits.haar import is_haar
from iccr_engine.circuits.initial import NAMED_STATES, ProductState
from iccr_engine.circuits.interruption import allow_interruption, announce_size
from iccr_engine.circuits.layer import EXTRA, GATE2
from iccr_engine.circuits.operation_rows import (
    MEASURED,
    NONE,
    ROTATE,
    TABLE,
    WRITTEN,
    Mask,
    Rows,
    dissolve,
    keys_of,
    layer_of,
    levels,
    relabel,
    rewire,
    rows_of,
)
from iccr_engine.circuits.operations import Operation, records_read
from iccr_engine.circuits.source import UNWRITTEN, Source, Written
from iccr_engine.errors import CircuitError

# Within these a change takes about a second.
MAX_OPERATIONS = 2_000_000
MAX_LAYERS = 100_000


def check_operations(count: int) -> None:
    check_whole("the number of operations in a redesigned circuit", count, 0, MAX_OPERATIONS)
    announce_size(count)


class OperationTable:
    """`rows` stay in the order in which they act.

    Each change stands between `begin_change`, with which a new table starts, and `end_change`.
    """

    def __init__(self, circuit: Circuit) -> None:
        if not isinstance(circuit.initial, ProductState):
            raise CircuitError("a circuit with an entangled initial state cannot be redesigned")
        self.starts, self.depth = list(circuit.initial.angles), 0
        self.hold(circuit.depth, 0)
        check_operations(sum(map(len, circuit.layers)))
        self.coordinates, self._warnings = dict(circuit.source.coordinates), circuit.source.warnings
        self._draws = circuit.draws
        self.load(circuit)
        self.begin_change()

    def load(self, circuit: Circuit) -> None:
        """Takes the circuit's operations, detectors and written gates in place of its own."""
        self.extras: list[Operation] = []
        self.rows = rows_of(circuit, self.extras)
        self.parities = list(circuit.parities)
        self.gates = [gate for source in levels(circuit) for gate in source.gates]
        self.lines = [each.line(g) or 0 for each in levels(circuit) for g in range(len(each.gates))]

    def begin_change(self) -> None:
        """Notes the key and the draw that each operation has now, and forgets what is gone."""
        rows = self.rows
        dissolve(rows, rows["gate"] == UNWRITTEN)
        rows["key"] = rows["draw"] = keys_of(rows)
        random = rows["key"] != NONE
        rows["draw"][random] = self._draws.of(rows["key"][random])
        self._next_label = int(rows["record"].max(initial=NONE)) + 1
        unpacked = rows["kind"] == EXTRA
        self.extras = [self.extras[code] for code in rows["code"][unpacked].tolist()]
        rows["code"][unpacked] = np.arange(len(self.extras))
        if len(self.gates) > 2 * len(rows):
            used = np.unique([UNWRITTEN, *rows["gate"], *rows["inner"]])
            for name in WRITTEN:
                rows[name] = np.searchsorted(used, rows[name]) + UNWRITTEN
            self.gates = [self.gates[number] for number in used[1:]]
            self.lines = [self.lines[number] for number in used[1:]]

    def end_change(self) -> None:
        """Moved operations keep their draws, and a detector goes if any of its records has."""
        self.check_conditions()
        written = set(self.rows["record"].tolist()) if self.parities else set()
        self.parities = [each for each in self.parities if written.issuperset(each.records)]
        self._draws = Draws(self.moved_keys()[1], self.rows["draw"][self.rows["key"] != NONE])

    @property
    def qubits(self) -> int:
        return len(self.starts)

    @property
    def new_start(self) -> tuple[float, float]:
        """A new wire starts as all the others do, or else in |0⟩."""
        return self.starts[0] if len(set(self.starts)) == 1 else NAMED_STATES["zero"]

    def hold(self, depth: int, qubits: int) -> None:
        """Adds empty layers and wires at the ends, if there are fewer than these."""
        check_whole("the depth of a redesigned circuit", depth, 0, MAX_LAYERS)
        check_whole("the number of qubits", qubits, 0, MAX_QUBITS)
        self.depth = max(self.depth, depth)
        self.starts += [self.new_start] * (qubits - self.qubits)

    def qubits_of(self, row: int) -> tuple[int, ...]:
        each = self.rows[row]
        if each["kind"] == EXTRA:
            return self.extras[each["code"]].qubits
        return tuple({int(each["low"]), int(each["high"])})

    def _over_gates(self, combine: np.ufunc, name: str) -> NDArray[np.int32]:
        """For each row, the least or the greatest of a column over its written gate."""
        column, gate = self.rows[name], self.rows["gate"]
        if not (written := gate != UNWRITTEN).any():
            return column
        results = np.zeros(len(self.gates) + 1, dtype=column.dtype)
        results[gate] = column
        combine.at(results, gate[written], column[written])
        return np.where(written, results[gate], column)

    def in_whole_gates(self) -> Mask:
        """The rows of the written gates that are several Cliffords and rotations."""
        if not self.gates:
            return np.zeros(len(self.rows), dtype=bool)
        gate = self.rows["gate"]
        several = np.bincount(gate + 1, minlength=1)[gate + 1] > 1
        return (gate != UNWRITTEN) & several & (self._over_gates(np.maximum, "rank") < MEASURED)

    def in_haar_bricks(self) -> Mask:
        return np.array([*map(is_haar, self.gates), False])[self.rows["gate"]]

    def gather(self, area: Area, *, within: bool = False) -> None:
        """Gathers the gates that cross the area's edge into one layer each; `within`, all in it.

        A gate goes to the moment when the last of its wires joins in, which keeps the order on
        every wire if none has left by then. Otherwise the gates of its body stand for it.
        """
        if not (whole := self.in_whole_gates()).any():
            return
        rows = self.rows
        first, last = (self._over_gates(ufunc, "layer") for ufunc in (np.minimum, np.maximum))
        low, high = self._over_gates(np.minimum, "low"), self._over_gates(np.maximum, "high")
        whole &= (first <= area.last) & (last >= area.first)
        whole &= (low <= area.bottom) & (high >= area.top)
        cut = (first < area.first) | (last > area.last) | (low < area.top) | (high > area.bottom)
        parts: dict[int, list[int]] = {}
        for row in np.flatnonzero(whole & (cut | within)).tolist():
            parts.setdefault(int(rows["gate"][row]), []).append(row)
        places, apart = np.arange(len(rows)), np.zeros(len(rows), dtype=bool)
        for own in parts.values():
            leaves = {q: row for row in own for q in self.qubits_of(row)}
            joins = max({q: row for row in own[::-1] for q in self.qubits_of(row)}.values())
            if joins <= min(leaves.values()):
                places[own], rows["layer"][own] = joins, rows["layer"][joins]
            else:
                apart[own] = True
        dissolve(rows, apart)
        self.rows = rows.take(np.argsort(places, kind="stable"))
        if apart.any():
            self.gather(area, within=within)

    def inside(self, part: Area | Site) -> Mask:
        """An area holds a whole gate only if it holds all the gate's qubits."""
        rows = self.rows
        if isinstance(part, Site):
            return self._at_site(part)
        whole = self.in_whole_gates()
        low = np.where(whole, self._over_gates(np.minimum, "low"), rows["low"])
        high = np.where(whole, self._over_gates(np.maximum, "high"), rows["high"])
        on_wires = (low >= part.top) & (high <= part.bottom)
        on_wires |= (low == NONE) & (part.top == 0) & (part.bottom >= self.qubits - 1)
        return on_wires & (rows["layer"] >= part.first) & (rows["layer"] <= part.last)

    def _at_site(self, site: Site) -> Mask:
        rows, found = self.rows, np.zeros(len(self.rows), dtype=bool)
        in_layer = np.flatnonzero(rows["layer"] == site.layer).tolist()
        for name in {WHOLE: WRITTEN, INNER: WRITTEN[::-1]}.get(site.kind, ()):
            for gate in dict.fromkeys(rows[name][in_layer].tolist()):
                here = gate != UNWRITTEN and tuple(sorted(self.gates[gate].qubits)) == site.qubits
                if here and (own := np.asarray(rows[name] == gate)).sum() > 1:
                    return own
        in_haar = self.in_haar_bricks()
        for row in in_layer:
            same_kind = not in_haar[row] and KINDS[rows["rank"][row]] == site.kind
            found[row] = same_kind and tuple(sorted(self.qubits_of(row))) == site.qubits
        return found

    def touching(self, qubits: set[int], among: Mask) -> Mask:
        """Those of the rows `among` that act on any of these qubits, with their whole gates."""
        rows, listed = self.rows, list(qubits)
        found = among & (np.isin(rows["low"], listed) | np.isin(rows["high"], listed))
        for row in np.flatnonzero(among & (rows["kind"] == EXTRA)).tolist():
            found[row] = not qubits.isdisjoint(self.qubits_of(row))
        return found | (self.in_whole_gates() & np.isin(rows["gate"], rows["gate"][found]))

    def bricks(self, area: Area | None) -> Mask:
        """The two-qubit Cliffords that are no part of a larger gate, and the Haar bricks."""
        bricks: Mask = (self.rows["kind"] == GATE2) & ~self.in_whole_gates()
        for row in np.flatnonzero(self.in_haar_bricks()).tolist():
            bricks[row] = not self.extras[self.rows["code"][row]].when
        return bricks if area is None else bricks & self.inside(area)

    def _chosen(self, chosen: Mask) -> tuple[Rows, Rows]:
        """The chosen rows and the rest. A gate that is split between them is written no more."""
        some, rest = self.rows.compress(chosen), self.rows.compress(~chosen)
        split = np.concatenate([np.intersect1d(some[name], rest[name]) for name in WRITTEN])
        for rows in (some, rest) if self.gates else ():
            rows["inner"][np.isin(rows["inner"], split)] = UNWRITTEN
            dissolve(rows, np.isin(rows["gate"], split))
        return some, rest

    def take(self, chosen: Mask) -> Rows:
        taken, self.rows = self._chosen(chosen)
        return taken

    def look(self, chosen: Mask) -> Rows:
        return self._chosen(chosen)[0]

    def put(self, new: Rows) -> None:
        """Within a layer, new operations follow the old ones of their kind and of earlier kinds."""
        check_operations(len(self.rows) + len(new))
        old, self.rows = len(self.rows), np.concatenate([self.rows, new])
        ranks = np.where(self.in_whole_gates(), ROTATE, self.rows["rank"])
        places = self.rows["layer"].astype(np.int64) * len(KINDS) + ranks
        places = np.concatenate([np.maximum.accumulate(each) for each in np.split(places, [old])])
        self.rows = self.rows.take(np.argsort(places, kind="stable"))

    def rewire(self, rows: Rows, wires: NDArray[np.int64]) -> None:
        rewire(rows, self.extras, wires)
        listed = wires.tolist()
        for number in {*rows["gate"].tolist(), *rows["inner"].tolist()} - {UNWRITTEN}:
            self.gates[number] = self.gates[number].moved(listed)

    def shifted(self, rows: Rows, layers: int, qubits: int) -> Rows:
        rows["layer"] += layers
        if qubits:
            self.rewire(rows, np.arange(self.qubits) + qubits)
        return rows

    def copied(self, rows: Rows, gates: list[Written], parities: list[Parity]) -> Rows:
        """New operations like these, with their own draws. `gates` are those that they name."""
        allow_interruption()
        rows = rows.copy()
        rows["key"] = NONE
        for name in WRITTEN:
            written = rows[name] != UNWRITTEN
            numbers, positions = np.unique(rows[name][written], return_inverse=True)
            rows[name][written] = len(self.gates) + positions
            self.gates += [gates[number] for number in numbers.tolist()]
            self.lines += [0] * len(numbers)
        records = np.sort(rows["record"][rows["record"] != NONE]).tolist()
        labels = {old: new for new, old in enumerate(records, self._next_label)}
        self._next_label += len(labels)
        relabel(rows, self.extras, labels)
        self.parities += _relabelled(parities, labels)
        return rows

    def label_in_order(self) -> None:
        """Numbers the records from 0, in the order in which they are written."""
        self.check_conditions()
        records = self.rows["record"][self.rows["record"] != NONE].tolist()
        labels = {old: new for new, old in enumerate(records)}
        relabel(self.rows, self.extras, labels)
        self.parities = _relabelled(self.parities, labels)

    def check_conditions(self) -> None:
        rows, places = self.rows, dict[int, int]()
        unpacked = np.flatnonzero(rows["kind"] == EXTRA)
        for row, code in zip(unpacked.tolist(), rows["code"][unpacked].tolist(), strict=True):
            if read := records_read(self.extras[code]):
                places = places or {label: at for at, label in enumerate(rows["record"].tolist())}
                if any(places.get(label, row) >= row for label in read):
                    raise parted(int(rows["layer"][row]), self.extras[code])

    def moved_keys(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The old and the new branch key of each old measurement, reset and noise."""
        old = self.rows["key"] != NONE
        return self.rows["key"][old], keys_of(self.rows)[old]

    def circuit(self, only: Sequence[int] | None = None) -> Circuit:
        """With `only`, of just these layers, which must include all that hold anything."""
        rows, numbers = self.rows, range(1, self.depth + 1) if only is None else only
        bounds = np.searchsorted(rows["layer"], numbers[1:])
        tables = np.split(np.column_stack([rows[name] for name in TABLE]), bounds)[: len(numbers)]
        layers = [layer_of(table, self.extras) for table in tables]
        initial = ProductState(tuple(self.starts))
        source = self._source(bounds, "gate", self._source(bounds, "inner"))
        return Circuit(self.qubits, layers, initial, self.parities, source, draws=self._draws)

    def _source(self, bounds: NDArray[np.intp], name: str, inner: Source | None = None) -> Source:
        gate = self.rows[name].copy()
        used, gate[gate != UNWRITTEN] = np.unique(gate[gate != UNWRITTEN], return_inverse=True)
        return Source(
            [self.gates[number] for number in used.tolist()],
            np.split(gate, bounds) if len(used) else (),
            [self.lines[number] for number in used.tolist()],
            {q: place for q, place in self.coordinates.items() if q < self.qubits},
            self._warnings,
            inner if inner and inner.gates else None,
        )


def _relabelled(parities: list[Parity], labels: dict[int, int]) -> list[Parity]:
    """Those that read only these records, under the new labels."""
    return [
        replace(parity, records=tuple(labels[record] for record in parity.records))
        for parity in parities
        if all(record in labels for record in parity.records)
    ]

"""From operations in the order of a file to layers: each goes as early as it can."""

from array import array
from collections.abc import Iterable, Mapping

from iccr_engine.circuits import (
    UNWRITTEN,
    Noise,
    Operation,
    Source,
    Written,
    allow_interruption,
    records_read,
)


class Schedule:
    """Layers under construction. Noise, and whatever has no qubit, rides with its neighbours."""

    def __init__(self) -> None:
        self.layers: list[list[Operation]] = []
        self._gates: list[Written] = []
        self._lines = array("i")
        self._rows: list[list[int]] = []  # The gate number of each operation of each layer.
        self._inner_gates: list[Written] = []
        self._inner_lines = array("i")
        self._inner_rows: dict[int, list[int]] = {}  # Each stops at its last inner operation.
        self._start = 0  # Nothing goes before the latest tick.
        self._last: dict[int, int] = {}  # The latest layer that touches each qubit.
        self._free: dict[int, int] = {}  # The first layer in which each qubit can take a gate.
        self._written: dict[int, int] = {}  # The layer of each record.
        self._chain = 0  # Correlated errors keep their order: ELSE refers to the one before it.

    def number(self, gate: Written, line: int = 0) -> int:
        """Notes one application of a gate, and returns the number to give its operations."""
        self._gates.append(gate)
        self._lines.append(line)
        return len(self._lines) - 1

    def inner_number(self, gate: Written, line: int) -> int:
        """The same for a gate in the body of another."""
        self._inner_gates.append(gate)
        self._inner_lines.append(line)
        return len(self._inner_lines) - 1

    def _inner_row(self, level: int) -> list[int]:
        row = self._inner_rows.get(level, [])
        return row + [UNWRITTEN] * (len(self.layers[level]) - len(row)) if row else row

    def source(
        self,
        coordinates: Mapping[int, tuple[float, ...]] | None = None,
        warnings: Iterable[str] = (),
        registers: Iterable[str] = (),
    ) -> Source:
        rows = map(self._inner_row, range(len(self.layers)))
        inner = Source(self._inner_gates, rows, self._inner_lines) if self._inner_gates else None
        return Source(self._gates, self._rows, self._lines, coordinates, warnings, inner, registers)

    def add(self, op: Operation, number: int = UNWRITTEN, inner: int = UNWRITTEN) -> None:
        allow_interruption()
        qubits, level = op.qubits, self._start
        rides = isinstance(op, Noise) or not qubits
        earliest = self._last if rides else self._free
        for qubit in qubits:
            level = max(level, earliest.get(qubit, 0))
        if op.when:
            for record in records_read(op):
                level = max(level, self._written.get(record, -1) + (not rides))
        if isinstance(op, Noise) and op.record is not None and not op.heralded:
            level = self._chain = max(level, self._chain)
        for qubit in qubits:
            self._last[qubit] = level
            self._free[qubit] = max(level + (not rides), self._free.get(qubit, 0))
        if op.record is not None:
            self._written[op.record] = level
        if level == len(self.layers):
            self.layers.append([])
            self._rows.append([])
        if inner != UNWRITTEN:
            row = self._inner_rows.setdefault(level, [])
            row += [UNWRITTEN] * (len(self.layers[level]) - len(row)) + [inner]
        self.layers[level].append(op)
        self._rows[level].append(number)

    def extend(self, operations: Iterable[Operation], number: int = UNWRITTEN) -> None:
        for op in operations:
            self.add(op, number)

    def add_layer(self, operations: Iterable[Operation], numbers: Iterable[int]) -> None:
        """One layer with exactly these operations, even if they share qubits or there are none."""
        self.layers.append(list(operations))
        self._rows.append(list(numbers))
        self.tick()

    def tick(self) -> None:
        self._start = len(self.layers)

    def barrier(self, qubits: list[int]) -> None:
        """What follows on any of these qubits comes after what went before on all of them."""
        level = max((self._free.get(qubit, 0) for qubit in qubits), default=0)
        for qubit in qubits:
            self._free[qubit] = level

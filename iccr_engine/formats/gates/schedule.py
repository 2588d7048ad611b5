"""From operations in the order of a file to layers: each goes as early as it can."""

from collections.abc import Iterable

from iccr_engine.circuits import Measure, Noise, Operation, records_read


class Schedule:
    """Layers under construction. Noise, and whatever has no qubit, rides with its neighbours."""

    def __init__(self) -> None:
        self.layers: list[list[Operation]] = []
        self._start = 0  # Nothing goes before the latest tick.
        self._last: dict[int, int] = {}  # The latest layer that touches each qubit.
        self._free: dict[int, int] = {}  # The first layer in which each qubit can take a gate.
        self._written: dict[int, int] = {}  # The layer of each record.
        self._chain = 0  # Correlated errors keep their order: ELSE refers to the one before it.

    def add(self, op: Operation) -> None:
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
        if isinstance(op, Measure | Noise) and op.record is not None:
            self._written[op.record] = level
        if level == len(self.layers):
            self.layers.append([])
        self.layers[level].append(op)

    def extend(self, operations: Iterable[Operation]) -> None:
        for op in operations:
            self.add(op)

    def add_layer(self, operations: Iterable[Operation]) -> None:
        """One layer with exactly these operations, even if they share qubits or there are none."""
        self.layers.append(list(operations))
        self.tick()

    def tick(self) -> None:
        self._start = len(self.layers)

    def barrier(self, qubits: list[int]) -> None:
        """What follows on any of these qubits comes after what went before on all of them."""
        level = max((self._free.get(qubit, 0) for qubit in qubits), default=0)
        for qubit in qubits:
            self._free[qubit] = level

"""A `cirq.Circuit`. Its own OpenQASM has no noise and rounds angles, so it is read directly."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from iccr_engine.circuits import (
    Circuit,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Written,
    clifford_number,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import ALWAYS, MAX_CASES, Bits, Cases, Test, both
from iccr_engine.formats.gates.calls import Call, expand
from iccr_engine.formats.gates.matrices import Matrix, clifford_of, dense_pauli, matrix_gate
from iccr_engine.formats.gates.schedule import Schedule
from iccr_engine.formats.text import at_place, quoted

_TOLERANCE = 1e-10


def _pauli_letters(matrix: Matrix) -> str | None:
    size = len(matrix).bit_length() - 1
    for letters in map("".join, product("IXYZ", repeat=size)):
        pauli = dense_pauli(Pauli.spelt(letters, tuple(range(size))), size)
        if abs(np.vdot(pauli, matrix)) > len(matrix) - _TOLERANCE:
            return letters
    return None


def _size(circuit: Any, depth: int = 0) -> int:
    """The number of operations once every repetition is unrolled."""
    import cirq

    limits.check_nesting(depth)
    size = 0
    for op in circuit.all_operations():
        inner = op.untagged.without_classical_controls().untagged
        if not isinstance(inner, cirq.CircuitOperation):
            size += 1
        elif inner.repeat_until is not None:
            raise CircuitError("repeat_until: only loops of a fixed length can run")
        else:
            size += abs(int(inner.repetitions)) * (1 + _size(inner.circuit, depth + 1))
        limits.check_operations(size)
    return size


class _Converter:
    def __init__(self, wires: dict[Any, int]) -> None:
        self.wires = wires
        self.schedule = Schedule()
        self.keys: dict[Any, list[tuple[int, ...]]] = {}  # The records of each use of a key.
        self.labels = self.cost = 0

    def _test(self, condition: Any) -> Test:
        import cirq

        uses = [(key, use) for key in condition.keys for use in self.keys.get(key, [])]
        if missing := [key for key in condition.keys if key not in self.keys]:
            raise CircuitError(f"nothing has measured the key {quoted(missing[0])}")
        if isinstance(condition, cirq.KeyCondition):
            return ~Bits(uses[condition.index][1]).equals(0)
        records = tuple(record for _, use in uses for record in use)
        if 1 << len(records) > MAX_CASES:
            raise CircuitError(
                f"its condition splits into more than the limit of {MAX_CASES} cases"
            )
        cases: dict[bool, Cases] = {True: (), False: ()}
        for value in range(1 << len(records)):
            store, bits = cirq.ClassicalDataDictionaryStore(), iter(f"{value:08b}"[::-1])
            for key, use in uses:
                spelt = [int(next(bits)) for _ in use]
                store.record_measurement(key, spelt, cirq.LineQubit.range(len(use)))
            cases[bool(condition.resolve(store))] += Test.spells(records, value).holds
        return Test(cases[True], cases[False])

    def _measurements(self, gate: Any, qubits: tuple[int, ...]) -> list[Operation]:
        import cirq

        if isinstance(gate, cirq.PauliMeasurementGate):
            observable = gate.observable()
            pauli = Pauli.spelt("".join(map(str, observable)), qubits)
            paulis = [replace(pauli, sign=int(observable.coefficient.real))]
        elif gate.confusion_map:
            raise CircuitError("a measurement with a confusion map is not supported")
        else:
            flips = zip(qubits, gate.full_invert_mask(), strict=True)
            paulis = [Pauli("Z", (qubit,), -1 if flip else 1) for qubit, flip in flips]
        labels = tuple(range(self.labels, self.labels + len(paulis)))
        self.labels += len(paulis)
        self.keys.setdefault(gate.mkey, []).append(labels)
        return list(map(Measure, paulis, labels))

    def _noise(self, op: Any, qubits: tuple[int, ...]) -> Noise:
        import cirq

        mixture = cirq.mixture(op, None) if len(qubits) <= 3 else None
        terms = [(p, _pauli_letters(np.asarray(matrix))) for p, matrix in mixture or () if p]
        if not terms or not all(letters for _, letters in terms):
            raise CircuitError("of what is not a gate, only Pauli noise is supported")
        errors = ((float(p), Pauli.spelt(letters or "", qubits)) for p, letters in terms)
        return Noise(qubits, tuple(error for error in errors if error[1].qubits))

    def _operations(self, op: Any, depth: int = 0) -> Iterator[Operation]:
        import cirq

        limits.check_nesting(depth)
        qubits, gate = tuple(self.wires[qubit] for qubit in op.qubits), op.gate
        if isinstance(gate, cirq.MeasurementGate | cirq.PauliMeasurementGate):
            yield from self._measurements(gate, qubits)
            return
        if isinstance(gate, cirq.ResetChannel):
            yield Reset(qubits[0])
            return
        if not qubits or isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            return
        matrix = cirq.unitary(op, None) if len(qubits) <= limits.MAX_MATRIX_QUBITS else None
        if matrix is not None and len(qubits) <= 2 and (known := clifford_of(matrix, _TOLERANCE)):
            yield Gate(clifford_number(known), qubits)
            return
        plain = matrix is not None and (
            len(qubits) == 1
            or isinstance(gate, cirq.MatrixGate)
            or cirq.is_diagonal(matrix, atol=_TOLERANCE)
        )
        if not plain and (parts := cirq.decompose_once(op, None)) is not None:
            for part in parts:
                yield from self._operations(part.untagged, depth + 1)
        elif matrix is not None or cirq.has_unitary(op):
            limits.check_matrix(len(qubits))
            expand(
                Call(matrix_gate(np.asarray(matrix).tolist()), qubits), made := list[Operation]()
            )
            yield from made
        else:
            yield self._noise(op, qubits)

    def add(self, op: Any, cases: Cases = ALWAYS) -> None:
        import cirq

        for condition in sorted(op.classical_controls, key=str):
            cases = both(cases, self._test(condition).holds)
        op = op.untagged.without_classical_controls().untagged
        if isinstance(op, cirq.CircuitOperation):
            for inner in op.mapped_circuit().all_operations():
                self.add(inner, cases)
            return
        name = " ".join(str(op.gate).split())
        name = name if len(name) <= 24 else type(op.gate).__name__
        number = self.schedule.number(Written(name, tuple(self.wires[q] for q in op.qubits)))
        for made in self._operations(op):
            self.cost += len(cases)
            limits.check_operations(self.cost)
            for when in cases:
                self.schedule.add(replace(made, when=when) if when else made, number)


def from_cirq(circuit: Any) -> Circuit:
    """The qubits are in Cirq's sorted order, and each moment ends a layer."""
    import cirq

    if names := cirq.parameter_names(circuit):
        listed = quoted(", ".join(sorted(names)))
        raise CircuitError(f"the Cirq circuit has free parameters {listed}: resolve them first")
    qubits = sorted(circuit.all_qubits())
    limits.check_qubits(len(qubits))
    if qudits := [qubit for qubit in qubits if qubit.dimension != 2]:
        raise CircuitError(f"in the Cirq circuit, {quoted(qudits[0])} is not a qubit")
    _size(circuit)
    converter = _Converter({qubit: wire for wire, qubit in enumerate(qubits)})
    for index, moment in enumerate(circuit):
        for op in moment:
            try:
                converter.add(op)
            except CircuitError:
                with at_place(f"in moment {index} of the Cirq circuit, at {quoted(op)}"):
                    raise
        converter.schedule.tick()
    grid = {w: (q.col, q.row) for w, q in enumerate(qubits) if isinstance(q, cirq.GridQubit)}
    source = converter.schedule.source(grid)
    return Circuit(len(qubits), converter.schedule.layers, source=source)

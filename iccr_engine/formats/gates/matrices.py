"""Gates given as matrices, phase included. The first qubit is the highest bit of an index.

A Clifford stays a Clifford, and a diagonal matrix becomes rotations about products of Z. Any other
is cut by the quantum Shannon decomposition, whose multiplexed rotations are Pauli rotations here.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, reduce

import numpy as np
import stim
from numpy.typing import NDArray

from iccr_engine.circuits import Pauli, allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.calls import Angles, Call, Composite, Primitive, turns_of, visit
from iccr_engine.formats.gates.standard import pauli_rotation, standard_gates

Matrix = NDArray[np.complex128]

# How far rounded entries may leave a matrix from unitary.
ROUNDING = 1e-3
_PAULIS = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1 + 0j]),
}


def dense_pauli(pauli: Pauli, qubits: int) -> Matrix:
    letters = dict(zip(pauli.qubits, pauli.letters, strict=True))
    factors = (_PAULIS[letters.get(qubit, "I")] for qubit in range(qubits))
    return reduce(np.kron, factors, np.full((1, 1), pauli.sign, dtype=complex))


def matrix_of(calls: Sequence[Call], qubits: int) -> Matrix:
    one, dense = np.eye(1 << qubits, dtype=complex), cache(dense_pauli)
    leaves: list[Call] = []
    for call in calls:
        visit(call, leaves.append)
    product = one
    for turn in (turn for leaf in leaves for turn in turns_of(leaf) * abs(leaf.power)):
        allow_interruption()
        half = turn.angle / 2
        change = (math.cos(half) - 1) * one - 1j * math.sin(half) * dense(turn.axis, qubits)
        for control in turn.controls:
            change = change @ (one - dense(control, qubits)) / 2
        product = product + change @ product
    return product


def clifford_of(matrix: Matrix, tolerance: float) -> stim.Tableau | None:
    """The Clifford that the matrix is, up to a phase. stim alone would round a near miss to one."""
    scaled = matrix / matrix.flat[np.abs(matrix).argmax()]
    if np.abs(scaled - np.round(scaled)).max() > tolerance:
        return None
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix, endian="big")
    except ValueError:
        return None
    overlap = np.vdot(tableau.to_unitary_matrix(endian="big"), matrix)
    return tableau if abs(overlap) > len(matrix) - 1e-3 else None


def _multiplexed(axis: str, angles: NDArray[np.float64], wires: tuple[int, ...]) -> list[Call]:
    """Turns `axis`, on the first wires, by `angles[k]` where the other wires spell k."""
    from scipy.linalg import hadamard

    head, others = wires[: len(axis)], wires[len(axis) :]
    calls = []
    for mask, angle in enumerate((hadamard(len(angles)) @ angles / len(angles)).tolist()):
        chosen = tuple(wire for at, wire in enumerate(reversed(others)) if mask >> at & 1)
        calls.append(Call(pauli_rotation(axis + "Z" * len(chosen)), head + chosen, (angle,)))
    return calls


def _eigensystem(unitary: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """Phases in (−π, π], and vectors that are orthonormal even where the phases are equal."""
    from scipy.linalg import schur

    triangle, vectors = schur(unitary, output="complex")
    phases = np.angle(np.diag(triangle))
    return np.where(phases < 1e-12 - math.pi, math.pi, phases), np.asarray(vectors, complex)


def _either(zero: Matrix, one: Matrix, wires: tuple[int, ...], tolerance: float) -> list[Call]:
    """One matrix or the other on the later wires, as the first is 0 or 1."""
    phases, after = _eigensystem(zero @ one.conj().T)
    before = np.exp(0.5j * phases)[:, None] * (after.conj().T @ one)
    return [
        *_calls(before, wires[1:], tolerance),
        *_multiplexed("Z", -phases, wires),
        *_calls(after, wires[1:], tolerance),
    ]


def _one_qubit(matrix: Matrix, wire: int, tolerance: float) -> list[Call]:
    def tidy(angle: float) -> float:
        exact = round(angle / (math.pi / 4)) * (math.pi / 4)
        return exact if abs(angle - exact) <= tolerance else angle

    a, b, c, d = matrix.ravel().tolist()
    theta, gamma = 2 * math.atan2(abs(c), abs(a)), cmath.phase(a)
    phi = cmath.phase(c) - gamma
    lam = cmath.phase(d) - gamma - phi if abs(a) > abs(c) else cmath.phase(-b) - gamma
    gates = standard_gates()
    return [
        Call(gates["u3"], (wire,), (tidy(theta), tidy(phi), tidy(lam))),
        Call(gates["gphase"], (), (tidy(gamma),)),
    ]


def _clifford_calls(tableau: stim.Tableau, matrix: Matrix) -> list[Call]:
    gates, calls = standard_gates(), []
    for step in tableau.to_circuit():
        assert isinstance(step, stim.CircuitInstruction)
        for group in step.target_groups():
            calls.append(Call(gates[step.name.lower()], tuple(each.value for each in group)))
    phase = cmath.phase(np.vdot(matrix_of(calls, len(tableau)), matrix))
    return [*calls, Call(gates["gphase"], (), (phase,))]


def _calls(matrix: Matrix, wires: tuple[int, ...], tolerance: float) -> list[Call]:
    if len(wires) == 1:
        return _one_qubit(matrix, wires[0], tolerance)
    if (tableau := clifford_of(matrix, tolerance)) is not None:
        calls = _clifford_calls(tableau, matrix)
        return [replace(call, qubits=tuple(wires[q] for q in call.qubits)) for call in calls]
    if np.abs(matrix - np.diag(np.diag(matrix))).max() <= tolerance:
        return _multiplexed("", -2 * np.angle(np.diag(matrix)), wires)
    from scipy.linalg import cossin

    half = len(matrix) // 2
    if np.abs(matrix[:half, half:]).max() <= tolerance:
        return _either(matrix[:half, :half], matrix[half:, half:], wires, tolerance)
    after, angles, before = map(np.asarray, cossin(matrix, p=half, q=half, separate=True))
    return [
        *_either(before[0], before[1], wires, tolerance),
        *_multiplexed("Y", 2 * angles, wires),
        *_either(after[0], after[1], wires, tolerance),
    ]


def _cost(qubits: int) -> int:
    """The most rotations that a matrix becomes, and one for each phase."""
    return 5 if qubits <= 1 else 4 * _cost(qubits - 1) + 3 * 2 ** (qubits - 1)


def matrix_gate(rows: Sequence[Sequence[complex]], tolerance: float = 1e-10) -> Composite:
    """The unitary nearest to these rows. Within `tolerance` of a simpler gate, it is that gate."""
    qubits = len(rows).bit_length() - 1
    if qubits < 1 or len(rows) != 1 << qubits or any(len(row) != len(rows) for row in rows):
        raise CircuitError("a gate's matrix must be square, with 2, 4, 8, … rows")
    limits.check_matrix(qubits)
    matrix = np.array(rows, dtype=complex)
    bounded = (np.abs(matrix) < 2).all()
    if not bounded or np.abs(matrix @ matrix.conj().T - np.eye(len(rows))).max() > ROUNDING:
        raise CircuitError("the matrix is not unitary")

    @cache
    def body(_: Angles) -> list[Call]:
        if qubits == 1:
            return _one_qubit(matrix, 0, tolerance)
        left, _values, right = np.linalg.svd(matrix)
        return _calls(left @ right, tuple(range(qubits)), tolerance)

    return Composite(0, qubits, body, _cost(qubits), 1)


def rooted(gate: Primitive | Composite, exponent: float) -> Composite:
    """The principal power of any small gate."""
    limits.check_matrix(gate.qubits)
    limits.check_nesting(gate.depth + 1)
    wires = tuple(range(gate.qubits))

    def body(angles: Angles) -> list[Call]:
        phases, vectors = _eigensystem(matrix_of([Call(gate, wires, angles)], gate.qubits))
        return _calls((vectors * np.exp(1j * exponent * phases)) @ vectors.conj().T, wires, 1e-10)

    return Composite(gate.angles, gate.qubits, body, gate.cost + _cost(gate.qubits), gate.depth + 1)

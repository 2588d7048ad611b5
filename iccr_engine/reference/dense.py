"""The state as all 2ᴺ amplitudes, big-endian, and its magic from the definitions."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from iccr_engine.circuits import Circuit, Gate, Key, Pauli, Rotation
from iccr_engine.reference.matrices import PAULIS, clifford_matrix
from iccr_engine.reference.playback import Choose, Playback

Vector: TypeAlias = NDArray[np.complex128]

MAX_DENSE_QUBITS = 22
_CHUNK = 1 << 16  # Expectation values computed at a time: few enough to stay in the cache.


def apply_matrix(vector: Vector, matrix: Vector, qubits: tuple[int, ...]) -> Vector:
    legs = range(len(qubits))
    front = np.moveaxis(vector.reshape((2,) * _qubits(vector)), qubits, legs)
    product = matrix @ front.reshape(len(matrix), -1)
    return np.moveaxis(product.reshape(front.shape), legs, qubits).reshape(-1)


def apply_pauli(vector: Vector, pauli: Pauli) -> Vector:
    for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
        vector = apply_matrix(vector, PAULIS[letter], (qubit,))
    return pauli.sign * vector


def contract(tensors: tuple[Vector, ...] | list[Vector]) -> Vector:
    """The normalised vector of an open MPS with legs (left, physical, right)."""
    vector = np.ones((1, 1), dtype=complex)
    for tensor in tensors:
        vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[2])
    return vector.reshape(-1) / np.linalg.norm(vector)


class DenseSimulator:
    def __init__(self, vector: Vector) -> None:
        self.vector = vector

    def gate(self, gate: Gate) -> None:
        matrix = clifford_matrix(gate.clifford, len(gate.qubits))
        self.vector = apply_matrix(self.vector, matrix, gate.qubits)

    def rotate(self, rotation: Rotation) -> None:
        cos, sin = math.cos(rotation.angle / 2), math.sin(rotation.angle / 2)
        self.vector = cos * self.vector - 1j * sin * apply_pauli(self.vector, rotation.pauli)

    def measure(self, pauli: Pauli, choose: Choose) -> int:
        return self.measure_weakly(pauli, 1.0, choose)

    def measure_weakly(self, pauli: Pauli, strength: float, choose: Choose) -> int:
        flipped = apply_pauli(self.vector, pauli)
        up, down = (self.vector + flipped) / 2, (self.vector - flipped) / 2
        likely, unlikely = math.sqrt((1 + strength) / 2), math.sqrt((1 - strength) / 2)
        parts = likely * up + unlikely * down, unlikely * up + likely * down
        norms = [float(np.linalg.norm(part)) for part in parts]
        outcome = choose(norms[0] ** 2, norms[1] ** 2)
        self.vector = parts[outcome] / norms[outcome]
        return outcome


@dataclass(frozen=True, eq=False)
class DenseRun:
    states: list[Vector]  # After 0, 1, …, `depth` layers.
    step_states: list[Vector]  # After each step, if asked for.
    probabilities: list[float]  # Of each step's outcome; 1 for a rotation or a skipped step.
    outcomes: list[int]
    branch: dict[Key, int]

    @property
    def final(self) -> Vector:
        return self.states[-1]


def simulate_dense(
    circuit: Circuit,
    branch: Mapping[Key, int] | None = None,
    seed: int = 0,
    *,
    keep_steps: bool = False,
) -> DenseRun:
    """Follows `branch`, and draws from `seed` whatever it leaves open. Phases are arbitrary."""
    if circuit.qubits > MAX_DENSE_QUBITS:
        raise ValueError(f"a dense run holds at most {MAX_DENSE_QUBITS} qubits: {circuit.qubits}")
    simulator = DenseSimulator(contract(circuit.initial.tensors))
    playback = Playback(circuit, simulator, branch, seed)
    states, step_states = [simulator.vector], []
    for t in range(1, circuit.depth + 1):
        step_states += [simulator.vector for _ in playback.layer(t) if keep_steps]
        states.append(simulator.vector)
    return DenseRun(states, step_states, playback.probabilities, playback.outcomes, playback.branch)


def _qubits(vector: NDArray) -> int:
    return vector.shape[-1].bit_length() - 1


@cache
def _hadamard(size: int) -> NDArray[np.float64]:
    return hadamard(size).astype(float)


def _signed_sums(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Σᵢ (−1)^(z·i) row[i] for each z, as one Hadamard matrix on each half of the bits."""
    high = 1 << _qubits(rows) // 2
    low = rows.shape[-1] // high
    half_done = (rows.reshape(-1, low) @ _hadamard(low)).reshape(-1, high, low)
    return (_hadamard(high) @ half_done).reshape(rows.shape)


def _squared_expectations(vector: Vector, xs: NDArray[np.int64]) -> Iterator[NDArray[np.float64]]:
    """|⟨XˣZᶻ⟩|² for these x and every z, a few x at a time."""
    indices, batch = np.arange(len(vector)), max(1, _CHUNK // len(vector))
    for start in range(0, len(xs), batch):
        terms = vector.conj()[xs[start : start + batch, None] ^ indices] * vector
        # Each ⟨XˣZᶻ⟩ is either real or imaginary, so one real transform finds them all.
        yield _signed_sums(terms.real + terms.imag) ** 2


def dense_sre(vector: Vector, n: float = 2) -> float:
    """Mₙ = log₂(Σ ⟨P⟩²ⁿ / 2ᴺ) / (1 − n) in bits, or its limit at n = 1. Costs about 4ᴺ."""
    vector = vector / np.linalg.norm(vector)
    total = 0.0
    for squares in _squared_expectations(vector, np.arange(len(vector))):
        if n < 2:  # A low power would turn the rounding error of a zero into a real term.
            squares = squares[squares > 1e-26]
        total += float(np.sum(-squares * np.log2(squares) if n == 1 else squares**n))
    mean = total / len(vector)
    return max(0.0, mean if n == 1 else math.log2(mean) / (1 - n))


def _find_stabilizer(vector: Vector, tolerance: float) -> tuple[int, int] | None:
    """The first (x, z) but (0, 0) with 1 − |⟨XˣZᶻ⟩|² ≤ `tolerance`."""
    # |⟨XˣZᶻ⟩| ≤ Σᵢ |ψ[i ^ x] ψ[i]|, which rules out most x at once.
    bounds = _signed_sums(_signed_sums(np.abs(vector)) ** 2) / len(vector)
    xs = np.flatnonzero(bounds >= 1 - tolerance)
    for x, squares in zip(xs, chain.from_iterable(_squared_expectations(vector, xs)), strict=True):
        for z in np.flatnonzero(squares >= 1 - tolerance):
            if x or z:
                return int(x), int(z)
    return None


def strip_stabilizers(vector: Vector, tolerance: float = 1e-10) -> Vector:
    """A state with the same magic and no stabilizer, on as many qubits as the nullity."""
    vector = vector / np.linalg.norm(vector)
    while found := _find_stabilizer(vector, tolerance):
        x, z = found
        halves = vector.reshape(-1, 2, 1 << (x or z).bit_length() - 1)
        # A stabilizer that flips a bit fixes one half from the other. One that flips none fixes a
        # bit from the other bits. Either way a Clifford takes the state to |0⟩ ⊗ what is kept.
        kept = (halves[:, 0] if x else halves.sum(axis=1)).reshape(-1)
        vector = kept / np.linalg.norm(kept)
    return vector


def dense_nullity(vector: Vector, tolerance: float = 1e-10) -> int:
    """N less the number of independent Pauli strings with 1 − ⟨P⟩² ≤ `tolerance`."""
    return _qubits(strip_stabilizers(vector, tolerance))


def bond_dimensions(vector: Vector, cutoff: float = 1e-10) -> tuple[int, ...]:
    """The number of Schmidt values above `cutoff` at each of the N − 1 cuts."""
    vector = vector / np.linalg.norm(vector)
    cuts = (vector.reshape(1 << left, -1) for left in range(1, _qubits(vector)))
    return tuple(int(np.linalg.matrix_rank(cut, tol=cutoff)) for cut in cuts)

"""TEBD on quimb: the physical state itself as an MPS, which ICCR never has to hold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import quimb.tensor as qtn

from iccr_engine.circuits import OUTCOMES, Circuit, Gate, Key, Pauli, Rotation, Stream
from iccr_engine.reference.dense import MAX_DENSE_QUBITS, dense_sre, strip_stabilizers
from iccr_engine.reference.matrices import PAULIS, clifford_matrix
from iccr_engine.reference.playback import Choose, Playback
from iccr_engine.reference.quimb_mps import CanonicalMps, Matrix

MAX_EXACT_NULLITY = 15


def _product(pauli: Pauli, factor: complex = 1) -> dict[int, Matrix]:
    product = {j: PAULIS[a] for a, j in zip(pauli.letters, pauli.qubits, strict=True)}
    site = min(product)
    return product | {site: factor * pauli.sign * product[site]}


class Tebd:
    def __init__(self, circuit: Circuit, chi: int | None) -> None:
        self.mps = CanonicalMps(circuit.initial.tensors, chi)

    def gate(self, gate: Gate) -> None:
        self.mps.gate(clifford_matrix(gate.clifford, len(gate.qubits)), *gate.qubits)

    def rotate(self, rotation: Rotation) -> None:
        if rotation.qubits:
            cos, sin = math.cos(rotation.angle / 2), math.sin(rotation.angle / 2)
            scalar = {rotation.qubits[0]: cos * PAULIS["I"]}
            self.mps.apply_sum(scalar, _product(rotation.pauli, -1j * sin))

    def measure(self, pauli: Pauli, choose: Choose) -> int:
        mean = self.mps.expectation(_product(pauli)) if pauli.qubits else pauli.sign
        outcome = choose((1 + mean) / 2, (1 - mean) / 2)
        if pauli.qubits:
            self.mps.apply_sum({}, _product(pauli, (-1) ** outcome))
        return outcome

    def measure_weakly(self, pauli: Pauli, strength: float, choose: Choose) -> int:
        mean = self.mps.expectation(_product(pauli)) if pauli.qubits else pauli.sign
        outcome = choose((1 + strength * mean) / 2, (1 - strength * mean) / 2)
        if pauli.qubits:
            ratio = math.tan(math.asin(strength) / 2)
            self.mps.apply_sum({}, _product(pauli, (-1) ** outcome * ratio))
        return outcome


@dataclass(frozen=True, eq=False)
class TebdRun:
    states: list[qtn.MatrixProductState]  # After 0, 1, …, `depth` layers.
    probabilities: list[float]
    outcomes: list[int]
    branch: dict[Key, int]

    @property
    def final(self) -> qtn.MatrixProductState:
        return self.states[-1]

    @property
    def bond_dimensions(self) -> list[tuple[int, ...]]:
        """The N − 1 bonds of the physical state after 0, 1, …, `depth` layers."""
        return [tuple(psi.bond_size(i, i + 1) for i in range(psi.L - 1)) for psi in self.states]


def simulate_tebd(
    circuit: Circuit, branch: Mapping[Key, int] | None = None, seed: int = 0, chi: int | None = None
) -> TebdRun:
    """Follows `branch`, and draws from `seed` whatever it leaves open. Distant gates use swaps."""
    tebd = Tebd(circuit, chi)
    playback = Playback(circuit, tebd, branch, seed)
    states = []
    for _ in playback.layers():
        tebd.mps.compress()  # A measurement lowers the Schmidt rank at distant cuts too.
        states.append(tebd.mps.psi.copy())
    return TebdRun(states, playback.probabilities, playback.outcomes, playback.branch)


def _right_isometries(psi: qtn.MatrixProductState) -> list[Matrix]:
    """The normalised state's tensors, with legs (physical, left, right)."""
    psi = psi.right_canonicalize(normalize=True)
    psi.permute_arrays("plr")
    lefts = [1, *(psi.bond_size(i, i + 1) for i in range(psi.L - 1))]
    return [psi[i].data.reshape(2, left, -1) for i, left in enumerate(lefts)]


def sampled_m2(
    psi: qtn.MatrixProductState, samples: int = 1000, seed: int = 0
) -> tuple[float, float]:
    """M₂ = −log₂ mean ⟨P⟩², over perfect samples of P, and its one-sigma error: the paper's method.

    Rare strings carry the mean, so on a long chain the value is too high and the error too small.
    Costs samples × N × χ³.
    """
    tensors = _right_isometries(psi)
    paulis = np.array(list(PAULIS.values())).reshape(4, 4)
    stream = Stream(seed, OUTCOMES)
    squares = np.ones(samples)
    for sample in range(samples):
        left = np.ones((1, 1), dtype=complex)  # Of norm 1, so the four weights sum to 2.
        for tensor, draw in zip(tensors, stream.uniform(len(tensors)), strict=True):
            pairs = tensor.conj().transpose(0, 2, 1)[:, None] @ (left @ tensor)
            children = paulis @ pairs.reshape(4, -1)
            weights = np.linalg.norm(children, axis=1) ** 2
            edges = np.cumsum(weights)
            pick = np.searchsorted(edges, draw * edges[-1], "right")
            left = children[pick].reshape(pairs.shape[2:]) / math.sqrt(weights[pick])
            squares[sample] *= weights[pick]
    mean = float(squares.mean())
    return -math.log2(mean), float(squares.std(ddof=1)) / math.sqrt(samples) / mean / math.log(2)


def exact_m2(psi: qtn.MatrixProductState) -> float:
    """M₂ without sampling, for a state that fits in a vector and has a small nullity."""
    if psi.L > MAX_DENSE_QUBITS:
        raise ValueError(f"an exact M₂ needs at most {MAX_DENSE_QUBITS} qubits, not {psi.L}")
    core = strip_stabilizers(np.asarray(psi.to_dense()).reshape(-1))
    if len(core) > 1 << MAX_EXACT_NULLITY:
        raise ValueError(f"an exact M₂ needs a nullity of at most {MAX_EXACT_NULLITY}")
    return dense_sre(core)

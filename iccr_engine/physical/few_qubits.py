"""The reduced state of a few physical qubits, from the means of all their Pauli strings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from iccr_engine.circuits import Pauli
from iccr_engine.frame import Frame
from iccr_engine.magic import TOLERANCE, Estimate
from iccr_engine.mps import Chain
from iccr_engine.numerics import Tensor
from iccr_engine.physical.means import as_estimate, pauli_means

FEW_QUBITS = 3

_MATRICES = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
}
# The Bloch vector of such a magic state has this many components of equal size, and no other.
_COMPONENTS = {"T": 3, "H": 2}


@dataclass(frozen=True)
class ReducedState:
    """`spectrum` holds ⟨P⟩ by the letters of P, which are in the order of `qubits`.

    Everything here is exact, or else is of the `truncated` state.
    """

    qubits: tuple[int, ...]
    spectrum: dict[str, float]
    truncated: bool

    def density_matrix(self) -> Tensor:
        """ρ, in whose indices the first qubit is the highest bit."""
        terms = [
            value * reduce(np.kron, [_MATRICES[letter] for letter in letters])
            for letters, value in self.spectrum.items()
        ]
        return np.sum(terms, axis=0) / 2 ** len(self.qubits)

    def purity(self) -> Estimate:
        """Tr ρ²."""
        least = 0.5 ** len(self.qubits)
        value = least * math.fsum(value**2 for value in self.spectrum.values())
        return as_estimate(min(value, 1.0), self.truncated, least, 1.0)

    def amplitudes(self) -> Tensor | None:
        """The state vector, whose first entry that is not 0 is positive. None if ρ is mixed."""
        if 1 - self.purity().value > TOLERANCE:
            return None
        density = self.density_matrix()
        column = density[:, density.diagonal().real.argmax()]
        column[abs(column) <= TOLERANCE] = 0
        first = column[np.flatnonzero(column)[0]]
        return column * (abs(first) / first) / np.linalg.norm(column)

    def magic_fidelity(self, kind: str) -> Estimate:
        """⟨m|ρ|m⟩ of one qubit, for the nearest magic state m of the type "T" or "H".

        The names are Bravyi and Kitaev's. The 8 T-type states lie over the faces of the stabilizer
        octahedron, and the 12 H-type states over its edges. So T|+⟩ is H-type.
        """
        if kind not in _COMPONENTS:
            raise ValueError(f'the type of a magic state is "T" or "H", not {kind!r}')
        if len(self.qubits) != 1:
            raise ValueError(f"a magic state is of one qubit, not of {len(self.qubits)}")
        count = _COMPONENTS[kind]
        largest = sorted(abs(self.spectrum[letter]) for letter in "XYZ")[-count:]
        value = (1 + math.fsum(largest) / math.sqrt(count)) / 2
        return as_estimate(min(value, 1.0), self.truncated, 0.5, 1.0)


def reduced_state(frame: Frame, chain: Chain, region: Sequence[int]) -> ReducedState:
    """Of distinct qubits in rising order, however many others there are."""
    if not 1 <= len(region) <= FEW_QUBITS:
        raise ValueError(f"a reduced state is of 1 to {FEW_QUBITS} qubits, not {len(region)}")
    strings = ["".join(letters) for letters in product("IXYZ", repeat=len(region))]
    paulis = [
        Pauli(
            letters.replace("I", ""),
            tuple(qubit for qubit, letter in zip(region, letters, strict=True) if letter != "I"),
        )
        for letters in strings
    ]
    means = pauli_means(frame, chain, paulis).tolist()
    return ReducedState(tuple(region), dict(zip(strings, means, strict=True)), chain.truncated)

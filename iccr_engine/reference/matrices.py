"""Gates as big-endian matrices in double precision."""

from functools import lru_cache

import numpy as np
import stim
from numpy.typing import NDArray

from iccr_engine.circuits import clifford_tableau

PAULIS = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]], dtype=complex),
    "Z": np.array([[1, 0], [0, -1]], dtype=complex),
}


def unitary(tableau: stim.Tableau) -> NDArray[np.complex128]:
    """A Clifford's matrix, up to a phase.

    stim gives single precision. The non-zero entries of a Clifford have one modulus and differ by
    powers of i, so rounding their ratios restores every digit.
    """
    rough = tableau.to_unitary_matrix(endian="big").astype(complex)
    powers = np.round(rough / rough.flat[np.argmax(abs(rough))])
    return powers / np.linalg.norm(powers[0])


@lru_cache(maxsize=4096)
def clifford_matrix(number: int, qubits: int) -> NDArray[np.complex128]:
    return unitary(clifford_tableau(number, qubits))

"""Every Pauli expectation value of a few qubits, by Walsh–Hadamard transforms of the dense vector.

A string is a pair of big-endian masks (x, z): X where only x is set, Z where only z, Y where both.
For one x, the *row* of all 2^k values is the transform of f(j) = conj(ψ[j ^ x]) ψ[j]. Each value
is real or imaginary, so the real transform of Re f + Im f holds them all, up to a known sign.
"""

import math
from collections.abc import Sequence
from itertools import product

import numba
import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize.chain import Tensor

MAX_SPECTRUM_QUBITS = 8
# A smaller ⟨P⟩² is rounding noise, which a power n < 1 would raise into the result.
NOISE = 1e-26
_CHUNK = 1 << 15


def dense_vector(tensors: Sequence[Tensor]) -> Tensor:
    """The normalised big-endian vector of an MPS."""
    vector = np.ones((1, 1), complex)
    for tensor in tensors:
        vector = vector.reshape(-1, len(tensor)) @ tensor.reshape(len(tensor), -1)
    return vector.ravel() / np.linalg.norm(vector)


@numba.njit(cache=True, nogil=True)
def _rows(vector: Tensor, masks: NDArray[np.int64]) -> NDArray[np.float64]:
    size = len(vector)
    rows = np.empty((len(masks), size))
    for r in range(len(masks)):
        row = rows[r]
        for j in range(size):
            f = np.conj(vector[j ^ masks[r]]) * vector[j]
            row[j] = f.real + f.imag
        half = 1
        while half < size:
            for start in range(0, size, 2 * half):
                low, high = row[start : start + half], row[start + half : start + 2 * half]
                for j in range(half):
                    low[j], high[j] = low[j] + high[j], low[j] - high[j]
            half *= 2
    return rows


def squared_rows(vector: Tensor, masks: NDArray[np.int64]) -> NDArray[np.float64]:
    """⟨P⟩² for every z, a row for each x in `masks`."""
    return _rows(vector, masks) ** 2


def pauli_spectrum(vector: Tensor) -> dict[str, float]:
    """⟨P⟩ of a big-endian state vector for all 4^k strings, from "II…I" to "ZZ…Z"."""
    vector = np.asarray(vector, complex)
    qubits = vector.size.bit_length() - 1
    if vector.ndim != 1 or qubits < 1 or vector.size != 1 << qubits:
        raise ValueError(f"a state vector has 2, 4, 8, … entries, not the shape {vector.shape}")
    if qubits > MAX_SPECTRUM_QUBITS:
        raise ValueError(
            f"the Pauli spectrum is listed for up to {MAX_SPECTRUM_QUBITS} qubits, not {qubits}"
        )
    norm = np.linalg.norm(vector)
    if not 0 < norm < math.inf:
        raise ValueError(f"a state vector needs a finite norm above 0, not {norm}")
    rows = _rows(vector / norm, np.arange(len(vector)))
    spectrum = {}
    for letters in map("".join, product("IXYZ", repeat=qubits)):
        x = int(letters.translate(str.maketrans("IXYZ", "0110")), 2)
        z = int(letters.translate(str.maketrans("IXYZ", "0011")), 2)
        # P = i^y XˣZᶻ for y letters Y.
        spectrum[letters] = float(rows[x, z]) * (1, -1, -1, 1)[letters.count("Y") % 4] + 0.0
    return spectrum


def transform_entropy(vector: Tensor, n: float) -> float:
    """M_n from all 4^k expectation values, in time k 4^k and memory 2^k."""
    size = len(vector)
    step = max(1, _CHUNK // size)
    total = 0.0
    for start in range(0, size, step):
        squares = squared_rows(vector, np.arange(start, min(size, start + step)))
        squares = np.minimum(squares[squares > NOISE], 1)
        total += float(squares @ np.log2(squares) if n == 1 else np.sum(squares**n))
    return -total / size if n == 1 else math.log2(total / size) / (1 - n)

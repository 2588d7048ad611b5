"""Every Pauli expectation value of a few qubits, by Walsh–Hadamard transforms of the dense vector.

A string is a pair of big-endian masks (x, z): X where only x is set, Z where only z, Y where both.
For one x, the *row* of all 2^k values is the transform of f(j) = conj(ψ[j ^ x]) ψ[j]. Each value
is real or imaginary, so the real transform of Re f + Im f holds them all, up to a known sign.
"""

import math
from itertools import product
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from iccr_engine.magic.watchers import report
from iccr_engine.numerics import Tensor, compiled, uncompiled

Floats: TypeAlias = NDArray[np.float64]

MAX_SPECTRUM_QUBITS = 8
# A smaller ⟨P⟩² is rounding noise, which a power n < 1 would raise into the result.
NOISE = 1e-26
_CHUNK = 1 << 15


@compiled()
def _two_bits(source: Floats, target: Floats) -> None:
    """Transforms the index's two highest bits and makes them its lowest.

    Every pass is then the same long loop, which the compiler vectorises. In-place butterflies on
    the low bits are too short for that.
    """
    quarter = len(source) // 4
    a, b, c, d = source, source[quarter:], source[2 * quarter :], source[3 * quarter :]
    for j in range(quarter):
        ab, cd, a_b, c_d = a[j] + b[j], c[j] + d[j], a[j] - b[j], c[j] - d[j]
        target[4 * j] = ab + cd
        target[4 * j + 1] = a_b + c_d
        target[4 * j + 2] = ab - cd
        target[4 * j + 3] = a_b - c_d


@compiled()
def _one_bit(source: Floats, target: Floats) -> None:
    upper = source[len(source) // 2 :]
    for j in range(len(upper)):
        target[2 * j] = source[j] + upper[j]
        target[2 * j + 1] = source[j] - upper[j]


@compiled()
def _rows(vector: Tensor, masks: NDArray[np.int64], qubits: int) -> Floats:
    rows, spare = np.empty((len(masks), len(vector))), np.empty(len(vector))
    for r in range(len(masks)):
        # The passes alternate between two buffers, and the last must land in the row.
        source, target = (spare, rows[r]) if (qubits + 1) // 2 % 2 else (rows[r], spare)
        mask = masks[r]
        for j in range(len(vector)):
            bra, ket = vector[np.uint64(j ^ mask)], vector[j]
            source[j] = bra.real * (ket.real + ket.imag) + bra.imag * (ket.imag - ket.real)
        for _ in range(qubits // 2):
            _two_bits(source, target)
            source, target = target, source
        if qubits % 2:
            _one_bit(source, target)
    return rows


def _any_rows(vector: Tensor, masks: NDArray[np.int64], qubits: int) -> Floats:
    if not uncompiled():
        return _rows(vector, masks, qubits)
    products = vector[np.arange(len(vector)) ^ masks[:, None]].conj() * vector
    high, low = (hadamard(1 << bits).astype(float) for bits in (qubits // 2, (qubits + 1) // 2))
    rows = high @ (products.real + products.imag).reshape(len(masks), len(high), -1) @ low
    return rows.reshape(len(masks), -1)


def squared_rows(vector: Tensor, masks: NDArray[np.int64]) -> Floats:
    """⟨P⟩² for every z, a row for each x in `masks`."""
    rows = _any_rows(vector, masks, len(vector).bit_length() - 1)
    return np.square(rows, out=rows)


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
    rows = _any_rows(vector / norm, np.arange(len(vector)), qubits)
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
        squares[0, 0] = squares[0, 0] if start else 1.0  # The identity, which a large n magnifies.
        total += _power_sum(squares.ravel(), n)
        report(min(1, (start + step) / size))
    return -total / size if n == 1 else math.log2(total / size) / (1 - n)


def _power_sum(squares: Floats, n: float) -> float:
    """Σ ⟨P⟩²ⁿ, or at n = 1 its derivative in n."""
    if n == 2:
        return float(squares @ squares)
    squares = np.minimum(squares[squares > NOISE], 1)
    return float(squares @ np.log2(squares) if n == 1 else np.sum(squares**n))

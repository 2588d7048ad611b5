"""The choice of the target (i*, q*), line 9 of Algorithm 1."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import DIRECTIONS, X, Y, Z
from iccr_engine.numerics import Tensor

TIE = 1e-10

_AXIS = {X: 0, Y: 1, Z: 2}


class Candidate(NamedTuple):
    """A qubit of the support, its best q, and the overlap ⟨π_i(q)⟩."""

    qubit: int
    q: int
    overlap: float


def _first_best(overlaps: list[float]) -> int:
    best = max(overlaps)
    return next(i for i, overlap in enumerate(overlaps) if overlap >= best - TIE)


def candidates(
    factors: Mapping[int, int], bloch: Mapping[int, NDArray[np.float64]]
) -> list[Candidate]:
    """One for each qubit of the support. A qubit missing from `bloch` is in |0⟩."""
    found = []
    for qubit, code in factors.items():
        vector = bloch[qubit].tolist() if qubit in bloch else (0.0, 0.0, 1.0)
        overlaps = [(1 + sign * vector[_AXIS[d]]) / 2 for d, sign in DIRECTIONS[code]]
        q = _first_best(overlaps)
        found.append(Candidate(qubit, q, overlaps[q]))
    return found


def best_candidates(found: list[Candidate], count: int) -> list[Candidate]:
    """The greatest overlaps in order; within `TIE`, the lowest qubit first."""
    left = list(found)
    return [left.pop(_first_best([each.overlap for each in left])) for _ in found[:count]]


def eigenbra(code: int, sign: int) -> Tensor:
    """The bra of the +1 eigenstate of a signed one-qubit Pauli."""
    if code == Z:
        return np.array([sign > 0, sign < 0], dtype=complex)
    return np.array([1, sign if code == X else -1j * sign], dtype=complex) / np.sqrt(2)

"""M₂ at any length, by contracting four copies of the MPS.

On one site, Σ_P P⊗P⊗P⊗P / 2 = Σ |c⟩⟨c| over the four unnormalised states

    0000 + 1111        0011 + 1100        0101 + 1010        0110 + 1001

so 2^−M₂ is the squared norm of an MPS with tensors K_c = ⟨c|A⊗A⊗A⊗A and bonds of χ⁴. Symmetry
shrinks them. Every K_c is unchanged by a double swap of the copies, which leaves the two *sectors*
Sym²(Sym²) and Sym²(Λ²) of the bond: 55 + 21 states at χ = 4, not 256. The first two K_c keep the
sectors apart, and the last two are the second with the copies exchanged.
"""

import math
from collections.abc import Sequence
from functools import cache

import numba
import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize.chain import Tensor

MAX_BOND = 8


def sector_size(bond: int) -> int:
    """The number of states in the larger sector. A site costs its cube."""
    return math.comb(math.comb(bond + 1, 2) + 1, 2)


def contraction_entropy(tensors: Sequence[Tensor]) -> float:
    """M₂ of a normalised MPS, in time χ¹² / 512 a site."""
    sectors: list[Tensor] = [np.ones((1, 1), complex), np.ones((0, 0), complex)]
    entropy = 0.0
    for tensor in tensors:
        (alike, mixed), (odd_alike, odd_mixed) = map(_cross, (tensor, tensor), (1, -1), sectors)
        # The last two K_c add twice the exchanged term, less what it has between the sectors.
        exchange, cut = _exchange(tensor.shape[2]), len(mixed)
        sectors = [alike + mixed, odd_alike + odd_mixed]
        for sector, rows in zip(sectors, (exchange[:cut], exchange[cut:]), strict=True):
            sector += 2 * (_turn(rows[:, :cut], mixed) + _turn(rows[:, cut:], odd_mixed))
        scale = float(sectors[0].trace().real)
        sectors = [sector / scale for sector in sectors]
        entropy -= math.log2(scale)
    return entropy


def _cross(tensor: Tensor, sign: int, sector: Tensor) -> tuple[Tensor, Tensor]:
    """K† · sector · K for the states 0000 + 1111 and 0011 + 1100."""
    zeros, ones = (_square(np.ascontiguousarray(tensor[:, bit]), sign) for bit in (0, 1))
    plus, minus = _square(zeros + ones, 1), _square(zeros - ones, 1)
    alike, mixed = (plus + minus) * 0.5, (plus - minus) * 0.5
    return alike.conj().T @ sector @ alike, mixed.conj().T @ sector @ mixed


def _turn(real: NDArray[np.float64], hermitian: Tensor) -> Tensor:
    """real · hermitian · realᵀ, by real products."""
    half = (real @ hermitian.view(float)).view(complex)
    return (real @ np.ascontiguousarray(half.conj().T).view(float)).view(complex)


@numba.njit(cache=True, nogil=True)
def _square(matrix: Tensor, sign: int) -> Tensor:
    """matrix ⊗ matrix on symmetric (+1) or antisymmetric (−1) pairs, ordered as `_pairs`."""
    rows, columns = matrix.shape
    square = np.empty((rows * (rows + sign) // 2, columns * (columns + sign) // 2), np.complex128)
    skip, row = int(sign < 0), 0
    for a in range(rows):
        for b in range(a + skip, rows):
            scale, column = math.sqrt(0.5) if a == b else 1.0, 0
            for c in range(columns):
                upper, lower = scale * matrix[a, c], scale * sign * matrix[b, c]
                for d in range(c + skip, columns):
                    entry = upper * matrix[b, d] + lower * matrix[a, d]
                    square[row, column] = entry * math.sqrt(0.5) if c == d else entry
                    column += 1
            row += 1
    return square


def _pairs(size: int, sign: int) -> NDArray[np.float64]:
    """[pair, size²]: an orthonormal basis of symmetric or antisymmetric pairs."""
    first, second = np.triu_indices(size, int(sign < 0))
    basis = np.zeros((len(first), size, size))
    basis[np.arange(len(first)), first, second] = np.where(first == second, 0.5, 0.5**0.5)
    return (basis + sign * basis.transpose(0, 2, 1)).reshape(len(first), size * size)


@cache
def _exchange(bond: int) -> NDArray[np.float64]:
    """The exchange of the second and third copies, on both sectors together."""
    inner = [_pairs(bond, sign) for sign in (1, -1)]
    basis = np.vstack([_pairs(len(pairs), 1) @ np.kron(pairs, pairs) for pairs in inner])
    exchanged = basis.reshape(-1, bond, bond, bond, bond).transpose(0, 1, 3, 2, 4)
    return basis @ exchanged.reshape(basis.shape).T

"""M₂ at any length, by contracting four copies of the MPS.

On one site, Σ_P P⊗P⊗P⊗P / 2 = Σ |c⟩⟨c| over the four unnormalised states

    0000 + 1111        0011 + 1100        0101 + 1010        0110 + 1001

so 2^−M₂ is the squared norm of an MPS with tensors K_c = ⟨c|A⊗A⊗A⊗A and bonds of χ⁴. Symmetry
shrinks them. Every K_c is unchanged by a double swap of the copies, which leaves two *sectors* of
the bond, Sym²(Sym²) and Sym²(Λ²). Each has a *pure* part, Sym⁴ or Λ⁴, and a *shared* part. The sum
over c is unchanged by any order of the copies, so the environment has one block for each pure part
and one for both shared parts: of 35, 1 and 20 states at χ = 4, not 256. The last two K_c are the
second with the copies exchanged, so they need not be computed.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.magic.watchers import report
from iccr_engine.numerics import Tensor, compiled

MAX_BOND = 8


class _Basis(NamedTuple):
    """A sector's states, the `pure` ones first, each a sum of at most three pairs of pairs."""

    pure: int
    terms: NDArray[np.int64]
    factors: NDArray[np.float64]


def sector_size(bond: int) -> int:
    """The number of states in the larger sector. A site costs its cube."""
    return math.comb(math.comb(bond + 1, 2) + 1, 2)


def contraction_entropy(tensors: Sequence[Tensor]) -> float:
    """M₂ of a normalised MPS, in time of the order of χ¹² a site."""
    even: Tensor = np.ones((1, 1), complex)
    odd = shared = np.ones((0, 0), complex)
    entropy = 0.0
    for done, tensor in enumerate(tensors, 1):
        even, alike, even_mixed = _cross(tensor, 1, even, shared)
        odd, _, odd_mixed = _cross(tensor, -1, odd, shared)
        # The exchanges spread each sector's mixed term evenly over both shared parts.
        shared = alike + 1.5 * (even_mixed + odd_mixed)
        scale = float(even.trace().real)
        even, odd, shared = (block * (1 / scale) for block in (even, odd, shared))
        entropy -= math.log2(scale)
        report(done / len(tensors))
    return entropy


def _cross(tensor: Tensor, sign: int, pure: Tensor, shared: Tensor) -> tuple[Tensor, ...]:
    """Takes one sector's blocks across a site.

    Returns the new pure block, and what 0000 + 1111 and 0011 + 1100 add to the shared one.
    """
    left, right = _bases(len(tensor))[sign], _bases(tensor.shape[2])[sign]
    alike, mixed = _four_copies(tensor.swapaxes(0, 1).copy(), sign, *left[1:], *right[1:])
    rows, cut = left.pure, right.pure
    upper, lower = alike[:rows, :cut], alike[rows:, cut:]
    bra, ket = mixed.conj().T, np.concatenate([pure @ mixed[:rows], shared @ mixed[rows:]])
    return (
        upper.conj().T @ pure @ upper + 3 * (bra[:cut] @ ket[:, :cut]),
        lower.conj().T @ shared @ lower,
        bra[cut:] @ ket[:, cut:],
    )


@compiled(fastmath={"contract"})
def _four_copies(
    matrices: Tensor,
    sign: int,
    row_terms: NDArray[np.int64],
    row_factors: NDArray[np.float64],
    terms: NDArray[np.int64],
    factors: NDArray[np.float64],
) -> tuple[Tensor, Tensor]:
    """K for the states 0000 + 1111 and 0011 + 1100, between a sector's bases on the two bonds."""
    sums, differences = _square(matrices[0], sign), _square(matrices[1], sign)
    for i, j in np.ndindex(sums.shape):
        zeros, ones = sums[i, j], differences[i, j]
        sums[i, j], differences[i, j] = zeros + ones, zeros - ones
    symmetric = abs(sign)  # A literal 1 would compile `_square` a second time.
    plus = _square(sums, symmetric).view(np.float64)
    minus = _square(differences, symmetric).view(np.float64)
    both = np.empty((2, len(row_terms), len(terms)), np.complex128)
    reals = np.empty((2, 2 * len(terms)))
    rows = reals.view(np.complex128)
    for row in range(len(row_terms)):
        i, j, k = row_terms[row, 0], row_terms[row, 1], row_terms[row, 2]
        x, y, z = row_factors[row, 0] / 2, row_factors[row, 1] / 2, row_factors[row, 2] / 2
        for a in range(2 * len(terms)):
            first = x * plus[i, a] + y * plus[j, a] + z * plus[k, a]
            second = x * minus[i, a] + y * minus[j, a] + z * minus[k, a]
            reals[0, a], reals[1, a] = first + second, first - second
        for a in range(len(terms)):
            p, q, r = np.uint64(terms[a, 0]), np.uint64(terms[a, 1]), np.uint64(terms[a, 2])
            x, y, z = factors[a, 0], factors[a, 1], factors[a, 2]
            for c in range(2):
                u, v, w = rows[c, p], rows[c, q], rows[c, r]
                real = x * u.real + y * v.real + z * w.real
                both[c, row, a] = complex(real, x * u.imag + y * v.imag + z * w.imag)
    return both[0], both[1]


@compiled()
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
def _bases(bond: int) -> dict[int, _Basis]:
    """By sign. Exchanging the middle copies turns each shared state into its like in the other."""
    inner = [_pairs(bond, sign) for sign in (1, -1)]
    even, odd = (_pairs(len(pairs), 1) @ np.kron(pairs, pairs) for pairs in inner)

    def exchanged(states: NDArray[np.float64]) -> NDArray[np.float64]:
        return states.reshape(-1, *[bond] * 4).transpose(0, 1, 3, 2, 4).reshape(states.shape)

    # Within a sector the exchange is ±1 on the pure part and ∓1/2 on the shared one.
    even_pure, shared = _split((2 * exchanged(even) @ even.T + np.eye(len(even))) / 3)
    odd_pure, _ = _split((np.eye(len(odd)) - 2 * exchanged(odd) @ odd.T) / 3)
    odd_shared = exchanged(shared @ even) @ odd.T / math.sqrt(0.75)
    return {1: _sparse(even_pure, shared), -1: _sparse(odd_pure, odd_shared)}


def _split(projector: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Sparse orthonormal rows that span a block-diagonal projector's image, and its kernel."""
    linked = (abs(projector) > 1e-9) | np.eye(len(projector), dtype=bool)
    labels = np.array([row.argmax() for row in linked])
    # A different shift for each block keeps the eigenvectors of different blocks apart.
    values, vectors = np.linalg.eigh(projector + np.diag(2.0 * labels))
    inside = np.rint(values) % 2 == 1
    return vectors.T[inside], vectors.T[~inside]


def _sparse(pure: NDArray[np.float64], shared: NDArray[np.float64]) -> _Basis:
    states = np.pad(np.concatenate([pure, shared]), ((0, 0), (0, 3)))
    terms = np.argsort(-abs(states), axis=1, kind="stable")[:, :3]
    factors = np.take_along_axis(states, terms, axis=1)
    return _Basis(len(pure), np.where(terms < len(states), terms, 0), factors)

"""A Pauli string, one site at a time.

With right-canonical tensors, a *prefix* σ₁…σᵢ is summed up by a Hermitian χ × χ matrix

         ┌─A*─ … ─A*─
    E =  │ σ₁     σᵢ     / √2ⁱ
         └─A── … ─A──

whose squared norm is the probability, under Π(P) = ⟨P⟩² / 2^k, that a string starts that way. E is
stored as the real vector Re E + Im E, which has the same inner products and half the numbers.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.numerics import Tensor, compiled

Real: TypeAlias = NDArray[np.floating[Any]]
Extender: TypeAlias = Callable[[Real], Real]

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# Up to this product of a site's bonds, one χ² × 4χ² matrix beats two products of cost χ³.
_SMALL_SITE = 64
# The numbers in one batch of children: few enough to stay in the cache.
_BATCH = 1 << 17


def precision(n: float) -> type:
    """Single precision is twice as fast, but a power n < 1 would magnify its rounding errors."""
    return np.float32 if n >= 1 else np.float64


def rounding_error(tensors: Sequence[Tensor]) -> float:
    """What single precision may add to an entropy, in bits. It shows when sampling adds nothing."""
    return 1e-6 * len(tensors)


def batches(count: int, prefixes_each: int, tensor: Tensor) -> list[slice]:
    """Cuts `count` items into the runs that cross this site together."""
    step = max(1, _BATCH // (4 * prefixes_each * max(len(tensor), tensor.shape[2]) ** 2))
    return [slice(start, start + step) for start in range(0, count, step)]


@compiled(fastmath={"contract"})
def transfer_rows(tensor: Tensor, places: NDArray[np.int64]) -> NDArray[np.float64]:
    """[place, 4, right²]: the children of the stored prefix that has a single 1 at each place."""
    left, _, right = tensor.shape
    rows = np.empty((len(places), 4, right * right))
    half = math.sqrt(0.5)
    for row in range(len(places)):
        a, b = places[row] // left, places[row] % left
        for c in range(right):
            # That prefix is ((1 + i)|a⟩⟨b| + (1 − i)|b⟩⟨a|) / 2, and storing takes Re (1 − i) E.
            a0, a1 = half * tensor[a, 0, c].conjugate(), half * tensor[a, 1, c].conjugate()
            b0, b1 = half * tensor[b, 0, c].conjugate(), half * tensor[b, 1, c].conjugate()
            b0, b1 = -1j * b0, -1j * b1
            for d in range(right):
                zeros = (a0 * tensor[b, 0, d] + b0 * tensor[a, 0, d]).real
                ones = (a1 * tensor[b, 1, d] + b1 * tensor[a, 1, d]).real
                upper = a0 * tensor[b, 1, d] + b0 * tensor[a, 1, d]
                lower = a1 * tensor[b, 0, d] + b1 * tensor[a, 0, d]
                rows[row, 0, c * right + d] = zeros + ones
                rows[row, 1, c * right + d] = (upper + lower).real
                rows[row, 2, c * right + d] = (upper - lower).imag
                rows[row, 3, c * right + d] = zeros - ones
    return rows


def extender(tensor: Tensor, dtype: type) -> Extender:
    """The map from prefixes [K, left²] to their children [4K, right²] across one site."""
    left, _, right = tensor.shape
    if left * right <= _SMALL_SITE:
        rows = transfer_rows(np.ascontiguousarray(tensor), np.arange(left * left))
        matrix: Real = rows.reshape(left * left, -1).astype(dtype)
        return lambda prefixes: (prefixes @ matrix).reshape(-1, right * right)
    flat = tensor.reshape(left, -1)
    plus, minus = flat.real + flat.imag, flat.real - flat.imag
    # For the stored R, 2E = (1 + i) R + (1 − i) Rᵀ. So [R Rᵀ] · ket = [Re EA, Im EA], and `bra`
    # takes that on to Re + Im of A†EA: two real products of 16χ³ operations each.
    ket: Real = np.empty((2, left, 2, 2 * right), dtype)
    ket[0, :, 0], ket[0, :, 1], ket[1, :, 0], ket[1, :, 1] = minus, plus, plus, -minus
    ket = ket.reshape(2 * left, -1) / 2
    bra: Real = (np.stack([minus.T, plus.T], axis=2).reshape(2 * right, -1) / 2**0.5).astype(dtype)

    def extend(prefixes: Real) -> Real:
        half = _beside_transpose(prefixes.reshape(-1, left, left)).reshape(-1, 2 * left) @ ket
        pairs = bra @ half.reshape(-1, 2 * left, 2 * right)
        return _letters(pairs.reshape(-1, 2, right, 2, right)).reshape(-1, right * right)

    return extend


@compiled()
def _beside_transpose(matrices: Real) -> Real:
    count, size, _ = matrices.shape
    both = np.empty((count, size, 2, size), matrices.dtype)
    for k in range(count):
        for a in range(size):
            for b in range(size):
                both[k, a, 0, b] = matrices[k, a, b]
            for b in range(size):
                both[k, a, 1, b] = matrices[k, b, a]
    return both


@compiled()
def _letters(pairs: Real) -> Real:
    """The children for I, X, Y and Z, from the stored forms of the four A_s† E A_t."""
    count, _, size, _, _ = pairs.shape
    children = np.empty((count, 4, size, size), pairs.dtype)
    for k in range(count):
        for a in range(size):
            for b in range(size):
                children[k, 0, a, b] = pairs[k, 0, a, 0, b] + pairs[k, 1, a, 1, b]
                children[k, 3, a, b] = pairs[k, 0, a, 0, b] - pairs[k, 1, a, 1, b]
                children[k, 1, a, b] = pairs[k, 0, a, 1, b] + pairs[k, 1, a, 0, b]
            for b in range(size):
                children[k, 2, b, a] = pairs[k, 0, a, 1, b] - pairs[k, 1, a, 0, b]
    return children


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def letter_chances(children: Real) -> NDArray[np.float64]:
    """The chance of each child's last letter, given its prefix."""
    # Below this a chance is rounding error in a child that is really zero.
    noise = 1e-12 if children.itemsize == 4 else 1e-26
    chances = np.empty(len(children))
    for first in range(0, len(children), 4):
        total = 0.0
        for i in range(first, first + 4):
            square = children.dtype.type(0)
            for a in range(children.shape[1]):
                square += children[i, a] * children[i, a]
            chances[i] = square if square > noise else 0.0
            total += chances[i]
        for i in range(first, first + 4):
            chances[i] /= max(total, noise)
    return chances


@compiled(error_model="numpy")
def select(
    children: Real, chances: NDArray[np.float64], chosen: NDArray[np.int64], prefixes: Real
) -> None:
    """Writes the chosen children, normalised, into `prefixes`."""
    for k in range(len(chosen)):
        child = chosen[k]
        scale = children.dtype.type(1 / math.sqrt(chances[child]) if chances[child] else 0)
        for a in range(children.shape[1]):
            prefixes[k, a] = scale * children[child, a]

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

import numba
import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize.chain import Tensor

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


def transfer_matrices(tensor: Tensor) -> NDArray[np.float64]:
    """[left², 4, right²]: what each letter does to a stored prefix."""
    left, _, right = tensor.shape
    turned = np.matmul(PAULIS[:, None], tensor)
    maps = np.tensordot(tensor.conj(), turned, (1, 2)).transpose(0, 3, 2, 1, 4)
    real = (maps.real + maps.imag.transpose(1, 0, 2, 3, 4)) / np.sqrt(2)
    return real.reshape(left * left, 4, right * right)


def extender(tensor: Tensor, dtype: type) -> Extender:
    """The map from prefixes [K, left²] to their children [K, 4, right²] across one site."""
    left, _, right = tensor.shape
    if left * right <= _SMALL_SITE:
        matrix: Real = transfer_matrices(tensor).reshape(left * left, -1).astype(dtype)
        return lambda prefixes: (prefixes @ matrix).reshape(-1, 4, right * right)
    flat = tensor.reshape(left, -1)
    plus, minus = flat.real + flat.imag, flat.real - flat.imag
    # For the stored R, 2E = (1 + i) R + (1 − i) Rᵀ. So [R Rᵀ] · ket = [Re EA, Im EA], and `bra`
    # takes that on to Re + Im of A†EA: two real products of 16χ³ operations each.
    ket: Real = (np.block([[minus, plus], [plus, -minus]]) / 2).astype(dtype)
    bra: Real = (np.stack([minus.T, plus.T], axis=2).reshape(2 * right, -1) / 2**0.5).astype(dtype)

    def extend(prefixes: Real) -> Real:
        half = _beside_transpose(prefixes.reshape(-1, left, left)).reshape(-1, 2 * left) @ ket
        pairs = bra @ half.reshape(-1, 2 * left, 2 * right)
        return _letters(pairs.reshape(-1, 2, right, 2, right)).reshape(-1, 4, right * right)

    return extend


@numba.njit(cache=True, nogil=True)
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


@numba.njit(cache=True, nogil=True)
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
                children[k, 2, b, a] = pairs[k, 0, a, 1, b] - pairs[k, 1, a, 0, b]
    return children


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def describe(children: Real) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """[K, 4] each: a letter's chance given its prefix, and (tr E)² of the normalised child."""
    count, _, size = children.shape
    bond = round(math.sqrt(size))
    # Below this a chance is rounding error in a child that is really zero.
    noise = 1e-12 if children.itemsize == 4 else 1e-26
    chances, traces = np.zeros((count, 4)), np.zeros((count, 4))
    for k in range(count):
        total = 0.0
        for letter in range(4):
            square = trace = children.dtype.type(0)
            for a in range(size):
                square += children[k, letter, a] * children[k, letter, a]
            for a in range(bond):
                trace += children[k, letter, a * (bond + 1)]
            if square > noise:
                chances[k, letter], traces[k, letter] = square, trace * trace / square
                total += square
        for letter in range(4):
            chances[k, letter] /= max(total, noise)
    return chances, traces


@numba.njit(cache=True, nogil=True, error_model="numpy")
def select(children: Real, chances: NDArray[np.float64], chosen: NDArray[np.int64]) -> Real:
    """The children at these flat indices, normalised: the next prefixes."""
    prefixes = np.empty((len(chosen), children.shape[2]), children.dtype)
    for k in range(len(chosen)):
        parent, letter = chosen[k] >> 2, chosen[k] & 3
        chance = chances[parent, letter]
        scale = children.dtype.type(1 / math.sqrt(chance) if chance else 0)
        for a in range(children.shape[2]):
            prefixes[k, a] = scale * children[parent, letter, a]
    return prefixes

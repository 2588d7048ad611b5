"""Pauli strings Q drawn with chance |⟨bra|Q|ket⟩|² / 2^k, and expectation values of given strings.

A string is a row of letters 0, 1, 2, 3 for I, X, Y, Z. All tensors are right-canonical.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Stream
from iccr_engine.magic.prefixes import PAULIS
from iccr_engine.magic.spectrum import squared_rows
from iccr_engine.numerics import Tensor

Letters: TypeAlias = NDArray[np.uint8]

_BATCH_ENTRIES = 1 << 18


def pick(weights: NDArray[np.float64], uniforms: NDArray[np.float64]) -> NDArray[np.int64]:
    """An index into each row, with a chance in proportion to its weight."""
    running = np.cumsum(weights, axis=1)
    return np.sum(running[:, :-1] <= uniforms[:, None] * running[:, -1:], axis=1)


def draw_strings(
    bra: Sequence[Tensor], ket: Sequence[Tensor], count: int, stream: Stream
) -> Letters:
    """`count` perfect samples, in time χ³ a site each."""
    letters = np.empty((count, len(ket)), np.uint8)
    for batch in _batches(letters, ket):
        prefixes = np.ones((len(batch), 1, 1), complex)
        rows = np.arange(len(batch))
        uniforms = stream.uniform(batch.size).reshape(len(ket), -1)
        for site, (upper, lower) in enumerate(zip(bra, ket, strict=True)):
            children = _children(prefixes, upper, lower)
            parts = children.view(float)
            weights = np.einsum("kpa,kpa->kp", parts, parts)
            batch[:, site] = drawn = pick(weights, uniforms[site])
            prefixes = children[rows, drawn] / np.sqrt(weights[rows, drawn])[:, None]
            prefixes = prefixes.reshape(len(batch), upper.shape[2], lower.shape[2])
    return letters


def draw_dense(vector: Tensor, count: int, stream: Stream) -> tuple[Letters, NDArray[np.float64]]:
    """`count` perfect samples of a dense vector and their ⟨P⟩², in time k 2^k each."""
    # The x of a perfect sample is the difference of two computational-basis samples.
    running = np.cumsum(abs(vector) ** 2)
    outcomes = np.searchsorted(running[:-1], stream.uniform(2 * count) * running[-1], "right")
    x = outcomes[:count] ^ outcomes[count:]
    z, squares = np.empty_like(x), np.empty(count)
    step = max(1, _BATCH_ENTRIES // len(vector))
    for start in range(0, count, step):
        rows = squared_rows(vector, x[start : start + step])
        z[start : start + step] = drawn = pick(rows, stream.uniform(len(rows)))
        squares[start : start + step] = rows[np.arange(len(rows)), drawn]
    shifts = np.arange(len(vector).bit_length() - 1)[::-1]
    x_bits, z_bits = x[:, None] >> shifts & 1, z[:, None] >> shifts & 1
    return (x_bits ^ 3 * z_bits).astype(np.uint8), squares


def expectations(tensors: Sequence[Tensor], letters: Letters) -> NDArray[np.float64]:
    """⟨P⟩ for each row of `letters`."""
    values = []
    for batch in _batches(letters, tensors):
        prefixes = np.ones((len(batch), 1, 1), complex)
        for site, tensor in enumerate(tensors):
            left, _, right = tensor.shape
            half = (prefixes.reshape(-1, left) @ tensor.reshape(left, -1)).reshape(
                -1, left, 2, right
            )
            half = PAULIS[batch[:, site], None] @ half
            prefixes = tensor.reshape(-1, right).conj().T @ half.reshape(len(batch), -1, right)
        values.append(prefixes[:, 0, 0].real)
    return np.concatenate(values)


def _children(prefixes: Tensor, bra: Tensor, ket: Tensor) -> Tensor:
    """[K, 4, bra's right × ket's right]: each prefix followed by each letter."""
    count, upper, lower = prefixes.shape
    half = (prefixes.reshape(-1, lower) @ ket.reshape(lower, -1)).reshape(count, upper, -1)
    pairs = (bra.reshape(upper, -1).conj().T @ half).reshape(count, 2, bra.shape[2], 2, -1)
    return PAULIS.reshape(4, 4) @ pairs.transpose(0, 1, 3, 2, 4).reshape(count, 4, -1)


def _batches(letters: Letters, tensors: Sequence[Tensor]) -> list[Letters]:
    step = max(1, _BATCH_ENTRIES // max(tensor.size for tensor in tensors))
    return [letters[start : start + step] for start in range(0, len(letters), step)]

"""Gaussian elimination of the frame's rows over GF(2), signs aside.

Pulled back, a physical Pauli has a *syndrome*, its X bits on the stabilizer qubits, and a *logical
part*, both of its bits on the magic qubits. With no syndrome it is a stabilizer if it has no
logical part either, and otherwise a logical operator.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.frame import Bytes, Frame, Words
from iccr_engine.numerics import LANES, compiled, load, popcount, store


@compiled()
def eliminate(rows: Words, pivots: NDArray[np.int64], start: int, back: bool) -> None:
    """Clears the earlier rows' pivots from each row from `start` on, and fills in its own.

    A pivot is a row's lowest bit, or −1 if nothing is left of it. With `back` the earlier rows
    lose each new pivot too. Rows come from `padded`.
    """
    width, one = rows.shape[1], np.uint64(1)
    for row in range(start, len(rows)):
        for other in range(row):
            pivot = pivots[other]
            if pivot >= 0 and rows[row, pivot >> 6] >> np.uint64(pivot & 63) & one:
                _add(rows, row * width, rows, other * width, width)
        pivot = -1
        for w in range(width):
            word = rows[row, w]
            if word:
                pivot = 64 * w + popcount((word - one) & ~word)
                break
        pivots[row] = pivot
        if back and pivot >= 0:
            for other in range(row):
                if rows[other, pivot >> 6] >> np.uint64(pivot & 63) & one:
                    _add(rows, other * width, rows, row * width, width)


@compiled()
def multiply(a: Words, b: Words, out: Words) -> None:
    """Adds the matrix product a·b to `out`. The rows of `b` and `out` come from `padded`."""
    width, one = b.shape[1], np.uint64(1)
    for row in range(len(a)):
        for w in range(a.shape[1]):
            word = a[row, w]
            while word:
                _add(out, row * width, b, (64 * w + popcount((word - one) & ~word)) * width, width)
                word &= word - one


@njit(inline="always")
def _add(target: Words, to: int, source: Words, at: int, width: int) -> None:
    for w in range(0, width, LANES):
        store(target, to + w, load(target, to + w) ^ load(source, at + w))


def aligned_zeros(rows: int, words: int) -> Words:
    """Rows of at least this many words, made of whole vectors that each fill one cache line."""
    width = -(-words // LANES) * LANES
    memory = np.zeros(rows * width + LANES, dtype=np.uint64)
    return memory[-memory.ctypes.data // 8 % LANES :][: rows * width].reshape(rows, width)


def padded(rows: Words) -> Words:
    """A copy in `aligned_zeros`."""
    copy = aligned_zeros(*rows.shape)
    copy[:, : rows.shape[1]] = rows
    return copy


def reduced(rows: Words, back: bool = False) -> tuple[Words, NDArray[np.int64]]:
    """(the rows after `eliminate`, their pivots). Without `back`, leading rows keep their span."""
    work, pivots = padded(rows), np.empty(len(rows), dtype=np.int64)
    eliminate(work, pivots, 0, back)
    return work[:, : rows.shape[1]], pivots


def syndromes_first(frame: Frame, qubits: Sequence[int] | NDArray[np.int64]) -> Words:
    """The rows of these qubits as three equal groups of words: syndrome, logical x, logical z."""
    places = 2 * np.asarray(qubits, dtype=np.int64)[:, None] + np.arange(2)
    used = -(-frame.qubits // 64)
    x, z = (half[:, :used] for half in np.split(frame.rows[places.ravel()], 2, axis=1))
    magic = frame.magic[:used]
    return np.hstack([x & ~magic, x & magic, z & magic])


def packed(bits: NDArray[np.uint8] | NDArray[np.bool_]) -> Words:
    """The last axis of an array of bits as words, lowest bit first."""
    octets = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 64) * 8), dtype=np.uint8)
    octets[..., : -(-bits.shape[-1] // 8)] = np.packbits(bits, axis=-1, bitorder="little")
    return octets.view("<u8").astype(np.uint64, copy=False)


def unpacked(words: Words, count: int) -> NDArray[np.uint8]:
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little")


def bits_of(codes: Bytes) -> Words:
    """Strings of codes (x + 2z) as rows: bit 2i is x on site i, and bit 2i + 1 is z."""
    bits = np.empty((len(codes), 2 * codes.shape[1]), dtype=np.uint8)
    bits[:, ::2], bits[:, 1::2] = codes & 1, codes >> 1
    return packed(bits)


def codes_of(rows: Words, sites: int) -> Bytes:
    """The inverse of `bits_of`."""
    bits = unpacked(rows, 2 * sites)
    return bits[:, ::2] + 2 * bits[:, 1::2]

"""Gaussian elimination of the frame's rows over GF(2), signs aside.

Pulled back, a physical Pauli has a *syndrome*, its X bits on the stabilizer qubits, and a *logical
part*, both of its bits on the magic qubits. With no syndrome it is a stabilizer if it has no
logical part either, and otherwise a logical operator.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.frame import Words
from iccr_engine.numerics import LANES, load, popcount, store


@njit(cache=True, nogil=True)
def eliminate(
    rows: Words, columns: Words, pivots: NDArray[np.int64], owners: NDArray[np.int64]
) -> None:
    """Clears, from each row in turn, the pivots of those before it. Only `columns` may be pivots.

    Fills in each row's pivot, or −1 if it has nothing left in `columns`. `owners` is scratch, with
    a −1 for each column. A row's length is a multiple of `LANES`.
    """
    width = rows.shape[1]
    for row in range(len(rows)):
        pivots[row], w = -1, 0
        while w < len(columns):
            word = rows[row, w] & columns[w]
            if not word:
                w += 1
                continue
            column = 64 * w + popcount((word - np.uint64(1)) & ~word)
            if owners[column] < 0:
                owners[column], pivots[row] = row, column
                break
            mine, other = row * width, owners[column] * width
            for v in range(0, width, LANES):
                store(rows, mine + v, load(rows, mine + v) ^ load(rows, other + v))


def reduced(rows: Words, columns: Words) -> tuple[Words, NDArray[np.int64]]:
    """(the rows after `eliminate`, their pivots). Every leading set of rows keeps its span."""
    width = rows.shape[1]
    work = np.zeros((len(rows), -(-width // LANES) * LANES), dtype=np.uint64)
    work[:, :width] = rows
    pivots = np.empty(len(rows), dtype=np.int64)
    eliminate(work, np.ascontiguousarray(columns), pivots, np.full(64 * len(columns), -1))
    return work[:, :width], pivots


def packed(bits: NDArray[np.uint8] | NDArray[np.bool_]) -> Words:
    """The last axis of an array of bits as words, lowest bit first."""
    octets = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 64) * 8), dtype=np.uint8)
    octets[..., : -(-bits.shape[-1] // 8)] = np.packbits(bits, axis=-1, bitorder="little")
    return octets.view("<u8").astype(np.uint64, copy=False)


def unpacked(words: Words, count: int) -> NDArray[np.uint8]:
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little")

"""Absorbing many cascades in one pass over the frame.

By rows, a cascade reads every bit of the frame. By columns it reads only those in its support, and
one instruction serves hundreds of rows. So a tile of 512 rows is transposed, takes all the cascades
while it is in the cache, and is transposed back. The result is that of `rows.absorb_controlled`.
A tile holds only the words that the cascades reach, which early in a large circuit are few.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.frame.rows import Bytes, Words, X, Y, Z, absorb_controlled, count_ys, reach
from iccr_engine.numerics import LANES, fill, int64, load, popcount, spread, store

_TILE = 64 * LANES
# Fewer cascades than this do not repay the two transpositions.
_WORTHWHILE = 8


@njit(cache=True, nogil=True)
def absorb_many(
    rows: Words, phases: Bytes, rests: Words, targets: NDArray[np.int64], turns: Bytes
) -> None:
    """Absorbs, in order, cascades with D = Z: each a string R, a target and a `turn`."""
    if len(targets) < _WORTHWHILE:
        for k in range(len(targets)):
            rest = rests[k]
            absorb_controlled(rows, phases, rest, count_ys(rest), targets[k], int64(Z), turns[k])
        return
    start, end = rows.shape[1], 0
    for k in range(len(targets)):
        low, high = reach(rests[k], targets[k])
        start, end = min(start, low), max(end, high)
    words = end - start
    columns, ends = _supports(rests, start, words)
    # Column c of the tile is LANES words from c·LANES: the x bits, the z bits, then the phases.
    spare = np.empty((128 * words + 3) * LANES, np.uint64)
    tile = spare[-spare.ctypes.data % 64 // 8 :]
    for first in range(0, len(rows), _TILE):
        some, signs = rows[first : first + _TILE], phases[first : first + _TILE]
        if _is_blank(some, start, end):
            continue
        _read_tile(some, signs, tile, start, words)
        for k in range(len(targets)):
            target = targets[k] - 64 * start
            _absorb(tile, words, columns, ends[3 * k : 3 * k + 4], target, turns[k])
        _write_tile(some, signs, tile, start, words)


@njit(cache=True, nogil=True)
def _is_blank(rows: Words, start: int, end: int) -> bool:
    half = rows.shape[1] // 2
    for row in range(len(rows)):
        for w in range(start, end):
            if rows[row, w] | rows[row, half + w]:
                return False
    return True


@njit(cache=True, nogil=True)
def _supports(rests: Words, start: int, words: int) -> tuple[NDArray[np.uint16], NDArray[np.int64]]:
    """The qubits with an X, then a Z, then a Y, for each string; and where each list ends."""
    columns, half = np.empty(len(rests) * 64 * words, np.uint16), rests.shape[1] // 2
    ends, filled = np.zeros(3 * len(rests) + 1, np.int64), np.uint64(0)
    for k in range(len(rests)):
        for code in (X, Z, Y):
            for w in range(words):
                x, z = rests[k, start + w], rests[k, half + start + w]
                word = (x if code & X else ~x) & (z if code & Z else ~z)
                while word:
                    columns[filled] = 64 * w + popcount((word - np.uint64(1)) & ~word)
                    word &= word - np.uint64(1)
                    filled += np.uint64(1)
            ends[3 * k + code] = filled
    return columns, ends


@njit(cache=True, nogil=True)
def _absorb(
    tile: Words,
    words: int,
    columns: NDArray[np.uint16],
    ends: NDArray[np.int64],
    target: int,
    turn: Bytes,
) -> None:
    z_side, low, high = 64 * words * LANES, 128 * words * LANES, (128 * words + 1) * LANES
    x, z = load(tile, target * LANES), load(tile, z_side + target * LANES)
    zx = xz = fill(0)
    for qubit in columns[ends[0] : ends[1]]:
        at = int64(qubit) * LANES
        zx = zx ^ load(tile, z_side + at)
        store(tile, at, load(tile, at) ^ x)
    for qubit in columns[ends[1] : ends[2]]:
        at = int64(qubit) * LANES
        xz = xz ^ load(tile, at)
        store(tile, z_side + at, load(tile, z_side + at) ^ x)
    for qubit in columns[ends[2] : ends[3]]:
        at = int64(qubit) * LANES
        column_x, column_z = load(tile, at), load(tile, z_side + at)
        xz, zx = xz ^ column_x, zx ^ column_z
        store(tile, at, column_x ^ x)
        store(tile, z_side + at, column_z ^ x)

    ys = ends[3] - ends[2]
    new_x = new_z = one = two = fill(0)
    for case in range(8):
        rows = (x ^ fill(~case)) & (z ^ fill(~case >> 1)) & (zx ^ xz ^ fill(~case >> 2))
        turned = int64(turn[case]) + 4 * ys * (case & 1)
        new_x, new_z = new_x ^ (rows & fill(turned)), new_z ^ (rows & fill(turned >> 1))
        one, two = one ^ (rows & fill(turned >> 2)), two ^ (rows & fill(turned >> 3))
    store(tile, target * LANES, new_x)
    store(tile, z_side + target * LANES, new_z)
    store(tile, high, load(tile, high) ^ two ^ (x & zx) ^ (load(tile, low) & one))
    store(tile, low, load(tile, low) ^ one)


@njit(cache=True, nogil=True)
def _transpose(tile: Words, squares: int) -> None:
    """Transposes 64 × 64 squares of bits, one in each lane, by swapping ever smaller corners."""
    for start in range(0, squares * 64 * LANES, 64 * LANES):
        size, mask = 32, np.uint64(0xFFFFFFFF)
        while size:
            shift, corner = spread(np.uint64(size)), spread(mask)
            for i in range(32):
                upper = start + (i + (i & -size)) * LANES
                a, b = load(tile, upper), load(tile, upper + size * LANES)
                moved = ((a >> shift) ^ b) & corner
                store(tile, upper, a ^ (moved << shift))
                store(tile, upper + size * LANES, b ^ moved)
            size >>= 1
            mask ^= mask << np.uint64(size)


@njit(cache=True, nogil=True)
def _read_tile(rows: Words, phases: Bytes, tile: Words, start: int, words: int) -> None:
    """Row r goes to lane r % LANES, as bit r // LANES."""
    half, low = rows.shape[1] // 2, 128 * words * LANES
    for group in range(0, len(rows), LANES):  # So that each cache line is written at one go.
        for square in range(2 * words):
            w = np.uint64(start + (square if square < words else half + square - words))
            for r in range(group, min(group + LANES, len(rows))):
                tile[np.uint64(square * _TILE + r)] = rows[np.uint64(r), w]
    tile[low : low + 2 * LANES] = 0
    for r in range(len(rows)):
        for plane in range(2):
            bit = np.uint64(phases[r] >> plane & 1) << np.uint64(r // LANES)
            tile[low + plane * LANES + r % LANES] |= bit
    _transpose(tile, 2 * words)


@njit(cache=True, nogil=True)
def _write_tile(rows: Words, phases: Bytes, tile: Words, start: int, words: int) -> None:
    half, low, one = rows.shape[1] // 2, 128 * words * LANES, np.uint64(1)
    _transpose(tile, 2 * words)
    for group in range(0, len(rows), LANES):
        for square in range(2 * words):
            w = np.uint64(start + (square if square < words else half + square - words))
            for r in range(group, min(group + LANES, len(rows))):
                rows[np.uint64(r), w] = tile[np.uint64(square * _TILE + r)]
    for r in range(len(rows)):
        at, bit = low + r % LANES, np.uint64(r // LANES)
        phases[r] = (tile[at] >> bit & one) | (tile[at + LANES] >> bit & one) << one

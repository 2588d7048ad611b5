"""Absorbing many cascades in one pass over the frame.

By rows, a cascade reads every bit of the frame. By columns it reads only those in its support, and
one instruction serves hundreds of rows. So a tile of 512 rows is transposed, takes all the cascades
while it is in the cache, and is transposed back. The result is that of `rows.absorb_controlled`.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.renormalize.lanes import LANES, fill, load, popcount, spread, store
from iccr_engine.renormalize.rows import Bytes, Words, Z, absorb_controlled, count_ys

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
            absorb_controlled(rows, phases, rest, count_ys(rest), targets[k], np.int64(Z), turns[k])
        return
    words = (len(rows) // 2 + 63) // 64
    columns, ends = _supports(rests, words)
    # Column c of the tile is LANES words from c·LANES: the x bits, the z bits, then the phases.
    spare = np.empty((128 * words + 3) * LANES, np.uint64)
    tile = spare[-spare.ctypes.data % 64 // 8 :]
    for first in range(0, len(rows), _TILE):
        _read_tile(rows[first : first + _TILE], phases[first : first + _TILE], tile, words)
        for k in range(len(targets)):
            xs, zs = (
                columns[ends[2 * k] : ends[2 * k + 1]],
                columns[ends[2 * k + 1] : ends[2 * k + 2]],
            )
            _absorb(tile, words, xs, zs, count_ys(rests[k]), targets[k], turns[k])
        _write_tile(rows[first : first + _TILE], phases[first : first + _TILE], tile, words)


@njit(cache=True, nogil=True)
def _supports(rests: Words, words: int) -> tuple[NDArray[np.uint16], NDArray[np.int64]]:
    """The qubits with an x bit, then those with a z bit, for each string; and where they end."""
    columns = np.empty(len(rests) * 128 * words, np.uint16)
    ends, filled = np.zeros(2 * len(rests) + 1, np.int64), np.uint64(0)
    for k, half in enumerate(rests.reshape(2 * len(rests), -1)):
        for w in range(words):
            word = half[w]
            while word:
                columns[filled] = 64 * w + popcount((word - np.uint64(1)) & ~word)
                word &= word - np.uint64(1)
                filled += np.uint64(1)
        ends[k + 1] = filled
    return columns, ends


@njit(cache=True, nogil=True)
def _absorb(
    tile: Words,
    words: int,
    xs: NDArray[np.uint16],
    zs: NDArray[np.uint16],
    ys: int,
    target: int,
    turn: Bytes,
) -> None:
    z_side, low, high = 64 * words * LANES, 128 * words * LANES, (128 * words + 1) * LANES
    x, z = load(tile, target * LANES), load(tile, z_side + target * LANES)
    zx = fill(0)
    for qubit in xs:
        at = np.int64(qubit) * LANES
        zx = zx ^ load(tile, z_side + at)
        store(tile, at, load(tile, at) ^ x)
    xz = x & fill(ys)  # Undoes what the loop above did to the x bit under each Y.
    for qubit in zs:
        at = np.int64(qubit) * LANES
        xz = xz ^ load(tile, at)
        store(tile, z_side + at, load(tile, z_side + at) ^ x)

    new_x = new_z = one = two = fill(0)
    for case in range(8):
        rows = (x ^ fill(~case)) & (z ^ fill(~case >> 1)) & (zx ^ xz ^ fill(~case >> 2))
        turned = np.int64(turn[case]) + 4 * ys * (case & 1)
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
def _read_tile(rows: Words, phases: Bytes, tile: Words, words: int) -> None:
    """Row r goes to lane r % LANES, as bit r // LANES."""
    half, low = rows.shape[1] // 2, 128 * words * LANES
    tile[low : low + 2 * LANES] = 0
    for r in range(len(rows)):
        for w in range(words):
            tile[np.uint64(w * _TILE + r)] = rows[r, w]
            tile[np.uint64((words + w) * _TILE + r)] = rows[r, np.uint64(half + w)]
        for plane in range(2):
            bit = np.uint64(phases[r] >> plane & 1) << np.uint64(r // LANES)
            tile[low + plane * LANES + r % LANES] |= bit
    _transpose(tile, 2 * words)


@njit(cache=True, nogil=True)
def _write_tile(rows: Words, phases: Bytes, tile: Words, words: int) -> None:
    half, low, one = rows.shape[1] // 2, 128 * words * LANES, np.uint64(1)
    _transpose(tile, 2 * words)
    for r in range(len(rows)):
        for w in range(words):
            rows[r, w] = tile[np.uint64(w * _TILE + r)]
            rows[r, np.uint64(half + w)] = tile[np.uint64((words + w) * _TILE + r)]
        at, bit = low + r % LANES, np.uint64(r // LANES)
        phases[r] = (tile[at] >> bit & one) | (tile[at + LANES] >> bit & one) << one

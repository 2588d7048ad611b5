"""Absorbing many cascades in one pass over the frame.

By rows, a cascade reads every bit of the frame. By columns it reads only those in its support, and
one instruction serves hundreds of rows. So a tile of 512 rows is transposed, takes all the cascades
while it is in the cache, and is transposed back. The result is that of `rows.absorb_controlled`.
A tile holds only the words that the cascades reach, which early in a large circuit are few.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame.bands import band_of
from iccr_engine.frame.rows import Bytes, Words, X, Z, absorb_controlled, count_ys
from iccr_engine.numerics import LANES, compiled, fill, int64, load, part, popcount, spread, store

Indices: TypeAlias = NDArray[np.int64]

TILE = 64 * LANES
# Fewer cascades than this do not repay the two transpositions.
_WORTHWHILE = 8


@compiled()
def absorb_many(
    rows: Words,
    phases: Bytes,
    bands: Words,
    words: Indices,
    rests: Words,
    targets: Indices,
    turns: Bytes,
) -> None:
    """Absorbs, in order, cascades with D = Z on `words`: each a string R, a target and a `turn`."""
    firsts = reached_tiles(rows, bands, words)
    if len(targets) < _WORTHWHILE:
        for k in range(len(targets)):
            rest, ys = rests[k], count_ys(rests[k])
            for first in firsts:
                some, signs = rows[first : first + TILE], phases[first : first + TILE]
                absorb_controlled(some, signs, rest, ys, targets[k], int64(Z), turns[k])
        return
    columns = np.empty((len(targets), 64 * len(words)), np.uint16)
    ends, tile = np.empty((len(targets), 4), np.int64), blank_tiles(int64(1), len(words))[0]
    for k in range(len(targets)):
        list_support(rests[k], words, columns[k], ends[k])
    for first in firsts:
        read_tile(rows, phases, first, tile, words)
        for k in range(len(targets)):
            absorb(tile, len(words), columns[k], ends[k], column_of(words, targets[k]), turns[k])
        write_tile(rows, phases, first, tile, words)


@part
def blank_tiles(count: int, words: int) -> Words:
    """Column c of a tile is LANES words from c·LANES: the x bits, the z bits, then the phases."""
    size = (128 * words + 2) * LANES
    spare = np.empty(count * size + LANES, np.uint64)
    skip = -int64(spare.ctypes.data) % 64 // 8
    return spare[skip : skip + count * size].reshape(count, size)


@part
def column_of(words: Indices, qubit: int) -> int:
    place = 0
    while words[place] != qubit >> 6:
        place += 1
    return 64 * place + (qubit & 63)


@part
def reached_tiles(rows: Words, bands: Words, words: Indices) -> Indices:
    """The first row of each tile that is not blank in these words."""
    half, band = rows.shape[1] // 2, np.uint64(0)
    for w in words:
        band |= band_of(w)
    firsts, count, row = np.empty(len(rows) // TILE + 1, np.int64), 0, 0
    while row < len(rows):
        bits = np.uint64(0)
        if bands[row >> 1] & band:
            for w in words:
                bits |= rows[row, w] | rows[row, half + w]
        if bits:
            firsts[count] = row & -TILE
            count, row = count + 1, row | TILE - 1
        row += 1
    return firsts[:count]


@part
def list_support(rest: Words, words: Indices, columns: NDArray[np.uint16], ends: Indices) -> None:
    """Lists the columns with an X, then a Z, then a Y; and where each list ends."""
    half, filled = len(rest) // 2, np.uint64(0)
    ends[0] = 0
    for code in range(1, 4):
        for place in range(len(words)):
            x, z = rest[words[place]], rest[half + words[place]]
            word = (x if code & X else ~x) & (z if code & Z else ~z)
            while word:
                columns[filled] = 64 * place + popcount((word - np.uint64(1)) & ~word)
                word &= word - np.uint64(1)
                filled += np.uint64(1)
        ends[code] = filled


@part
def absorb(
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


@part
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


@part
def read_tile(rows: Words, phases: Bytes, first: int, tile: Words, words: Indices) -> None:
    """Row `first` + r goes to lane r % LANES, as bit r // LANES."""
    half, count, size = rows.shape[1] // 2, len(words), min(TILE, len(rows) - first)
    low = 128 * count * LANES
    for group in range(0, size, LANES):  # So that each cache line is written at one go.
        for square in range(2 * count):
            w = np.uint64(words[square] if square < count else half + words[square - count])
            for r in range(group, min(group + LANES, size)):
                tile[np.uint64(square * TILE + r)] = rows[np.uint64(first + r), w]
    store(tile, low, fill(0))
    store(tile, low + LANES, fill(0))
    for r in range(size):
        for plane in range(2):
            bit = np.uint64(phases[first + r] >> plane & 1) << np.uint64(r // LANES)
            tile[low + plane * LANES + r % LANES] |= bit
    _transpose(tile, 2 * count)


@part
def write_tile(rows: Words, phases: Bytes, first: int, tile: Words, words: Indices) -> None:
    half, count, size = rows.shape[1] // 2, len(words), min(TILE, len(rows) - first)
    low, one = 128 * count * LANES, np.uint64(1)
    _transpose(tile, 2 * count)
    for group in range(0, size, LANES):
        for square in range(2 * count):
            w = np.uint64(words[square] if square < count else half + words[square - count])
            for r in range(group, min(group + LANES, size)):
                rows[np.uint64(first + r), w] = tile[np.uint64(square * TILE + r)]
    for r in range(size):
        at, bit = low + r % LANES, np.uint64(r // LANES)
        phases[first + r] = (tile[at] >> bit & one) | (tile[at + LANES] >> bit & one) << one

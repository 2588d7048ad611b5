"""Measuring with the tie given to the shortest stabilizer.

A stabilizer acts on the physical qubits whose rows have an X on its effective qubit, so its span is
read from one column. Each choice depends on the cascades before it, and so all the tiles that a
batch reaches are transposed at once. `Frame.shortest_stabilizer` is the same rule for one string.

The string is absorbed whole, with its Z's on stabilizer qubits. The new stabilizer is then the
measured operator itself, and not its product with older and longer ones.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.frame.columns import (
    TILE,
    Indices,
    absorb,
    blank_tiles,
    column_of,
    list_support,
    reached_tiles,
    read_tile,
    write_tile,
)
from iccr_engine.frame.rows import (
    Bytes,
    Words,
    Z,
    absorb_controlled,
    cascade_turn,
    count_ys,
)
from iccr_engine.numerics import LANES, compiled, highest_bit, int64, load, part, popcount, union


@compiled()
def absorb_shortest(
    rows: Words,
    phases: Bytes,
    bands: Words,
    words: Indices,
    magic: Words,
    strings: Words,
    signs: Bytes,
    table: NDArray[np.int32],
    outcomes: NDArray[np.int8],
    targets: NDArray[np.int32],
) -> None:
    """Absorbs measured strings on `words`, whose outcomes are known.

    `targets` is −1 where an outcome was fixed, and the others are chosen again.
    """
    firsts, d = reached_tiles(rows, bands, words), int64(Z)
    tiles = blank_tiles(len(firsts), len(words))
    for t in range(len(firsts)):
        read_tile(rows, phases, firsts[t], tiles[t], words)
    columns, ends = np.empty(64 * len(words), np.uint16), np.empty(4, np.int64)
    turn = np.empty(8, np.uint8)
    arcs = np.empty((len(firsts) + 1, 2), np.int64)
    masks = np.empty((len(firsts) + 1, LANES), np.uint64)
    for k in range(len(strings)):
        string = strings[k]
        if targets[k] < 0:
            continue
        odd = outcomes[k] ^ (signs[k] - count_ys(string)) >> 1 & 1
        count = _cut_ring(firsts, len(rows), int64(table[k, 1]), tiles.shape[1], arcs, masks)
        target = _shortest(tiles, arcs[:count], masks, words, string, magic)
        cascade_turn(string, target, d, int64(0), odd, turn)
        ys, column = count_ys(string), column_of(words, target)
        absorb_controlled(strings[k + 1 :], signs[k + 1 :], string, ys, target, d, turn)
        list_support(string, words, columns, ends)
        for t in range(len(firsts)):
            absorb(tiles[t], len(words), columns, ends, column, turn)
        targets[k] = target
    for t in range(len(firsts)):
        write_tile(rows, phases, firsts[t], tiles[t], words)


@part
def _cut_ring(
    firsts: Indices, rows: int, qubit: int, size: int, arcs: Indices, masks: Words
) -> int:
    """Orders the tiles from the cut opposite a qubit. The tile that holds the cut makes two arcs.

    An arc has where its tile starts in memory, its tile's first row counted from the cut, and a
    mask of its rows. Returns the number of arcs.
    """
    cut, count = 2 * ((qubit - rows // 4) % (rows // 2)), 0
    for lap in range(2):
        for t in range(len(firsts)):
            start, end = (1 - lap) * cut - firsts[t], (cut if lap else rows) - firsts[t]
            if start < TILE and end > 0:
                arcs[count, 0], arcs[count, 1] = t * size, firsts[t] - cut + lap * rows
                for lane in range(LANES):
                    masks[count, lane] = _rows_below(end - lane) & ~_rows_below(start - lane)
                count += 1
    return count


@part
def _rows_below(end: int) -> np.uint64:
    bits = max(0, (end + LANES - 1) // LANES)
    return ~np.uint64(0) if bits > 63 else (np.uint64(1) << np.uint64(bits)) - np.uint64(1)


@part
def _shortest(
    tiles: Words, arcs: Indices, masks: Words, words: Indices, string: Words, magic: Words
) -> int:
    """The lowest of the qubits with an X or Y whose stabilizers are shortest."""
    best, least, one = int64(-1), int64(1 << 30), np.uint64(1)
    for place in range(len(words)):
        loose = string[words[place]] & ~magic[words[place]]
        while loose:
            bit = popcount((loose - one) & ~loose)
            loose &= loose - one
            span = _span(tiles, arcs, masks, (64 * place + bit) * LANES, least)
            if span < least:
                best, least = 64 * words[place] + bit, span
    return best


@njit(inline="always")
def _span(tiles: Words, arcs: Indices, masks: Words, at: int, least: int) -> int:
    """From the first qubit in a column to the last, or else a lower bound of at least `least`."""
    i, j, one = -1, len(arcs), np.uint64(1)
    head = tail = np.uint64(0)
    while not head:
        i += 1
        head = union(load(tiles, arcs[i, 0] + at) & load(masks, i * LANES))
    while not tail:
        j -= 1
        tail = union(load(tiles, arcs[j, 0] + at) & load(masks, j * LANES))
    low, high = popcount((head - one) & ~head), highest_bit(tail)
    first, last = LANES - 1, 0  # The lanes of the two ends.
    bases = arcs[j, 1] + LANES * high - arcs[i, 1] - LANES * low
    if (bases - LANES) // 2 < least:
        for lane in range(LANES):
            if (tiles.flat[arcs[i, 0] + at + lane] & masks[i, lane]) >> np.uint64(low) & one:
                first = min(first, lane)
            if (tiles.flat[arcs[j, 0] + at + lane] & masks[j, lane]) >> np.uint64(high) & one:
                last = lane
    return bases // 2 + last // 2 - first // 2

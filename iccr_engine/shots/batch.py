"""Runs a program on a batch of shots.

Every random number depends on the batch's seed and on its place alone. So a shot is the same
whichever others are asked for or discarded, and can be run again to see what happened in it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import GATE2
from iccr_engine.frame import Bytes, Words
from iccr_engine.numerics import LANES, compiled, fill, int64, kernel, load, part, store
from iccr_engine.renormalize import IMPOSSIBLE
from iccr_engine.shots.program import (
    AND,
    COINS,
    DISCARD,
    GATES,
    GROW,
    KEPT,
    MEASURE,
    NOISE,
    ONES,
    SHRINK,
    SPREAD,
    SUM,
    TURN,
    Program,
)
from iccr_engine.shots.vectors import (
    Vectors,
    find_means,
    grow,
    is_used,
    lowest_bit,
    mix,
    shrink,
    split,
    start,
)

_ONE = np.uint64(1)


@part
def _bits(seed: np.uint64, place: int) -> np.uint64:
    """SplitMix64."""
    bits = seed + np.uint64(place + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@part
def _uniform(seed: np.uint64, place: int) -> float:
    return int64(_bits(seed, place) >> np.uint64(11)) * 2.0**-53


@part
def _conjugate(bits: Words, gates: NDArray[np.int32], singles: Bytes, pairs: Bytes) -> None:
    width = bits.shape[1]
    for gate in gates:
        a, b, number = 2 * width * int64(gate[1]), 2 * width * int64(gate[2]), gate[3]
        if gate[0] == GATE2:
            at = a, a + width, b, b + width
            masks = pairs[number, 0], pairs[number, 1], pairs[number, 2], pairs[number, 3]
            for w in range(0, width, LANES):
                r0, r1 = load(bits, at[0] + w), load(bits, at[1] + w)
                r2, r3 = load(bits, at[2] + w), load(bits, at[3] + w)
                for g in range(4):
                    m = int64(masks[g])
                    low = (r0 & fill(m)) ^ (r1 & fill(m >> 1))
                    store(bits, at[g] + w, low ^ (r2 & fill(m >> 2)) ^ (r3 & fill(m >> 3)))
        else:
            to_x, to_z = int64(singles[number, 0]), int64(singles[number, 1])
            for w in range(a, a + width, LANES):
                x, z = load(bits, w), load(bits, w + width)
                store(bits, w, (x & fill(to_x)) ^ (z & fill(to_x >> 1)))
                store(bits, w + width, (x & fill(to_z)) ^ (z & fill(to_z >> 1)))


@part
def _combine(
    bits: Words, kind: int, row: int, rows: NDArray[np.int32], first: int, stop: int
) -> None:
    """SUM, AND or SPREAD."""
    height, width = bits.shape
    for w in range(0, width, LANES):
        here = (row + height * (row < 0)) * width + w
        total = load(bits, here) if kind == SPREAD else fill(int64(kind == AND))
        for k in range(first, stop):
            there = (rows[k] + height * (rows[k] < 0)) * width + w
            if kind == SPREAD:
                store(bits, there, load(bits, there) ^ total)
            else:
                total = total & load(bits, there) if kind == AND else total ^ load(bits, there)
        store(bits, here, total)


@part
def _add_noise(
    program: Program, bits: Words, noise: Any, seed: np.uint64, wait: float, watched: int
) -> tuple[float, int]:
    """Skips from error to error. `wait` is an exponential draw: the rate to use up before the next.

    Returns what is left of the last wait, and the term of the watched shot.
    """
    terms, rows = program.terms, program.rows
    shots, shot, seen = 64 * bits.shape[1], 0, 0
    while wait < noise.a * (shots - shot):
        shot = min(shot + int(wait / noise.a), shots - 1)
        w, bit = shot >> 6, _ONE << np.uint64(shot & 63)
        if bits[noise.row, w] & bit:
            k, share = int64(noise.start), _uniform(seed, int64(2 * shot))
            while k < noise.stop - 1 and terms[k].edge <= share:
                k += 1
            for at in range(terms[k].start, terms[k].stop):
                bits[rows[at], w] ^= bit
            if shot == watched:
                seen = k - noise.start + 1
        wait = -math.log(1 - _uniform(seed, int64(2 * shot + 1)))
        shot += 1
    return wait - noise.a * (shots - shot), seen


@part
def _discard(vectors: Vectors, unwanted: Words, kept: Words) -> int:
    count = 0
    for w in range(len(kept)):
        word = unwanted[w] & kept[w]
        kept[w] ^= word
        while word:
            vectors.shots[vectors.lane[64 * w + lowest_bit(word)]] -= 1
            word &= word - _ONE
            count += 1
    return count


@part
def _measure(
    vectors: Vectors, lanes: int, size: int, op: Any, outcomes: Words, kept: Words, seed: np.uint64
) -> int:
    """Draws each shot's outcome, and applies √((1 ± λP)/2). Returns the lanes in use."""
    x, z, strength = int64(op.x), int64(op.z), op.a
    find_means(vectors, lanes, size, x, z, op.b)
    odds, lane = vectors.scale, vectors.lane
    for k in range(lanes):
        one = (1 - strength * vectors.mean[k] / vectors.norm[k]) / 2
        odds[k] = 0.0 if one <= IMPOSSIBLE else 1.0 if 1 - one <= IMPOSSIBLE else one
    for w in range(len(kept)):
        word = np.uint64(0)
        if kept[w]:
            for b in range(64):
                shot = 64 * w + b
                one = _uniform(seed, shot) < odds[np.uint32(lane[np.uint64(shot)])]
                word |= np.uint64(one) << np.uint64(b)
        outcomes[w] = word
    lanes = split(vectors, lanes, size, outcomes, kept)
    for k in range(lanes):
        lean = strength * vectors.mean[k]
        weight = (vectors.norm[k] + (-lean if vectors.history[k] & _ONE else lean)) / 2
        vectors.scale[k] = 1 / math.sqrt(weight) if vectors.shots[k] else 0.0
    likely, unlikely = math.sqrt((1 + strength) / 8), math.sqrt((1 - strength) / 8)
    for first in range(0, lanes, LANES):
        if is_used(vectors.shots, first):
            mix(vectors, first, size, op, likely + unlikely, (likely - unlikely) * op.b, int64(0))
    return lanes


@part
def _turn(
    vectors: Vectors, lanes: int, size: int, instructions: Any, turns: NDArray[np.int64]
) -> None:
    """Does the turns that were put off, all to one tile and then to the next, in the cache."""
    for lane in range(lanes):
        vectors.scale[lane] = 1.0
    for first in range(0, lanes, LANES):
        for k in range(len(turns) * is_used(vectors.shots, first)):
            op = instructions[turns[k]]
            mix(vectors, first, size, op, op.a, op.b, int64(len(turns) - 1 - k))


@kernel
def run_batch(
    program: Program,
    singles: Bytes,
    pairs: Bytes,
    bits: Words,
    vectors: Vectors,
    batch_seed: np.uint64,
    shots: int,
    watched: int,
    seen: NDArray[np.int32],
    stopped: NDArray[np.bool_],
) -> int:
    """Runs the first `shots` of a batch, until `stopped[0]` is set. Returns how many are kept.

    If one is `watched`, `seen` gets its term at each NOISE, and its bit at each other instruction.
    `singles` and `pairs` are the tables of the Cliffords.
    """
    kept = bits[KEPT]
    for w in range(0, bits.size, LANES):
        store(bits, w, fill(0))
    for w in range(len(kept)):
        bits[ONES, w] = ~np.uint64(0)
        if 64 * w < shots:
            kept[w] = ~np.uint64(0) >> np.uint64(max(0, 64 * (w + 1) - shots))
    start(vectors, program.initial, shots)
    left, lanes, size = shots, int64(1), len(program.initial)
    turns, put_off = np.empty(64, dtype=np.int64), 0
    wait = -math.log(1 - _uniform(batch_seed, int64(-1)))
    for k in range(len(program.instructions)):
        op, seed, term = program.instructions[k], _bits(batch_seed, k), 0
        kind, row = int64(op.kind), int64(op.row)
        if put_off and (kind in (GROW, MEASURE) or put_off == len(turns)):
            _turn(vectors, lanes, size, program.instructions, turns[:put_off])
            put_off = 0
        if kind == NOISE:
            if wait < op.a * 64 * len(kept):
                wait, term = _add_noise(program, bits, op, seed, wait, watched)
            else:
                wait -= op.a * 64 * len(kept)
        elif kind == GATES:
            _conjugate(bits, program.gates[op.start : op.stop], singles, pairs)
        elif kind in (SUM, AND, SPREAD):
            _combine(bits, kind, row, program.rows, int64(op.start), int64(op.stop))
        elif kind == COINS:
            for w in range(len(kept)):
                bits[row, w] = _bits(seed, w)
        elif kind == DISCARD:
            left -= _discard(vectors, bits[row], kept)
        elif kind == GROW:
            grow(vectors, lanes, size, op.a, op.b)
            size *= 2
        elif kind == TURN:
            lanes = split(vectors, lanes, size, bits[row], kept)
            turns[put_off] = k
            put_off += 1
        elif kind == MEASURE:
            lanes = _measure(vectors, lanes, size, op, bits[row], kept, seed)
        elif kind == SHRINK:
            shrink(vectors, lanes, size, int64(op.x), op.a)
            size //= 2
        if watched >= 0:
            bit = int64(bits[row, watched >> 6] >> np.uint64(watched & 63) & _ONE)
            seen[k] = term if kind == NOISE else bit
        if not left or stopped[0]:
            break
    return left


@compiled()
def unpack_kept(bits: Words, rows: NDArray[np.int32], table: Bytes) -> None:
    """Writes the bits of some rows as a table, with a line for each shot that is kept."""
    words, line = np.empty(len(rows), dtype=np.uint64), 0
    for w in range(bits.shape[1]):
        kept = bits[KEPT, w]
        for k in range(len(rows) * (kept != 0)):
            words[k] = bits[rows[k], w]
        while kept:
            shift = np.uint64(lowest_bit(kept))
            for k in range(len(rows)):
                table[line, k] = words[k] >> shift & _ONE
            kept &= kept - _ONE
            line += 1

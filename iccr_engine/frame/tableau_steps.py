"""Everything that needs the frame alone, compiled: gates, and measurements that miss the MPS."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import GATE1, GATE2, MEASURE, RESET, pull_back_table
from iccr_engine.frame.bands import NARROW, band_of_words, widen
from iccr_engine.frame.columns import Indices, absorb_many
from iccr_engine.frame.effects import Effect
from iccr_engine.frame.frame import Frame
from iccr_engine.frame.rows import (
    Bytes,
    Words,
    Z,
    absorb_controlled,
    apply_one,
    apply_two,
    cascade_turn,
    count_ys,
    multiply_by_image,
    simplify,
)
from iccr_engine.frame.shortest import absorb_shortest
from iccr_engine.numerics import LANES, compiled, fill, int64, load, store

_FIXED, _ABSORBED, _PROJECTED = int(Effect.FIXED), int(Effect.ABSORBED), int(Effect.PROJECTED)
_BATCH = 128


class Columns(NamedTuple):
    """What measurements read and write, with a row for each step; and the records, by label."""

    draws: NDArray[np.float64]
    forced: NDArray[np.int32]
    effects: NDArray[np.int8]
    outcomes: NDArray[np.int8]
    targets: NDArray[np.int32]
    records: NDArray[np.int8]


def classify(magic: Words, pauli: Words, phase: int) -> tuple[int, int, int]:
    """Simplifies a pulled-back string. Returns (effect, 1 if it is negative, target or −1)."""
    target, left = simplify(pauli, magic)
    effect = _FIXED if not left else _PROJECTED if target < 0 else _ABSORBED
    return effect, (phase - count_ys(pauli)) >> 1 & 1, target


def apply_gates(frame: Frame, table: NDArray[np.int32]) -> int:
    """Applies the gates with which a table starts, and returns their number."""
    images = pull_back_table(1), pull_back_table(2)
    return _apply_gates(frame.rows, frame.phases, frame.bands, *images, table)


def measure_batch(
    frame: Frame, table: NDArray[np.int32], columns: Columns, step: int, shortest: bool
) -> tuple[int, bool]:
    """Does some of the measurements and resets with which a table starts, from row `step` on.

    Returns how many, and whether the next one needs more than the frame. The strings are pulled
    back first and take each cascade at once. The frame takes them all last.
    """
    rows, phases, magic = frame.rows, frame.phases, frame.magic
    strings, signs = _pull_batch(rows, phases, magic, table[:_BATCH])
    if not len(strings):
        return 0, True
    # No outcome depends on the ties, so a pass with the lowest also says where the batch ends.
    rests, rest_signs = (strings.copy(), signs.copy()) if shortest else (strings, signs)
    done, words, targets, turns = _measure(rests, rest_signs, magic, phases, table, step, *columns)
    if len(targets):
        arrays = rows, phases, frame.bands, words
        if shortest:
            results = columns.outcomes[step:], columns.targets[step:]
            absorb_shortest(*arrays, magic, strings[:done], signs, table, *results)
        else:
            absorb_many(*arrays, rests, targets, turns)
        if frame.qubits > NARROW:
            widen(rows, frame.bands, band_of_words(words))
    return done, done < len(strings)


@compiled()
def _apply_gates(
    rows: Words,
    phases: Bytes,
    bands: Words,
    one_qubit: Bytes,
    two_qubit: Bytes,
    table: NDArray[np.int32],
) -> int:
    for at in range(len(table)):
        a, b, code = int64(table[at, 1]), int64(table[at, 2]), int64(table[at, 3])
        if table[at, 0] == GATE2:
            apply_two(rows, phases, bands, a, b, two_qubit, code)
        elif table[at, 0] == GATE1:
            apply_one(rows, phases, a, one_qubit, code)
        else:
            return at
    return len(table)


@compiled()
def _pull_batch(
    rows: Words, phases: Bytes, magic: Words, table: NDArray[np.int32]
) -> tuple[Words, Bytes]:
    """The strings of the first measurements and resets, up to one that seems bound for the MPS.

    A qubit that has been reset ends the batch too, since its rows may change sign.
    """
    width, half = rows.shape[1], len(magic)
    strings, signs = np.empty((len(table), width), np.uint64), np.empty(len(table), np.uint8)
    size, resets = 0, False
    while size < len(table) and (table[size, 0] == MEASURE or table[size, 0] == RESET):
        qubit, string = int64(table[size, 1]), strings[size]
        for k in range(size if resets else 0):
            if table[k, 0] == RESET and table[k, 1] == qubit:
                return strings[:size], signs[:size]
        for w in range(0, width, LANES):
            store(string, w, fill(0))
        signs[size] = multiply_by_image(rows, phases, string, qubit, int64(table[size, 3]))
        resets |= table[size, 0] == RESET
        size += 1
        loose = held = np.uint64(0)
        for w in range(half):
            loose |= string[w] & ~magic[w]
            held |= (string[w] | string[half + w]) & magic[w]
        if held and not loose:
            break
    return strings[:size], signs[:size]


@compiled()
def _measure(
    strings: Words,
    signs: Bytes,
    magic: Words,
    phases: Bytes,
    table: NDArray[np.int32],
    step: int,
    draws: NDArray[np.float64],
    forced: NDArray[np.int32],
    effects: NDArray[np.int8],
    outcomes: NDArray[np.int8],
    targets: NDArray[np.int32],
    records: NDArray[np.int8],
) -> tuple[int, Indices, Indices, Bytes]:
    """Measures in order until the frame does not suffice, with ties to the lowest qubit.

    Returns how many were done, the words that their strings reach, and each cascade's target and
    `turn`. The cascades' strings R are left at the start of `strings`.
    """
    size, width, d = len(strings), strings.shape[1], int64(Z)
    words = np.empty(len(magic), np.int64)  # For now, the first string to reach each word.
    for w in range(len(magic)):
        first = 0
        while first < size and not strings[first, w] | strings[first, len(magic) + w]:
            first += 1
        words[w] = first
    hit, turns = np.empty(size, np.int64), np.empty((size, 8), np.uint8)
    done = cascades = 0
    for k in range(size):
        string, at = strings[k], step + k
        target, left = simplify(string, magic)
        negative = (signs[k] - count_ys(string)) >> 1 & 1
        coin = int64(forced[at] & 1 if forced[at] >= 0 else draws[at] >= 0.5)
        outcome = coin if left else negative
        invalid = forced[at] > (3 if table[k, 0] == MEASURE else 1)
        if (left and target < 0) or invalid or (forced[at] >= 0 and outcome != coin):
            break
        if left:
            turn = turns[cascades]
            cascade_turn(string, target, d, int64(0), coin ^ negative, turn)
            ys = count_ys(string)
            absorb_controlled(strings[k + 1 :], signs[k + 1 :], string, ys, target, d, turn)
            for w in range(0, width, LANES):
                store(strings, cascades * width + w, load(string, w))
            hit[cascades] = target
            cascades += 1
        effects[at], outcomes[at], targets[at] = _ABSORBED if left else _FIXED, outcome, target
        if table[k, 0] == MEASURE:
            records[table[k, 2]] = outcome
        elif outcome:
            # X mends a Z reset and Z mends the others; each negates the other's row.
            phases[2 * table[k, 1] + (table[k, 3] == Z)] ^= 2
        done += 1
    count = 0
    for w in range(len(magic)):
        if words[w] < done:
            words[count] = w
            count += 1
    return done, words[:count], hit[:cascades], turns

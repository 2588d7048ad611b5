"""Everything that needs the frame alone, compiled: gates, and measurements that miss the MPS."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.circuits import GATE1, GATE2, MEASURE, RESET
from iccr_engine.frame.columns import absorb_many
from iccr_engine.frame.effects import Effect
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
from iccr_engine.numerics import int64

_FIXED, _ABSORBED, _PROJECTED = int(Effect.FIXED), int(Effect.ABSORBED), int(Effect.PROJECTED)
_BATCH = 128


@njit(cache=True, nogil=True)
def classify(magic: Words, pauli: Words, phase: int) -> tuple[int, int, int]:
    """Simplifies a pulled-back string. Returns (effect, 1 if it is negative, target or −1)."""
    target, left = simplify(pauli, magic)
    effect = _FIXED if not left else _PROJECTED if target < 0 else _ABSORBED
    return effect, (phase - count_ys(pauli)) >> 1 & 1, target


@njit(cache=True, nogil=True)
def _measure_batch(
    rows: Words,
    phases: Bytes,
    magic: Words,
    table: NDArray[np.int32],
    draws: NDArray[np.float64],
    forced: NDArray[np.int32],
    effects: NDArray[np.int8],
    outcomes: NDArray[np.int8],
    targets: NDArray[np.int32],
) -> int:
    """Measures in order until the frame does not suffice, and returns how many were done.

    The strings are pulled back first and take each cascade at once. The frame takes them all last.
    """
    size, d = len(table), int64(Z)
    strings, signs = np.zeros((size, rows.shape[1]), np.uint64), np.empty(size, np.uint8)
    for k in range(size):
        qubit, code = int64(table[k, 1]), int64(table[k, 3])
        signs[k] = multiply_by_image(rows, phases, strings[k], qubit, code)
    hit, turns = np.empty(size, np.int64), np.empty((size, 8), np.uint8)
    done = cascades = 0
    for k in range(size):
        string = strings[k]
        effect, negative, target = classify(magic, string, int64(signs[k]))
        coin = int64(forced[k] & 1 if forced[k] >= 0 else draws[k] >= 0.5)
        outcome = coin if effect == _ABSORBED else negative
        invalid = forced[k] > (3 if table[k, 0] == MEASURE else 1)
        if effect == _PROJECTED or invalid or (forced[k] >= 0 and outcome != coin):
            break
        if effect == _ABSORBED:
            turn = turns[cascades]
            cascade_turn(string, target, d, int64(0), coin ^ negative, turn)
            ys = count_ys(string)
            absorb_controlled(strings[k + 1 :], signs[k + 1 :], string, ys, target, d, turn)
            strings[cascades], hit[cascades] = string, target
            cascades += 1
        effects[k], outcomes[k], targets[k] = effect, outcome, target
        done += 1
    absorb_many(rows, phases, strings[:cascades], hit[:cascades], turns)
    return done


@njit(cache=True, nogil=True)
def run_in_frame(
    rows: Words,
    phases: Bytes,
    magic: Words,
    one_qubit: Bytes,
    two_qubit: Bytes,
    table: NDArray[np.int32],
    position: int,
    stop: int,
    step: int,
    draws: NDArray[np.float64],
    forced: NDArray[np.int32],
    effects: NDArray[np.int8],
    outcomes: NDArray[np.int8],
    targets: NDArray[np.int32],
    records: NDArray[np.int8],
) -> tuple[int, int]:
    """Runs a layer's table up to `stop`, or to the first operation that needs more than the frame.

    Returns the position and the number of the step that come next.
    """
    at = position
    while at < stop:
        kind, a = table[at, 0], int64(table[at, 1])
        b, code = int64(table[at, 2]), int64(table[at, 3])
        end = at + 1
        if kind == GATE2:
            apply_two(rows, phases, a, b, two_qubit, code)
        elif kind == GATE1:
            apply_one(rows, phases, a, one_qubit, code)
        elif kind in (MEASURE, RESET):
            while kind == MEASURE and end < min(stop, at + _BATCH) and table[end, 0] == MEASURE:
                end += 1
            done = _measure_batch(
                rows,
                phases,
                magic,
                table[at:end],
                draws[step:],
                forced[step:],
                effects[step:],
                outcomes[step:],
                targets[step:],
            )
            for k in range(done):
                if kind == MEASURE:
                    records[table[at + k, 2]] = outcomes[step + k]
                elif outcomes[step + k]:
                    # X mends a Z reset and Z mends the others; each negates the other's row.
                    phases[2 * a + (code == Z)] ^= 2
            step += done
            if at + done < end:
                return at + done, step
        else:
            break
        at = end
    return at, step

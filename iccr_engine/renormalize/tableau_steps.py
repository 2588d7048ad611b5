"""Everything that needs the frame alone, compiled: gates, and measurements that miss the MPS."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.circuits.layer import GATE1, GATE2, MEASURE, RESET
from iccr_engine.renormalize.effects import Effect
from iccr_engine.renormalize.rows import (
    Bytes,
    Words,
    Z,
    absorb_cascade,
    apply_one,
    apply_two,
    count_ys,
    multiply_by_image,
    simplify,
)

_FIXED, _ABSORBED, _PROJECTED = int(Effect.FIXED), int(Effect.ABSORBED), int(Effect.PROJECTED)


@njit(cache=True, nogil=True)
def measure_in_frame(
    rows: Words, phases: Bytes, magic: Words, pauli: Words, phase: int, coin: int
) -> tuple[int, int, int]:
    """Measures a pulled-back string if the frame suffices: (effect, outcome, target).

    For PROJECTED nothing has been done, and `pauli` is left simplified.
    """
    target, left = simplify(pauli, magic)
    negative = (phase - count_ys(pauli)) >> 1 & 1
    if not left:
        return _FIXED, negative, -1
    if target < 0:
        return _PROJECTED, -1, -1
    absorb_cascade(rows, phases, pauli, target, np.int64(Z), np.int64(0), coin ^ negative)
    return _ABSORBED, coin, target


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
    pauli = np.empty(rows.shape[1], np.uint64)
    for at in range(position, stop):
        kind, a = table[at, 0], np.int64(table[at, 1])
        b, code = np.int64(table[at, 2]), np.int64(table[at, 3])
        if kind == GATE2:
            apply_two(rows, phases, a, b, two_qubit, code)
        elif kind == GATE1:
            apply_one(rows, phases, a, one_qubit, code)
        elif kind in (MEASURE, RESET) and forced[step] <= (3 if kind == MEASURE else 1):
            pauli[:] = 0
            phase = multiply_by_image(rows, phases, pauli, a, code)
            coin = np.int64(forced[step] & 1 if forced[step] >= 0 else draws[step] >= 0.5)
            effect, outcome, target = measure_in_frame(rows, phases, magic, pauli, phase, coin)
            if effect == _PROJECTED or (forced[step] >= 0 and outcome != coin):
                return at, step
            effects[step], outcomes[step], targets[step] = effect, outcome, target
            step += 1
            if kind == MEASURE:
                records[b] = outcome
            elif outcome:
                # X mends a Z reset and Z mends the others; each negates the other's row.
                phases[2 * a + (code == Z)] ^= 2
        else:
            return at, step
    return stop, step

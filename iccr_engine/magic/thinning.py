"""Keeping K of 4K weighted prefixes without bias (Fearnhead and Clifford's rule).

A child of score s survives with chance min(1, s / c), where c makes the chances add up to K. One
uniform number decides for all of them, by a comb laid over the children *in order of score*, so
that every range of scores gets its fair share. In the parents' order the comb would fall into
step with the four letters.
"""

import numba
import numpy as np
from numpy.typing import NDArray


def thin(
    scores: NDArray[np.float64], keep: int, offsets: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each row of `scores`: `keep` flat indices, and 1 / chance of each (0 for a spare slot)."""
    # Sorting plain integers is several times quicker than an argsort.
    keys = scores.view(np.int64) & ~np.int64(_INDEX_MASK) | np.arange(scores.shape[1])
    keys.sort(axis=1)
    return _comb(scores, keys, keep, offsets)


_INDEX_MASK = (1 << 26) - 1


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _comb(
    scores: NDArray[np.float64], keys: NDArray[np.int64], keep: int, offsets: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    rows, size = scores.shape
    chosen = np.zeros((rows, keep), np.int64)
    boosts = np.zeros((rows, keep))
    below = np.zeros(size + 1)
    for row in range(rows):
        for i in range(size):
            below[i + 1] = below[i] + scores[row, keys[row, i] & _INDEX_MASK]
        top, slots = size, keep
        while top > 0 and slots > 0:
            child = keys[row, top - 1] & _INDEX_MASK
            if scores[row, child] == 0 or scores[row, child] * slots < below[top]:
                break
            top, slots = top - 1, slots - 1
            chosen[row, slots], boosts[row, slots] = row * size + child, 1.0
        if below[top] == 0:
            continue
        spacing, i = below[top] / slots, 0
        for slot in range(slots):
            while i < top - 1 and below[i + 1] <= (slot + offsets[row]) * spacing:
                i += 1
            child = keys[row, i] & _INDEX_MASK
            chosen[row, slot], boosts[row, slot] = row * size + child, spacing / scores[row, child]
    return chosen, boosts

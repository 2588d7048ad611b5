"""Keeping K of 4K weighted prefixes without bias (Fearnhead and Clifford's rule).

A child of score s survives with chance min(1, s / c), where c makes the chances add up to K. One
uniform number decides for all of them, by a comb laid over the children *in order of score*, so
that every range of scores gets its fair share. In the parents' order the comb would fall into
step with the four letters.
"""

import numpy as np
from numpy.typing import NDArray

from iccr_engine.magic.spectrum import Floats
from iccr_engine.numerics import compiled

# A sort key is a score's bits with its index in place of the lowest ones: sorting plain integers
# is several times quicker than an argsort.
_INDEX_MASK = (1 << 26) - 1


def thin(scores: Floats, keep: int, offsets: Floats) -> tuple[NDArray[np.int64], Floats]:
    """For each row of `scores`, the flat indices of `keep` survivors and 1 / the chance of each.

    `offsets` holds a uniform number for each row. A slot that nothing fills has the factor 0.
    """
    keys = scores.view(np.int64) & ~_INDEX_MASK
    keys |= np.arange(scores.shape[1])
    keys.sort(axis=1)
    return _comb(scores, keys, keep, offsets)


@compiled(error_model="numpy")
def _comb(
    scores: Floats, keys: NDArray[np.int64], keep: int, offsets: Floats
) -> tuple[NDArray[np.int64], Floats]:
    rows, size = scores.shape
    chosen = np.zeros((rows, keep), np.int64)
    boosts = np.zeros((rows, keep))
    below = np.zeros(size + 1)
    for row in range(rows):
        for i in range(size):
            below[i + 1] = below[i] + scores[row, keys[row, i] & _INDEX_MASK]
        # The heaviest survive for certain.
        top, slots = size, keep
        while slots > 0 and below[top] > 0:
            child = keys[row, top - 1] & _INDEX_MASK
            if scores[row, child] * slots < below[top] or (slots == 1 and below[top - 1] > 0):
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

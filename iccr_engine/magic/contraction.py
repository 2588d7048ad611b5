"""M_n for a whole number n at any length, by contracting 2n copies of the Pauli-basis MPS."""

import math
from collections.abc import Sequence

import numpy as np

from iccr_engine.magic.prefixes import transfer_matrices
from iccr_engine.renormalize.chain import Tensor


def contraction_entropy(tensors: Sequence[Tensor], n: int) -> float:
    """M_n of a normalised MPS, in time χ^(4n + 2) a site and memory χ^(4n)."""
    copies = np.ones(1)
    log_sum = 0.0
    for tensor in tensors:
        matrices = np.ascontiguousarray(transfer_matrices(tensor).transpose(1, 0, 2))
        legs = copies[None]
        for _ in range(2 * n):
            # The first leg crosses the site and becomes the last, once for each letter.
            legs = legs.reshape(len(legs), matrices.shape[1], -1).transpose(0, 2, 1) @ matrices
        copies = legs.sum(axis=0).ravel()
        scale = float(np.linalg.norm(copies))
        copies /= scale
        log_sum += math.log2(scale)
    return log_sum / (1 - n) - len(tensors)

"""M_n by sequential Monte Carlo over Pauli prefixes.

Σ_P Π(P)ⁿ is built up site by site: extend each kept prefix by all four letters, multiply its weight
by the letter's chance to the power n, note the total, and thin back. The product of the totals is
an unbiased estimate. For n = 1 the totals are all 1, and the entropies of the letters add instead.

The error comes from independent *replicas*, so it assumes nothing about how far along the chain
the noise is correlated.
"""

import math
from collections.abc import Sequence

import numba
import numpy as np
from scipy.special import stdtrit

from iccr_engine.circuits.streams import Stream
from iccr_engine.magic.prefixes import (
    Extender,
    Real,
    batches,
    describe,
    extender,
    precision,
    rounding_error,
    select,
)
from iccr_engine.magic.spectrum import Floats
from iccr_engine.magic.thinning import thin
from iccr_engine.renormalize.chain import Tensor

_WITHIN_TWO_SIGMA = 0.97725


def sequential_entropy(
    tensors: Sequence[Tensor], n: float, samples: int, stream: Stream
) -> tuple[float, float]:
    """M_n of right-canonical tensors and its error, keeping `samples` prefixes in all."""
    # Large replicas are the more accurate, and many replicas tell their error the better.
    replicas = min(16, max(4, math.isqrt(samples) // 2))
    totals = _totals(tensors, n, replicas, samples // replicas, stream)
    if n == 1:
        value, error = totals.mean(), totals.std(ddof=1) / math.sqrt(replicas)
    else:
        log_sum, spread = _log_mean(totals)
        value, error = log_sum / (1 - n), spread / abs(1 - n)
    # Student's t: an error read from a few replicas must be widened for 2σ to hold 95%.
    error *= stdtrit(replicas - 1, _WITHIN_TWO_SIGMA) / 2 / math.log(2)
    return float(value) / math.log(2) - len(tensors), math.hypot(error, rounding_error(tensors))


def _log_mean(logs: Floats) -> tuple[float, float]:
    """ln of the mean of unbiased estimates, given their logarithms, and its error."""
    ratios = np.exp(logs - logs.max())
    mean, count, variance = ratios.mean(), len(logs), logs.var(ddof=1)
    # The logarithm of a mean is low by half its relative variance. The error is that of a
    # log-normal mean, whose second term takes over once the replicas differ by a factor of e or so.
    value = logs.max() + math.log(mean) + ratios.var(ddof=1) / (2 * count * mean**2)
    return value, math.sqrt(variance / count + variance**2 / (2 * (count - 1)))


def _totals(
    tensors: Sequence[Tensor], n: float, replicas: int, keep: int, stream: Stream
) -> Floats:
    """Each replica's ln Σ Π(P)ⁿ, or for n = 1 its entropy of Π in nats."""
    dtype = precision(n)
    prefixes: Real = np.ones((replicas, 1, 1), dtype)
    weights, totals = np.ones((replicas, 1)), np.zeros(replicas)
    for tensor in tensors:
        extend, offsets = extender(tensor, dtype), stream.uniform(replicas)
        parts = [
            _advance(extend, prefixes[some], weights[some], n, keep, offsets[some])
            for some in batches(replicas, prefixes.shape[1], tensor)
        ]
        prefixes, weights, gains = map(np.concatenate, zip(*parts, strict=True))
        totals += gains
    return totals


def _advance(
    extend: Extender, prefixes: Real, weights: Floats, n: float, keep: int, offsets: Floats
) -> tuple[Real, Floats, Floats]:
    """Takes some replicas across one site: their new prefixes and weights, and their gains."""
    children = extend(prefixes.reshape(weights.size, -1))
    chances, traces = describe(children)
    shape = len(weights), -1
    bond = math.isqrt(children.shape[2])
    shares, scores, gains = _weigh(weights, chances.reshape(shape), traces.reshape(shape), n, bond)
    chosen, boosts = thin(scores, min(keep, scores.shape[1]), offsets)
    prefixes = select(children, chances, chosen.ravel()).reshape(*chosen.shape, -1)
    return prefixes, shares.take(chosen) * boosts, gains


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _weigh(
    weights: Floats, chances: Floats, traces: Floats, n: float, bond: int
) -> tuple[Floats, Floats, Floats]:
    """Each child's share of its replica's weight, its score for thinning, and the total's gain."""
    rows, size = chances.shape
    shares, scores, gains = np.zeros((rows, size)), np.empty((rows, size)), np.zeros(rows)
    for row in range(rows):
        top = total = 0.0  # Dividing by the greatest chance keeps a large n from underflowing.
        for i in range(size):
            top = max(top, chances[row, i] if weights[row, i >> 2] > 0 else 0.0)
        for i in range(size):
            ratio = min(1.0, chances[row, i] * (1 / top))
            power = ratio * ratio if n == 2 else ratio if n == 1 else ratio**n
            shares[row, i] = weights[row, i >> 2] * power
            total += shares[row, i]
            if n == 1 and ratio > 0:
                gains[row] -= weights[row, i >> 2] * chances[row, i] * math.log(chances[row, i])
        if n != 1:
            gains[row] = math.log(total) + n * math.log(top)
        # A prefix of large trace leads to the strings that end in identities, which hold much of
        # the sum on a scrambled state. Any positive score leaves the estimate unbiased.
        favour = 1 / (3 * bond) if n > 1.5 else 0.0
        for i in range(size):
            share = shares[row, i] * (1 / total)
            shares[row, i] = share if share > 1e-200 else 0.0  # 1 / its chance would overflow.
            scores[row, i] = shares[row, i] * (1 + favour * traces[row, i] * traces[row, i])
    return shares, scores, gains

"""M_n by sequential Monte Carlo over Pauli prefixes.

Σ_P Π(P)ⁿ is built up site by site: extend each kept prefix by all four letters, multiply its weight
by the letter's chance to the power n, note the total, and thin back. The product of the totals is
an unbiased estimate. For n = 1 the totals are all 1, and the entropies of the letters add instead.

The error comes from independent *replicas*, so it assumes nothing about how far along the chain
the noise is correlated.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from iccr_engine.circuits import Stream
from iccr_engine.magic.lookahead import Lookahead, forecast, lookaheads, schmidt_basis
from iccr_engine.magic.prefixes import (
    Real,
    batches,
    extender,
    letter_chances,
    precision,
    rounding_error,
    select,
)
from iccr_engine.magic.spectrum import Floats
from iccr_engine.magic.thinning import thin
from iccr_engine.numerics import Tensor, compiled

_WITHIN_TWO_SIGMA = 0.97725
# With fewer samples, preparing to look ahead takes longer than the sampling.
_FEWEST_TO_LOOK_AHEAD = 200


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
    aheads: Sequence[Lookahead | None] = [None] * len(tensors)
    if n != 1 and replicas * keep >= _FEWEST_TO_LOOK_AHEAD:
        tensors, schmidt_weights = schmidt_basis(tensors)
        aheads = lookaheads(tensors, schmidt_weights)
    prefixes: Real = np.ones((replicas, 1, 1), dtype)
    weights, totals = np.ones((replicas, 1)), np.zeros(replicas)
    offsets = stream.uniform(len(tensors) * replicas).reshape(-1, replicas)
    for tensor, ahead, offset in zip(tensors, aheads, offsets, strict=True):
        extend, size = extender(tensor, dtype), tensor.shape[2] ** 2
        kept = min(keep, 4 * weights.shape[1])
        parents, prefixes = prefixes, np.empty((replicas, kept, size), dtype)
        parent_weights, weights = weights, np.empty((replicas, kept))
        for some in batches(replicas, parents.shape[1], tensor):
            children = extend(parents[some].reshape(-1, parents.shape[2]))
            chances = letter_chances(children)
            shares, gains = _shares(parent_weights[some], chances, n)
            forecasts = forecast(children, chances, *ahead) if ahead else np.ones(len(chances))
            scores = _scores(children, chances, shares, forecasts, n)
            chosen, boosts = thin(scores.reshape(len(gains), -1), kept, offset[some])
            select(children, chances, chosen.ravel(), prefixes[some].reshape(-1, size))
            weights[some] = shares.take(chosen) * boosts
            totals[some] += gains
    return totals


@compiled(error_model="numpy")
def _shares(weights: Floats, chances: Floats, n: float) -> tuple[Floats, Floats]:
    """Each child's share of its replica's weight, and what this site adds to each total."""
    size = 4 * weights.shape[1]
    shares, gains = np.empty(len(chances)), np.zeros(len(weights))
    for row in range(len(weights)):
        weight, chance, share = weights[row], chances[row * size :], shares[row * size :]
        top = total = 0.0  # Dividing by the greatest chance keeps a large n from underflowing.
        for i in range(size):
            top = max(top, chance[i] if weight[i >> 2] > 0 else 0.0)
        for i in range(size):
            ratio = min(1.0, chance[i] * (1 / top))
            share[i] = weight[i >> 2] * (ratio * ratio if n == 2 else ratio if n == 1 else ratio**n)
            total += share[i]
            if n == 1 and ratio > 0:
                gains[row] -= weight[i >> 2] * chance[i] * math.log(chance[i])
        if n != 1:
            gains[row] = math.log(total) + n * math.log(top)
        for i in range(size):
            # 1 / the chance to survive would overflow for a smaller share.
            share[i] = share[i] * (1 / total) if share[i] > 1e-200 * total else 0.0
    return shares, gains


@compiled(error_model="numpy")
def _scores(children: Real, chances: Floats, shares: Floats, forecasts: Floats, n: float) -> Floats:
    """What each child is expected to add in the end. Any positive guess keeps the sum unbiased."""
    bond = round(math.sqrt(children.shape[1]))
    # A prefix of large trace leads to the strings that end in identities, which hold much of the
    # sum on a scrambled state.
    favour = 1 / (3 * bond) if n > 1.5 else 0.0
    scores = np.zeros(len(shares))
    for i in range(len(shares)):
        if shares[i] > 0:
            trace = 0.0
            for a in range(bond):
                trace += children[i, a * (bond + 1)]
            # Σ chanceⁿ is about (Σ chance²)ⁿ⁻¹, but a high power would magnify a wrong forecast.
            ahead = forecasts[i]
            if n != 2 and ahead != 1:
                ahead **= min(n - 1, 2.0)
            scores[i] = shares[i] * ahead * (1 + favour * (trace * trace / chances[i]) ** 2)
    return scores

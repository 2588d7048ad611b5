"""M_n by sequential Monte Carlo over Pauli prefixes."""

import math
from collections.abc import Sequence

import numpy as np

from iccr_engine.circuits.streams import Stream
from iccr_engine.magic.prefixes import extender
from iccr_engine.magic.thinning import thin
from iccr_engine.renormalize.chain import Tensor

REPLICAS = 16


def sequential_entropy(
    tensors: Sequence[Tensor], n: float, keep: int, stream: Stream
) -> tuple[float, float]:
    """M_n and its error."""
    prefixes = np.ones((REPLICAS, 1))
    weights = np.ones((REPLICAS, 1))
    totals = np.zeros(REPLICAS)
    for tensor in tensors:
        children = extender(tensor, np.float64)(prefixes)
        children = children.reshape(-1, children.shape[2])
        chances = np.einsum("ka,ka->k", children, children) + 1e-300
        scores = (weights.reshape(-1, 1) * chances.reshape(-1, 4) ** n).reshape(REPLICAS, -1)
        sums = scores.sum(axis=1)
        scores /= sums[:, None]
        if n == 1:
            totals -= (scores * np.log2(chances).reshape(REPLICAS, -1)).sum(axis=1)
        else:
            totals += np.log2(sums)
        chosen, boosts = thin(scores, min(keep, scores.shape[1]), stream.uniform(REPLICAS))
        weights = scores.ravel()[chosen] * boosts
        prefixes = children[chosen.ravel()] / np.sqrt(chances[chosen.ravel()])[:, None]
    if n == 1:
        return totals.mean() - len(tensors), totals.std(ddof=1) / math.sqrt(REPLICAS)
    ratios = 2 ** (totals - totals.max())
    value = (totals.max() + math.log2(ratios.mean())) / (1 - n) - len(tensors)
    return value, totals.std(ddof=1) / math.sqrt(REPLICAS) / abs(1 - n)

"""M_n as in arXiv:2405.06054: the mean of Π(P)ⁿ⁻¹ over perfect samples of Π(P) = ⟨P⟩² / 2^k.

For n = 1 that is unbiased. For n > 1 rare strings carry the mean, so on all but short blocks the
figure is too high, by far more than the error that the samples themselves suggest.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Stream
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
from iccr_engine.numerics import Tensor, compiled


def _logs(tensors: Sequence[Tensor], samples: int, stream: Stream, dtype: type) -> Floats:
    """ln Π(P) of each perfect sample of right-canonical tensors."""
    prefixes: Real = np.ones((samples, 1), dtype)
    logs = np.zeros(samples)
    for tensor in tensors:
        extend, uniforms = extender(tensor, dtype), stream.uniform(samples)
        parents, prefixes = prefixes, np.empty((samples, tensor.shape[2] ** 2), dtype)
        for some in batches(samples, 1, tensor):
            children = extend(parents[some])
            chances = letter_chances(children)
            chosen = _draw_letters(chances.reshape(-1, 4), uniforms[some])
            logs[some] += np.log(chances[chosen])
            select(children, chances, chosen, prefixes[some])
    return logs


def perfect_entropy(
    tensors: Sequence[Tensor], n: float, samples: int, stream: Stream
) -> tuple[float, float]:
    """M_n of right-canonical tensors, and the error that the samples suggest."""
    logs = _logs(tensors, samples, stream, precision(n))
    if n == 1:
        value, spread = -logs.mean(), logs.std(ddof=1)
    else:
        powers = (n - 1) * logs
        ratios = np.exp(powers - powers.max())
        value = (powers.max() + math.log(ratios.mean())) / (1 - n)
        spread = ratios.std(ddof=1) / ratios.mean() / abs(1 - n)
    error = math.hypot(spread / math.sqrt(samples) / math.log(2), rounding_error(tensors))
    return float(value) / math.log(2) - len(tensors), error


@compiled()
def _draw_letters(chances: Floats, uniforms: Floats) -> NDArray[np.int64]:
    """The flat index of one child of each prefix."""
    chosen = np.empty(len(chances), np.int64)
    for k in range(len(chances)):
        i, x, y, z = chances[k, 0], chances[k, 1], chances[k, 2], chances[k, 3]
        mark = uniforms[k] * (i + x + y + z)
        chosen[k] = 4 * k + (i <= mark) + (i + x <= mark) + (i + x + y <= mark)
    return chosen

"""Random numbers that are the same on every machine and under every numpy.

numpy freezes `SeedSequence` and the raw bits of `PCG64`, but not the methods of `Generator`, so
the conversions are ours.
"""

import numpy as np
from numpy.typing import NDArray

GATES, MEASUREMENT_SITES, T_SITES, OUTCOMES, PAIRINGS, HAAR_BRICKS, HAAR_ANGLES = range(7)


class Stream:
    """The numbers that one seed gives to one purpose."""

    def __init__(self, seed: int, purpose: int) -> None:
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(purpose,)))

    def raw(self, count: int) -> NDArray[np.uint64]:
        return self._bits.random_raw(count)

    def uniform(self, count: int) -> NDArray[np.float64]:
        """Floats in [0, 1)."""
        return (self.raw(count) >> np.uint64(11)) * 2.0**-53

    def below(self, bound: int, count: int) -> NDArray[np.int64]:
        """Integers in [0, bound), each as likely as the next to within bound / 2⁵³."""
        return (self.uniform(count) * bound).astype(np.int64)

"""How far the state may lie from the true one, through what was dropped as no loss.

A projection of probability p can magnify such a weight by 1/p. The product of those factors is a
bound, but one that any long run makes useless. Under the Born rule the weight's mean does not grow
at all, so a drawn outcome counts for nothing, and forced outcomes count only as far as the Born
rule would not have given them.
"""

import math
from typing import NamedTuple

# Past this weight the state is not exact. It moves a mean by 1e-5, and can hide a stabilizer.
MATTERS = 2.5e-11
# An outcome this rare magnifies in full, and for good.
RARE = 1e-6
# The weight that the rounding of one step puts astray.
STEP_ROUNDING = 1e-30
# A sample of the Born rule passes odds of x at a given outcome with chance below x^(−3/4).
_NO_SAMPLE = 1e12


class Residue(NamedTuple):
    """`weight` is the sum of what was dropped, and `amplitude` that of its square roots.

    `odds` is against the latest stretch of forced outcomes, and `growth` the most that the same
    stretch can have magnified. `charged` is the part of −ln F that stands for all this.
    `in_frame` says that some of the weight lies on stabilizer qubits, and so outlasts the MPS.
    """

    weight: float = 0.0
    amplitude: float = 0.0
    odds: float = 1.0
    growth: float = 1.0
    charged: float = 0.0
    in_frame: bool = False

    def plus(self, dropped: float) -> "Residue":
        """With more weight dropped."""
        if not dropped:
            return self
        return Residue(self.weight + dropped, self.amplitude + math.sqrt(dropped), *self[2:])

    def magnified(self, probability: float, forced: bool, strength: float = 1.0) -> "Residue":
        """After a projection, or after a weak measurement, which magnifies by less."""
        if probability >= RARE and not forced:
            return self
        weight, amplitude, odds, growth = self[:4]
        # 1/p, less what the two outcomes' Rényi-¼ entropy makes usual. Its ¾ power has mean 1.
        usual = (probability**0.25 + (1 - probability) ** 0.25) ** (4 / 3)
        odds = max(1.0, odds / (probability * usual))
        share = probability / ((1 + strength) / 2)  # Of the most that any state would give it.
        if probability < RARE:
            weight, amplitude = weight / share, amplitude / math.sqrt(share)
        else:
            growth = growth / share if odds > 1 else 1.0
        return Residue(weight, amplitude, odds, growth, *self[4:])

    @property
    def astray(self) -> float:
        """The weight that may now be wrong, up to 1."""
        in_step = self.amplitude * self.amplitude  # If every drop leaned the same way.
        if self.odds > _NO_SAMPLE:
            return min(1.0, in_step * self.growth)
        return min(1.0, max(in_step, self.weight * min(self.odds, self.growth)))

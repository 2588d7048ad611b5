"""The stabilizer nullity ν of a chain: its sites, less the stabilizers hidden in its blocks."""

from iccr_engine.magic.estimate import Estimate
from iccr_engine.magic.stabilizers import hidden_stabilizers
from iccr_engine.mps import Block, Chain, remembered


def nullity(chain: Chain) -> Estimate:
    """ν, exact if nothing was lost to truncation and otherwise an upper bound.

    Truncation can fake a stabilizer, so a block that it has reached counts in full. The others are
    factors of the exact state, and so are their stabilizers.
    """
    whole = [block for block in chain.blocks if not block.lossy]
    value = len(chain) - sum(_count(chain, block) for block in whole)
    if chain.truncated or len(whole) < len(chain.blocks):
        return Estimate(value, 0.0, "upper bound, truncated", True, True, kind="bound")
    return Estimate(value, 0.0, "exact", kind="exact")


def _count(chain: Chain, block: Block) -> int:
    return remembered(chain, ("stabilizers", block.digest), lambda: len(hidden_stabilizers(block)))

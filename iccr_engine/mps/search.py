"""The ways in which a step may look for a smaller loss than the paper's rule gives."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Search:
    """What `refine` tries. The defaults are the paper's rule; docs/performance.md has each gain."""

    gather: bool = False  # Reorder the blocks, so that a string spans few sites.
    targets: int = 1  # Try this many of the best candidates.
    both_ways: bool = False  # Try cutting from the right as well as from the left.
    disentangle: bool = False  # Absorb the best two-qubit Clifford on each bond as it is cut.
    sweeps: int = 0  # At least this many variational sweeps.
    polish: int = 0  # Sweeps over pairs of sites that choose their Cliffords again.
    keep_local: bool = False  # Give a rotation whose string is still local `SPARING` instead.
    sparing: bool = False  # Disentangle only where that lowers a bond with no loss.
    price: float = 0.01  # What a nat of Rényi-½ entropy on a bond costs later steps, in −ln F.


REFINED = Search(gather=True, targets=4, both_ways=True, disentangle=True, sweeps=2, polish=2)
LIGHT = Search(disentangle=True, keep_local=True)
FULL = replace(REFINED, keep_local=True, price=0.04)
# A Clifford that gains little now makes every later local rotation a longer string.
SPARING = Search(disentangle=True, sparing=True)

# By the value of `refine`.
SEARCHES: dict[bool | str, Search] = {False: Search(), True: REFINED, "light": LIGHT, "full": FULL}

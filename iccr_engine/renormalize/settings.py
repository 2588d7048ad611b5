"""How to run a circuit."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from iccr_engine.circuits import check_whole
from iccr_engine.mps import MAX_DENSE_SITES, SEARCHES, Search
from iccr_engine.settings import RULES, Rules

MPS_MEMORY = 2**30
CHECKPOINT_MEMORY = 2**28

# Under a smaller χ, the blocks that it can never cut are quick as they are.
_WIDE_CHI = 128
_LEAST = {
    "chi": 1,
    "seed": 0,
    "sweeps": 0,
    "memory": 1,
    "checkpoint_memory": 0,
    "disentangle_above": 1,
    "dense_sites": 0,
}
_OPTIONAL = ("chi", "disentangle_above")


@dataclass(frozen=True)
class Settings(Rules):
    """The options of `simulate`. `memory` bounds the MPS with its working copies, in bytes."""

    chi: int | None = None
    seed: int = 0
    _: KW_ONLY
    refine: Any = False  # Or a `Search` of one's own.
    sweeps: int = 0
    memory: int = MPS_MEMORY
    checkpoint_memory: int = CHECKPOINT_MEMORY
    disentangle_above: int | None = None
    dense_sites: int = MAX_DENSE_SITES  # The longest block that may be held as a vector.

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            if name not in _OPTIONAL or getattr(self, name) is not None:
                object.__setattr__(self, name, check_whole(name, getattr(self, name), least))
        for name, setting in RULES.items():
            if not isinstance(value := getattr(self, name), Search):
                object.__setattr__(self, name, setting.check(value))

    @property
    def search(self) -> Search:
        return self.refine if isinstance(self.refine, Search) else SEARCHES[self.refine]

    @property
    def most_dense_sites(self) -> int:
        """A vector must not hide a cut, a stabilizer or a choice that the options ask for."""
        search = self.refine and (self.chi or not (self.search.keep_local or self.search.sparing))
        if self.absorb_stabilizers or search or (self.chi and self.chi < _WIDE_CHI):
            return 0
        uncut = 2 * self.chi.bit_length() - 1 if self.chi else self.dense_sites
        return min(self.dense_sites, uncut)

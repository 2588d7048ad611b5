"""How to run a circuit."""

from dataclasses import dataclass

from iccr_engine.circuits import check_whole
from iccr_engine.mps import REFINED, Search

MPS_MEMORY = 2**30
CHECKPOINT_MEMORY = 2**28


@dataclass(frozen=True)
class Settings:
    """The options of `simulate`. `memory` bounds the MPS with its working copies, in bytes."""

    chi: int | None = None
    seed: int = 0
    refine: bool | Search = False
    sweeps: int = 0
    absorb_stabilizers: bool = False
    memory: int = MPS_MEMORY
    checkpoint_memory: int = CHECKPOINT_MEMORY

    def __post_init__(self) -> None:
        lowest = {"chi": 1, "seed": 0, "sweeps": 0, "memory": 1, "checkpoint_memory": 0}
        for name, least in lowest.items():
            if name != "chi" or self.chi is not None:
                object.__setattr__(self, name, check_whole(name, getattr(self, name), least))
        for name in ("refine", "absorb_stabilizers"):
            if not isinstance(value := getattr(self, name), Search) and value not in (False, True):
                raise ValueError(f"{name} is True or False, not {value!r}")

    @property
    def search(self) -> Search:
        if isinstance(self.refine, Search):
            return self.refine
        return REFINED if self.refine else Search()

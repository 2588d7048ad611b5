"""The effective state |Φ⟩: an MPS over the magic qubits, cut into blocks at its bonds of 1.

Every tensor has legs (left, physical, right):

    left ──A── right          ─▷──▷──●──◁─      ● a block's centre: the tensors on its left are
           │                   │  │  │  │         left isometries, those on its right are right
        physical                                  isometries, and it has norm 1

Blocks and their tensors are never changed in place, so snapshots share them freely.
"""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any

from iccr_engine.numerics import Tensor


@dataclass(frozen=True, eq=False)
class Block:
    """One tensor factor of |Φ⟩.

    `lossy` marks a block that a truncation has reached, directly or through other blocks. Every
    other block is a factor of the exact state too.
    """

    qubits: tuple[int, ...]
    tensors: tuple[Tensor, ...]
    centre: int = 0
    lossy: bool = False

    def __len__(self) -> int:
        return len(self.qubits)

    @cached_property
    def digest(self) -> bytes:
        """Names the tensors' content, so that a replayed block finds its cached figures."""
        content = hashlib.blake2b(digest_size=16)
        for tensor in self.tensors:
            content.update(bytes(str(tensor.shape), "ascii"))
            content.update(tensor.tobytes())
        return content.digest()

    @cached_property
    def nbytes(self) -> int:
        return sum(tensor.nbytes for tensor in self.tensors)


@dataclass(frozen=True, eq=False)
class Chain:
    """The blocks in MPS order, and ln F so far. All chains of a run share one `memo`."""

    blocks: tuple[Block, ...]
    log_fidelity: float = 0.0
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    peak_bond: int = 1  # The largest bond that the run has had.

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(qubit for block in self.blocks for qubit in block.qubits)

    @property
    def tensors(self) -> list[Tensor]:
        return [tensor for block in self.blocks for tensor in block.tensors]

    @property
    def bond_dimensions(self) -> tuple[int, ...]:
        """One for each pair of neighbouring sites."""
        return tuple(tensor.shape[0] for tensor in self.tensors[1:])

    @property
    def truncated(self) -> bool:
        return self.log_fidelity < 0

    @cached_property
    def _sites(self) -> int:
        return sum(map(len, map(attrgetter("qubits"), self.blocks)))

    def __len__(self) -> int:
        return self._sites

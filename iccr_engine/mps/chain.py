"""The effective state |Φ⟩: an MPS over the magic qubits, cut into blocks at its bonds of 1.

Every tensor has legs (left, physical, right):

    left ──A── right          ─▷──▷──●──◁─      ● a block's centre: the tensors on its left are
           │                   │  │  │  │         left isometries, those on its right are right
        physical                                  isometries, and it has norm 1

Blocks and their tensors are never changed in place, so snapshots share them freely.
"""

import hashlib
import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Protocol

from iccr_engine.mps.residue import MATTERS, Residue
from iccr_engine.numerics import Tensor


@dataclass(frozen=True, eq=False)
class Block:
    """One tensor factor of |Φ⟩.

    `lossy` marks a block that a truncation has reached, directly or through other blocks. Every
    other block is a factor of the exact state too. `alone` marks a site that no step has ever
    joined to another, so that projecting it cannot magnify an error in the rest.
    """

    qubits: tuple[int, ...]
    tensors: tuple[Tensor, ...]
    centre: int = 0
    lossy: bool = False
    alone: bool = False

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


class Packed(Protocol):
    """Neighbouring blocks held in another form, which gives up its tensors only on demand."""

    @property
    def qubits(self) -> tuple[int, ...]: ...
    @property
    def blocks(self) -> tuple[Block, ...]: ...
    @property
    def nbytes(self) -> int: ...
    @property
    def dropped(self) -> float:
        """The weight that `blocks` leave out."""


@dataclass(frozen=True, eq=False)
class Chain:
    """The blocks in MPS order, and ln F so far. All chains of a run share one `memo`.

    `parts` is what a step works on, and `blocks` the same with every dense vector cut into tensors.
    `peak_bond` is the largest bond that the run has had outside a dense vector. `residue` follows
    the weight that was dropped as no loss.
    """

    parts: tuple[Block | Packed, ...]
    log_fidelity: float = 0.0
    memo: dict[Any, Any] = field(default_factory=dict, repr=False)
    peak_bond: int = 1
    residue: Residue = field(default_factory=Residue)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        return unpacked(self.parts)

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(qubit for part in self.parts for qubit in part.qubits)

    def reached(self, support: Collection[int]) -> slice:
        """The parts from the first to the last that hold a qubit of the support."""
        # Bisection finds them if the sites are in the order of the qubits, as they mostly are.
        ends = min(support), max(support)
        first, last = (bisect_right(self.parts, q, key=_first_qubit) - 1 for q in ends)
        if 0 <= first <= last:
            qubits = [qubit for part in self.parts[first:last] for qubit in part.qubits]
            head, tail = self.parts[first].qubits, self.parts[last].qubits
            beyond = set(support).difference(qubits)
            if _holds(head, ends[0]) and beyond and all(_holds(tail, q) for q in beyond):
                return slice(first, last + 1)
        misses = set(support).isdisjoint
        touched = [i for i, part in enumerate(self.parts) if not misses(part.qubits)]
        return slice(touched[0], touched[-1] + 1)

    def spliced(
        self,
        old: slice,
        new: tuple[Block | Packed, ...],
        log_fidelity: float = 0.0,
        bond: int = 1,
        residue: Residue | None = None,
    ) -> "Chain":
        """With some parts replaced, by a step that had this ln f and left this bond and residue."""
        parts = self.parts[: old.start] + new + self.parts[old.stop :]
        total, peak = self.log_fidelity + log_fidelity, max(self.peak_bond, bond)
        chain = Chain(parts, total, self.memo, peak, residue or self.residue)
        # Counting every part again would make a run quadratic in N.
        object.__setattr__(chain, "_sites", len(self) + sites(new) - sites(self.parts[old]))
        return chain

    def unpack(self, some: slice) -> "Chain":
        """With the dense vectors among some parts cut into tensors."""
        blocks = unpacked(self.parts[some])
        if blocks == self.parts[some]:
            return self
        bond = max(len(tensor) for block in blocks for tensor in block.tensors)
        dropped = sum(part.dropped for part in self.parts[some] if not isinstance(part, Block))
        return self.spliced(some, blocks, bond=bond, residue=self.residue.plus(dropped))

    def settled(self) -> tuple["Chain", float]:
        """Counts the residue as a truncation once it matters. Returns the chain and that ln f.

        A chain that χ has truncated first does not claim to be exact, and is left as it is.
        """
        astray, paid = self.residue.astray, self.residue.charged
        if astray < MATTERS and not self.parts and not self.residue.in_frame:
            return replace(self, residue=Residue()), 0.0
        if astray < MATTERS or (self.truncated and not paid) or math.log1p(astray) <= paid:
            return self, 0.0
        residue, chain = (
            self.residue._replace(charged=math.log1p(astray)),
            self.unpack(slice(0, len(self.parts))),
        )
        blocks = tuple(b if b.lossy else replace(b, lossy=True) for b in chain.blocks)
        loss = paid - residue.charged
        return chain.spliced(slice(0, len(blocks)), blocks, loss, residue=residue), loss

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
        return sites(self.parts)

    def __len__(self) -> int:
        return self._sites


def sites(parts: Iterable[Block | Packed]) -> int:
    return sum(map(len, map(attrgetter("qubits"), parts)))


def unpacked(parts: Iterable[Block | Packed]) -> tuple[Block, ...]:
    return tuple(b for part in parts for b in ((part,) if isinstance(part, Block) else part.blocks))


def site_of(qubits: Sequence[int], qubit: int) -> int:
    """`qubits.index(qubit)`, at once if they are in order."""
    return bisect_left(qubits, qubit) if _holds(qubits, qubit) else qubits.index(qubit)


def _holds(qubits: Sequence[int], qubit: int) -> bool:
    """True only if the qubit is among them, and always then if they are in order."""
    site = bisect_left(qubits, qubit)
    return site < len(qubits) and qubits[site] == qubit


def _first_qubit(part: Block | Packed) -> int:
    return part.qubits[0]

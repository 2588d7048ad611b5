"""Copies of the cursor for time travel, within a memory budget.

They are spaced evenly in computing time, so that every jump costs about the same. Where they fall
changes no result.
"""

import time
from bisect import bisect_right

from iccr_engine.mps import Block, Packed
from iccr_engine.numerics import Tensor
from iccr_engine.renormalize.cursor import Cursor

_FIRST_SPACING = 0.004  # seconds
# The run works at least this many times as long as its quickest copy took, before it makes another.
_WORK_PER_COPY = 20


class Checkpoints:
    """The initial cursor, which is always kept, and later ones at the ends of layers."""

    def __init__(self, kept: list[Cursor], budget: int) -> None:
        self.kept = kept
        self.budget = budget
        self._spacing = _FIRST_SPACING
        self._since_last = self._copying = 0.0
        self._recount()

    def _recount(self) -> None:
        self._tensors: set[int] = set()
        self.nbytes = 0
        for cursor in self.kept[1:]:
            self._count(cursor)

    def _count(self, cursor: Cursor) -> None:
        held: list[Tensor | Packed] = []
        for part in cursor.chain.parts:
            held += part.tensors if isinstance(part, Block) else (part,)
        fresh = [each for each in held if id(each) not in self._tensors]
        self._tensors.update(map(id, fresh))
        self.nbytes += cursor.frame.nbytes + sum(each.nbytes for each in fresh)

    def offer(self, cursor: Cursor, seconds: float) -> None:
        """Told of each finished layer, and of the time that it took."""
        self._since_last += seconds
        spacing = max(self._spacing, _WORK_PER_COPY * self._copying)
        if self._since_last < spacing or cursor.frame.nbytes > self.budget:
            return
        start = time.thread_time()
        self.kept.append(cursor.copy())
        self._count(cursor)
        taken = time.thread_time() - start
        self._since_last, self._copying = 0.0, min(self._copying or taken, taken)
        while self.nbytes > self.budget:
            self.kept = self.kept[::2]
            self._spacing = spacing = 2 * spacing
            self._recount()

    def up_to(self, layer: int) -> list[Cursor]:
        kept = self.kept
        return kept[: bisect_right(kept, layer, key=lambda cursor: cursor.layer)]

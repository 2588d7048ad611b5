"""A region's logical operators, split into independent parts.

Blocks of the MPS that share a generator form one part. In reduced echelon form the generators share
as little as they can, so the parts are as small as can be. Entropies and M₂ add over them.
"""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import Bytes, Words, X, Z
from iccr_engine.mps import Block, Chain
from iccr_engine.physical.elimination import bits_of, codes_of, packed, reduced

# A site is outside if no operator acts on it, inside if its X and Z are both among them.
OUTSIDE, INSIDE, MIXED = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Part:
    """Some blocks, the kind of each of their sites, and the generators that act on mixed sites.

    `rows` span `width` sites, of which the part's own are those at `places`.
    """

    blocks: tuple[Block, ...]
    kinds: Bytes
    rows: Words
    places: NDArray[np.int64]
    width: int

    @cached_property
    def size(self) -> int:
        """The number of independent logical operators."""
        return len(self.rows) + 2 * int(np.count_nonzero(self.kinds == INSIDE))

    @cached_property
    def mixed_codes(self) -> Bytes:
        """[rows, mixed sites]"""
        return codes_of(self.rows, self.width)[:, self.places[self.kinds == MIXED]]

    @cached_property
    def codes(self) -> Bytes:
        """[size, sites]: all the generators."""
        codes = np.zeros((self.size, len(self.kinds)), dtype=np.uint8)
        codes[: len(self.rows), self.kinds == MIXED] = self.mixed_codes
        inside = np.flatnonzero(self.kinds == INSIDE)
        for first, code in enumerate((X, Z), len(self.rows)):
            codes[first + 2 * np.arange(len(inside)), inside] = code
        return codes

    @property
    def key(self) -> Hashable:
        """Names the content, for the memo."""
        digests = b"".join(block.digest for block in self.blocks)
        content = digests + self.kinds.tobytes() + self.mixed_codes.tobytes()
        return len(self.blocks), hashlib.blake2b(content, digest_size=16).digest()

    def complement(self) -> "Part":
        """All that commutes with this part's operators, which has the same entropies."""
        codes = self.mixed_codes
        swapped = np.stack([codes.T >> 1, codes.T & 1], axis=1).reshape(2 * codes.shape[1], -1)
        clashes = packed(swapped)
        rows, pivots = reduced(np.hstack([clashes, packed(np.eye(len(swapped), dtype=bool))]))
        free = rows[pivots >= 64 * clashes.shape[1], clashes.shape[1] :]
        mixed = self.kinds == MIXED
        whole = np.zeros((len(free), len(mixed)), dtype=np.uint8)
        whole[:, mixed] = codes_of(free, codes.shape[1])
        kinds = np.where(mixed, self.kinds, self.kinds ^ 1)
        return Part(self.blocks, kinds, bits_of(whole), np.arange(len(mixed)), len(mixed))


class Splitter:
    """Splits groups of logical operators by the blocks of one chain."""

    def __init__(self, chain: Chain) -> None:
        self._blocks = chain.blocks
        self._lengths = np.array([len(block) for block in chain.blocks], dtype=np.int64)
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._owners = np.repeat(np.arange(len(chain.blocks)), self._lengths)

    def split(self, rows: Words, pivots: NDArray[np.int64]) -> tuple[list[Block], list[Part]]:
        """(the blocks that lie wholly inside, the parts), from rows in reduced echelon form."""
        if not len(rows):
            return [], []
        sites = len(self._owners)
        single = np.bitwise_count(rows).sum(axis=1) == 1
        inside = np.bincount(pivots[single] >> 1, minlength=sites) == 2
        others = ~inside[pivots >> 1]
        rows, homes = rows[others], self._owners[pivots[others] >> 1]
        kinds = inside.astype(np.uint8)
        kinds[codes_of(np.bitwise_or.reduce(rows, axis=0)[None], sites)[0] > 0] = MIXED
        least = np.minimum.reduceat(kinds, self._starts)
        most = np.maximum.reduceat(kinds, self._starts)
        whole = [self._blocks[b] for b in np.flatnonzero((least == INSIDE) & (most == INSIDE))]
        labels = self._join(rows, homes)
        parts = []
        for label in np.unique(labels[(most == MIXED) | (least < most)]):
            places = np.flatnonzero(labels[self._owners] == label)
            blocks = tuple(self._blocks[b] for b in np.flatnonzero(labels == label))
            parts.append(Part(blocks, kinds[places], rows[labels[homes] == label], places, sites))
        return whole, parts

    def _join(self, rows: Words, homes: NDArray[np.int64]) -> NDArray[np.int64]:
        """A label for each block, the same for blocks that generators link."""
        labels = np.arange(len(self._blocks))
        waiting = np.ones(len(rows), dtype=bool)
        while waiting.any():
            linked = np.zeros(len(labels), dtype=bool)
            linked[home := homes[waiting.argmax()]] = True
            while True:
                mask = np.zeros(rows.shape[1], dtype=np.uint64)
                words = packed(np.repeat(linked, 2 * self._lengths))
                mask[: len(words)] = words
                if not (met := waiting & (rows & mask).any(axis=1)).any():
                    break
                waiting &= ~met
                acted = codes_of(np.bitwise_or.reduce(rows[met], axis=0)[None], len(self._owners))
                linked[self._owners[acted[0] > 0]] = True
            labels[linked] = home
        return labels

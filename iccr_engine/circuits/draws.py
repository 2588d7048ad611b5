"""The keys under which a circuit's measurements, resets and noise draw their random numbers.

An operation draws under its own branch key. One that an edit has moved keeps the key that it had,
so that it keeps its outcome under every seed.
"""

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.branch import pack_key

Keys = NDArray[np.int64]

# Knuth's generator, which visits every 64-bit number before it repeats.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407


class Draws:
    """The operation with the packed key `keys[i]` draws under `sources[i]`."""

    def __init__(self, keys: Keys, sources: Keys) -> None:
        moved = np.flatnonzero(keys != sources)
        moved = moved[np.argsort(keys[moved])]
        self.keys: Keys = keys[moved]
        self.sources: Keys = sources[moved]

    def of(self, keys: Keys) -> Keys:
        """What each key draws under. No two share a draw, which would correlate their outcomes."""
        if not len(self.keys):
            return keys
        at = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        moved = self.keys[at] == keys
        sources = np.where(moved, self.sources[at], keys)
        taken = np.flatnonzero(~moved)
        while len(taken := taken[np.isin(sources[taken], self.sources)]):
            sources[taken] = sources[taken] * _MULTIPLIER + _INCREMENT
        return sources

    def followed_by(self, later: "Draws", depth: int) -> "Draws":
        """With the draws of a circuit that comes after this one's `depth` layers."""
        shift = pack_key(depth, 0, 0) - pack_key(0, 0, 0)
        keys, sources = later.keys + shift, later.sources + shift
        return Draws(np.append(self.keys, keys), np.append(self.sources, sources))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Draws)
            and np.array_equal(self.keys, other.keys)
            and np.array_equal(self.sources, other.sources)
        )

    def __hash__(self) -> int:
        return hash((self.keys.tobytes(), self.sources.tobytes()))

    def __repr__(self) -> str:
        return f"<Draws of {len(self.keys):,} moved operations>"


NO_MOVES = Draws(np.empty(0, np.int64), np.empty(0, np.int64))

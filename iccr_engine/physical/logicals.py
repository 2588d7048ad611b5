"""What the tableau alone says of a region: its logical operators, and bounds on its entropy.

The logical operators inside a region A form a group G of strings on the magic qubits, which splits
into k anticommuting pairs and c central strings. With s stabilizers inside A, the frame accounts
for m = |A| − s − k − c bits of every entropy. |Φ⟩ adds between 0 and c + min(k, count − k − c).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import Frame, Words
from iccr_engine.mps import Chain
from iccr_engine.physical.elimination import (
    multiply,
    packed,
    padded,
    reduced,
    syndromes_first,
    unpacked,
)


class Logicals:
    """One elimination of a list of qubits, which serves the first `size` of them for every size.

    `counts[size]` is the dimension of their G, which the first `counts[size]` rows generate.
    """

    def __init__(self, frame: Frame, chain: Chain, qubits: Sequence[int]) -> None:
        rows, pivots = reduced(syndromes_first(frame, qubits))
        group = rows.shape[1] // 3
        logical = pivots >= 64 * group
        self.counts = _running(logical)
        self._stabilizers = _running(pivots < 0)
        self._found = rows[logical, group:]
        self._sites = np.array(chain.qubits, dtype=np.int64)

    @cached_property
    def _bits(self) -> NDArray[np.uint8]:
        half = 32 * self._found.shape[1]
        columns = (self._sites[:, None] + [0, half]).ravel()
        return unpacked(self._found, 2 * half).take(columns, axis=1)

    @cached_property
    def rows(self) -> Words:
        """The generators, as `bits_of` writes them, over the sites in the order of the MPS."""
        return padded(packed(self._bits))

    @cached_property
    def bounds(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """(low, high) for each size. They hold every entropy of the true state."""
        columns = padded(packed(np.ascontiguousarray(self._bits.T)))
        swapped = columns[np.arange(len(columns)) ^ 1]
        anticommuting = np.zeros((len(self.rows), columns.shape[1]), dtype=np.uint64)
        multiply(self.rows, swapped, anticommuting)
        # The rank of a leading square of a matrix is the number of pivots that fall inside it.
        _, pivots = reduced(anticommuting)
        corners = np.maximum(pivots, np.arange(len(pivots)))[pivots >= 0]
        pairs = np.searchsorted(np.sort(corners), self.counts) // 2
        central = self.counts - 2 * pairs
        low = np.arange(len(self.counts)) - self._stabilizers - pairs - central
        return low, low + central + np.minimum(pairs, len(self._sites) - pairs - central)


def _running(found: NDArray[np.bool_]) -> NDArray[np.int64]:
    """How many rows are marked among those of the first 0, 1, 2, … qubits."""
    return np.append(0, np.cumsum(found, dtype=np.int64)[1::2])

"""Where in a wide frame each qubit's rows can be nonzero, so that work stays within the band.

A *band* is a word with one bit for each 512 effective qubits. A set bit means "perhaps": bits are
never cleared, and past 64 of them they wrap round.
"""

import numpy as np
from numpy.typing import NDArray

from iccr_engine.numerics import LANES, compiled, load, part, union

EVERYWHERE = ~np.uint64(0)
# Up to this many qubits, every band is `EVERYWHERE`: there is too little to skip.
NARROW = 1024
_SHORT_GAP = 64


@compiled(inline="always")
def band_of(word: int) -> np.uint64:
    """The bit for one word of a row's x half."""
    return np.uint64(1) << np.uint64(word >> 3 & 63)


@part
def _band_within(rows: NDArray[np.uint64], first: int, count: int, wanted: np.uint64) -> np.uint64:
    """Those of the `wanted` bits under which any of `count` rows is nonzero."""
    width, found = rows.shape[1], np.uint64(0)
    for w in range(0, width // 2, LANES):
        if wanted & band_of(w):
            for at in range(first * width + w, (first + count) * width, width // 2):
                if union(load(rows, at)):
                    found |= band_of(w)
    return found


@compiled()
def widen(rows: NDArray[np.uint64], bands: NDArray[np.uint64], changed: np.uint64) -> None:
    """Brings the bands up to date after a Clifford on the effective qubits of `changed`."""
    for qubit in range(len(bands)):
        if bands[qubit] & changed and changed & ~bands[qubit]:
            bands[qubit] |= _band_within(rows, 2 * qubit, np.int64(2), changed & ~bands[qubit])


def band_of_words(words: NDArray[np.int64]) -> np.uint64:
    return np.bitwise_or.reduce(np.uint64(1) << (words >> 3 & 63).astype(np.uint64))


@compiled()
def next_stretch(bands: NDArray[np.uint64], band: np.uint64, start: int) -> tuple[int, int]:
    """The next range of qubits that meet a band, but for short gaps; empty if there is none."""
    while start < len(bands) and not bands[start] & band:
        start += 1
    end = start
    for qubit in range(start, len(bands)):
        if bands[qubit] & band:
            end = qubit + 1
        elif qubit > end + _SHORT_GAP:
            break
    return start, end

"""How well a state hides its magic: the fewest one-qubit measurements that use all of it up.

Pulled back through the frame, a Pauli has a *syndrome*, its X part on the stabilizer qubits, and a
*logical* part on the magic qubits. Commuting measurements use up one magic qubit for each
independent product of them that has a logical part and no syndrome, whatever their outcomes. With
one magic qubit, the fewest that do is the distance of the code in which the frame keeps it.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, product

import numpy as np

from iccr_engine.circuits import Pauli
from iccr_engine.frame import Frame, unpack

MAX_SETS = 200_000


def _images(frame: Frame, magic: list[int]) -> list[dict[str, int]]:
    """For each qubit, the bits of its X, Y and Z: the syndrome above the logical part."""
    n = frame.qubits
    codes = unpack(frame.rows, n).reshape(n, 2, n).swapaxes(0, 1)
    others = np.setdiff1d(np.arange(n), magic)
    has_x, has_z = codes & 1 > 0, codes & 2 > 0
    bits = np.concatenate([has_x[..., magic], has_z[..., magic], has_x[..., others]], axis=-1)
    xs, zs = (
        [int.from_bytes(row.tobytes(), "little") for row in rows]
        for rows in np.packbits(bits, axis=-1, bitorder="little")
    )
    return [{"X": x, "Y": x ^ z, "Z": z} for x, z in zip(xs, zs, strict=True)]


def _used_up(images: Iterable[int], magic: int) -> int:
    pivots: dict[int, int] = {}
    for image in images:
        while image and (top := image.bit_length()) in pivots:
            image ^= pivots[top]
        if image:
            pivots[top] = image
    return sum(top <= 2 * magic for top in pivots)


def _sets(qubits: int, size: int) -> Iterator[tuple[tuple[int, ...], tuple[str, ...]]]:
    return product(combinations(range(qubits), size), product("XYZ", repeat=size))


def fewest_measurements(frame: Frame) -> Pauli:
    """A smallest set of one-qubit measurements that leaves no magic qubit, as their product.

    Tries every set in order of size, and raises `ValueError` rather than try over `MAX_SETS`.
    """
    sites = [qubit for qubit in range(frame.qubits) if frame.is_magic(qubit)]
    images, magic, tried = _images(frame, sites), len(sites), 0
    for size in range(magic, frame.qubits + 1):
        tried += math.comb(frame.qubits, size) * 3**size
        if tried > MAX_SETS:
            raise ValueError(
                f"removing this magic takes {size} measurements or more, and there are too many "
                f"such sets on {frame.qubits} qubits to try: use fewer qubits or less magic"
            )
        for qubits, letters in _sets(frame.qubits, size):
            chosen = (images[q][letter] for q, letter in zip(qubits, letters, strict=True))
            if _used_up(chosen, magic) == magic:
                return Pauli("".join(letters), qubits)
    raise AssertionError("measuring every qubit leaves no magic qubit")

"""Our own numbering of the 24 one-qubit and 11,520 two-qubit Cliffords.

Documents store these numbers, so the construction is frozen. A Clifford G is fixed by the images
G†gG of the generators g = X₀, Z₀ (, X₁, Z₁). Write each image as a mask with those generators on
bits 0, 1 (, 2, 3), and sort the valid tuples of masks. Then

    number = position in that order × 4ⁿ + signs,

where bit j of `signs` says that image j is negative. The identity is number 0.
"""

from functools import cache

import numpy as np
import stim
from numpy.typing import NDArray

CLIFFORD_COUNT = {1: 24, 2: 11_520}

_LETTERS = "_XZY"


def _anticommute(a: NDArray[np.int64], b: NDArray[np.int64]) -> NDArray[np.uint8]:
    swapped = ((b & 0b0101) << 1) | ((b & 0b1010) >> 1)
    return np.bitwise_count(a & swapped) & 1


@cache
def _masks(qubits: int) -> NDArray[np.int64]:
    generators = 2 * qubits
    masks = np.indices((4**qubits,) * generators, dtype=np.int64).reshape(generators, -1).T
    for j in range(generators):
        for i in range(j):
            masks = masks[_anticommute(masks[:, i], masks[:, j]) == (i // 2 == j // 2)]
    return masks


@cache
def _positions(qubits: int) -> dict[tuple[int, ...], int]:
    return {tuple(row): position for position, row in enumerate(_masks(qubits).tolist())}


@cache
def pull_back_table(qubits: int) -> NDArray[np.uint8]:
    """Entry [number, g] is mask + 16·k, where G†gG = iᵏ × the masked generators, in order."""
    masks = np.repeat(_masks(qubits), 4**qubits, axis=0)
    signs = (np.arange(len(masks))[:, None] >> np.arange(2 * qubits)) & 1
    ys = np.bitwise_count(masks & (masks >> 1) & 0b0101)  # Y = iXZ
    return np.ascontiguousarray(masks + 16 * ((ys + 2 * signs) % 4), dtype=np.uint8)


def clifford_tableau(number: int, qubits: int) -> stim.Tableau:
    """The Clifford with this number."""
    position, signs = divmod(number, 4**qubits)
    images = [
        stim.PauliString(
            "+-"[signs >> g & 1] + "".join(_LETTERS[mask >> 2 * q & 3] for q in range(qubits))
        )
        for g, mask in enumerate(_masks(qubits)[position].tolist())
    ]
    return stim.Tableau.from_conjugated_generators(xs=images[::2], zs=images[1::2]).inverse()


def clifford_number(tableau: stim.Tableau) -> int:
    """The number of a one- or two-qubit Clifford."""
    qubits, inverse = len(tableau), tableau.inverse()
    images = [out(q) for q in range(qubits) for out in (inverse.x_output, inverse.z_output)]
    masks = tuple(sum((0, 1, 3, 2)[image[q]] << 2 * q for q in range(qubits)) for image in images)
    signs = sum((image.sign == -1) << g for g, image in enumerate(images))
    return _positions(qubits)[masks] * 4**qubits + signs


@cache
def named_cliffords() -> dict[str, tuple[int, int]]:
    """(qubits, number) for each of stim's one- and two-qubit unitary gates, by its main name."""
    return {
        name: (len(data.tableau), clifford_number(data.tableau))
        for name, data in stim.gate_data().items()
        if data.is_unitary and (data.is_single_qubit_gate or data.is_two_qubit_gate)
    }


@cache
def _names() -> dict[tuple[int, int], str]:
    return {value: name for name, value in named_cliffords().items()}


def clifford_name(number: int, qubits: int) -> str | None:
    """stim's name for this Clifford. Every one-qubit Clifford has one."""
    return _names().get((qubits, number))

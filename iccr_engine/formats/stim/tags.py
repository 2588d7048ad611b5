"""The tags with which exported stim text keeps its layers, bricks and initial state.

stim ignores all four, and none changes the state:

    H[pre] 0, H[post] 0   part of the next, or the previous, two-qubit gate on that qubit
    TICK[layer]           everything since the tick before is one layer
    TICK[initial]         the one-qubit gates before it prepare the initial state
"""

import cmath
import math
from typing import assert_never

import numpy as np
import stim
from numpy.typing import NDArray

from iccr_engine.circuits import (
    NAMED_STATES,
    UNWRITTEN,
    Gate,
    Measure,
    Noise,
    Operation,
    ProductState,
    Reset,
    Rotation,
)
from iccr_engine.formats.gates.bricks import fuse

PRE, POST, LAYER, INITIAL = "pre", "post", "layer", "initial"


def _is_plain_gate(op: Operation | None, size: int) -> bool:
    return isinstance(op, Gate) and len(op.qubits) == size and not op.when


def fuse_bricks(
    operations: list[Operation], numbers: list[int], tags: dict[int, str]
) -> tuple[list[Operation], list[int]]:
    """Joins each tagged one-qubit gate to its two-qubit neighbour. `tags` is keyed by position.

    A joined gate is none of those that were written, so it loses its gate number.
    """
    numbers = list(numbers)
    kept: list[Operation | None] = list(operations)
    for tag, order in ((PRE, reversed(range(len(kept)))), (POST, iter(range(len(kept))))):
        neighbours: dict[int, int] = {}
        for at in order:
            if (op := kept[at]) is None:
                continue
            if tags.get(at) == tag and _is_plain_gate(op, 1) and op.qubits[0] in neighbours:
                brick = kept[home := neighbours[op.qubits[0]]]
                if _is_plain_gate(brick, 2):
                    assert isinstance(brick, Gate) and isinstance(op, Gate)
                    kept[home], kept[at] = fuse(brick, op, first=tag == PRE), None
                    numbers[home] = UNWRITTEN
                    continue
            neighbours.update(dict.fromkeys(op.qubits, at))
    left = [number for op, number in zip(kept, numbers, strict=True) if op is not None]
    return [op for op in kept if op is not None], left


def _matrix(op: Operation) -> NDArray[np.complex128] | None:
    match op:
        case Rotation():
            pauli = stim.PauliString(op.pauli.letters).to_unitary_matrix(endian="big")
            cos, sin = math.cos(op.angle / 2), math.sin(op.angle / 2)
            return cos * np.eye(2) - 1j * sin * pauli.astype(complex)
        case Gate():
            # stim's entries are single precision. Unnormalised, 0, ±1 and ±i round exactly.
            rough = op.tableau.to_unitary_matrix(endian="big").astype(complex)
            return np.round(rough / rough.flat[np.abs(rough).argmax()])
        case Measure() | Reset() | Noise():
            return None
        case _:
            assert_never(op)


def bloch_angles(zero: complex, one: complex) -> tuple[float, float]:
    """(θ, φ) of a ket, and exactly those of a named state if it is one."""
    theta = 2 * math.atan2(abs(one), abs(zero))
    phi = cmath.phase(one * zero.conjugate()) if abs(math.sin(theta)) > 1e-14 else 0.0
    for named in NAMED_STATES.values():
        if abs(theta - named[0]) + abs(math.remainder(phi - named[1], math.tau)) < 1e-13:
            return named
    return theta, phi


def prepared_state(operations: list[Operation], qubits: int) -> ProductState | None:
    """The state that one-qubit gates make from |0…0⟩, or None if there is anything else."""
    kets = np.tile(np.array([1, 0], dtype=complex), (qubits, 1))
    for op in operations:
        if len(op.qubits) != 1 or op.when or (matrix := _matrix(op)) is None:
            return None
        ket = matrix @ kets[op.qubits[0]]
        kets[op.qubits[0]] = ket / np.linalg.norm(ket)
    return ProductState(tuple(bloch_angles(zero, one) for zero, one in kets.tolist()))

"""Haar-random two-qubit gates, each as 15 Pauli rotations.

Any such gate is a gate on each qubit, then rotations about XX, YY and ZZ, then a gate on each qubit
again. Under the Haar measure these five parts are independent, so their angles are drawn directly.
A brick's number seeds them. They are drawn by rejection, which leaves each a uniform number as the
stream gave it: no library's rounding enters. All of this is frozen.
"""

import math
from collections.abc import Callable

from iccr_engine.circuits.operations import Pauli, Rotation
from iccr_engine.circuits.source import Written
from iccr_engine.circuits.streams import HAAR_ANGLES, Stream

HAAR_COUNT = 10**12  # The numbers of bricks lie below this.
HAAR_ROTATIONS = 15
HAAR_NAMES = ("HAAR", "HAAR_DAG")


def _polar_weight(turn: float) -> float:
    return math.sin(math.pi * turn)


def _core_weight(*turns: float) -> float:
    """The product of sin(a + b) sin(a − b) over pairs of angles, scaled to reach 1."""
    x, y, z = (math.sin(math.pi * turn) ** 2 for turn in turns)
    return 4 * abs((x - y) * (y - z) * (z - x))


def _drawn(stream: Stream, count: int, weight: Callable[..., float]) -> list[float]:
    """`count` numbers in [0, 1), with a density in proportion to `weight`."""
    while True:
        *turns, chance = stream.uniform(count + 1).tolist()
        if chance < weight(*turns):
            return turns


def haar_brick(
    number: int, qubits: tuple[int, ...], *, undone: bool = False
) -> tuple[Written, list[Rotation]]:
    """The brick with this number, or its inverse: as it is written, and its rotations."""
    stream = Stream(number, HAAR_ANGLES)

    def on_each_qubit() -> list[tuple[Pauli, float]]:
        parts = []
        for qubit in qubits:
            first, last = (2 * stream.uniform(2) - 1).tolist()
            y, z = Pauli("Y", (qubit,)), Pauli("Z", (qubit,))
            parts += [(z, first), (y, _drawn(stream, 1, _polar_weight)[0]), (z, last)]
        return parts

    before, after = on_each_qubit(), on_each_qubit()
    axes = (Pauli(letters, qubits) for letters in ("XX", "YY", "ZZ"))
    parts = [*before, *zip(axes, _drawn(stream, 3, _core_weight), strict=True), *after]
    if undone:
        parts = [(pauli, -turn) for pauli, turn in reversed(parts)]
    name = HAAR_NAMES[undone]
    written = Written(name, qubits, parameters=(str(number),), base=name)
    return written, [Rotation(pauli, turn * math.pi) for pauli, turn in parts]


def is_haar(gate: Written) -> bool:
    """Whether a written gate is a Haar brick, or one undone."""
    return gate.base in HAAR_NAMES and len(gate.qubits) == 2

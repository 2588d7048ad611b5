"""The part of a circuit that the browser asks for, and whether it is drawn as gates."""

from dataclasses import dataclass, replace
from typing import Any

from iccr_engine import Circuit

MAX_CELLS = 9000
# Pixels that a layer and a wire need before their gates are worth drawing.
LAYER_PIXELS, WIRE_PIXELS = 4, 3.5
MAX_PIXELS = 2000


@dataclass(frozen=True)
class VisibleArea:
    """Layers `first` to `last` and qubits `top` to `bottom`, inclusive, in so many pixels."""

    first: int = 1
    last: int = 10**9
    top: int = 0
    bottom: int = 10**9
    width: int = 740
    height: int = 320

    @classmethod
    def read(cls, values: Any) -> "VisibleArea":
        first, last, top, bottom, width, height = map(int, values)
        sides = (min(max(side, 1), MAX_PIXELS) for side in (width, height))
        return cls(max(first, 1), last, max(top, 0), bottom, *sides)

    @property
    def layers(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def qubits(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def shows_gates(self) -> bool:
        layers, qubits = len(self.layers), len(self.qubits)
        legible = layers * LAYER_PIXELS <= self.width and qubits * WIRE_PIXELS <= self.height
        return (legible and layers * qubits <= MAX_CELLS) or not layers * qubits

    def within(self, circuit: Circuit, is_small: bool) -> "VisibleArea":
        last, bottom = circuit.depth, circuit.qubits - 1
        if is_small:
            return VisibleArea(1, last, 0, bottom, MAX_PIXELS, MAX_PIXELS)
        return replace(self, last=min(self.last, last), bottom=min(self.bottom, bottom))

"""What one visitor may ask of the server."""

from dataclasses import dataclass

from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.edits import Recipe
from iccr_engine.errors import MemoryBudgetError

MEGABYTE = 2**20

# Measured on brick walls: the packed layers, the step log and the figures of every step.
_BYTES_PER_SITE = 48


@dataclass(frozen=True)
class Limits:
    """`memory` is in bytes and `seconds` is the computing time of one run; None is no limit."""

    memory: int = 2048 * MEGABYTE
    seconds: float | None = None
    pins: int = 4

    def check(self, circuit: Circuit | Recipe) -> None:
        """Refuses, before anything is allocated, a circuit that could not be shown in the cap."""
        if isinstance(circuit, Recipe):
            sites = circuit.qubits * circuit.depth
        else:
            sites = sum(map(len, circuit.layers))
        # The tableau on the screen, unpacked to a byte a cell, before and after the step.
        needed = 8 * circuit.qubits**2 + _BYTES_PER_SITE * sites
        if needed > self.memory:
            raise MemoryBudgetError(
                f"{circuit.qubits:,} qubits and {circuit.depth:,} layers need about "
                f"{needed // MEGABYTE:,} MB, and this server allows each visitor "
                f"{self.memory // MEGABYTE:,} MB"
            )

"""What one visitor may ask of the server."""

from dataclasses import dataclass

from iccr_engine import Circuit, MemoryBudgetError
from iccr_engine.circuits import Noise, Recipe, expected_operations

MEGABYTE = 2**20

# Measured on brick walls: the packed layers, the step log and the figures of every step.
_BYTES_PER_SITE = 48
# A layer, a term of noise, or an operation that a layer cannot pack, such as a rotation.
_BYTES_PER_OBJECT = 300
_WIDEST_TABLEAU_DRAWN = 2048


@dataclass(frozen=True)
class Limits:
    """`memory` is in bytes and `seconds` is the computing time of one run; None is no limit.

    `hurried` keeps each physical state to its quick figures, for a page that holds hundreds.
    """

    memory: int = 2048 * MEGABYTE
    seconds: float | None = None
    pins: int = 4
    hurried: bool = False

    def check(self, circuit: Circuit | Recipe) -> None:
        """Refuses, before anything is allocated, a circuit that could not be shown in the cap."""
        if isinstance(circuit, Recipe):
            sites = circuit.qubits * circuit.depth
            objects = circuit.depth + round(sites * expected_operations(circuit).objects)
        else:
            sites = sum(map(len, circuit.layers))
            extras = (op for layer in circuit.layers for op in layer.extras)
            objects = circuit.depth + sum(
                len(op.terms) if isinstance(op, Noise) else 1 for op in extras
            )
        # Four packed frames, and two tableaus unpacked for the screen to a byte a cell.
        tableaus = 2 * circuit.qubits**2 + 8 * min(circuit.qubits, _WIDEST_TABLEAU_DRAWN) ** 2
        needed = tableaus + _BYTES_PER_SITE * sites + _BYTES_PER_OBJECT * objects
        if needed > self.memory:
            raise MemoryBudgetError(
                f"{circuit.qubits:,} qubits and {circuit.depth:,} layers need about "
                f"{needed // MEGABYTE:,} MB, and this server allows each visitor "
                f"{self.memory // MEGABYTE:,} MB"
            )

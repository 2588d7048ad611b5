"""What the Bloch sphere and the Pauli spectrum show of a physical state of a few qubits."""

import math

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine import State
from iccr_engine.circuits import ProductState
from iccr_engine.magic import pauli_spectrum

MAX_QUBITS = 3


def check_few(qubits: int, what: str) -> None:
    if not 1 <= qubits <= MAX_QUBITS:
        raise ValueError(f"{what} draws 1 to {MAX_QUBITS} qubits, not {qubits}")


def spectrum(state: State) -> dict[str, float]:
    check_few(state.qubits, "This view")
    return pauli_spectrum(state.statevector(endian="big"))


def first_qubit(state: State) -> NDArray[np.float64]:
    """The Bloch vector of physical qubit 0."""
    values = spectrum(state)
    return np.array([values[letter.ljust(state.qubits, "I")] for letter in "XYZ"])


def start_of(snapshot: Snapshot) -> tuple[float, float]:
    """The Bloch angles at which qubit 0 starts."""
    initial = snapshot.circuit.initial
    return initial.angles[0] if isinstance(initial, ProductState) else (0.0, 0.0)


def vector_of(theta: float, phi: float) -> NDArray[np.float64]:
    across = math.sin(theta)
    return np.array([across * math.cos(phi), across * math.sin(phi), math.cos(theta)])


def angles_of(vector: NDArray[np.float64]) -> tuple[float, float]:
    x, y, z = vector
    return math.atan2(math.hypot(x, y), z), math.atan2(y, x) % math.tau

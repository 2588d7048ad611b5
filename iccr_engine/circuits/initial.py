"""Initial states: any product state, or any quimb vector network."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.networks import as_open_mps, is_open_mps, mps_of_vector
from iccr_engine.errors import CircuitError

# Bloch angles (θ, φ): the state is cos(θ/2)|0⟩ + exp(iφ) sin(θ/2)|1⟩.
NAMED_STATES: dict[str, tuple[float, float]] = {
    "zero": (0.0, 0.0),
    "one": (math.pi, 0.0),
    "plus": (math.pi / 2, 0.0),
    "minus": (math.pi / 2, math.pi),
    "T": (math.pi / 2, math.pi / 4),
    "pi/7": (2 * math.pi / 7, 0.0),
}


@dataclass(frozen=True)
class ProductState:
    """One pair of Bloch angles (θ, φ) per qubit."""

    angles: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        if not all(math.isfinite(angle) for pair in self.angles for angle in pair):
            raise CircuitError("the Bloch angles of an initial state must be finite")

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def tensors(self) -> tuple[NDArray[np.complex128], ...]:
        theta, phi = np.array(self.angles, dtype=float).reshape(-1, 2).T
        kets = np.stack([np.cos(theta / 2), np.exp(1j * phi) * np.sin(theta / 2)], axis=1)
        return tuple(kets.reshape(-1, 1, 2, 1))


@dataclass(frozen=True, eq=False)
class EntangledState:
    """An open MPS in qubit order, with legs (left, physical, right). It need not be normalised."""

    tensors: tuple[NDArray[np.complex128], ...]

    def __len__(self) -> int:
        return len(self.tensors)

    @classmethod
    def from_quimb(cls, mps: Any) -> "EntangledState":
        """From an MPS, or from any other vector network: cyclic, a PEPS, a circuit's state."""
        mps = mps if is_open_mps(mps) else as_open_mps(mps)
        legs = [mps.site_ind(site) for site in mps.sites]
        line = [mps.tensor_map[next(iter(mps.ind_map[leg]))] for leg in legs]
        tensors = []
        for site, tensor in enumerate(line):
            left = [*tensor.bonds(line[site - 1])] if site else []
            right = [*tensor.bonds(line[site + 1])] if site < len(line) - 1 else []
            data = np.array(tensor.transpose(*left, legs[site], *right).data, complex)
            if data.shape[len(left)] != 2 or not np.isfinite(data).all():
                raise CircuitError(f"site {site} of the initial MPS is not a finite qubit tensor")
            tensors.append(np.ascontiguousarray(data.reshape(len(data) if left else 1, 2, -1)))
        return cls(tuple(tensors))


InitialState: TypeAlias = ProductState | EntangledState


def _angles(state: str | Sequence[complex]) -> tuple[float, float]:
    if isinstance(state, str):
        if state not in NAMED_STATES:
            raise CircuitError(f"initial is one of {', '.join(NAMED_STATES)}, not {state!r}")
        return NAMED_STATES[state]
    try:
        zero, one = (complex(amplitude) for amplitude in state)
    except (TypeError, ValueError):
        raise CircuitError(f"a qubit's state is a name or two amplitudes, not {state!r}") from None
    if zero == one == 0:
        raise CircuitError("a qubit's two amplitudes cannot both be zero")
    return 2 * math.atan2(abs(one), abs(zero)), cmath.phase(one * zero.conjugate())


def _is_vector(description: Sequence[Any] | NDArray[Any]) -> bool:
    return len(description) > 0 and isinstance(description[0], Number)


def _from_vector(amplitudes: Any, qubits: int) -> InitialState:
    if len(amplitudes) != 2**qubits or not qubits:
        raise CircuitError(
            f"a state vector of {qubits} qubits has 2^{qubits} amplitudes, not {len(amplitudes):,}"
        )
    if qubits == 1:
        return ProductState((_angles(amplitudes),))
    return EntangledState.from_quimb(mps_of_vector(amplitudes))


def widened(state: InitialState, qubits: int) -> InitialState:
    """With more qubits, in |0⟩."""
    if qubits == len(state):
        return state
    more = ProductState((NAMED_STATES["zero"],) * (qubits - len(state)))
    if isinstance(state, ProductState):
        return ProductState(state.angles + more.angles)
    return EntangledState(state.tensors + more.tensors)


def initial_state(description: Any, qubits: int) -> InitialState:
    """Reads a name, a list with a name or two amplitudes for each qubit, or a whole vector."""
    state: InitialState
    if isinstance(description, InitialState):
        state = description
    elif isinstance(description, str):
        state = ProductState((_angles(description),) * qubits)
    elif hasattr(description, "site_ind"):
        state = EntangledState.from_quimb(description)
    elif isinstance(description, Sequence | np.ndarray) and _is_vector(description):
        state = _from_vector(description, qubits)
    elif isinstance(description, Sequence | np.ndarray):
        state = ProductState(tuple(_angles(qubit) for qubit in description))
    else:
        raise CircuitError(
            f"initial is a name, a list of states, a vector or an MPS, not {description!r}"
        )
    if len(state) != qubits:
        raise CircuitError(f"the initial state has {len(state)} qubits, the circuit {qubits}")
    return state

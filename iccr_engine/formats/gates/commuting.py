"""Whether a product of rotations is the exponential of the sum of its terms."""

from collections.abc import Iterable
from typing import assert_never

import numpy as np
import stim
from numpy.typing import NDArray

from iccr_engine.circuits import Gate, Measure, Noise, Operation, Reset, Rotation

APPROXIMATE = (
    "Qiskit's gate {name} is run as the gates that define it, and they only approximate it{why}. "
    "The results are exact for those gates alone."
)
NOT_COMMUTING = ", because its terms do not commute"


def all_commute(xs: NDArray[np.bool_], zs: NDArray[np.bool_]) -> bool:
    """Row k of each array has the X and Z parts of Pauli product k."""
    crossings = xs.astype(np.float32) @ zs.astype(np.float32).T
    return not ((crossings + crossings.T) % 2).any()


def rotations_commute(operations: Iterable[Operation], qubits: int) -> bool:
    """Whether the rotations commute, once the Cliffords between them are taken out."""
    undo, axes = stim.Tableau(qubits), []
    for op in operations:
        match op:
            case Gate():
                undo.prepend(op.tableau.inverse(), list(op.qubits))
            case Rotation():
                axes.append(undo(op.pauli.to_stim(qubits)).to_numpy())
            case Measure() | Reset() | Noise():
                pass
            case _:
                assert_never(op)
    return not axes or all_commute(*np.array(axes).transpose(1, 0, 2))

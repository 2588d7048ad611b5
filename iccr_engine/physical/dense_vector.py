"""The physical state as a dense vector, in double precision (stim's vectors are single)."""

import numpy as np
import stim

from iccr_engine.mps import Chain, dense_vector
from iccr_engine.numerics import Tensor


def expand(frame: stim.Tableau, chain: Chain) -> Tensor:
    """U(|0…0⟩ ⊗ |Φ⟩), with one axis for each qubit. O(N²·2ᴺ)."""
    qubits = len(frame)
    magic = dense_vector(chain.tensors)
    state = np.zeros((2,) * qubits, dtype=complex)
    inside = set(chain.qubits)
    place = tuple(slice(None) if qubit in inside else 0 for qubit in range(qubits))
    state[place] = magic.reshape((2,) * len(chain)).transpose(np.argsort(chain.qubits))

    for instruction in frame.to_circuit("elimination"):
        assert isinstance(instruction, stim.CircuitInstruction)
        for group in instruction.target_groups():
            view = np.moveaxis(state, [target.value for target in group], range(len(group)))
            if instruction.name == "H":
                view[0], view[1] = (view[0] + view[1]) * 0.5**0.5, (view[0] - view[1]) * 0.5**0.5
            elif instruction.name == "S":
                view[1] *= 1j
            elif instruction.name == "CX":
                view[1] = view[1, ::-1].copy()
            else:
                raise NotImplementedError(f"stim decomposed a tableau into {instruction.name}")
    return state

"""Comparing states, and applying a Clifford of any size to a vector in double precision."""

from functools import cache

import numpy as np
import pytest
import stim

from iccr_engine.reference.dense import apply_matrix, apply_pauli, contract
from iccr_engine.reference.matrices import unitary

TOLERANCE = 1e-9


def close(expected):
    """Equal to within `TOLERANCE`, absolutely."""
    return pytest.approx(expected, rel=0, abs=TOLERANCE)


def distance(vector, other):
    """‖vector − other‖ at the best global phase. Unlike an overlap, it is linear in an error."""
    vector, other = np.ravel(vector), np.ravel(other)
    return np.linalg.norm(vector - np.exp(1j * np.angle(np.vdot(other, vector))) * other)


def apply_circuit(vector, circuit):
    for instruction in circuit:
        matrix = _matrix(instruction.name)
        for group in instruction.target_groups():
            vector = apply_matrix(vector, matrix, tuple(target.value for target in group))
    return vector


def apply_tableau(vector, tableau):
    return apply_circuit(vector, tableau.to_circuit())


@cache
def _matrix(name):
    return unitary(stim.Tableau.from_named_gate(name))


def embed(vector, order, qubits):
    """`vector`, whose legs are the qubits in `order`, with |0⟩ on every other qubit."""
    full = np.zeros((len(vector), 2 ** (qubits - len(order))), dtype=complex)
    full[:, 0] = vector
    legs = [*order, *(q for q in range(qubits) if q not in order)]
    return full.reshape((2,) * qubits).transpose(np.argsort(legs)).reshape(-1)


def algorithm_vector(state):
    """U|Ψ⟩ of the line-by-line reference, less its ancilla, which must be in |0⟩."""
    psi = np.asarray(state.psi.psi.to_dense()).reshape((2,) * len(state.site))
    return apply_tableau(psi.transpose(state.site).reshape(-1), state.frame)[::2]


def effective_vector(state):
    """|0…0⟩ ⊗ |Φ⟩ of an engine state."""
    return embed(contract(state.chain.tensors), state.magic_qubits, state.qubits)


def pauli_mean(vector, pauli):
    return np.vdot(vector, apply_pauli(vector, pauli)).real


def same_state(state, other):
    """Whether two engine states agree bit for bit."""
    tensors = zip(state.chain.tensors, other.chain.tensors, strict=False)
    return (
        state.tableau == other.tableau
        and state.magic_qubits == other.magic_qubits
        and state.log_fidelity == other.log_fidelity
        and all(np.array_equal(*pair) for pair in tensors)
    )

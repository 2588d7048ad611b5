"""Any quimb vector network as an initial state, against quimb's own contraction."""

import numpy as np
import pytest
import quimb as qu
import quimb.tensor as qtn

from iccr_engine import Circuit, CircuitError


def circuit_state(qubits):
    circuit = qtn.Circuit(qubits)
    for qubit in range(qubits):
        circuit.ry(0.3 + qubit, qubit)
    for qubit in range(qubits - 2):
        circuit.cx(qubit, qubit + 2)
    return circuit.psi


NETWORKS = {
    "cyclic": lambda: qtn.MPS_rand_state(6, 2, cyclic=True, seed=1, dtype=complex),
    "peps": lambda: qtn.PEPS.rand(2, 3, 2, seed=1),
    "circuit": lambda: circuit_state(6),
    "lazy gate": lambda: qtn.MPS_rand_state(6, 2, seed=1).gate(qu.CNOT(), (0, 3)),
    "graph": lambda: qtn.TN_from_edges_rand([(0, 1), (0, 2), (0, 3)], 2, phys_dim=2, seed=1),
    "dense": lambda: qtn.Dense1D(qu.rand_ket(8, seed=1)),
}


@pytest.mark.parametrize(
    ("name", "dense_qubits"),
    [(name, size) for name in NETWORKS for size in (20, 0) if size or name != "dense"],
)
def test_a_network_keeps_its_amplitudes(name, dense_qubits, monkeypatch):
    monkeypatch.setattr("iccr_engine.circuits.networks.DENSE_QUBITS", dense_qubits)
    network = NETWORKS[name]()
    vector = np.ones((1, 1))
    for tensor in Circuit(network.nsites, initial=network).initial.tensors:
        vector = np.tensordot(vector, tensor, 1).reshape(-1, tensor.shape[2])
    assert np.allclose(vector, network.to_dense(), rtol=0, atol=1e-12 * np.linalg.norm(vector))


def test_a_network_that_is_too_entangled_is_refused():
    with pytest.raises(CircuitError, match="compress it"):
        Circuit(144, initial=qtn.PEPS.rand(12, 12, 2, seed=1))

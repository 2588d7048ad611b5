import math

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Measure, Pauli, brick_wall
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.stim_oracles import mixed_state_entropies
from tests.reference.vectors import TOLERANCE, algorithm_vector, close, distance


@pytest.mark.parametrize("seed", range(500, 515))
def test_it_matches_the_dense_simulator_and_frees_its_ancilla(seed):
    circuit = mixed_circuit(seed, max_qubits=7)
    run = simulate_algorithm(circuit, seed=seed)
    dense = simulate_dense(circuit, run.branch)
    assert (run.outcomes, run.probabilities) == (dense.outcomes, close(dense.probabilities))
    assert distance(algorithm_vector(run.final), dense.final) < TOLERANCE
    assert run.final.log_fidelity == close(0)
    for letter in "XZ":
        on_ancilla = stim.PauliString(f"{letter}{circuit.qubits}")
        assert run.final.frame(on_ancilla) == on_ancilla


def test_its_count_is_the_entropy_of_the_mixed_state():
    circuit = brick_wall(12, 16, 0.2, 0.05, seed=1)
    assert simulate_algorithm(circuit, chi=1).counts == mixed_state_entropies(circuit)


def test_the_fidelity_of_one_truncation_is_the_overlap_with_the_exact_state():
    circuit = Circuit(6, [[Measure(Pauli("ZXZZYX", tuple(range(6))))]], "pi/7")
    run = simulate_algorithm(circuit, chi=1)
    overlap = abs(np.vdot(algorithm_vector(run.final), simulate_dense(circuit, run.branch).final))
    assert overlap < 0.99
    assert math.exp(run.final.log_fidelity) == close(overlap**2)

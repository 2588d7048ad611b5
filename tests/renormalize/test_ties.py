"""`ties="shortest"` changes the frame, and never the state."""

import pytest

from iccr_engine import random_circuit, simulate
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance
from tests.renormalize.test_step import assert_gates_link_the_tableaux


@pytest.mark.parametrize("seed", range(20))
def test_an_exact_run_matches_the_dense_simulator(seed):
    circuit = mixed_circuit(seed, 8)
    run = simulate(circuit, seed=seed, ties="shortest")
    dense = simulate_dense(circuit, run.branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE
    for step in run.steps:
        assert_gates_link_the_tableaux(step)


@pytest.mark.parametrize(
    ("qubits", "depth", "geometry", "initial"),
    [
        (9, 20, "ring", "pi/7"),
        (70, 12, "open", "zero"),
        (130, 8, "ring", "zero"),
        (67, 8, "all-to-all", "zero"),
    ],
)
def test_the_targets_are_those_of_the_reference(qubits, depth, geometry, initial):
    qubits += qubits % 2 * (geometry == "ring")
    circuit = random_circuit(qubits, depth, 0.25, geometry=geometry, initial=initial, seed=3)
    run = simulate(circuit, ties="shortest")
    reference = simulate_algorithm(circuit, branch=run.branch, ties="shortest")
    targets = run.log.target[run.log.target >= 0].tolist()
    assert targets == [target for target, _ in reference.final.choices]
    assert run.log.target.tolist() != simulate(circuit).log.target.tolist()

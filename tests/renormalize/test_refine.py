"""`refine=True` changes the frame and the order of the sites, and never the exact state."""

import numpy as np
import pytest

from iccr_engine import Circuit, brick_wall, simulate
from iccr_engine.reference.dense import apply_pauli, dense_sre, simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance, same_state
from tests.renormalize.test_step import assert_gates_link_the_tableaux


@pytest.mark.parametrize("seed", range(40))
def test_an_exact_run_matches_the_dense_simulator(seed):
    circuit = mixed_circuit(seed, 8)
    run = simulate(circuit, seed=seed, refine=True)
    dense = simulate_dense(circuit, run.branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE
    assert run.final.sre(2).value == close(dense_sre(dense.final))
    for step in run.steps:
        assert_gates_link_the_tableaux(step)


def test_the_true_overlap_with_the_exact_state_improves():
    losses = np.zeros(2)
    for seed in range(10):
        circuit = brick_wall(12, 12, 0.08, seed=seed)
        dense = simulate_dense(circuit, seed=seed)
        for refine in (False, True):
            final = simulate(circuit, chi=2, branch=dense.branch, refine=refine).final
            losses[int(refine)] -= np.log(final.overlap(dense.final))
    assert losses[1] < 0.8 * losses[0]


def test_a_replay_makes_the_same_choices():
    circuit = brick_wall(20, 16, 0.1, 0.03, seed=1)
    run = simulate(circuit, chi=2, refine=True)
    shorter = Circuit(20, circuit.layers[:9], circuit.initial)
    assert run.final.magic_qubits != sorted(run.final.magic_qubits)
    assert same_state(run.state_at(9), simulate(shorter, chi=2, refine=True).final)


def test_wide_bonds_report_the_true_overlap():
    run = simulate(brick_wall(11, 16, 0.02, 0.1, seed=2), chi=8, refine=True)
    steps = [step for step in run.steps if step.outcome is None and step.before.log_fidelity < 0]
    assert sum(step.fidelity < 1 - 1e-6 for step in steps) > 3
    for step in steps:
        before = step.before.statevector(endian="big")
        turned = apply_pauli(before, step.operation.pauli)
        exact = np.cos(np.pi / 8) * before - 1j * np.sin(np.pi / 8) * turned
        assert step.fidelity == close(step.after.overlap(exact))

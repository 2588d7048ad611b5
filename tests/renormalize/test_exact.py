"""With `chi=None` the engine is exact: it must match a dense vector and Algorithm 1."""

import numpy as np
import pytest
import stim

from iccr_engine import brick_wall, random_circuit, simulate
from iccr_engine.frame.effects import Effect
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.reference.dense import (
    bond_dimensions,
    contract,
    dense_nullity,
    dense_sre,
    simulate_dense,
)
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, algorithm_vector, close, distance


def assert_matches_dense(circuit, seed):
    run = simulate(circuit, seed=seed)
    dense = simulate_dense(circuit, run.branch)
    assert dict(run.branch) == dense.branch
    assert run.outcomes.tolist() == dense.outcomes
    assert run.log.probability.tolist() == close(dense.probabilities)
    for layer in {seed % (circuit.depth + 1), circuit.depth}:
        state, vector = run.state_at(layer), dense.states[layer]
        assert distance(state.statevector(endian="big"), vector) < TOLERANCE
        assert state.sre(2).value == close(dense_sre(vector))
        assert state.nullity().value == dense_nullity(vector) <= state.nullity_bound
        assert state.log_fidelity == 0
        assert tuple(state.bond_dimensions) == bond_dimensions(contract(state.chain.tensors))
    bits = dict(zip(circuit.records.tolist(), dense.outcomes, strict=True))
    assert run.parities == [sum(bits[r] for r in p.records) % 2 for p in circuit.parities]


@pytest.mark.parametrize("seed", range(300))
def test_mixed_circuits_match_the_dense_simulator(seed):
    assert_matches_dense(mixed_circuit(seed), seed)


@pytest.mark.parametrize("geometry", ["ring", "open", "square", "all-to-all"])
@pytest.mark.parametrize("initial", ["zero", "T", "pi/7"])
def test_deep_monitored_circuits_match_the_dense_simulator(geometry, initial):
    circuit = random_circuit(
        9, 40, 0.12, 0.1, geometry=geometry, initial=initial, seed=len(initial)
    )
    assert_matches_dense(circuit, 17)


def test_the_mixed_circuits_reach_every_effect():
    effects = np.concatenate([simulate(mixed_circuit(seed)).log.effect for seed in range(30)])
    assert set(effects.tolist()) == set(Effect)


@pytest.mark.parametrize("seed", range(100))
def test_mixed_circuits_match_algorithm_1(seed):
    circuit = mixed_circuit(seed)
    run = simulate(circuit, seed=seed)
    reference = simulate_algorithm(circuit, branch=run.branch)
    assert run.log.probability.tolist() == close(reference.probabilities)
    assert [run.state_at(t).nullity_bound for t in range(circuit.depth + 1)] == reference.counts
    vector = algorithm_vector(reference.final)
    assert distance(run.final.statevector(endian="big"), vector) < TOLERANCE


@pytest.mark.parametrize(
    ("qubits", "initial", "chi"),
    [(9, "T", None), (10, "pi/7", None), (16, "pi/7", 1), (16, "pi/7", 2), (65, "pi/7", 4)],
)
def test_the_targets_and_the_frame_are_those_of_algorithm_1(qubits, initial, chi):
    # Without T gates, whose gadget takes another frame, both must make the very same choices.
    circuit = brick_wall(qubits, 16, 0.12, initial=initial, seed=qubits)
    run = simulate(circuit, chi, sweeps=0)
    reference = simulate_algorithm(circuit, chi, run.branch)
    choices = [(step.target, step.q) for step in run.steps if step.target is not None]
    assert choices == reference.final.choices
    assert run.final.tableau + stim.Tableau(1) == reference.final.frame
    assert run.log.probability.tolist() == close(reference.probabilities)
    assert run.final.log_fidelity == close(reference.final.log_fidelity)
    assert (run.final.log_fidelity < 0) == (chi is not None)

"""Means over seeds against closed forms and the paper. Each bound is five standard errors."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest

from iccr_engine import Circuit, Gate, Measure, Pauli, Reset, Rotation, brick_wall, simulate
from iccr_engine.circuits.cliffords import CLIFFORD_COUNT
from iccr_engine.circuits.operations import Noise
from iccr_engine.reference.dense import simulate_dense


def assert_mean(samples, expected, at_most):
    """`at_most` caps the tolerance, so that a noisy test cannot pass by being blunt."""
    tolerance = 5 * np.std(samples, ddof=1) / math.sqrt(len(samples))
    assert tolerance < at_most
    assert np.mean(samples) == pytest.approx(expected, abs=tolerance)


def assert_frequency(count, trials, p):
    assert abs(count - trials * p) <= 5 * math.sqrt(trials * p * (1 - p))


def test_a_product_state_keeps_a_quarter_of_the_fidelity_above_the_transition():
    # arXiv:2405.06054 finds F ≈ 0.25 at N = 140, p = 0.22 and χ = 1.
    runs = (simulate(brick_wall(140, 140, 0.22, seed=seed), 1, seed) for seed in range(40))
    assert_mean([run.final.log_fidelity for run in runs], math.log(0.25), at_most=0.4)


@pytest.mark.parametrize("t_gates", [1, 3, 30])
def test_mean_purity_of_t_doped_cliffords(t_gates):
    d, rng = 4, np.random.default_rng(t_gates)
    f = (3 * d**2 - 3 * d - 4) / (4 * (d**2 - 1))
    samples = []
    for _ in range(min(400, 2400 // t_gates)):
        numbers = rng.integers(CLIFFORD_COUNT[2], size=t_gates).tolist()
        circuit = Circuit(2, [[op for k in numbers for op in (Gate(k, (0, 1)), Rotation.t(0))]])
        samples.append(2 ** -simulate(circuit).final.sre(2).value)
    assert_mean(samples, (4 + (d - 1) * f**t_gates) / (d + 3), at_most=0.07)


def test_a_deep_doped_brick_wall_has_the_mean_purity_of_haar_states():
    circuits = (brick_wall(5, 20, 0, 0.4, initial="zero", seed=seed) for seed in range(40))
    samples = [2 ** -simulate(circuit).final.sre(2).value for circuit in circuits]
    assert_mean(samples, 4 / (2**5 + 3), at_most=0.015)


def test_joint_outcomes_follow_the_born_rule():
    tangle = [Gate.named("CX", 0, 1), Rotation(Pauli("YX", (1, 2)), 0.9)]
    reads = [Measure(Pauli("Z", (1,))), Measure(Pauli("XZ", (0, 2))), Reset(3, "X")]
    circuit = Circuit(4, [tangle, reads], ["pi/7", "pi/7", "pi/7", "zero"])
    keys, trials = [(2, 0, 0), (2, 1, 0), (2, 3, 0)], 800
    seen = Counter(tuple(simulate(circuit, seed=seed).branch.values()) for seed in range(trials))
    for outcomes in product((0, 1), repeat=3):
        dense = simulate_dense(circuit, dict(zip(keys, outcomes, strict=True)))
        assert_frequency(seen[outcomes], trials, math.prod(dense.probabilities))


def test_draws_within_one_run_are_fair_and_independent():
    qubits, depth = 60, 100
    layers = [[Measure(Pauli("XZ"[t % 2], (q,))) for q in range(qubits)] for t in range(depth)]
    circuit = Circuit(qubits, layers)
    bits, other = (simulate(circuit, seed=seed).outcomes.reshape(depth, qubits) for seed in (0, 1))
    for coins in (bits, bits[1:] ^ bits[:-1], bits[:, 1:] ^ bits[:, :-1], bits ^ other):
        assert_frequency(np.count_nonzero(coins), coins.size, 0.5)


def test_noise_terms_and_readout_errors_have_their_rates():
    trials, terms = 2000, ((0.1, Pauli("X", (0,))), (0.3, Pauli("Z", (0,))))
    layer = [Noise((0,), terms), Measure(Pauli("X", (1,)), flip=0.2), Reset(1)]
    branch = simulate(Circuit(2, [layer] * trials)).branch
    seen = Counter((key[1:], value) for key, value in branch.items())
    for term, p in enumerate([0.6, 0.1, 0.3]):
        assert_frequency(seen[(0, -1), term], trials, p)
    for value, p in enumerate([0.4, 0.4, 0.1, 0.1]):
        assert_frequency(seen[(1, 0), value], trials, p)

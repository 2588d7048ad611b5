"""Each way of compressing, against dense vectors and the line-by-line reference."""

import numpy as np
import pytest

from iccr_engine import Circuit, brick_wall, simulate
from iccr_engine.circuits.initial import EntangledState
from iccr_engine.frame.effects import Effect
from iccr_engine.mps import compression
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.reference.dense import apply_pauli, contract
from tests.reference.random_circuits import random_tensors
from tests.reference.vectors import close, effective_vector
from tests.renormalize.test_step import as_pauli


@pytest.fixture
def by_density(monkeypatch):
    """The result of each compression by density matrices."""
    results, original = [], compression.compress_sum

    def recording(*arguments):
        results.append(original(*arguments))
        return results[-1]

    monkeypatch.setattr(compression, "compress_sum", recording)
    return results


def test_density_matrices_report_the_true_overlap(by_density):
    run = simulate(brick_wall(12, 24, 0.04, 0.15, seed=1), chi=8)
    assert sum(result is not None for result in by_density) > 5
    for step in run.steps:
        if step.effect == Effect.ROTATED:
            before = effective_vector(step.before)
            turned = apply_pauli(before, as_pauli(step.simplified))
            exact = np.cos(np.pi / 8) * before - 1j * np.sin(np.pi / 8) * turned
            assert step.fidelity == close(abs(np.vdot(exact, effective_vector(step.after))) ** 2)


def test_density_matrices_keep_what_the_svd_of_algorithm_1_keeps(by_density):
    circuit = brick_wall(70, 30, 0.1, seed=5)
    run = simulate(circuit, chi=8)
    reference = simulate_algorithm(circuit, 8, run.branch)
    assert sum(result is not None for result in by_density) > 5
    assert run.log.probability.tolist() == close(reference.probabilities)
    assert run.final.log_fidelity == close(reference.final.log_fidelity)


def test_variational_sweeps_beat_the_svd_that_starts_them():
    gains = []
    for seed in range(8):
        circuit = brick_wall(14, 14, 0.1, 0.1, seed=seed)
        plain = simulate(circuit, chi=2)
        swept = simulate(circuit, chi=2, branch=plain.branch, sweeps=2)
        first = np.flatnonzero(plain.log.log_fidelity)[0]  # Until then the two are the same.
        gains.append(swept.log.log_fidelity[first] - plain.log.log_fidelity[first])
    assert min(gains) >= 0
    assert max(gains) > 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_an_initial_mps_is_cut_to_chi_and_the_loss_is_counted(seed):
    tensors = random_tensors(np.random.default_rng(seed), 9, chi=6)
    vector = contract(tensors)
    state = simulate(Circuit(9, initial=EntangledState(tensors)), chi=2).final
    assert max(state.bond_dimensions) == 2
    assert state.log_fidelity == close(np.log(state.overlap(vector / np.linalg.norm(vector))))
    assert state.log_fidelity < 0


def test_density_matrices_leave_no_bond_above_its_rank(by_density):
    run, freeing = simulate(brick_wall(70, 40, 0.1, seed=3), chi=8), 0
    for k in np.flatnonzero(run.log.effect == Effect.PROJECTED):
        step = run.steps[k]
        found = by_density[-1] if by_density else None
        by_density.clear()
        if found and found.outer_rank <= len(found.tensors[0]) // 2:
            mps, freeing = step.after.mps, freeing + 1
            ranks = [sum(mps.singular_values(i) > 1e-10) for i in range(1, mps.L)]
            assert step.after.bond_dimensions == ranks
    assert freeing

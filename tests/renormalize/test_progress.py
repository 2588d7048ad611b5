"""What a run says about itself: its probability, and its progress."""

import math

import numpy as np
import pytest

from iccr_engine import Circuit, brick_wall, loads, simulate
from iccr_engine.reference.dense import simulate_dense
from iccr_engine.renormalize import Run, Settings, finish, progress, sre_progress
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import close


@pytest.mark.parametrize("seed", range(20))
def test_the_log_probability_is_the_dense_simulators(seed):
    run = simulate(circuit := mixed_circuit(seed, 7), seed=seed)
    dense = simulate_dense(circuit, run.branch)
    assert run.log_probability == close(np.log(dense.probabilities).sum())


def test_the_log_probability_counts_resets_and_not_noise():
    circuit = loads("H 0 1\nX_ERROR(0.3) 2\nR 0\nM(0.2) 1\nM 2")
    assert simulate(circuit).log_probability == close(math.log(1 / 4))
    assert simulate(Circuit(3)).log_probability == 0


def test_the_bar_shows_the_layer_and_the_largest_bond(capsys):
    circuit = brick_wall(12, 9, 0.1, 0.2, seed=1)
    quiet = simulate(circuit, chi=4)
    assert capsys.readouterr().err == ""
    run = simulate(circuit, chi=4, progress=True)
    shown = capsys.readouterr()
    assert "layer 9/9" in shown.err and "largest bond 4" in shown.err and not shown.out
    assert run.final.log_fidelity == quiet.final.log_fidelity


def test_an_exact_run_that_grows_suggests_a_chi_once(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_OUT_OF_REACH", 4)
    circuit = brick_wall(24, 6, 0.05, 0.15, seed=1)
    finish(Run(circuit, Settings()), bar=False, option="--chi ")
    assert capsys.readouterr().err.count("--chi 64") == 1
    finish(Run(circuit, Settings(chi=8)), bar=False)
    assert capsys.readouterr().err == ""


def test_a_slow_sre_draws_a_bar(capsys):
    state = simulate(brick_wall(12, 12, 0, 0.3, seed=1)).final
    with sre_progress(delay=0):
        state.sre(2, method="transform")
    assert "M2" in capsys.readouterr().err

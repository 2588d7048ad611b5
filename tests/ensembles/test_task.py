import math
from dataclasses import replace

import numpy as np
import pytest

import iccr_engine as iccr
from iccr_engine.ensembles.point import Ensemble
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.task import shared_outcomes
from iccr_engine.experiments.analysis import analyse
from iccr_engine.reference.dense import dense_nullity, dense_sre, simulate_dense
from tests.ensembles.inline import run_inline


def test_exact_rows_match_the_dense_vector(tmp_path):
    """p = 0.6 ends as a stabilizer state, where a trajectory without T gates stops early."""
    sweep = Sweep(qubits=5, depth=8, p=[0.1, 0.6], t_rate=[0, 0.1], layers="all", trajectories=2)
    frame = run_inline(sweep, tmp_path)
    assert (frame.query("layer == 6 and t_rate == 0")["nullity_bound"] == 0).any()
    assert len(frame) == 8 * 9
    for (p, t_rate, seed), rows in frame.groupby(["p", "t_rate", "trajectory_seed"]):
        circuit = iccr.brick_wall(5, 8, p, t_rate, seed=seed)
        states = simulate_dense(circuit, iccr.simulate(circuit, seed=seed).branch).states
        assert rows["m2"].tolist() == pytest.approx([dense_sre(v, 2) for v in states], abs=1e-9)
        assert (rows["nullity_bound"] >= [dense_nullity(v) for v in states]).all()
    assert (frame[["m2_error", "log_fidelity"]].abs() < 1e-12).all(axis=None)


def test_seeds_and_counts_do_not_depend_on_the_solver(tmp_path):
    sweep = Sweep(
        qubits=8, depth=8, p=0.15, method=["iccr", "count"], chi=[1, 4], refine=[False, True]
    )
    frame = run_inline(replace(sweep, trajectories=2), tmp_path)
    together = frame.groupby(["trajectory", "layer"])
    assert (together.size() == 5).all()
    assert (together[["trajectory_seed", "nullity_bound"]].nunique() == 1).all(axis=None)


def test_a_shared_branch_is_that_of_the_largest_chi_and_can_be_opened_again(tmp_path):
    sweep = Sweep(
        qubits=10, depth=16, p=0.12, chi=[1, "exact"], share_branch=True, layers="last", samples=0
    )
    frame = run_inline(sweep, tmp_path).query("chi == 1")
    (at,), differs = sweep.ensembles, 0
    for row in frame.itertuples():
        circuit, seed = at.circuit(row.trajectory), row.trajectory_seed
        exact = iccr.simulate(circuit, seed=seed)
        forced = shared_outcomes(at, sweep.solvers[0], row.trajectory)
        again = iccr.simulate(circuit, 1, seed, branch=forced)
        assert np.array_equal(again.outcomes, exact.outcomes)
        assert again.final.log_fidelity == pytest.approx(row.log_fidelity, abs=1e-9)
        differs += not np.array_equal(iccr.simulate(circuit, 1, seed).outcomes, exact.outcomes)
    assert differs, "left alone, χ = 1 must stray somewhere, or this test shows nothing"
    assert frame["m2"].isna().all()


def test_an_outcome_that_a_small_chi_cannot_give_is_stored_as_zero_fidelity(tmp_path, monkeypatch):
    """χ = 1 cuts 0.83|00⟩ − 0.56i|11⟩ down to |00⟩, which cannot give the outcome 1."""
    circuit = iccr.loads(
        'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1];'
        "rx(0.3) q; rx(-0.3) q; rxx(1.2) q[0], q[1]; measure q[0] -> c[0];"
    )
    monkeypatch.setattr(Ensemble, "circuit", lambda *_: circuit)
    settings = {"p": 0, "t_rate": 1, "chi": [1, "exact"], "share_branch": True, "layers": [0]}
    sweep = Sweep(qubits=2, depth=circuit.depth, **settings)
    frame = run_inline(sweep, tmp_path)
    cut = frame[(frame["chi"] == 1) & (frame["layer"] > 0)]
    ones = [iccr.simulate(circuit, seed=seed).outcomes[0] == 1 for seed in cut["trajectory_seed"]]
    assert 0 < sum(ones) < len(ones)
    assert (cut["log_fidelity"] == -math.inf).tolist() == cut["m2"].isna().tolist() == ones
    assert f"; {sum(ones)} left out after an outcome" in analyse(sweep, frame).size


def test_tebd_follows_the_same_outcomes(tmp_path):
    sweep = Sweep(
        qubits=6,
        depth=8,
        p=0.15,
        geometry="open",
        method=["iccr", "tebd"],
        share_branch=True,
        layers=[4],
        samples=400,
        trajectories=3,
    )
    frame = run_inline(sweep, tmp_path)
    exact, tebd = (frame[frame["method"] == name].reset_index() for name in ("iccr", "tebd"))
    assert ((exact["m2"] - tebd["m2"]).abs() <= 5 * tebd["m2_error"] + 1e-9).all()
    assert exact["m2"].max() > 1

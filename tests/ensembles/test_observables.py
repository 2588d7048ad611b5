"""The observables' columns against dense vectors, and their means."""

import csv
import io
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stim

import iccr_engine as iccr
from iccr_engine import Sweep
from iccr_engine.ensembles import stored_sweep
from iccr_engine.experiments import analyse, averages_csv, read_report, write_report
from iccr_engine.experiments.sample_curves import curves
from iccr_engine.reference.dense import dense_nullity, simulate_dense
from tests.ensembles.inline import run_inline

VERSION_2 = Path(__file__).parent / "version-2"
NAMES = ["nullity", "entanglement", "tripartite", "X1*Z2"]


def entropy(vector, region):
    tensor = np.moveaxis(vector.reshape((2,) * 7), region, range(len(region)))
    return -math.log2((np.linalg.svdvals(tensor.reshape(2 ** len(region), -1)) ** 4).sum())


def dense_figures(vector):
    a, b, c = [0], [1, 2], [3, 4]
    signed = [(1, a), (1, b), (1, c), (-1, a + b), (-1, b + c), (-1, a + c), (1, a + b + c)]
    string = stim.PauliString("_XZ____").to_unitary_matrix(endian="big")
    return [
        dense_nullity(vector),
        entropy(vector, [0, 1, 2]),
        sum(sign * entropy(vector, region) for sign, region in signed),
        np.vdot(vector, string @ vector).real,
    ]


def test_each_column_is_the_dense_vectors_or_says_that_it_is_not(tmp_path):
    settings = {"chi": [1, "exact"], "share_branch": True, "layers": [0, 2], "observables": NAMES}
    sweep = Sweep(qubits=7, depth=7, p=0.15, t_rate="1/N", trajectories=3, samples=0, **settings)
    frame = run_inline(sweep, tmp_path)
    for row in frame.to_dict("records"):
        circuit = iccr.brick_wall(7, 7, 0.15, 1 / 7, seed=row["trajectory_seed"])
        branch = iccr.simulate(circuit, seed=row["trajectory_seed"]).branch
        true = dense_figures(simulate_dense(circuit, branch).states[row["layer"]])
        for name, value in zip(NAMES, true, strict=True):
            if row[f"{name}_trust"] == "exact":
                assert row[name] == pytest.approx(value, abs=1e-9)
            else:
                assert row["log_fidelity"] < 0
            assert row.get(f"{name}_low", -9) - 1e-9 <= value <= row.get(f"{name}_high", 9) + 1e-9
        assert row["nullity"] >= true[0]
    assert set(frame["nullity_trust"]) == {"exact", "bound"}
    assert set(frame["tripartite_trust"]) == {"exact", "truncated"}
    nullity = next(f for f in analyse(sweep, frame).figures if f.title == "True nullity over time")
    assert [each.bound for each in nullity.series] == [(False, True, True), ()]
    rows = csv.DictReader(io.StringIO(averages_csv(analyse(sweep, frame))))
    assert {row["y_label"] for row in rows if row["y_is_upper_bound"] == "True"} == {"ν"}


def test_one_bound_among_values_makes_the_mean_a_range_that_no_fit_uses():
    frame = pd.DataFrame({"p": [0.1, 0.1, 0.2, 0.2], "trajectory": [0, 1, 0, 1], "layer": 1})
    frame["s"], frame["s_low"] = [3.0, 7.0, 1.0, 2.0], [0.0, 2.0, 1.0, 2.0]
    frame["s_trust"] = ["truncated", "bound", "exact", "exact"]
    (curve,) = curves(frame, "s", "p")
    series = curve.series(0)
    assert (series.y, series.low, series.bound) == ((5, 1.5), (2.5, 1.5), (True, False))
    assert curve.values_only().x.tolist() == [0.2]


@pytest.mark.parametrize("method", ["iccr", "count"])
def test_the_reach_of_a_t_state_spread_over_three_qubits_and_then_measured(tmp_path, method):

    text = "H 0\nT 0\nTICK\nCX 0 1\nTICK\nH 0 1\nTICK\nCX 0 2\nTICK\nM 0 1 2\n"
    sweep = Sweep(circuit=text, method=method, observables="reach", layers="all", trajectories=1)
    frame, circuit = run_inline(sweep, tmp_path), iccr.loads(text)
    states = simulate_dense(circuit, seed=0).states
    assert frame["reach"].fillna(0).tolist() == [shortest_window(each) for each in states]
    assert frame["reach"].max() > 0 and frame["reach"].isna().any()


def shortest_window(vector):
    """The fewest neighbours that hold a string which commutes with the stabilizers, and is none."""
    means = {
        str(each): abs(np.vdot(vector, each.to_unitary_matrix(endian="big") @ vector))
        for each in stim.PauliString.iter_all(3)
    }
    group = [stim.PauliString(text) for text, mean in means.items() if mean > 1 - 1e-6]
    strings = (stim.PauliString(text) for text, mean in means.items() if mean <= 1 - 1e-6)
    supports = [each.pauli_indices() for each in strings if all(map(each.commutes, group))]
    return min((each[-1] - each[0] + 1 for each in supports), default=0)


@pytest.mark.parametrize(("geometry", "least"), [("ring", 2), ("open", 1)])
def test_the_least_reach_is_asked_round_the_ring_only_on_a_ring(
    tmp_path, monkeypatch, geometry, least
):
    monkeypatch.setattr("iccr_engine.physical.reach", lambda _, ring: np.array([0, 1 + ring, 5]))
    settings = {"method": ["iccr", "count"], "observables": "reach", "trajectories": 1}
    frame = run_inline(Sweep(qubits=3, depth=1, p=0, geometry=geometry, **settings), tmp_path)
    assert set(frame["reach"]) == {least}


def test_measurement_only_magic_is_a_whole_number_of_t_states(tmp_path):
    settings = {"model": "measurement-only", "tilt": 0.25, "initial": "zero", "layers": "last"}
    sweep = Sweep(qubits=12, depth=8, p=0.6, observables="nullity", trajectories=4, **settings)
    frame = run_inline(sweep, tmp_path)
    assert frame["m2"].tolist() == pytest.approx((frame["nullity"] * math.log2(4 / 3)).tolist())
    assert frame["nullity"].min() > 0


def test_along_n_a_depth_and_a_t_rate_that_follow_it_make_one_curve(tmp_path):
    settings = {"t_rate": "1/N", "method": "count", "layers": "last", "trajectories": 2}
    frame = run_inline(Sweep(qubits=[4, 6, 8], depth=["N", "2N"], p=0.1, **settings), tmp_path)
    found = curves(frame, "nullity_bound", "qubits")
    assert [each.label for each in found] == ["T/N = 1", "T/N = 2"]
    assert found[1].also[2] == {"t_rate": 0.125, "depth": 16, "layer": 16}
    assert found[1].mean[2] == frame.query("depth == 16")["nullity_bound"].mean()


def test_a_folder_of_version_2_still_loads_resumes_and_is_reproduced(tmp_path):
    """Never regenerate the fixture: it stands for the folders that people already have."""
    old = shutil.copytree(VERSION_2, tmp_path / "old")
    sweep, stored = stored_sweep(old), iccr.load_results(old)
    again = run_inline(sweep, tmp_path / "new")
    pd.testing.assert_frame_equal(stored, again, atol=1e-8)
    for report in read_report(old), write_report(old):
        assert any(each.bound for figure in report.figures for each in figure.series)
    assert len(run_inline(replace(sweep, trajectories=3), old)) == 1.5 * len(stored)

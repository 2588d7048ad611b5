import math
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import iccr_engine as iccr
from iccr_app.models.experiments.form import from_fields, to_fields
from iccr_engine import Sweep
from iccr_engine.ensembles import read_sweep, stored_sweep
from iccr_engine.experiments import read_report, write_report
from iccr_engine.reference.dense import simulate_dense
from tests.ensembles.inline import run_inline, share_a_worker
from tests.physical.oracles import entropy

SMALL = {"qubits": 4, "depth": 3, "p": 0.2, "trajectories": 2, "layers": "all"}


def test_functions_stand_beside_named_observables_and_say_how_far_to_trust_them(tmp_path):
    own = {
        "xi": lambda state, n=1: state.entanglement([0, 2], n),
        "logs": lambda state, run: np.float64(run.log_probability),
        "odd": lambda state: state.layer % 2 or None,
    }
    settings = SMALL | {"qubits": 6, "chi": [1, "exact"], "share_branch": True}
    frame = run_inline(Sweep(observables=["nullity", own], **settings), tmp_path)
    for row in frame.query("chi > 1").to_dict("records"):
        circuit = iccr.brick_wall(6, 3, 0.2, seed=row["trajectory_seed"])
        run = iccr.simulate(circuit, seed=row["trajectory_seed"])
        dense = simulate_dense(circuit, run.branch)
        vector = dense.states[row["layer"]].reshape((2,) * 6)
        assert row["xi"] == pytest.approx(entropy(vector, [0, 2], 1), abs=1e-9)
        so_far = np.array(dense.probabilities)[run.log.layer <= row["layer"]]
        assert row["logs"] == pytest.approx(np.log(so_far).sum(), abs=1e-9)
        assert math.isnan(row["odd"]) == (row["layer"] % 2 == 0)
    assert (frame["logs_trust"] == "truncated").equals(frame["log_fidelity"] < 0)
    assert frame["log_fidelity"].any() and "nullity" in frame
    write_report(tmp_path)
    figures = {each.title: each.y_label for each in read_report(tmp_path).figures}
    assert figures["xi over time"] == "xi"


def test_workers_run_it_and_a_changed_one_is_refused_on_resume(tmp_path, monkeypatch):
    share_a_worker(monkeypatch)

    def scaled(by):
        return {"mine": lambda state: by * state.nullity_bound}

    sweep = Sweep(observables=scaled(1), **SMALL)
    run_inline(sweep, tmp_path)
    before = [(tmp_path / name).read_bytes() for name in ("results.csv", "settings.toml")]
    with pytest.raises(ValueError, match=r"holds mine = 4 after layer 0 .* now gives 8.0"):
        iccr.run_sweep(replace(sweep, observables=scaled(2), trajectories=3), tmp_path, workers=1)
    assert before == [(tmp_path / name).read_bytes() for name in ("results.csv", "settings.toml")]
    iccr.run_sweep(replace(sweep, observables=scaled(1), trajectories=3), tmp_path, workers=1)
    frame = iccr.load_results(tmp_path)
    assert len(frame) == 12 and (frame["mine"] == frame["nullity_bound"]).all()


def test_a_function_reaches_dask_without_its_module(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "own.py").write_text("def twice(state): return 2 * state.layer")
    monkeypatch.setitem(sys.modules, "own", own := type(sys)("own"))
    own.__file__ = str(tmp_path / "own.py")
    exec((tmp_path / "own.py").read_text(), vars(own))
    sweep = Sweep(observables={"mine": own.twice}, **SMALL | {"trajectories": 1})
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        iccr.run_sweep(sweep, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert iccr.load_results(tmp_path / "out")["mine"].tolist() == [0, 2, 4, 6]


def test_neither_its_file_nor_the_page_runs_one(tmp_path):
    run_inline(Sweep(observables=[{"mine": lambda state: 1}, "X0"], **SMALL), tmp_path)
    text = (tmp_path / "settings.toml").read_text()
    assert "version = 3" in text and "lambda" not in text
    with pytest.raises(ValueError, match="never runs a Python function"):
        read_sweep(tmp_path / "settings.toml")
    stored = stored_sweep(tmp_path)
    assert from_fields(stored, to_fields(stored)) == stored
    with pytest.raises(ValueError, match="mine is a Python function, which its folder does not"):
        iccr.run_sweep(stored, tmp_path, workers=1)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda state: 1 / 0, r"mine raised ZeroDivisionError.*test_own_observables.py, line"),
        (lambda state: state.expectation("X9"), r"no qubit 9.*test_own_observables.py, line"),
        (lambda state: 1j, "mine must give a real number"),
        (lambda: 1, "mine raised TypeError"),
    ],
)
def test_one_that_fails_is_named(tmp_path, function, cause):
    with pytest.raises(ValueError, match=cause):
        run_inline(Sweep(observables={"mine": function}, **SMALL), tmp_path)


@pytest.mark.parametrize(
    ("observables", "cause"),
    [
        (len, "needs a name"),
        ({"=A1": len}, "letters, digits"),
        ({"nullity": len}, "another name"),
        ({"mine": "X0"}, "must be a function"),
        ({"m2": len}, "have a column 'm2'"),
        ({"p": len}, "have a column 'p'"),
        ({"a": len, "a_low": len}, "have a column 'a_low'"),
        ([{"a": len}, {"a": abs}], "have a column 'a'"),
    ],
)
def test_a_bad_declaration_is_refused(observables, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(observables=observables, **SMALL)


def test_a_folder_of_version_3_still_loads_and_resumes(tmp_path):
    """Never regenerate the fixture: it stands for the folders that people already have."""
    old = shutil.copytree(Path(__file__).parent / "version-3-observables", tmp_path / "old")
    stored = iccr.load_results(old)
    observables = ["m2(0,2)", {"mine": lambda state: state.nullity_bound}]
    sweep = replace(stored_sweep(old), observables=observables)
    pd.testing.assert_frame_equal(stored, run_inline(sweep, tmp_path / "new"), atol=1e-8)
    assert len(run_inline(replace(sweep, trajectories=3), old)) == 1.5 * len(stored)

import math

import numpy as np
import pytest

from iccr_engine.ensembles import Sweep
from iccr_engine.experiments import write_report
from tests.ensembles.inline import run_inline

# Qubit 1 copies a coin, and is then postselected: outright, or after a turn.
COPY = "H 0\nTICK\nCX 0 1\nTICK\nM 0\nTICK\n{}\nTICK\nM[postselect=1] 1\n"


def results(folder, text, **settings):
    sweep = Sweep(circuit=text, trajectories=12, layers="all", **settings)
    return run_inline(sweep, folder)


def test_an_impossible_postselection_is_a_row_with_no_probability(tmp_path):
    more = {"chi": [1, 2], "method": ["iccr", "tebd"], "share_branch": True, "samples": 32}
    rows = results(tmp_path, COPY.format("I 0"), observables=["Z0"], **more)
    rows = rows[rows["method"] == "iccr"]
    ends, before = rows[rows["layer"] == rows["depth"]], rows[rows["layer"] == rows["depth"] - 1]
    passed = (before["Z0"] < 0).to_numpy()
    assert 0 < passed.sum() < len(ends)
    expected = np.where(passed, math.log(0.5), -math.inf)
    assert ends["log_probability"].to_numpy() == pytest.approx(expected)
    assert ends[~passed][["m2", "Z0", "log_fidelity"]].isna().all().all()
    assert f"{(~passed).sum()} left out after a postselection" in write_report(tmp_path).size
    assert len(results(tmp_path, COPY.format("I 0"), observables=["Z0"], **more)) == 1.5 * len(rows)


def test_rows_carry_the_weight_that_conditions_them_and_figures_say_that_they_do_not(tmp_path):
    rows = results(tmp_path, COPY.format("R_Y(0.25) 1"), observables=["Z0"])
    ends = rows[rows["layer"] == rows["depth"]]
    expected = (1 - ends["Z0"] * math.cos(math.pi / 4)) / 2
    assert np.exp(ends["postselection_log_probability"]).tolist() == pytest.approx(list(expected))
    assert all("not weighted" in figure.note for figure in write_report(tmp_path).figures)


def test_strength_is_an_axis_and_makes_magic(tmp_path):
    sweep = Sweep(qubits=4, depth=6, p=0.5, initial="zero", strength=[0.6, 1], trajectories=3)
    magic = run_inline(sweep, tmp_path).groupby("strength")["m2"].max()
    assert magic[1] == 0 < magic[0.6]

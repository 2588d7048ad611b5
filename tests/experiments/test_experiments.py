"""Each experiment's figures and fits, on small real sweeps and on laws with known answers."""

import csv
import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.experiments.analysis import analyse
from iccr_engine.experiments.presets import PRESETS, preset_sweep
from iccr_engine.experiments.report import REPORT_FILE, averages_csv, format_report, read_report
from iccr_engine.experiments.sample_curves import curves
from tests.ensembles.inline import run_inline


def made_up(sweep, **laws):
    """Results that follow `laws`, functions of the table, each run scaled by 0.99 to 1.01."""
    frame = pd.DataFrame(
        at.settings() | solver.settings() | {"trajectory": number, "layer": layer}
        for at in sweep.ensembles
        for solver in sweep.solvers
        for number in range(sweep.trajectories)
        for layer in sweep.recorded_layers(at.depth)
    )
    frame[["m2", "nullity_bound", "log_fidelity"]] = math.nan
    scale = 0.99 + 0.02 * frame["trajectory"] / (sweep.trajectories - 1)
    return frame.assign(**{column: law(frame) * scale for column, law in laws.items()})


def findings(name, changes=None, **laws):
    sweep = preset_sweep(name, "paper", trajectories=3, **changes or {})
    return {each.name: each.value for each in analyse(sweep, made_up(sweep, **laws)).findings}


def test_phase_transition():
    def law(f):
        return f.qubits * np.maximum(0.155 - f.p, 0) ** 1.2

    found = findings("phase-transition", {"chi": 4}, nullity_bound=law, m2=law)
    assert found == pytest.approx({"p_c from ν/N": 0.155, "p_c from m₂": 0.155}, abs=1e-4)


def test_fast_purification_sees_a_rate_that_depends_on_the_size():
    found = findings(
        "fast-purification",
        {"p": 0.3, "qubits": [250, 1000]},
        m2=lambda f: 0.39 * f.qubits * np.exp(-(0.1 + f.qubits / 25000) * f.layer),
    )
    assert list(found.values()) == pytest.approx([0.11, 0.14, 0.03], abs=1e-5)


def test_slow_purification():
    found = findings("slow-purification", m2=lambda f: 0.3 * f.qubits - 2 * np.log(f.layer + 1e-9))
    assert found["slope A, N = 140"] == pytest.approx(2)
    assert found["A at N = 280 less N = 70, p = 0.1"] == pytest.approx(0, abs=1e-6)
    assert found["intercept over N, N = 70"] == pytest.approx(0.3)


def test_convergence_takes_backward_differences():
    sums = dict(zip(range(5, 45, 5), np.cumsum(np.arange(5.0, 45, 5) ** -2), strict=True))
    found = findings("convergence", m2=lambda f: f.chi.map(sums))
    assert found["power of χ, t = 500"] == pytest.approx(-2)
    assert found["mean δm₂/δχ, t = 500"] > 0


def test_against_tebd_gives_the_signed_gap():
    found = findings("against-tebd", m2=lambda f: 8 - 2 / f.chi)
    assert found["m₂ less TEBD's, p = 0.1, χ = 2"] == pytest.approx(-1 / 20)
    assert found["m₂ less TEBD's, p = 0.22, χ = ∞"] == 0


def test_fidelity():
    def law(f):
        t = f.layer.clip(lower=1)
        return np.where(f.p > 0.16, -1.4, -np.log(t.clip(upper=32)) - 0.2 * np.log(t))

    found = findings("fidelity", {"chi": 1}, log_fidelity=law)
    assert list(found.values()) == pytest.approx([math.exp(-1.4), 1.2, 0.2], rel=1e-4)


def test_the_square_lattice_scales_with_its_side():
    def law(f):
        return 20 + (0.305 - f.p) * np.sqrt(f.qubits) ** (1 / 0.9)

    found = findings("square-lattice", nullity_bound=law)
    assert found["p_c"] == pytest.approx(0.305, abs=1e-5)
    assert found["correlation-length exponent ν⊥"] == pytest.approx(0.9, abs=1e-3)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    sweep = Sweep(qubits=[4, 6], depth="2N", p=[0.1, 0.3], chi=[1, 2], trajectories=3)
    return sweep, run_inline(sweep, tmp_path_factory.mktemp("small"))


@pytest.mark.parametrize("name", ["custom", *PRESETS])
def test_any_experiment_copes_with_another_grid_and_with_its_first_arrival(small, name, tmp_path):
    sweep, frame = replace(small[0], experiment=name), small[1]
    assert "no trajectories yet" in analyse(sweep, frame[:0]).size
    first = analyse(sweep, frame.query("qubits == 4 and p == 0.1 and chi == 1 and trajectory == 0"))
    assert first.size.endswith("0 to 1 trajectories a point")
    assert {finding.text for finding in first.findings} <= {"too few data"}
    (tmp_path / REPORT_FILE).write_text(format_report(first), encoding="utf-8")
    assert format_report(read_report(tmp_path)) == format_report(first)
    whole = analyse(sweep, frame)
    assert whole.figures and whole.size.endswith("; 3 trajectories a point")


def test_each_point_is_the_mean_of_the_rows_that_it_names(small):
    sweep, frame = small
    report = analyse(sweep, frame)
    figure = report.figures[0]
    for index, series in enumerate(figure.series):
        chosen = figure.selection(index, 2)
        rows = frame.loc[(frame[list(chosen)] == pd.Series(chosen)).all(axis=1)]
        density = rows["m2"] / rows["qubits"]
        assert (series.y[2], series.error[2], series.counts[2]) == pytest.approx(
            (density.mean(), density.sem(), 3), rel=1e-5
        )
    table = list(csv.DictReader(io.StringIO(averages_csv(report))))
    assert [float(row["y"]) for row in table[:3]] == list(figure.series[0].y[:3])


def test_i3_crosses_where_its_law_does_and_a_bound_is_left_out_of_the_fit():
    sweep = preset_sweep("magic-against-entanglement", "paper", trajectories=3)
    frame = made_up(sweep, tripartite=lambda f: -3 + (f.p - 0.165) * f.qubits ** (1 / 1.24))
    frame = frame.assign(tripartite_trust="exact", tripartite_low=frame["tripartite"])
    wild = (frame["p"] == 0.17) & (frame["qubits"] == 32) & (frame["trajectory"] == 0)
    frame.loc[wild, ["tripartite", "tripartite_trust"]] = 9, "bound"
    assert [each.value for each in analyse(sweep, frame).findings[:2]] == pytest.approx(
        [0.165] * 2, abs=1e-5
    )


def test_dilute_magic_sees_growth_that_stops():
    found = findings(
        "dilute-count", {"p": 0.2}, nullity_bound=lambda f: f.qubits.clip(upper=128) ** 0.5
    )
    assert list(found.values()) == pytest.approx([0.5, 0], abs=1e-9)


def test_the_reach_against_n_is_that_of_the_last_magic():
    def law(f):
        return (f.qubits**0.4 * f.layer / 16).where(f.layer <= 16)

    found = findings("how-magic-hides", {"p": 0.2}, reach=law)
    assert list(found.values()) == pytest.approx([0.4, 512**0.4], rel=1e-4)


def test_exact_magic_gives_each_chis_share():
    found = findings(
        "exact-magic",
        {"qubits": 24, "p": 0.1},
        m2=lambda f: 6 - 3 / f.chi,
        nullity_bound=lambda f: 8 + 0 * f.p,
    )
    assert list(found.values()) == pytest.approx([0.25, 0.75, 1 / 2, 7 / 8, 31 / 32])


@pytest.mark.parametrize(("chi", "words"), [("exact", "exact state"), (8, "truncated to χ")])
def test_a_figures_note_says_whether_its_runs_had_a_bond_limit(chi, words):
    sweep = preset_sweep("dilute-magic", "paper", trajectories=3, chi=chi)
    frame = made_up(sweep, m2=lambda f: f.qubits**0.5, nullity_bound=lambda f: f.qubits)
    notes = [each.note for each in analyse(sweep, frame).figures if each.y_label == "M₂ (bits)"]
    assert notes and all(words in note for note in notes)


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ({"depth": ["N", "2N"]}, ["T/N = 1", "T/N = 2"]),
        ({"depth": ["N^2", "2N^2"]}, ["T/N^2 = 1", "T/N^2 = 2"]),
        ({"depth": ["N^1.5", "3N^1.5"]}, ["T/N^1.5 = 1", "T/N^1.5 = 3"]),
        ({"t_rate": ["1/N^0.5", "2/N^0.5"]}, ["T rate × N^0.5 = 1", "T rate × N^0.5 = 2"]),
        ({"depth": [8, 16]}, ["T = 8", "T = 16"]),
    ],
)
def test_values_that_follow_any_power_of_n_make_one_curve_each(given, labels):
    sweep = Sweep(**{"depth": 4} | given, qubits=[8, 16, 32], p=0.1, layers="last")
    found = curves(made_up(sweep, m2=lambda f: f.depth), "m2", "qubits")
    assert [(curve.label, len(curve.x)) for curve in found] == [(label, 3) for label in labels]


def test_a_code_collapses_where_its_law_does_under_each_rule():
    def law(f):
        critical = np.where(f.postselect, 0.36, 0.3)
        return f.qubits / 2 * (2 + (f.error_angle - critical) * f.qubits / 4)

    found = findings("encode-decode", m2=law)
    for rule, critical in (("Postselected", 0.36), ("Born rule", 0.3)):
        assert found[f"{rule}: α_c/π, N = 12 to 24"] == pytest.approx(critical, abs=1e-4)

"""`collapse`, on made-up results whose scaling is known."""

import math

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import iccr_engine as iccr
from iccr_app import plots
from iccr_engine.experiments import analyse

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SIZES, RATES = (16, 32, 64), np.linspace(0.18, 0.22, 7).round(4)


def results(law, seed=0, sigma=0.05, rates=RATES):
    """Thirty trajectories a point, where `law(u, N)` is the mean at u = (p − 0.203) N^(1/1.3)."""
    grid = pd.MultiIndex.from_product([SIZES, rates, range(30)], names=["qubits", "p", "number"])
    n, p, number = (grid.get_level_values(k).to_numpy() for k in range(3))
    y = law((p - 0.203) * n ** (1 / 1.3), n) + np.random.default_rng(seed).normal(0, sigma, len(n))
    settings = {"qubits": n, "depth": 2 * n, "p": p, "geometry": "ring", "method": "iccr"}
    settings |= {"chi": math.inf, "refine": False, "trajectory": number, "layer": 2 * n}
    return pd.DataFrame(settings | {"nullity_bound": y, "m2": y, "log_fidelity": 0.0})


def falling(u, _):
    return 1 - np.tanh(1.5 * u)


def assert_near(estimate, truth, precision):
    assert abs(estimate.value - truth) < 4 * estimate.error < 4 * precision


@pytest.mark.parametrize("sign", [1, -1])
def test_the_point_and_the_exponent_of_a_falling_or_a_rising_column(sign):
    fit = iccr.collapse(results(lambda u, n: sign * falling(u, n)))
    assert_near(fit.critical, 0.203, 0.001)
    assert_near(fit.exponent, 1.3, 0.05)
    assert fit.critical.kind == "sampled" and 0.3 < fit.misfit < 2.5
    assert (fit.power.value, fit.power.method) == (0, "held, not fitted")


def test_the_errors_match_the_spread_over_independent_sweeps():
    found = [iccr.collapse(results(falling, seed), degree=3).critical for seed in range(10)]
    scores = [(each.value - 0.203) / each.error for each in found]
    assert 0.5 < math.sqrt(np.mean(np.square(scores))) < 1.7


def test_a_power_of_the_size_is_fitted_or_held():
    rows = results(lambda u, n: n**0.5 * falling(u, n))
    fit = iccr.collapse(rows, power="fit")
    assert_near(fit.power, 0.5, 0.02)
    assert_near(fit.critical, 0.203, 0.001)
    held = iccr.collapse(rows, power=0.5, exponent=1.3)
    assert_near(held.critical, 0.203, fit.critical.error)
    for series in held.figure.series:
        assert series.y == pytest.approx(falling(np.array(series.x), 0), abs=0.01)


def test_any_parameter_size_and_column_of_ones_own():
    rows = results(falling)
    rows = rows.assign(p=rows["p"] - 0.203, side=np.sqrt(rows["qubits"]), mine=rows["m2"], m2=0.0)
    early = rows.assign(layer=1, mine=7.0)
    fit = iccr.collapse(pd.concat([rows, early]).rename(columns={"p": "g"}), "g", "mine", "side")
    assert_near(fit.critical, 0, 0.001)
    assert_near(fit.exponent, 1.3 / 2, 0.03)
    assert (fit.figure.x_label, fit.figure.y_label) == ("(g − g_c) side^(1/ν)", "mine")


def test_a_preset_gives_the_same_fit():
    rows = results(falling)
    sweep = iccr.Sweep(qubits=SIZES, depth="2N", p=0.2, experiment="finite-size-scaling")
    report, fit = analyse(sweep, rows), iccr.collapse(rows, y="nullity_bound")
    for finding, estimate in zip(report.findings, (fit.critical, fit.exponent), strict=False):
        assert (finding.value, finding.error) == pytest.approx(
            (estimate.value, estimate.error), rel=0.01
        )
    assert report.figures[1].series == fit.figure.series


def test_truncation_bounds_and_a_poor_fit_are_said():
    rows = results(falling)
    assert iccr.collapse(rows.assign(log_fidelity=-1.0)).critical.kind == "truncated"
    with pytest.warns(UserWarning, match="left out 1 of the means at N = 16"):
        iccr.collapse(rows.assign(m2_trust=np.where(rows.index == 0, "bound", "exact")))
    with pytest.warns(UserWarning, match="the collapse is poor"):
        iccr.collapse(results(lambda u, n: falling(u, n) + 0.1 * (n == 32)))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda rows: rows.query("p < 0.199"), {}, "few data"),
        (lambda rows: rows.assign(m2=rows.m2 + rows.qubits), {}, "do not cross"),
        (lambda rows: rows.query("qubits == 16"), {}, "two or more positive sizes"),
        (lambda rows: rows.query("trajectory == 0"), {}, "N = 16 has too few data"),
        (lambda rows: pd.concat([rows, rows.assign(chi=4.0)]), {}, r"chi varies.*\] == 4.0"),
        (lambda rows: pd.concat([rows, rows]), {}, "duplicated"),
        (lambda rows: rows, {"y": "m3"}, "cannot be y"),
        (lambda rows: rows, {"size": "qubit"}, "did you mean 'qubits'"),
        (lambda rows: rows, {"power": True}, 'power is "fit" or a number'),
        (lambda rows: rows, {"exponent": 0}, "from 0.3 to 5"),
        (lambda rows: None, {}, "expected a sweep's results"),
    ],
)
def test_what_cannot_collapse_is_refused(change, options, message):
    with pytest.raises(ValueError, match=message):
        iccr.collapse(change(results(falling)), **options)


def test_an_exponent_beyond_the_range_is_not_passed_off_as_its_edge():
    with pytest.raises(ValueError, match="exponent runs to the edge"):
        iccr.collapse(results(lambda u, n: u * n ** (0.1 - 1 / 1.3), sigma=1e-3))


def test_the_plot_shows_the_means_on_the_scaling_variables(tmp_path):
    rows = results(lambda u, n: n**0.5 * falling(u, n))
    fit = iccr.collapse(rows, power="fit")
    plot = plots.collapse(fit)
    (drawn,) = (each for each in plot if isinstance(each, hv.Scatter) and each.label == "N = 64")
    x = (RATES - fit.critical.value) * 64 ** (1 / fit.exponent.value)
    y = rows.query("qubits == 64").groupby("p")["m2"].mean() / 64**fit.power.value
    assert drawn.array([0, 1]) == pytest.approx(np.c_[x, y], rel=1e-5)
    plots.save(plot, tmp_path / "collapse.svg")
    assert fit.exponent.figure in (tmp_path / "collapse.svg").read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="not DataFrame"):
        plots.collapse(rows)

"""Fits to made-up data with known answers."""

import math

import numpy as np
import pandas as pd
import pytest

from iccr_app.models.experiments.stored import stored_report
from iccr_engine.experiments import fits
from iccr_engine.experiments.report import Finding
from iccr_engine.experiments.sample_curves import SYMBOLS, Curve, curves


def noisy(x, y, sigma, seed=0, trajectories=50):
    noise = np.random.default_rng(seed).normal(size=(trajectories, len(x)))
    return Curve(f"seed {seed}", {}, x, y + sigma * noise)


def assert_recovers(fitted, truth, precision):
    assert abs(fitted.value - truth) < 4 * fitted.error < 4 * precision


def test_means_and_errors_skip_trajectories_that_have_not_arrived():
    curve = Curve("", {}, np.array([0.0, 1.0]), np.array([[1.0, 5.0], [3.0, np.nan]]))
    assert curve.mean.tolist() == [2, 5] and curve.counts.tolist() == [2, 1]
    assert curve.error[0] == pytest.approx(1) and math.isnan(curve.error[1])


def test_no_curve_mixes_settings():
    settings = dict.fromkeys(SYMBOLS, 1) | {"method": "iccr"}
    rows = [
        settings | {"qubits": n, "depth": 2 * n, "chi": chi, "p": p, "trajectory": k}
        for n in (4, 8)
        for chi in (2.0, math.inf)
        for p in (0.1, 0.2)
        for k in range(2)
    ]
    frame = pd.DataFrame(rows).eval("m2 = qubits + p + trajectory + (chi > 2) * 100")
    assert {curve.label: curve.mean[0] for curve in curves(frame, "m2", "p")} == pytest.approx(
        {"N = 4, χ = 2": 4.6, "N = 4, χ = ∞": 104.6, "N = 8, χ = 2": 8.6, "N = 8, χ = ∞": 108.6}
    )


def test_the_logarithm():
    t = 2.0 ** np.arange(3, 10)
    slope, height = fits.logarithm(noisy(t, 50 - 3 * np.log(t), 1))
    assert_recovers(slope, 3, 0.1)
    assert_recovers(height, 50, 0.5)


def test_bootstrap_errors_match_the_scatter_between_repeats_even_for_few_trajectories():
    t = 2.0 ** np.arange(3, 10)
    slopes = [fits.logarithm(noisy(t, -np.log(t), 1, seed, 4))[0] for seed in range(200)]
    exact = 1 / math.sqrt(4 * len(t) * np.var(np.log(t)))
    assert math.sqrt(np.mean([slope.error**2 for slope in slopes])) == pytest.approx(exact, rel=0.1)


def test_an_offset_shared_along_a_trajectory_does_not_blur_its_slope():
    t = 2.0 ** np.arange(3, 10)
    offsets = np.random.default_rng(0).normal(size=(20, 1))
    slope, height = fits.logarithm(Curve("", {}, t, offsets - 3 * np.log(t)))
    assert slope.error < 1e-12 and height.error > 0.1


def test_points_from_different_circuits_are_drawn_apart():
    """Two trajectories that mirror each other would, drawn whole, give an average with no error."""
    samples = np.array([[1.0, -1.0] * 8, [-1.0, 1.0] * 8])
    curve = Curve("", {}, np.arange(16.0), samples, paired=False)
    assert fits.average(curve).error == pytest.approx(1 / 4, rel=0.2)


def test_the_exponential_and_the_power():
    x = np.arange(5.0, 45, 5)
    rate, scale = fits.decay(noisy(x, 0.3 * np.exp(-0.15 * x), 0.01), x)
    assert_recovers(rate, 0.15, 0.01)
    assert_recovers(scale, 0.3, 0.02)
    assert_recovers(fits.decay(noisy(x, x**-2, 0.002), np.log(x))[0], 2, 0.1)


def test_the_vanishing_point():
    p = np.linspace(0.06, 0.24, 10)
    p_c, power, _ = fits.vanishing(noisy(p, 6 * np.maximum(0.167 - p, 0) ** 1.3, 0.01))
    assert_recovers(p_c, 0.167, 0.003)
    assert_recovers(power, 1.3, 0.1)


def scaling_family(p, p_c):
    sides = [16, 32, 64, 128]
    return [noisy(p, np.logaddexp(0, 4 * (p_c - p) * n ** (1 / 1.3)), 0.1, n) for n in sides], sides


def test_the_collapse():
    p_c, exponent, _, misfit, _ = fits.collapse(*scaling_family(np.linspace(0.19, 0.23, 7), 0.213))
    assert_recovers(p_c, 0.213, 0.001)
    assert_recovers(exponent, 1.3, 0.03)
    assert 0.3 < misfit.value < 2.5


def test_no_critical_point_is_made_up_where_the_data_have_none():
    p = np.linspace(0.1, 0.15, 6)
    assert math.isnan(fits.collapse(*scaling_family(p, 0.213))[0].value)
    assert math.isnan(fits.vanishing(noisy(p, 0.4 - p, 0.01))[0].value)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.16012, 0.00041, "0.1601 ± 0.0004"),
        (-1.984, 0.123, "−1.98 ± 0.12"),
        (-0.0001, 0.05, "0.00 ± 0.05"),
        (391.4, 12.0, "391 ± 12"),
        (0.99999999, 3e-9, "1 (to 10⁻⁶)"),
        (math.nan, math.nan, "too few data"),
    ],
)
def test_a_finding_shows_only_the_digits_that_its_error_allows(value, error, text):
    assert Finding("", value, error).text == text


@pytest.mark.parametrize(
    "name", ["finite-size-scaling", "square-lattice", "magic-against-entanglement"]
)
def test_the_stored_means_collapse_at_the_stored_critical_point(name):
    report = stored_report(name)
    family, sides = [], []
    for each in report.figures[0].series:
        samples = np.array(each.y) + np.outer([-1, 1], each.error)
        curve = Curve(each.label, {}, np.array(each.x), samples)
        family.append(curve.only(~np.array(each.bound or [False] * len(each.x))))
        sides.append(each.where["qubits"] ** (0.5 if name == "square-lattice" else 1))
    found = fits.collapse(family, sides).critical.value
    assert found == pytest.approx(report.findings[0].value, abs=1e-5)

"""The fits behind the findings. Each is repeated on every bootstrap draw to give its error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import leastsq

from iccr_engine.experiments.report import Finding
from iccr_engine.experiments.sample_curves import RESAMPLES, Curve, Floats

_COLLAPSE_DEGREE = 4


@dataclass(frozen=True, eq=False)
class Fitted:
    """A number from the data, and the same number from each bootstrap draw."""

    value: float
    draws: Floats

    @property
    def error(self) -> float:
        return float(np.std(self.draws))

    def __sub__(self, other: "Fitted") -> "Fitted":
        return Fitted(self.value - other.value, self.draws - other.draws)

    def map(self, function: Callable[[Floats], Floats]) -> "Fitted":
        return Fitted(float(function(np.array(self.value))), function(self.draws))

    def finding(self, name: str, claim: str = "") -> Finding:
        return Finding(name, float(f"{self.value:.6g}"), float(f"{self.error:.3g}"), claim)


def _unknown(count: int) -> list[Fitted]:
    return [Fitted(math.nan, np.full(RESAMPLES, math.nan))] * count


def _enough(curve: Curve, points: int) -> bool:
    return len(curve.x) >= points and curve.counts.min() > 1


def _bootstrap(fit: Callable[[Floats], Floats], mean: Floats, draws: Floats) -> list[Fitted]:
    refitted = np.array([fit(draw) for draw in draws])
    return [Fitted(float(value), refitted[:, k]) for k, value in enumerate(fit(mean))]


def _minimize(
    residuals: Callable[[Floats], Floats], start: ArrayLike, low: ArrayLike, high: ArrayLike
) -> Floats:
    """Least squares within a box. MINPACK with a clip is far quicker than `least_squares`."""

    def clipped(trial: Floats, *_: Any, **__: Any) -> Floats:
        return residuals(np.clip(trial, low, high))

    best = leastsq(clipped, np.array(start, dtype=float), full_output=True)[0]
    return np.clip(best, low, high)


def _weights(curve: Curve) -> Floats:
    # Trajectories that happen to agree must not give their point an infinite weight.
    positive = curve.error[curve.error > 0]
    return 1 / np.maximum(curve.error, np.median(positive) / 3 if len(positive) else 1.0)


def average(curve: Curve) -> Fitted:
    """The mean over the curve's points."""
    if not _enough(curve, 1):
        return _unknown(1)[0]
    return Fitted(float(curve.mean.mean()), curve.resampled.mean(axis=1))


def ratio(curve: Curve) -> Fitted:
    """The mean at the first of two points, over the mean at the second."""
    if not _enough(curve, 2) or not (curve.resampled[:, 1] > 0).all():
        return _unknown(1)[0]
    return _bootstrap(lambda y: y[:1] / y[1:], curve.mean, curve.resampled)[0]


def local_powers(curve: Curve) -> list[Fitted]:
    """The slope of ln y against ln x, from each point to the next."""
    if not _enough(curve, 2) or not (curve.resampled > 0).all():
        return _unknown(len(curve.x) - 1)
    steps = np.diff(np.log(curve.x))
    return _bootstrap(lambda y: np.diff(np.log(y)) / steps, curve.mean, curve.resampled)


def logarithm(curve: Curve) -> list[Fitted]:
    """A and B of y = B − A ln x."""
    if not _enough(curve, 3):
        return _unknown(2)
    solve = np.linalg.pinv(np.stack([-np.log(curve.x), np.ones_like(curve.x)], axis=1))
    return _bootstrap(lambda y: solve @ y, curve.mean, curve.resampled)


def decay(curve: Curve, x: Floats) -> list[Fitted]:
    """Γ and c of y = c exp(−Γx); with x = ln χ it is a power law.

    The fit is to y, not ln y, because a noisy mean may be zero or negative.
    """
    if not _enough(curve, 3) or (curve.mean > 0).sum() < 2:
        return _unknown(2)
    weights, positive, shifted = _weights(curve), curve.mean > 0, x - x[0]
    slope, height = np.polyfit(
        shifted[positive], np.log(curve.mean[positive]), 1, w=(curve.mean * weights)[positive]
    )
    limit = 50 / shifted[-1]  # Keeps the exponential finite on pure noise.
    start = [np.clip(-slope, -limit / 2, limit / 2), math.exp(height)]

    def fit(y: Floats) -> Floats:
        rate, scale = _minimize(
            lambda v: (v[1] * np.exp(-v[0] * shifted) - y) * weights,
            start,
            [-limit, -np.inf],
            [limit, np.inf],
        )
        return np.array([rate, scale * np.exp(min(rate * x[0], 700))])

    return _bootstrap(fit, curve.mean, curve.resampled)


def power_law(x: Floats, power: Fitted, scale: Fitted) -> Floats:
    """What `decay` fitted against ln x."""
    return scale.value * x**-power.value


def vanishing_law(p: Floats, p_c: float, power: float, scale: float) -> Floats:
    return scale * np.maximum(p_c - p, 0) ** power


def vanishing(curve: Curve) -> list[Fitted]:
    """p_c, β and a of y = a (p_c − p)^β, which is 0 above p_c. The data must reach that far."""
    if not _enough(curve, 4) or not curve.mean[-1] < 0.2 * curve.mean[0]:
        return _unknown(3)
    p, top = curve.x, curve.mean[0]
    edge = p[np.argmax(curve.mean < 0.05 * top) or -1]

    def fit(y: Floats) -> Floats:
        start = [edge, 1.0, top / (edge - p[0])]
        return _minimize(lambda v: vanishing_law(p, *v) - y, start, [p[0], 0.3, 0], [1, 4, np.inf])

    return _bootstrap(fit, curve.mean, curve.resampled)


def collapse(family: list[Curve], sides: list[float], exponent: float = 0) -> list[Fitted]:
    """p_c, the exponent and the reduced chi-squared of y = f((p − p_c) L^(1/exponent)).

    Each curve is y against p at one side L, smallest first. f is a polynomial. An `exponent`
    above 0 is held, not fitted.
    """
    if len(family) < 2 or not all(_enough(curve, 4) for curve in family):
        return _unknown(3)
    small, large = family[0].mean, family[-1].mean
    if not (large[0] > small[0] and large[-1] < small[-1]):
        return _unknown(3)  # The sizes do not cross, so p_c is not within the data.
    p = np.concatenate([curve.x for curve in family])
    side = np.repeat(sides, [len(curve.x) for curve in family])
    weights = np.concatenate([_weights(curve) for curve in family])

    def residuals(trial: Floats, y: Floats) -> Floats:
        x = (p - trial[0]) * side ** (1 / (exponent or trial[1]))
        basis = np.vander(x / np.abs(x).max(), _COLLAPSE_DEGREE + 1) * weights[:, None]
        return basis @ np.linalg.lstsq(basis, y * weights)[0] - y * weights

    mean = np.concatenate([curve.mean for curve in family])
    trials = [np.array([p_c, 1.0]) for p_c in np.linspace(p.min(), p.max(), 23)[1:-1]]
    start = min(trials, key=lambda trial: float(np.sum(residuals(trial, mean) ** 2)))
    freedom = len(p) - (_COLLAPSE_DEGREE + 1) - (1 if exponent else 2)

    def fit(y: Floats) -> Floats:
        best = _minimize(lambda trial: residuals(trial, y), start, [p.min(), 0.3], [p.max(), 5])
        return np.array([best[0], exponent or best[1], np.sum(residuals(best, y) ** 2) / freedom])

    return _bootstrap(fit, mean, np.hstack([curve.resampled for curve in family]))

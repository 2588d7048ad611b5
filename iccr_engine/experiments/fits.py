"""The fits behind the findings. Each is repeated on every bootstrap draw to give its error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import leastsq

from iccr_engine.experiments.report import Finding
from iccr_engine.experiments.sample_curves import RESAMPLES, Curve, Floats

COLLAPSE_DEGREE = 4
COLLAPSE_POINTS = 4  # For each size.
EXPONENTS, POWERS = (0.3, 5.0), (-5.0, 5.0)  # The ranges that a collapse searches.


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


def enough(curve: Curve, points: int) -> bool:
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
    if not enough(curve, 1):
        return _unknown(1)[0]
    return Fitted(float(curve.mean.mean()), curve.resampled.mean(axis=1))


def ratio(curve: Curve) -> Fitted:
    """The mean at the first of two points, over the mean at the second."""
    if not enough(curve, 2) or not (curve.resampled[:, 1] > 0).all():
        return _unknown(1)[0]
    return _bootstrap(lambda y: y[:1] / y[1:], curve.mean, curve.resampled)[0]


def local_powers(curve: Curve) -> list[Fitted]:
    """The slope of ln y against ln x, from each point to the next."""
    if not enough(curve, 2) or not (curve.resampled > 0).all():
        return _unknown(len(curve.x) - 1)
    steps = np.diff(np.log(curve.x))
    return _bootstrap(lambda y: np.diff(np.log(y)) / steps, curve.mean, curve.resampled)


def logarithm(curve: Curve) -> list[Fitted]:
    """A and B of y = B − A ln x."""
    if not enough(curve, 3):
        return _unknown(2)
    solve = np.linalg.pinv(np.stack([-np.log(curve.x), np.ones_like(curve.x)], axis=1))
    return _bootstrap(lambda y: solve @ y, curve.mean, curve.resampled)


def decay(curve: Curve, x: Floats) -> list[Fitted]:
    """Γ and c of y = c exp(−Γx); with x = ln χ it is a power law.

    The fit is to y, not ln y, because a noisy mean may be zero or negative.
    """
    if not enough(curve, 3) or (curve.mean > 0).sum() < 2:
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
    if not enough(curve, 4) or not curve.mean[-1] < 0.2 * curve.mean[0]:
        return _unknown(3)
    p, top = curve.x, curve.mean[0]
    edge = p[np.argmax(curve.mean < 0.05 * top) or -1]

    def fit(y: Floats) -> Floats:
        start = [edge, 1.0, top / (edge - p[0])]
        return _minimize(lambda v: vanishing_law(p, *v) - y, start, [p[0], 0.3, 0], [1, 4, np.inf])

    return _bootstrap(fit, curve.mean, curve.resampled)


class Scaling(NamedTuple):
    """`misfit` is the reduced chi-squared. With a `failure`, in words, the numbers are NaN."""

    critical: Fitted
    exponent: Fitted
    power: Fitted
    misfit: Fitted
    failure: str = ""


def _no_scaling(failure: str) -> Scaling:
    unknown = _unknown(1)[0]
    return Scaling(unknown, unknown, unknown, unknown, failure)


def collapse(
    family: list[Curve],
    sizes: list[float],
    exponent: float | None = None,
    power: float | None = 0,
    degree: int = COLLAPSE_DEGREE,
) -> Scaling:
    """y = L^power f((x − critical) L^(1/exponent)), where f is a polynomial.

    Each curve is y against x at one size L, smallest first. What is None is fitted.
    """
    free = np.array([True, exponent is None, power is None])
    freedom = sum(len(curve.x) for curve in family) - (degree + 1) - free.sum()
    if len(family) < 2 or freedom < 1 or not all(enough(c, COLLAPSE_POINTS) for c in family):
        return _no_scaling("there are too few points for so many parameters")
    x = np.concatenate([curve.x for curve in family])
    size = np.repeat(np.array(sizes, float), [len(curve.x) for curve in family])
    weights = np.concatenate([_weights(curve) for curve in family])
    mean = np.concatenate([curve.mean for curve in family])
    grid, ratio = np.linspace(x.min(), x.max(), 23), sizes[-1] / sizes[0]
    small, large = (np.interp(grid, c.x, c.mean, np.nan, np.nan) for c in (family[0], family[-1]))
    if power is not None:
        gap = large / ratio**power - small
        if not ((gap > 0).any() and (gap < 0).any()):
            return _no_scaling("its sizes do not cross within the data")
    with np.errstate(all="ignore"):  # The power at which the two sizes would cross at each x.
        powers = np.nan_to_num(np.log(large / small) / np.log(ratio), posinf=0, neginf=0)

    def residuals(trial: Floats, y: Floats) -> Floats:
        scaled = (x - trial[0]) * size ** (1 / trial[1])
        basis = np.vander(scaled / np.abs(scaled).max(), degree + 1)
        basis *= (weights * (size / sizes[-1]) ** trial[2])[:, None]
        return basis @ np.linalg.lstsq(basis, y * weights)[0] - y * weights

    low, high = np.array([(x.min(), x.max()), EXPONENTS, POWERS]).T
    trials = [
        np.clip([at, exponent or 1.0, guess if power is None else power], low, high)
        for at, guess in zip(grid[1:-1], powers[1:-1], strict=True)
    ]
    start = min(trials, key=lambda trial: float(np.sum(residuals(trial, mean) ** 2)))
    # MINPACK's steps are relative, and would be lost on a critical point at or near 0.
    origin = np.array([x.min() - np.ptp(x), 0, 2 * POWERS[0]])

    def whole(values: Floats) -> Floats:
        trial = start.copy()
        trial[free] = values + origin[free]
        return trial

    def fit(y: Floats) -> Floats:
        box = ((each - origin)[free] for each in (start, low, high))
        best = whole(_minimize(lambda values: residuals(whole(values), y), *box))
        return np.append(best, np.sum(residuals(best, y) ** 2) / freedom)

    best, margin = fit(mean)[:3], 1e-9 * (high - low)
    for k in np.flatnonzero(free & ((best < low + margin) | (best > high - margin))):
        name = ("critical point", "exponent", "power")[k]
        return _no_scaling(f"its {name} runs to the edge of the range {low[k]:g} to {high[k]:g}")
    critical, nu, scale, misfit = _bootstrap(fit, mean, np.hstack([c.resampled for c in family]))
    return Scaling(critical, nu, scale, misfit)

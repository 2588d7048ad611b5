"""Finite-size scaling: the critical point and the exponents at which a sweep's sizes collapse."""

import math
import os
import warnings
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal

import pandas as pd

from iccr_engine.circuits import check_whole
from iccr_engine.ensembles import setting_columns
from iccr_engine.experiments import fits
from iccr_engine.experiments.chosen import checked_rows, is_truncated, quantity_figure
from iccr_engine.experiments.report import Figure
from iccr_engine.experiments.sample_curves import RESAMPLES, Curve, curves, describe, groups
from iccr_engine.magic import Estimate

_POOR_FIT = 3  # A reduced chi-squared above this is no chance, at any usual number of points.
_MAX_DEGREE = 12


@dataclass(frozen=True)
class Collapse:
    """The fit of y = size^`power` · f((x − `critical`) · size^(1/`exponent`)).

    The errors are one sigma, by bootstrap over trajectories. They leave out corrections to scaling.
    `misfit` is the reduced chi-squared, near 1 for a good collapse. `plots.collapse` draws it.
    """

    critical: Estimate
    exponent: Estimate
    power: Estimate
    misfit: float
    figure: Figure = field(repr=False)

    def __str__(self) -> str:
        return ", ".join(
            [*self.figure.title.splitlines(), f"reduced chi-squared {self.misfit:.3g}"]
        )


def rescaled(plain: Figure, family: list[Curve], sizes: list[float], fit: fits.Scaling) -> Figure:
    """`plain`, with these curves on the scaling variables. Its labels are the caller's to set."""
    series = []
    for shade, (curve, size) in enumerate(zip(family, sizes, strict=True)):
        x = (curve.x - fit.critical.value) * size ** (1 / fit.exponent.value)
        scaled = replace(curve, samples=curve.samples / size**fit.power.value)
        series.append(scaled.series(shade, x))
    return replace(plain, series=tuple(series))


def _held(name: str, value: object, low: float, high: float) -> float | None:
    if isinstance(value, str) and value == "fit":
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise ValueError(f'{name} is "fit" or a number from {low:g} to {high:g}, not {value!r}')
    return float(value)


def _curve(rows: pd.DataFrame, x: str, y: str, size: dict[str, float]) -> Curve:
    """The one curve of one size."""
    label, found = describe(size), curves(rows, y, x)
    if len(found) > 1:
        first, second = found[0].where, found[1].where
        key = next(key for key in first if first[key] != second.get(key))
        raise ValueError(
            f"{key} varies at {label}, and a collapse never mixes settings: select rows first, "
            f"as in results[results[{key!r}] == {first[key]!r}]"
        )
    curve = replace(found[0], label=label) if found else None
    if curve and (bounds := len(curve.x) - len((curve := curve.values_only()).x)):
        words = f"left out {bounds} of the means at {label}, which are only upper bounds"
        warnings.warn(words, stacklevel=3)
    if not curve or not fits.enough(curve, fits.COLLAPSE_POINTS):
        raise ValueError(
            f"{label} has too few data: a collapse needs {y} at {fits.COLLAPSE_POINTS} or more "
            f"values of {x} for each size, and 2 or more trajectories at each"
        )
    return curve


def collapse(
    results: pd.DataFrame | str | os.PathLike[str],
    x: str = "p",
    y: str = "m2",
    size: str = "qubits",
    *,
    power: float | Literal["fit"] = 0,
    exponent: float | Literal["fit"] = "fit",
    degree: int = fits.COLLAPSE_DEGREE,
) -> Collapse:
    """Fits y = size^power · f((x − critical) · size^(1/exponent)) to a sweep's means.

    `results` is the table of `load_results`, any selection of its rows, or a sweep's folder. `x` is
    a setting; `y` and `size` may also be columns that you added. Each trajectory counts at the
    latest layer given, unless `x` is "layer". `power` and `exponent` are each held at a number, or
    "fit". f is a polynomial of this `degree`, so keep to rows near the transition.

    `power` lies from −5 to 5, and `exponent` from 0.3 to 5. A fit at the edge of its range is
    refused, and so are sizes that do not cross. No other setting may vary within a size.
    """
    held_power = _held("power", power, *fits.POWERS)
    held_exponent = _held("exponent", exponent, *fits.EXPONENTS)
    degree = check_whole("degree", degree, 1, _MAX_DEGREE)
    frame = checked_rows(results, x, y, size=size)
    if x != "layer":
        keys = [*setting_columns(frame), "trajectory"]
        frame = frame.sort_values("layer", kind="stable").drop_duplicates(keys, keep="last")
    if (
        size == x
        or frame[size].nunique() < 2
        or not frame[size].between(0, math.inf, "neither").all()
    ):
        raise ValueError(f"a collapse needs two or more positive sizes in {size}, beside x")
    family, sizes = [], []
    for at, rows in groups(frame, [size]):
        family.append(_curve(rows, x, y, at))
        sizes.append(float(at[size]))
    fit = fits.collapse(family, sizes, held_exponent, held_power, degree)
    if fit.failure:
        raise ValueError(f"{y} against {x} does not collapse: {fit.failure}")
    if fit.misfit.value > _POOR_FIT:
        warnings.warn(
            f"the collapse is poor, with a reduced chi-squared of {fit.misfit.value:.3g}, so its "
            f"errors are too small. Narrow the range of {x}, leave out the smallest size, or "
            "raise degree",
            stacklevel=2,
        )
    truncated = is_truncated(frame, y)
    method = f"fitted{' to truncated states' if truncated else ''}; bootstrap of {RESAMPLES} draws"
    critical, nu, scale = (
        Estimate(each.value, each.error, method, truncated)
        if held is None
        else Estimate(held, 0.0, "held, not fitted")
        for each, held in (
            (fit.critical, None),
            (fit.exponent, held_exponent),
            (fit.power, held_power),
        )
    )
    plain, symbol = quantity_figure(frame, x, y), "N" if size.endswith("qubits") else size
    letter = "ν⊥" if "ν" in plain.y_label else "ν"  # There it is the nullity.
    more = ["truncated states"] if truncated else []
    if held_power != 0:
        more.insert(0, f"a = {scale.figure}")
        plain = replace(plain, y_label=f"{symbol}^(−a) × {plain.y_label}")
    # Two lines, since one would not fit a journal's column.
    title = f"{x}_c = {critical.figure}, {letter} = {nu.figure}\n{', '.join(more)}".strip()
    x_label = f"({x} − {x}_c) {symbol}^(1/{letter})"
    plain = replace(plain, title=title.replace("-", "−"), x_label=x_label)
    return Collapse(critical, nu, scale, fit.misfit.value, rescaled(plain, family, sizes, fit))

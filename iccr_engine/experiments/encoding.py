"""The figures and fits of a random code under coherent errors."""

import math
from dataclasses import replace

import pandas as pd

from iccr_engine.ensembles import SIZED, USUAL
from iccr_engine.experiments import fits
from iccr_engine.experiments.figure_parts import Analysis, figure, last_layer
from iccr_engine.experiments.report import Figure, Finding
from iccr_engine.experiments.sample_curves import Curve, curves, families, groups
from iccr_engine.experiments.scaling import rescaled

_ALONG = "error_angle"
_FOOT = 0.01  # A fit starts where the largest N has this share of its greatest magic.
_FITTED_SIZES = 4


def _rising(family: list[Curve]) -> list[Curve]:
    """The curves up to the largest N's peak. Past it the error nears a Clifford, at any N."""
    x, mean = family[-1].x, family[-1].mean
    low, high = x[(mean >= _FOOT * mean.max()).argmax()], x[mean.argmax()]
    return [curve.only((low <= curve.x) & (curve.x <= high)) for curve in family]


def _sizes(family: list[Curve]) -> list[float]:
    return [curve.where["qubits"] for curve in family]


def _span(family: list[Curve]) -> str:
    return f"N = {_sizes(family)[0]} to {_sizes(family)[-1]}"


def _fits(rule: str, shown: Figure, shares: list[Curve], totals: list[Curve]) -> Analysis:
    """M₂ per logical qubit and M₂ itself must cross at one angle, as N grows without end."""
    rising = _rising(shares)
    large, small = rising[-_FITTED_SIZES:], rising[: len(rising) // 2 + 1]
    whole = _rising(totals)[-_FITTED_SIZES:]
    fit = fits.collapse(large, _sizes(large))
    findings: list[Finding] = [
        fit.critical.finding(f"{rule}: α_c/π, {_span(large)}"),
        fit.exponent.finding(f"{rule}: its exponent ν⊥"),
        fit.misfit.finding(f"{rule}: its reduced chi-squared"),
        fits.collapse(whole, _sizes(whole)).critical.finding(f"{rule}: α_c/π from the total M₂"),
    ]
    if len(rising) > _FITTED_SIZES:
        drifting = fits.collapse(small, _sizes(small)).critical
        findings.append(drifting.finding(f"{rule}: α_c/π, {_span(small)}"))
    named = replace(shown, title=f"{rule}: collapse", x_label="(α − α_c) N^(1/ν⊥) / π")
    return [] if fit.failure else [rescaled(named, large, _sizes(large), fit)], findings


def encode_decode(frame: pd.DataFrame) -> Analysis:
    frame = last_layer(frame)
    frame = frame.assign(**{key: USUAL[key] for key in (_ALONG, "postselect") if key not in frame})
    logical = frame["qubits"] - (frame["p"] * frame["qubits"]).round()
    frame = frame.assign(m2_logical=frame["m2"] / logical.where(logical > 0, math.nan))
    plain, collapses, findings = [], [], []
    for at, rows in reversed(list(groups(frame, ["postselect"]))):
        rule = "Postselected" if at["postselect"] else "Born rule"
        shares, totals = (curves(rows, column, _ALONG) for column in ("m2_logical", "m2"))
        plain.append(figure(rule, shares, "m2_logical", _ALONG))
        by_size = (families(each, {"qubits", "layer", *SIZED}) for each in (shares, totals))
        for share, total in zip(*by_size, strict=False):
            figures, found = _fits(rule, plain[-1], share, total)
            collapses += figures
            findings += found
    return plain + collapses, findings

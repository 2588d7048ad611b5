"""The figures and fits of the six experiments of arXiv:2405.06054."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from iccr_engine.ensembles import Solver, setting_columns
from iccr_engine.experiments import fits
from iccr_engine.experiments.figure_parts import (
    Analysis,
    figure,
    fit_line,
    last_layer,
    one_solver,
    plain_figure,
)
from iccr_engine.experiments.fits import Fitted
from iccr_engine.experiments.report import Figure, Finding, Series
from iccr_engine.experiments.sample_curves import SYMBOLS, Curve, Floats, curves, families, groups

CRITICAL_RATE = 0.16

_EXPONENTIAL_RANGE = (0.002, 0.04)  # Of m₂: past the first fall, and above the noise.
_EARLY_POINTS = 5  # A factor of 4 in time, at the usual spacing of layers.


def _exponential(x: Floats, rate: Fitted, scale: Fitted) -> Floats:
    return scale.value * np.exp(-rate.value * x)


def _logarithm(x: Floats, slope: Fitted, height: Fitted) -> Floats:
    return height.value - slope.value * np.log(x)


def _late(curve: Curve) -> Curve:
    """The last decade of time."""
    return curve.only(curve.x >= max(1, curve.where["depth"] / 10))


def _steepest(curve: Curve) -> Curve:
    """The fastest fall in ln t before the last decade. It comes later at a greater χ."""
    early = curve.only((curve.x > 0) & (curve.x <= curve.where["depth"] / 10))
    if len(early.x) <= _EARLY_POINTS:
        return early
    span = _EARLY_POINTS - 1
    slopes = (early.mean[span:] - early.mean[:-span]) / np.log(early.x[span:] / early.x[:-span])
    first = np.argmin(slopes)
    return early.only((early.x >= early.x[first]) & (early.x <= early.x[first + span]))


def _size_dependence(name: str, values: dict[Curve, Fitted]) -> list[Finding]:
    findings = []
    for family in families(list(values), {"qubits", "depth"}):
        small, large = family[0].where, family[-1].where
        if len(family) > 1:
            sizes = f"N = {large['qubits']} less N = {small['qubits']}, p = {small['p']:g}"
            change = values[family[-1]] - values[family[0]]
            findings.append(change.finding(f"{name} at {sizes}", "0: independent of N"))
    return findings


def _gap(rows: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """`rows`, each with its m₂ less that of the same trajectory and layer in `reference`."""
    circuit = [key for key in setting_columns(rows) if key not in Solver.__dataclass_fields__]
    keys = [*circuit, "trajectory", "layer"]
    other = reference[[*keys, "m2_density"]].drop_duplicates(keys)
    paired = rows.merge(other, on=keys, suffixes=("", "_reference"))
    return paired.assign(gap=paired["m2_density"] - paired["m2_density_reference"])


def vanishing_figure(
    title: str, frame: pd.DataFrame, column: str, symbol: str, claim: str
) -> tuple[Figure, list[Finding]]:
    """A density against p, and where its upper two thirds in p extrapolate to zero."""
    found, lines, findings = curves(frame, column, "p"), [], []
    for shade, curve in enumerate(found):
        near = curve.only(curve.x >= curve.x[-1] / 3)
        p_c, power, scale = fits.vanishing(near)
        law = partial(fits.vanishing_law, p_c=p_c.value, power=power.value, scale=scale.value)
        lines += fit_line(near, shade, law)
        suffix = f", {curve.label}" if len(found) > 1 else ""
        findings.append(p_c.finding(f"p_c from {symbol}{suffix}", claim))
    return figure(title, found, column, "p", fits=lines), findings


def phase_transition(frame: pd.DataFrame) -> Analysis:
    frame, claim = last_layer(frame), f"≈ {CRITICAL_RATE}"
    magic, from_magic = vanishing_figure(
        "Magic at the last layer", frame, "m2_density", "m₂", claim
    )
    count, from_count = vanishing_figure(
        "Nullity at the last layer", one_solver(frame), "count_density", "ν/N", claim
    )
    findings = from_count + from_magic
    low, high = frame["chi"].min(), frame["chi"].max()
    below = frame[frame["p"] < CRITICAL_RATE]
    if low < high:
        gain = _gap(below[below["chi"] == high], below[below["chi"] == low])
        name = f"m₂ at χ = {high:g} less χ = {low:g}, mean over p < {CRITICAL_RATE}"
        findings += [fits.average(c).finding(name, "> 0") for c in curves(gain, "gap", "p")]
    return [magic, count], findings


def fast_purification(frame: pd.DataFrame) -> Analysis:
    figures, findings = [], []
    for setting, rows in groups(frame, ["p"]):
        found, lines, rates = curves(rows, "m2_density", "layer"), [], {}
        if not found:
            continue
        # All sizes share the largest one's window, or their rates could not be compared.
        low, high = _EXPONENTIAL_RANGE
        window = found[-1].x[(found[-1].mean >= low) & (found[-1].mean <= high)]
        for shade, curve in enumerate(found):
            tail = curve.only(np.isin(curve.x, window))
            rates[curve], scale = fits.decay(tail, tail.x)
            lines += fit_line(tail, shade, partial(_exponential, rate=rates[curve], scale=scale))
            name = f"decay rate Γ, p = {setting['p']:g}, {curve.label}"
            findings.append(rates[curve].finding(name.removesuffix(", mean"), "m₂ ∼ exp(−Γt)"))
        findings += _size_dependence("Γ", rates)
        title = f"Magic at p = {setting['p']:g}"
        figures.append(figure(title, found, "m2_density", "layer", fits=lines, log="y"))
    return figures, findings


def _settled(curve: Curve) -> Curve:
    """From t = 2N on. Until the whole system has mixed, the fall is steeper and grows with N."""
    return curve.only(curve.x >= 2 * curve.where["qubits"])


def _loss_figure(slopes: dict[Curve, Fitted]) -> Figure:
    """The late change alone, which is too small to see beside the whole of M₂."""
    found: list[Curve] = []
    lines = []
    for curve, slope in slopes.items():
        if len((late := _settled(curve)).x):
            loss = replace(late, samples=late.samples - late.samples[:, :1])
            law = partial(_logarithm, slope=slope, height=fits.logarithm(loss)[1])
            lines += fit_line(loss, len(found), law)
            found.append(loss)
    return figure("Magic lost at long times", found, "m2_change", "layer", fits=lines, log="x")


def slow_purification(frame: pd.DataFrame) -> Analysis:
    fitted = {curve: fits.logarithm(_settled(curve)) for curve in curves(frame, "m2", "layer")}
    slopes = {curve: slope for curve, (slope, _) in fitted.items()}
    findings = [a.finding(f"slope A, {c.label}", "M₂ ≈ N − A ln t") for c, a in slopes.items()]
    findings += _size_dependence("A", slopes)
    for curve, (_, height) in fitted.items():
        per_qubit = height.map(partial(np.multiply, 1 / curve.where["qubits"]))
        findings.append(per_qubit.finding(f"intercept over N, {curve.label}", "1"))
    counts = curves(one_solver(frame), "nullity_bound", "layer")
    for curve in counts:
        slope, _ = fits.logarithm(_settled(curve))
        findings.append(slope.finding(f"slope of the count, {curve.label}"))
    return [
        figure("Magic", list(fitted), "m2", "layer", log="x"),
        _loss_figure(slopes),
        figure("Nullity", counts, "nullity_bound", "layer", log="x"),
    ], findings


def convergence(frame: pd.DataFrame) -> Analysis:
    frame = frame[frame["layer"] > 0]
    found: list[Curve] = []
    lines, findings = [], []
    for curve in curves(frame, "m2_density", "chi"):
        gain = replace(curve, x=curve.x[1:], samples=np.diff(curve.samples) / np.diff(curve.x))
        gain = gain.only(gain.counts > 0)
        power, scale = fits.decay(gain, np.log(gain.x))
        lines += fit_line(gain, len(found), partial(fits.power_law, power=power, scale=scale))
        found.append(gain)
        findings.append(power.map(np.negative).finding(f"power of χ, {curve.label}", "−2"))
    findings += [
        fits.average(gain).finding(f"mean δm₂/δχ, {gain.label}", "printed as < 0") for gain in found
    ]
    gains = figure("What more χ adds", found, "m2_gain", "chi", fits=lines, log="xy")
    return [gains, plain_figure("Magic against χ", frame, "m2_density", "chi")], findings


def against_tebd(frame: pd.DataFrame) -> Analysis:
    figures, findings = [], []
    for setting, rows in groups(frame, ["p"]):
        p = setting["p"]
        figures.append(plain_figure(f"Magic at p = {p:g}", rows, "m2_density", "layer"))
        later = rows[rows["layer"] > 0]
        gaps = _gap(later[later["method"] == "iccr"], later[later["method"] == "tebd"])
        figures.append(plain_figure(f"Less TEBD's, at p = {p:g}", gaps, "gap", "layer"))
        for curve in curves(gaps, "gap", "layer"):
            claim = "0" if np.isinf(curve.where["chi"]) else "≈ 0" if p > CRITICAL_RATE else "≤ 0"
            findings.append(
                fits.average(curve).finding(f"m₂ less TEBD's, p = {p:g}, {curve.label}", claim)
            )
    return figures, findings


def _fidelity_fits(curve: Curve, shade: int) -> tuple[list[Series], list[Finding]]:
    p, chi = curve.where["p"], curve.where["chi"]
    name = f"p = {p:g}, {curve.label}".replace("mean", f"{SYMBOLS['chi']} {chi:g}")
    if p > CRITICAL_RATE:
        level = fits.average(curve.only(curve.x == curve.x[-1])).map(np.exp)
        paper = (curve.where["qubits"], p) == (140, 0.22)
        claim = "" if not paper else "≈ 0.25" if chi == 1 else "→ 1 with χ"
        return [], [level.finding(f"final F, {name}", claim)]
    lines, findings = [], []
    stretches = ("early", _steepest(curve), "F ∼ 1/tᵃ"), ("late", _late(curve), "smaller")
    for when, part, claim in stretches:
        slope, height = fits.logarithm(part)
        lines += fit_line(part, shade, partial(_logarithm, slope=slope, height=height))
        findings.append(slope.finding(f"{when} power a, {name}", claim))
    return lines, findings


def fidelity(frame: pd.DataFrame) -> Analysis:
    figures, findings = [], []
    for setting, rows in reversed(list(groups(frame, ["p"]))):
        found, lines = curves(rows, "log_fidelity", "layer"), []
        for shade, curve in enumerate(found):
            more_lines, more_findings = _fidelity_fits(curve, shade)
            lines += more_lines
            findings += more_findings
        title = f"Fidelity at p = {setting['p']:g}"
        figures.append(figure(title, found, "log_fidelity", "layer", fits=lines, log="x"))
    return figures, findings

"""The figures and fits that set magic beside entanglement, reach and the exact state."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from iccr_engine.ensembles import SIZED, setting_columns
from iccr_engine.experiments import fits
from iccr_engine.experiments.figure_parts import (
    Analysis,
    figure,
    fit_line,
    last_layer,
    one_solver,
    plain_figure,
)
from iccr_engine.experiments.report import Finding
from iccr_engine.experiments.sample_curves import Curve, curves, families, groups

_CHAIN_EXPONENT = 1.24  # ν⊥, from the stored finite-size scaling.
_WITH_SIZE = {"qubits", "layer", *SIZED}


def _holding(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """A sweep may ask for an experiment's figures without its observables."""
    return frame.assign(**{column: np.nan for column in columns if column not in frame})


def _named(name: str, curve: Curve) -> str:
    return f"{name}, {curve.label}".removesuffix(", mean")


def _powers(name: str, curve: Curve) -> list[Finding]:
    """The power of N from the smallest size to the middle one, and from there to the largest."""
    ends = curve.only(np.isin(curve.x, curve.x[[0, (len(curve.x) - 1) // 2, -1]]))
    return [
        power.finding(_named(f"power of N in {name}, N = {small:g} to {large:g}", curve))
        for (small, large), power in zip(pairwise(ends.x), fits.local_powers(ends), strict=True)
    ]


def magic_against_entanglement(frame: pd.DataFrame) -> Analysis:
    """I₃ grows with N below the entanglement transition, and falls to 0 above it."""
    frame = _holding(last_layer(frame), "tripartite", "entanglement", "nullity", "nullity_trust")
    found, findings = curves(frame, "tripartite", "p"), []
    for family in families(found, _WITH_SIZE):
        values = [curve.values_only() for curve in family]
        sides = [curve.where["qubits"] for curve in family]
        free, held = fits.collapse(values, sides), fits.collapse(values, sides, _CHAIN_EXPONENT)
        findings += [
            free.critical.finding("p_c from I₃"),
            held.critical.finding(f"p_c from I₃, with ν⊥ held at {_CHAIN_EXPONENT}"),
            free.misfit.finding("reduced chi-squared of the collapse"),
        ]
    known = frame[frame["nullity_trust"] == "exact"]
    for _, rows in groups(known, ["qubits"]):
        for curve in _shares(rows, rows, "nullity", "nullity_bound"):
            findings.append(
                fits.ratio(curve).finding(f"true nullity over the count, {curve.label}")
            )
    return [
        figure("I₃ at the last layer", found, "tripartite", "p"),
        plain_figure("Entanglement at the last layer", frame, "entanglement", "p"),
        plain_figure("Magic at the last layer", frame, "m2", "p"),
        plain_figure("True nullity at the last layer", frame, "nullity", "p"),
    ], findings


def _shares(above: pd.DataFrame, below: pd.DataFrame, top: str, bottom: str) -> list[Curve]:
    """`top` beside `bottom` of the same trajectories, at one N, as a curve of two points."""
    keys = [key for key in setting_columns(above) if key not in ("chi", "branch_chi")]
    keys.append("trajectory")
    pairs = above[[*keys, top]].merge(below[[*keys, bottom]], on=keys, suffixes=("", " below"))
    samples = pairs.iloc[:, -2:].dropna().to_numpy(float)
    label = f"N = {above['qubits'].iloc[0]}"
    return [Curve(label, {}, np.arange(2.0), samples)] if len(samples) else []


def dilute_magic(frame: pd.DataFrame) -> Analysis:
    """In a phase whose magic does not grow with N, the local power of N falls to 0."""
    frame = last_layer(frame)
    counts, magic = (
        curves(rows, column, "qubits")
        for rows, column in ((one_solver(frame), "nullity_bound"), (frame, "m2"))
    )
    findings = [each for curve in counts for each in _powers("the count", curve)]
    findings += [each for curve in magic for each in _powers("M₂", curve)]
    return [
        figure("Magic against N", magic, "m2", "qubits", log="xy"),
        plain_figure("Its fidelity", frame, "log_fidelity", "qubits", log="x"),
        figure("Nullity against N", counts, "nullity_bound", "qubits", log="xy"),
        plain_figure("Nullity at the last layer", one_solver(frame), "nullity_bound", "p", log="y"),
    ], findings


def _last_magic(frame: pd.DataFrame) -> pd.DataFrame:
    """Each trajectory's last recorded row that has a reach, standing for its end."""
    rows = frame.dropna(subset="reach").sort_values("layer")
    rows = rows.drop_duplicates([*setting_columns(frame), "trajectory"], keep="last")
    return rows.assign(layer=rows["depth"], last_reach=rows["reach"])


def _mostly_magic(curve: Curve) -> Curve:
    return curve.only(2 * curve.counts >= len(curve.samples))


def how_magic_hides(frame: pd.DataFrame) -> Analysis:
    """Below p_c the least reach grows with time and with N. Above it, magic dies in plain view."""
    frame, size = _holding(frame, "reach"), frame["qubits"].max()
    largest = frame[(frame["qubits"] == size) & (frame["layer"] > 0)]
    found = [_mostly_magic(curve) for curve in curves(largest, "reach", "layer")]
    timed = figure(f"Reach over time, at N = {size}", found, "reach", "layer", log="xy")
    ending = " A curve ends where half the trajectories have lost their magic."
    found, lines, findings = curves(_last_magic(frame), "last_reach", "qubits"), [], []
    for shade, curve in enumerate(found):
        power, scale = fits.decay(curve, np.log(curve.x))
        lines += fit_line(curve, shade, partial(fits.power_law, power=power, scale=scale))
        end = fits.average(curve.only(curve.x == curve.x[-1]))
        findings += [
            power.map(np.negative).finding(_named("power of N in the reach", curve)),
            end.finding(_named(f"reach at N = {curve.x[-1]:g}", curve)),
        ]
    return [
        replace(timed, note=timed.note + ending),
        figure("Reach against N", found, "last_reach", "qubits", fits=lines, log="xy"),
        plain_figure(f"Nullity at N = {size}", one_solver(largest), "count_density", "layer", "x"),
    ], findings


def exact_magic(frame: pd.DataFrame) -> Analysis:
    """What share of the exact M₂ each χ finds, on the same circuits."""
    frame, figures, findings = last_layer(frame), [], []
    frame = frame[frame["method"] == "iccr"]
    for setting, at_p in groups(frame, ["p"]):
        where = f"p = {setting['p']:g}"
        figures.append(plain_figure(f"Magic at {where}", at_p, "m2_density", "qubits"))
        for _, rows in groups(at_p, ["qubits"]):
            exact = rows[np.isinf(rows["chi"])]
            if exact.empty:
                continue
            for curve in _shares(exact, exact, "m2_density", "count_density"):
                density = fits.average(curve.only(curve.x == 0))
                findings += [
                    density.finding(f"exact m₂, {where}, {curve.label}"),
                    fits.ratio(curve).finding(f"exact M₂ over the count, {where}, {curve.label}"),
                ]
            for chi, cut in groups(rows[np.isfinite(rows["chi"])], ["chi"]):
                for curve in _shares(cut, exact, "m2", "m2"):
                    name = f"share of the exact M₂ at χ = {chi['chi']:g}, {where}, {curve.label}"
                    findings.append(fits.ratio(curve).finding(name))
    return figures, findings

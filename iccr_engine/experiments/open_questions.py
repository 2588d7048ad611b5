"""The figures and fits of what the paper leaves open, and of a custom sweep."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from iccr_engine.ensembles import DETECTORS, SETTING_COLUMNS, observed_columns, setting_columns
from iccr_engine.experiments import fits
from iccr_engine.experiments.figure_parts import (
    Analysis,
    figure,
    last_layer,
    one_solver,
    plain_figure,
)
from iccr_engine.experiments.paper_figures import CRITICAL_RATE, vanishing_figure
from iccr_engine.experiments.sample_curves import Curve, curves, families
from iccr_engine.experiments.scaling import rescaled
from iccr_engine.renormalize import column_observable


def _side(curve: Curve) -> float:
    qubits = curve.where["qubits"]
    return math.sqrt(qubits) if curve.where["geometry"] == "square" else qubits


def finite_size_scaling(frame: pd.DataFrame) -> Analysis:
    """With the depth in proportion to the side L, the count is a function of (p − p_c) L^(1/ν⊥)."""
    frame = last_layer(frame)
    found = curves(one_solver(frame), "nullity_bound", "p")
    crossing = figure("Nullity at the last layer", found, "nullity_bound", "p")
    figures, findings = [crossing], []
    for family in families(found, {"qubits", "depth", "layer"}):
        sides = [_side(curve) for curve in family]
        fit = fits.collapse(family, sides)
        on_chain = family[0].where["geometry"] in ("ring", "open")
        findings += [
            fit.critical.finding("p_c", f"≈ {CRITICAL_RATE}" if on_chain else ""),
            fit.exponent.finding("correlation-length exponent ν⊥"),
            fit.misfit.finding("reduced chi-squared of the collapse"),
        ]
        if not fit.failure:
            named = replace(crossing, title="Data collapse", x_label="(p − p_c) L^(1/ν⊥)")
            figures.append(rescaled(named, family, sides, fit))
    return [*figures, plain_figure("Magic at the last layer", frame, "m2", "p")], findings


def all_to_all(frame: pd.DataFrame) -> Analysis:
    frame = last_layer(frame)
    count, findings = vanishing_figure(
        "Nullity at the last layer", one_solver(frame), "count_density", "ν/N", ""
    )
    return [plain_figure("Magic at the last layer", frame, "m2_density", "p"), count], findings


def t_gates(frame: pd.DataFrame) -> Analysis:
    frame = last_layer(frame)
    counts, findings = one_solver(frame), []
    for curve in curves(counts[counts["t_rate"] > 0], "count_density", "t_rate"):
        power = fits.decay(curve, np.log(curve.x))[0].map(np.negative)
        findings.append(power.finding(f"power of the T rate in ν/N, {curve.label}"))
    return [
        plain_figure("Magic at the last layer", frame, "m2_density", "p"),
        plain_figure("Nullity at the last layer", counts, "count_density", "p"),
        plain_figure("Fidelity at the last layer", frame, "log_fidelity", "p"),
    ], findings


def _longest_axis(frame: pd.DataFrame) -> str:
    """The numeric setting with the most values: p, the T rate or χ if one of them is an axis."""
    usual = [key for key in ("p", "t_rate", "chi") if is_numeric_dtype(frame[key])]
    others = [
        key
        for key in setting_columns(frame)
        if key not in (*SETTING_COLUMNS, "absorb_stabilizers") and is_numeric_dtype(frame[key])
    ]
    # A T rate such as "2/N" is no axis.
    by_size = frame if "circuit" in frame else frame[frame["qubits"] == frame["qubits"].min()]
    return max([*usual, *others], key=lambda key: by_size[key].nunique())


def custom(frame: pd.DataFrame) -> Analysis:
    """Each quantity over time, and at the last layer along the longest axis."""
    along, timed = _longest_axis(frame), (frame["layer"] < frame["depth"]).any()
    quantities = [
        ("Magic", frame, "m2_density"),
        ("Nullity", one_solver(frame), "count_density"),
        ("Fidelity", frame[frame["method"] == "iccr"], "log_fidelity"),
        *((column_observable(name).title, frame, name) for name in observed_columns(frame)),
        *([("Detectors", last_layer(frame), DETECTORS)] if DETECTORS in frame else []),
    ]
    figures = []
    for name, rows, column in quantities:
        if over_time := timed and column != DETECTORS:
            figures.append(plain_figure(f"{name} over time", rows, column, "layer"))
        if rows[along].nunique() > 1 or not over_time:
            alone = "p" if is_numeric_dtype(rows["p"]) and rows["p"].notna().any() else "layer"
            axis = along if rows[along].nunique() > 1 else alone
            figures.append(
                plain_figure(f"{name} at the last layer", last_layer(rows), column, axis)
            )
    return figures, []

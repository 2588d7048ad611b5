"""The pieces from which each experiment builds its figures."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from iccr_engine.ensembles import AXES, DETECTORS, WEIGHT
from iccr_engine.experiments.report import Figure, Finding, Series
from iccr_engine.experiments.sample_curves import Curve, Floats, curves, rounded
from iccr_engine.renormalize import TRUNCATED_STATE, column_observable
from iccr_engine.settings import Choice

Analysis: TypeAlias = tuple[list[Figure], list[Finding]]

MAX_SERIES = 12

_M2_NOTE = f"M₂ is of {TRUNCATED_STATE}, sampled where its blocks are large."
_COUNT_NOTE = "The count is an upper bound on the nullity, and does not depend on χ."
_QUANTITIES = {
    "m2": ("M₂ (bits)", _M2_NOTE),
    "m2_density": ("m₂ = M₂/N (bits)", _M2_NOTE),
    "m2_logical": ("M₂ per logical qubit (bits)", _M2_NOTE),
    "m2_gain": ("δm₂/δχ (bits)", "Differences between neighbouring χ on the same outcomes."),
    "m2_change": ("change in M₂ (bits)", "Of the truncated state, since the first t ≥ 2N."),
    "gap": ("m₂ less TEBD's (bits)", "Both follow the same outcomes. TEBD's M₂ is sampled."),
    "nullity_bound": ("upper bound on the nullity ν", _COUNT_NOTE),
    "count_density": ("upper bound on ν/N", _COUNT_NOTE),
    "log_fidelity": ("ln F", "F = ∏ fₙ is a guide, not the overlap with the exact state."),
    "last_reach": (
        "least reach of the last magic (qubits)",
        "From the tableau alone, at each trajectory's last recorded layer with any magic.",
    ),
    DETECTORS: ("detectors fired", "In the whole trajectory, against a run without noise."),
}
_BOUND_NOTE = " A mean that takes in an upper bound is marked as one."


def with_densities(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(
        m2_density=frame["m2"] / frame["qubits"],
        count_density=frame["nullity_bound"] / frame["qubits"],
    )


def with_forcing_noted(shown: Figure, frame: pd.DataFrame) -> Figure:
    """Says so if the rows are of circuits that postselect."""
    is_weighted = WEIGHT in frame and frame[WEIGHT].lt(0).any()
    wheres = [each.where for each in shown.series] or [{}]
    if not any(where.get("postselect", is_weighted) for where in wheres):
        return shown
    note = "Postselected outcomes are forced, and the means are not weighted by their probability."
    return replace(shown, note=f"{shown.note} {note}".lstrip())


def last_layer(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[frame["layer"] == frame["depth"]]


def one_solver(frame: pd.DataFrame) -> pd.DataFrame:
    """For the count, which every solver but TEBD gives alike."""
    frame = frame[frame["method"] != "tebd"]
    for key in ("method", "chi", "refine", "ties"):
        if key in frame:
            frame = frame[frame[key] == frame[key].min()]
    return frame


def fit_line(curve: Curve, shade: int, law: Callable[[Floats], Floats]) -> list[Series]:
    """The fitted `law` across the curve's range, or nothing if the fit had too few data."""
    if len(curve.x) < 2 or not math.isfinite(law(curve.x)[0]):
        return []
    x = np.linspace(curve.x[0], curve.x[-1], 25)
    return [Series(f"fit, {curve.label}", rounded(x), rounded(law(x)), shade=shade, fitted=True)]


def _label_and_note(column: str) -> tuple[str, str]:
    observable = column_observable(column)
    return _QUANTITIES.get(column, (observable.axis_label, observable.note))


def quantity_label(column: str) -> str:
    return _label_and_note(column)[0]


def axis_label(along: str) -> str:
    setting = AXES.get(along.removeprefix("given_"))
    if setting is None or isinstance(setting, Choice):
        return "layer t" if along == "layer" else along
    label = re.sub(r"^[A-Z][a-z]", lambda start: start[0].lower(), setting.label)
    return f"{label} ({setting.unit})" if setting.unit else label


def figure(
    title: str,
    found: list[Curve],
    column: str,
    along: str,
    *,
    fits: Iterable[Series] = (),
    log: str = "",
) -> Figure:
    """`log` holds the letters of the logarithmic axes."""
    note = _label_and_note(column)[1]
    if column in ("nullity_bound", "count_density") and any(
        curve.where.get("absorb_stabilizers") for curve in found
    ):
        note = "The count is an upper bound on the nullity, lower where stabilizers are absorbed."
    if found and all(curve.where.get("chi") == math.inf for curve in found):
        note = note.replace(TRUNCATED_STATE, "the exact state")
    if len(found) > MAX_SERIES:
        note += f" Only the first {MAX_SERIES} of {len(found)} curves are drawn."
    series = [curve.series(shade) for shade, curve in enumerate(found[:MAX_SERIES])]
    series += [line for line in fits if line.shade < MAX_SERIES]
    note += _BOUND_NOTE * any(each.bound for each in series)
    labels = axis_label(along), quantity_label(column)
    return Figure(title, *labels, along, tuple(series), note, "x" in log, "y" in log)


def plain_figure(title: str, frame: pd.DataFrame, column: str, along: str, log: str = "") -> Figure:
    return figure(title, curves(frame, column, along), column, along, log=log)

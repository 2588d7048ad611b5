"""Figures on axes that a person chooses: any quantity against any setting."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import pandas as pd

from iccr_engine.ensembles import SIZED, load_results, setting_columns
from iccr_engine.experiments.figure_parts import (
    axis_label,
    figure,
    last_layer,
    quantity_label,
    with_densities,
    with_forcing_noted,
)
from iccr_engine.experiments.report import Figure, Report, Series
from iccr_engine.experiments.sample_curves import DERIVED, Curve, curves
from iccr_engine.renormalize import TRUNCATED_STATE

_REQUIRED = ("qubits", "depth", "trajectory", "layer", "m2", "nullity_bound", "log_fidelity")
_NOT_QUANTITIES = (
    "trajectory",
    "trajectory_seed",
    "layer",
    "m2_error",
    "boundary",
    "circuit_digest",
)
_UNTRUNCATED = ("nullity_bound", "count_density", "reach", "log_fidelity")
_TRUST_ENDINGS = ("_trust", "_error", "_low", "_high")


@dataclass(frozen=True)
class Choices:
    """`x` and `by` map the settings that vary to their labels. `y` holds the quantities' labels."""

    x: dict[str, str]
    y: tuple[str, ...]
    by: dict[str, str]


def _settings(frame: pd.DataFrame) -> list[str]:
    return [*(key for key in setting_columns(frame) if key not in DERIVED), "layer"]


def _is_number(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iuf"


def _check(role: str, name: Any, known: Iterable[str]) -> None:
    if name not in (known := list(known)):
        close = get_close_matches(str(name), known, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
        raise ValueError(f"{name!r} cannot be {role}; {hint}")


def _ordered(frame: pd.DataFrame, column: str, x: str, by: str | None) -> list[Curve]:
    found = curves(frame if "layer" in (x, by) else last_layer(frame), column, x)
    # The depth and the T rate may follow the size along a curve, and then name no group.
    if by and all(by in curve.where for curve in found):
        ranks = {value: k for k, value in enumerate(frame[by].sort_values().unique().tolist())}
        found.sort(key=lambda curve: ranks.get(curve.where[by], len(ranks)))
    return found


def _title(x: str, by: str | None) -> str:
    return "Means" if "layer" in (x, by) else "Means at the last layer"


def checked_rows(results: object, x: str, y: str, size: str = "qubits") -> pd.DataFrame:
    """Rows of `load_results`, or a folder's, with their densities, if they have these columns."""
    if not isinstance(results, pd.DataFrame | str | os.PathLike):
        raise ValueError(f"expected a sweep's results or its folder, not {type(results).__name__}")
    frame = results if isinstance(results, pd.DataFrame) else load_results(results)
    if missing := [key for key in _REQUIRED if key not in frame]:
        raise ValueError(f"these are not a sweep's results: they lack {', '.join(missing)}")
    if frame.empty:
        raise ValueError("these results have no rows")
    if twice := frame.duplicated([*setting_columns(frame), "trajectory", "layer"]).sum():
        raise ValueError(
            f"{twice:,} of these {len(frame):,} rows are duplicated: they repeat a trajectory and "
            "layer at the same settings. Keep one of each, or give each sweep its own seed"
        )
    frame, settings = with_densities(frame), _settings(frame)
    _check("x, which is a numeric setting", x, (key for key in settings if _is_number(frame[key])))
    numbers = (key for key in frame if key not in settings and frame[key].dtype.kind in "iufb")
    _check("y, which is a numeric result", y, map(str, numbers))
    _check("size, which is a numeric column", size, (str(k) for k in frame if _is_number(frame[k])))
    return frame


def is_truncated(frame: pd.DataFrame, y: str) -> bool:
    return y not in _UNTRUNCATED and bool((frame["log_fidelity"] < 0).any())


def quantity_figure(frame: pd.DataFrame, x: str, y: str) -> Figure:
    """The labels and the note of the column `y` along `x`, with no title and no series yet."""
    shown = with_forcing_noted(figure("", [], y, x), frame)
    if "chi" in frame and frame["chi"].eq(math.inf).all():
        return replace(shown, note=shown.note.replace(TRUNCATED_STATE, "the exact state"))
    return shown


def chosen_figure(results: object, x: str, y: str, by: str | None) -> Figure:
    """The means of the column `y` along the setting `x`, with the curves in the order of `by`.

    Only the last layer counts, unless `x` or `by` is "layer".
    """
    frame = checked_rows(results, x, y)
    if by is not None:
        _check("by, which is a setting", by, _settings(frame))
    if not (found := _ordered(frame, y, x, by)):
        raise ValueError(f"these results have no finite {y} at a finite {x}, so nothing to draw")
    series = tuple(curve.series(shade) for shade, curve in enumerate(found))
    title = _title(x, by) + (" (truncated)" if is_truncated(frame, y) else "")
    return replace(quantity_figure(frame, x, y), title=title, series=series)


class MeanSource:
    """What a report's figures can be redrawn from: its `rows`, or else its own means."""

    def __init__(self, report: Report, rows: pd.DataFrame | None) -> None:
        self._report = report
        self._rows = None if rows is None else with_densities(rows)

    @cached_property
    def _columns(self) -> dict[str, str]:
        """The rows' quantities, by their labels."""
        if (rows := self._rows) is None:
            return {}
        skipped = {*setting_columns(rows), *_NOT_QUANTITIES}
        names = (str(key) for key in rows if key not in skipped and _is_number(rows[key]))
        return {
            quantity_label(name): name
            for name in names
            if rows[name].notna().any() and not name.endswith(_TRUST_ENDINGS)
        }

    def _points(self, y: str | None) -> tuple[pd.DataFrame, list[tuple[Series, int]]]:
        """The report's means of a quantity, as a table with one trajectory that numbers them."""
        settings, points = [], []
        for each in self._report.figures:
            for number, series in enumerate(each.series if y in (None, each.y_label) else ()):
                settings += [each.selection(number, k) for k in range(len(series.at))]
                points += [(series, k) for k in range(len(series.at))]
        table = pd.DataFrame(settings).drop_duplicates()
        layers = table.pop("layer")
        return table.assign(trajectory=0, layer=layers, point=table.index.astype(float)), points

    @cached_property
    def choices(self) -> Choices:
        table = self._points(None)[0] if self._rows is None else self._rows
        varying = [key for key in _settings(table) if table[key].nunique() > 1]
        if "qubits" in varying:  # What only follows N, as a depth of 2N does, is no axis.
            sizes = table.groupby("qubits")
            followers = [key for key in (*SIZED, "layer") if key in varying]
            varying = [k for k in varying if k not in followers or sizes[k].nunique().max() > 1]
        labels = [*(each.y_label for each in self._report.figures), *self._columns]
        return Choices(
            {key: axis_label(key) for key in varying if _is_number(table[key])},
            tuple(dict.fromkeys(labels)),
            {key: axis_label(key) for key in varying},
        )

    def figure(self, x: str, y: str, by: str | None) -> Figure:
        """`y` is one of `choices.y`."""
        _check("y", y, self.choices.y)
        if self._rows is not None and y in self._columns:
            return chosen_figure(self._rows, x, self._columns[y], by)
        table, points = self._points(y)
        _check("x", x, (key for key in _settings(table) if _is_number(table[key])))
        if not (found := _ordered(table, "point", x, by)):
            raise ValueError(f"this result has no means of {y} along {x}")
        series = tuple(
            _gathered(curve, shade, [points[int(number)] for number in curve.mean])
            for shade, curve in enumerate(found)
        )
        note = next(each.note for each in self._report.figures if each.y_label == y)
        return Figure(_title(x, by), axis_label(x), y, x, series, note)


def _gathered(curve: Curve, shade: int, points: list[tuple[Series, int]]) -> Series:
    """The series that passes through these points of other series."""
    bound = tuple(bool(each.bound and each.bound[k]) for each, k in points)
    return replace(
        curve.series(shade),
        y=tuple(each.y[k] for each, k in points),
        error=tuple(each.error[k] for each, k in points),
        counts=tuple(each.counts[k] for each, k in points),
        bound=bound if any(bound) else (),
        low=tuple((each.low or each.y)[k] for each, k in points) if any(bound) else (),
    )

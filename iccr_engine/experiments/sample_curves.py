"""From a table of results to curves that keep every trajectory, for errors and the bootstrap."""

import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iccr_engine.circuits import Stream
from iccr_engine.experiments.report import Series

Floats: TypeAlias = NDArray[np.float64]

RESAMPLES = 200

# Within one sweep, `branch_chi` and `samples` follow from these.
SYMBOLS = {
    "method": "",
    "geometry": "",
    "initial": "from",
    "qubits": "N =",
    "depth": "T =",
    "p": "p =",
    "t_rate": "T rate",
    "seed": "seed",
    "chi": "χ =",
    "refine": "refine =",
    "layer": "t =",
}
_METHODS = {"iccr": "ICCR", "tebd": "TEBD", "count": "count"}


@dataclass(frozen=True, eq=False)
class Curve:
    """`samples[k, j]` is trajectory k's value at `x[j]`, or NaN if that has not arrived.

    If `paired`, trajectory k is one circuit at every x, as it is along time and χ.
    """

    label: str
    where: dict[str, Any]
    x: Floats
    samples: Floats
    paired: bool = True

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        return np.isfinite(self.samples).sum(axis=0)

    @cached_property
    def mean(self) -> Floats:
        return np.nansum(self.samples, axis=0) / self.counts

    @cached_property
    def error(self) -> Floats:
        """The standard error of the mean; NaN from a single trajectory."""
        squares = np.nansum((self.samples - self.mean) ** 2, axis=0)
        return np.sqrt(squares / np.where(self.counts > 1, self.counts * (self.counts - 1), np.nan))

    @cached_property
    def resampled(self) -> Floats:
        """The means of `RESAMPLES` bootstrap draws.

        A paired curve is drawn by whole trajectories, which keeps the correlation between its
        points. Otherwise each point is drawn on its own, which gives steadier errors.
        """
        stream, size = Stream(zlib.crc32(self.label.encode()), 0), len(self.samples)
        sums, counts = np.empty((2, RESAMPLES, len(self.x)))
        for together in [slice(None)] if self.paired else range(len(self.x)):
            draws = stream.below(size, RESAMPLES * size).reshape(-1, size)
            weights = np.array([np.bincount(row, minlength=size) for row in draws])
            values = self.samples[:, together]
            sums[:, together] = weights @ np.nan_to_num(values)
            counts[:, together] = weights @ np.isfinite(values).astype(float)
        means = sums / np.maximum(counts, 1)
        # The plain bootstrap's variance is low by (n − 1)/n, which shows with few trajectories.
        widen = np.sqrt(self.counts / np.maximum(self.counts - 1, 1))
        return self.mean + np.where(counts > 0, means - self.mean, 0) * widen

    def only(self, keep: NDArray[np.bool_]) -> "Curve":
        return replace(self, x=self.x[keep], samples=self.samples[:, keep])

    def series(self, shade: int, x: Floats | None = None) -> Series:
        shown = rounded(self.x if x is None else x), rounded(self.mean), rounded(self.error)
        counts, at = tuple(self.counts.tolist()), tuple(self.x.tolist())
        return Series(self.label, *shown, counts, at, self.where, shade)


def rounded(values: Iterable[float]) -> tuple[float, ...]:
    return tuple(float(f"{value:.6g}") for value in values)


def describe(settings: dict[str, Any]) -> str:
    """As in "N = 140, χ = 4"."""
    words = []
    for key, value in settings.items():
        if key == "method":
            value = _METHODS[value]
        elif key == "chi" and settings.get("method", "iccr") != "iccr":
            continue
        elif isinstance(value, float):
            value = "∞" if math.isinf(value) else f"{value:g}"
        words.append(f"{SYMBOLS[key]} {value}".strip())
    return ", ".join(words)


def groups(frame: pd.DataFrame, keys: list[str]) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """The rows for each combination of `keys`, with that combination as plain Python values."""
    for values, rows in frame.groupby(keys):
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        yield dict(zip(keys, plain, strict=True)), rows


def _telling(frame: pd.DataFrame, keys: list[str]) -> list[str]:
    """The keys that a label needs: not the constant ones, nor those that follow from others."""
    points, distinct = frame[keys].drop_duplicates(), 1
    needed: list[str] = []
    for key in keys:
        if (count := len(points[[*needed, key]].drop_duplicates())) > distinct:
            needed, distinct = [*needed, key], count
    return needed


def curves(frame: pd.DataFrame, column: str, along: str) -> list[Curve]:
    """`column` against `along`: one curve for each combination of all the other settings.

    So no mean ever mixes settings, whatever axes a sweep has.
    """
    frame = frame[np.isfinite(frame[column]) & np.isfinite(frame[along])]
    keys = [key for key in SYMBOLS if key != along]
    telling = _telling(frame, keys)
    found = []
    for where, rows in groups(frame, keys):
        table = rows.pivot(index="trajectory", columns=along, values=column)
        label = describe({key: where[key] for key in telling}) or "mean"
        x, samples = table.columns.to_numpy(float), table.to_numpy(float)
        found.append(Curve(label, where, x, samples, paired=along in ("layer", "chi")))
    return found


def families(found: list[Curve], differing: set[str]) -> list[list[Curve]]:
    """Gathers the curves that agree in every setting but those in `differing`."""
    gathered: dict[tuple[Any, ...], list[Curve]] = {}
    for curve in found:
        key = tuple(value for name, value in curve.where.items() if name not in differing)
        gathered.setdefault(key, []).append(curve)
    return list(gathered.values())

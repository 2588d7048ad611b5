"""From a table of results to curves that keep every trajectory, for errors and the bootstrap."""

import math
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from iccr_engine.circuits import Stream
from iccr_engine.ensembles import SIZE_COLUMNS, SIZED, SOLVER_AXES, setting_columns
from iccr_engine.experiments.report import Series

Floats: TypeAlias = NDArray[np.float64]

RESAMPLES = 200

# In the order of a label. Any other setting reads as "name = value".
SYMBOLS = {
    "method": "",
    "model": "",
    "geometry": "",
    "initial": "from",
    "qubits": "N =",
    "depth": "T =",
    "p": "p =",
    "t_rate": "T rate",
    "seed": "seed",
    "chi": "χ =",
    "refine": "refine =",
    "given_qubits": "N =",
    "given_depth": "T =",
    "layer": "t =",
}
DERIVED = ("branch_chi", "samples")  # Within one sweep, they follow from the other settings.
_METHODS = {"iccr": "ICCR", "tebd": "TEBD", "count": "count"}


@dataclass(frozen=True, eq=False)
class Curve:
    """`samples[k, j]` is trajectory k's value at `x[j]`, or NaN if that has not arrived.

    If `paired`, trajectory k is one circuit at every x, as it is along time and χ. `also`
    has the settings that change with x. Where `bound[j]`, some samples are only upper bounds, and
    `low[j]` is the mean of the lower ones.
    """

    label: str
    where: dict[str, Any]
    x: Floats
    samples: Floats
    paired: bool = True
    also: tuple[dict[str, Any], ...] = ()
    bound: NDArray[np.bool_] | None = None
    low: Floats | None = None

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
        bound = None if self.bound is None else self.bound[keep]
        low = None if self.low is None else self.low[keep]
        also = tuple(compress(self.also, keep))
        return replace(
            self, x=self.x[keep], samples=self.samples[:, keep], also=also, bound=bound, low=low
        )

    def values_only(self) -> "Curve":
        """Without the points whose mean is only a bound, which no fit may take for values."""
        return self if self.bound is None else self.only(~self.bound)

    def series(self, shade: int, x: Floats | None = None) -> Series:
        shown = rounded(self.x if x is None else x), rounded(self.mean), rounded(self.error)
        counts, at = tuple(self.counts.tolist()), tuple(self.x.tolist())
        series = Series(self.label, *shown, counts, at, self.where, shade, also=self.also)
        if self.bound is None or self.low is None or not self.bound.any():
            return series
        return replace(series, bound=tuple(self.bound.tolist()), low=rounded(self.low))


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
        words.append(f"{SYMBOLS.get(key, f'{key} =')} {value}".strip())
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


def _constants(rows: pd.DataFrame, keys: Iterable[str]) -> dict[str, Any]:
    """Those of `keys` that have one value in all the rows."""
    values = {key: rows[key].unique().tolist() for key in keys}
    return {key: each[0] for key, each in values.items() if len(each) == 1}


def _followers(frame: pd.DataFrame, keys: list[str], along: str) -> list[str]:
    """The keys that must not split a curve, because they change with x or with the trajectory."""
    ends = ["layer"] * ("depth" in frame and bool(frame["layer"].eq(frame["depth"]).all()))
    # The size of a circuit of one's own is a result: its settings are in other columns.
    found = [*SIZE_COLUMNS, *ends] if "circuit" in frame else []
    if along in ("qubits", "given_qubits") or (found and along not in ("layer", "p", *SOLVER_AXES)):
        by_size = frame.groupby(along)
        found += [
            key
            for key in keys
            if key not in (*SOLVER_AXES, "method", "seed")
            and (found or key in (*SIZED, *ends))
            and frame[key].nunique() > 1 == by_size[key].nunique().max()
        ]
    return [key for key in keys if key in found]


def _shortest(low: float, high: float) -> float:
    """The number between these with the fewest digits."""
    middle = (low + high) / 2
    shorter = (float(f"{middle:.{digits}g}") for digits in range(1, 12))
    return next((each for each in shorter if low < each < high), middle)


def _common_power(frame: pd.DataFrame, key: str) -> tuple[float, pd.Series] | None:
    """The power of N that all of a key's values follow, if there is one, and each row's factor."""
    by_size = frame.groupby("qubits")[key]
    distinct = by_size.unique()
    if len(distinct) < 2 or distinct.map(len).nunique() > 1 or by_size.max().min() <= 0:
        return None
    sizes, table = distinct.index.to_numpy(float), np.sort(np.stack(distinct.tolist()))
    slope = math.log(table[-1, -1] / table[0, -1], sizes[-1] / sizes[0])
    rounding = 1e-11 if key == "t_rate" else 0.5
    for power in (round(slope * parts) / parts for parts in (1, 2, 4, 10, 100, 1000)):
        scale = sizes[:, None] ** power
        low, high = ((table - rounding) / scale).max(0), ((table + rounding) / scale).min(0)
        if (low <= high).all():
            factors = np.array(list(map(_shortest, low, high)))
            ranks = by_size.rank(method="dense").to_numpy(int) - 1
            return power, pd.Series(factors[ranks], frame.index)
    return None


def _in_proportion(frame: pd.DataFrame, keys: list[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """Columns such as T/N, for keys that have several values at each N and follow it even so."""
    scaled = {"depth": ("T", 1.0), "layer": ("t", 1.0), "t_rate": ("T rate", -1.0)}
    names = {}
    for key in filter(scaled.__contains__, keys):
        symbol, usual = scaled[key]
        # The usual power also serves where only some values follow it, or some have not arrived.
        power, values = _common_power(frame, key) or (
            usual,
            (frame[key] / frame["qubits"].astype(float) ** usual).round(6),
        )
        if values.nunique() < frame[key].nunique():
            name = f"{symbol}{'/' if power > 0 else ' × '}N^{abs(power):g}".removesuffix("^1")
            frame, names[key] = frame.assign(**{name: values}), name
    return frame, names


def _trust(rows: pd.DataFrame, column: str, along: str) -> dict[str, Any]:
    if f"{column}_trust" not in rows:
        return {}
    bound = rows[f"{column}_trust"].eq("bound")
    low = rows[column].mask(bound, rows.get(f"{column}_low", math.nan))
    return {
        "bound": bound.groupby(rows[along]).any().to_numpy(bool),
        "low": low.groupby(rows[along]).agg(lambda each: each.mean(skipna=False)).to_numpy(float),
    }


def curves(frame: pd.DataFrame, column: str, along: str) -> list[Curve]:
    """`column` against `along`: one curve for each combination of all the other settings.

    So no mean ever mixes settings, whatever axes a sweep has. Along N, a depth such as "2N" and a
    T rate such as "2/N" count as one setting.
    """
    frame = frame[np.isfinite(frame[column]) & np.isfinite(frame[along])]
    if frame.empty:
        return []
    used = [key for key in setting_columns(frame) if frame[key].notna().any()]
    ordered = dict.fromkeys([*(key for key in SYMBOLS if key in used), *used, "layer"])
    keys = [key for key in ordered if key not in (along, *DERIVED)]
    followers = _followers(frame, keys, along)
    keys = [key for key in keys if key not in followers]
    if along == "qubits":
        frame, names = _in_proportion(frame, keys)
        keys, followers = [names.get(key, key) for key in keys], [*followers, *names]
    telling = _telling(frame, keys)
    found = []
    for setting, rows in groups(frame, keys):
        if rows.duplicated(["trajectory", along]).any():
            raise ValueError(f"{along} is not a setting of this sweep, so no mean runs along it")
        table = rows.pivot(index="trajectory", columns=along, values=column)
        label = describe({key: setting[key] for key in telling}) or "mean"
        where = {key: value for key, value in setting.items() if key in ordered}
        where |= _constants(rows, followers)
        changing = [key for key in followers if key not in where]
        also = tuple(_constants(at, changing) for _, at in rows.groupby(along)) if changing else ()
        x, samples = table.columns.to_numpy(float), table.to_numpy(float)
        paired = along in ("layer", *SOLVER_AXES)
        found.append(Curve(label, where, x, samples, paired, also, **_trust(rows, column, along)))
    return found


def families(found: list[Curve], differing: set[str]) -> list[list[Curve]]:
    """Gathers the curves that agree in every setting but those in `differing`."""
    gathered: dict[tuple[Any, ...], list[Curve]] = {}
    for curve in found:
        key = tuple(value for name, value in curve.where.items() if name not in differing)
        gathered.setdefault(key, []).append(curve)
    return list(gathered.values())

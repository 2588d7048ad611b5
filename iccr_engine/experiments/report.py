"""What a sweep shows: figures of means with their errors, and fitted findings. Plain data."""

import csv
import io
import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from iccr_engine.ensembles import as_text

FORMAT = "iccr-report"
VERSION = 2
REPORT_FILE = "report.json"

# What version 2 added to a series. A report that uses none of it is written as version 1.
_NEWER = ("bound", "low", "also")
# Stored reports may have these older labels.
_RELABELLED = {
    "ν (the paper's count)": "upper bound on the nullity ν",
    "ν/N (the paper's count)": "upper bound on ν/N",
}


@dataclass(frozen=True)
class Series:
    """Means over `counts` trajectories, with their standard errors; or a `fitted` line.

    Point k averages the results that match `where` and have `at[k]` in the figure's column
    `along`, and that match `also[k]` if other settings follow that column. `shade` numbers the
    colour, which a fit shares with its data.

    Where `bound[k]`, some of those results are upper bounds, and so is `y[k]`. `low[k]` is then
    the mean of their lower bounds, or NaN. Both are empty in a series with no bounds.
    """

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    error: tuple[float, ...] = ()
    counts: tuple[int, ...] = ()
    at: tuple[float, ...] = ()
    where: dict[str, Any] = field(default_factory=dict)
    shade: int = 0
    fitted: bool = False
    bound: tuple[bool, ...] = ()
    low: tuple[float, ...] = ()
    also: tuple[dict[str, Any], ...] = ()


@dataclass(frozen=True)
class Figure:
    """`note` says how far to trust the figures."""

    title: str
    x_label: str
    y_label: str
    along: str
    series: tuple[Series, ...]
    note: str = ""
    log_x: bool = False
    log_y: bool = False

    def draws(self, series: Series, k: int) -> bool:
        """On a log axis, a mean that is lost in its error would only stretch the axis."""
        lost = series.y[k] <= max(1e-12, series.error[k] / 3)
        return not ((self.log_x and series.x[k] <= 0) or (self.log_y and lost))

    def selection(self, series: int, point: int) -> dict[str, Any]:
        """The values of the result columns that lie behind a point."""
        chosen = self.series[series]
        also = chosen.also[point] if chosen.also else {}
        return {**chosen.where, self.along: chosen.at[point], **also}


@dataclass(frozen=True)
class Finding:
    """A fitted value with its one-sigma bootstrap error, beside what is claimed for it."""

    name: str
    value: float
    error: float
    claim: str = ""

    @property
    def text(self) -> str:
        if not (math.isfinite(self.value) and math.isfinite(self.error)):
            return "too few data"
        if self.error < 1e-6:
            return f"{round(self.value, 6):zg} (to 10⁻⁶)".replace("-", "−")
        digits = max(0, -math.floor(math.log10(self.error / 3)))
        return f"{self.value:z.{digits}f} ± {self.error:.{digits}f}".replace("-", "−")


@dataclass(frozen=True)
class Report:
    """`size` says in one line what was averaged. `trajectories` counts them over the whole grid."""

    size: str
    trajectories: int = 0
    figures: tuple[Figure, ...] = ()
    findings: tuple[Finding, ...] = ()


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity: they become null and "inf"."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "inf"
    return value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _restored(item) for key, item in value.items()}
    if isinstance(value, list):
        return tuple(map(_restored, value))
    if isinstance(value, str):
        return math.inf if value == "inf" else _RELABELLED.get(value, value)
    return math.nan if value is None else value


def format_report(report: Report) -> str:
    content = {"format": FORMAT, "version": 1, **_plain(asdict(report))}
    for series in (each for figure in content["figures"] for each in figure["series"]):
        for key in _NEWER:
            if series[key]:
                content["version"] = VERSION
            else:
                del series[key]
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")) + "\n"


def read_report(folder: Path) -> Report:
    path = folder / REPORT_FILE
    try:
        content = _restored(json.loads(path.read_text(encoding="utf-8")))
        if content["format"] != FORMAT or content["version"] not in range(1, VERSION + 1):
            raise ValueError("another format")
        figures = tuple(
            Figure(**{**figure, "series": tuple(Series(**each) for each in figure["series"])})
            for figure in content["figures"]
        )
        findings = tuple(Finding(**each) for each in content["findings"])
        return Report(content["size"], content["trajectories"], figures, findings)
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a sweep's report of version 1 to {VERSION}") from error


def averages_csv(report: Report) -> str:
    """Every plotted mean, one a row. If any is a bound, two more columns say which."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    means = [(f, each) for f in report.figures for each in f.series if not each.fitted]
    bounds = any(each.bound for _, each in means)
    header = ["figure", "series", "x_label", "x", "y_label", "y", "error", "trajectories"]
    writer.writerow(header + ["y_is_upper_bound", "y_low"] * bounds)
    for figure, each in means:
        for k, (x, y) in enumerate(zip(each.x, each.y, strict=True)):
            row = [figure.title, each.label, figure.x_label, x, figure.y_label, y]
            row += [each.error[k], each.counts[k]]
            if bounds:
                row += [True, each.low[k]] if each.bound and each.bound[k] else [False, math.nan]
            writer.writerow(map(_cell, row))
    return text.getvalue()


def _cell(value: Any) -> Any:
    return as_text(value) if isinstance(value, str) else "" if math.isnan(value) else value

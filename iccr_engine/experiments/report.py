"""What a sweep shows: figures of means with their errors, and fitted findings. Plain data."""

import csv
import io
import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT = "iccr-report"
VERSION = 1
REPORT_FILE = "report.json"


@dataclass(frozen=True)
class Series:
    """Means over `counts` trajectories, with their standard errors; or a `fitted` line.

    Point k averages the results that match `where` and have `at[k]` in the figure's column
    `along`. `shade` numbers the colour, which a fit shares with its data.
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

    def selection(self, series: int, point: int) -> dict[str, Any]:
        """The values of the result columns that lie behind a point."""
        return {**self.series[series].where, self.along: self.series[series].at[point]}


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
    return math.nan if value is None else math.inf if value == "inf" else value


def format_report(report: Report) -> str:
    content = {"format": FORMAT, "version": VERSION, **_plain(asdict(report))}
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")) + "\n"


def read_report(folder: Path) -> Report:
    path = folder / REPORT_FILE
    try:
        content = _restored(json.loads(path.read_text(encoding="utf-8")))
        if (content["format"], content["version"]) != (FORMAT, VERSION):
            raise ValueError("another format")
        figures = tuple(
            Figure(**{**figure, "series": tuple(Series(**each) for each in figure["series"])})
            for figure in content["figures"]
        )
        findings = tuple(Finding(**each) for each in content["findings"])
        return Report(content["size"], content["trajectories"], figures, findings)
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is not a sweep's report of version {VERSION}") from error


def averages_csv(report: Report) -> str:
    """Every plotted mean, one a row."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["figure", "series", "x_label", "x", "y_label", "y", "error", "trajectories"])
    for figure in report.figures:
        for each in figure.series:
            if each.fitted:
                continue
            for x, y, error, count in zip(each.x, each.y, each.error, each.counts, strict=True):
                row = [figure.title, each.label, figure.x_label, x, figure.y_label, y]
                writer.writerow([*row, "" if math.isnan(error) else error, count])
    return text.getvalue()

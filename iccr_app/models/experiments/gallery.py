"""The figures in view: a report's own, or redrawn on the axes that the visitor has chosen."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import param

from iccr_app.models.worker import Worker, on_own_thread
from iccr_engine.experiments import Figure, Report

if TYPE_CHECKING:
    from iccr_engine.experiments import Choices

AT_ONCE = 2

_MAX_CURVES = 24


@dataclass(frozen=True)
class Axes:
    """`x` and `by` are settings, and `y` is a quantity's label. Empty is as the report has it."""

    x: str = ""
    y: str = ""
    by: str = ""
    log_x: bool | None = None
    log_y: bool | None = None

    @property
    def regroups(self) -> bool:
        """Whether they need other means than the report's, and not only other scales."""
        return bool(self.x or self.y or self.by)

    def scaled(self, figure: Figure) -> Figure:
        """A log axis that would be empty stays linear, unless it can show minus the means."""
        log_x = figure.log_x if self.log_x is None else self.log_x
        log_y = figure.log_y if self.log_y is None else self.log_y
        wanted = replace(figure, log_x=log_x, log_y=log_y)
        if self.log_y and not any(each.bound for each in figure.series):
            wanted = max(wanted, _negated(wanted), key=_drawn)
        if _drawn(wanted):
            return wanted
        note = f"{figure.note} A log axis would leave out every mean, so the axes are linear."
        return replace(figure, log_x=False, log_y=False, note=note.strip())


def _drawn(figure: Figure) -> int:
    return sum(figure.draws(each, k) for each in figure.series for k in range(len(each.at)))


def _negated(figure: Figure) -> Figure:
    series = tuple(replace(each, y=tuple(0 - y for y in each.y)) for each in figure.series)
    label = figure.y_label
    label = f"−({label})" if re.search(r" (less|in|=) ", label) else f"−{label}"
    return replace(figure, y_label=label, series=series)


def grouping(figure: Figure) -> str:
    """The first setting in which the figure's curves differ."""
    places = [series.where for series in figure.series if not series.fitted]
    keys = places[0] if places else ()
    return next((key for key in keys if len({str(at.get(key)) for at in places}) > 1), "")


def _trimmed(figure: Figure) -> Figure:
    if len(figure.series) <= _MAX_CURVES:
        return figure
    note = f"{figure.note} Only the first {_MAX_CURVES} of {len(figure.series)} curves are drawn."
    return replace(figure, series=figure.series[:_MAX_CURVES], note=note)


def _redraw(
    report: Report, folder: Path | None, wanted: dict[int, Axes]
) -> tuple["Choices", dict[int, Figure]]:
    """From the folder's rows. A stored result has none, so its means are regrouped."""
    from iccr_engine import load_results
    from iccr_engine.experiments import MeanSource  # These load pandas.

    source = MeanSource(report, load_results(folder) if folder else None)
    figures = {}
    for number, axes in wanted.items():
        own = report.figures[number]
        x, y = axes.x or own.along, axes.y or own.y_label
        figure = source.figure(x, y, axes.by or grouping(own) or None)
        log_x, log_y = own.log_x and x == own.along, own.log_y and y == own.y_label
        figures[number] = _trimmed(replace(figure, log_x=log_x, log_y=log_y))
    return source.choices, figures


class Gallery(param.Parameterized):
    """Figures are numbered as in the report, and `AT_ONCE` are in view, from the `first`."""

    changed = param.Event()

    def __init__(self, worker: Worker, failed: Callable[[Exception], None]) -> None:
        super().__init__()
        self._worker, self._failed = worker, failed
        self._report: Report | None = None
        self._folder: Path | None = None
        self._redrawn: dict[int, Figure] = {}
        self._asked = self._outdated = False
        self.axes: dict[int, Axes] = {}
        self.choices: Choices | None = None
        self.first = 0

    @property
    def count(self) -> int:
        return len(self._report.figures) if self._report else 0

    @property
    def in_view(self) -> range:
        first = self.first if 0 <= self.first < self.count else 0
        return range(first, min(first + AT_ONCE, self.count))

    def figure(self, number: int) -> Figure:
        if self._report is None or not 0 <= number < self.count:
            raise ValueError("there is no such figure")
        figure = self._redrawn.get(number, self._report.figures[number])
        return self.axes.get(number, Axes()).scaled(figure)

    def awaits(self, number: int) -> bool:
        """Whether a figure is still the report's own, though other axes have been chosen."""
        return self.axes.get(number, Axes()).regroups and number not in self._redrawn

    def quantity(self, number: int) -> str:
        """The one of `choices.y` that a figure shows, even if a log axis has changed its sign."""
        assert self._report
        return self._redrawn.get(number, self._report.figures[number]).y_label

    def by(self, number: int) -> str:
        figure = self.figure(number)
        chosen = self.axes.get(number, Axes()).by
        return chosen if chosen and chosen != figure.along else grouping(figure)

    def forget(self) -> None:
        """Back to the report's own figures, for another sweep."""
        self._worker.cancel("axes")
        self.axes, self._redrawn, self.first = {}, {}, 0
        self.choices, self._asked = None, False

    def show(self, report: Report | None, folder: Path | None) -> None:
        """`folder` holds the rows behind `report`, if they were kept."""
        if report is not self._report:
            self._report, self._folder = report, folder
            # A running sweep's next report must not cancel the work on the last.
            self._outdated = self._worker.is_working("axes")
            if not self._outdated:
                self._refresh()

    def offer(self) -> None:
        """Finds the `choices`, which may take reading every row."""
        if self.choices is None:
            self._asked = True
            self._refresh()

    def choose(self, number: int, **changes: Any) -> None:
        self.axes[number] = replace(self.axes.get(number, Axes()), **changes)
        if changes.keys() & {"x", "y", "by"}:
            self._refresh()

    def reset(self, number: int) -> None:
        self.axes.pop(number, None)
        self._redrawn.pop(number, None)
        self._refresh()

    def _refresh(self) -> None:
        wanted = {k: a for k, a in self.axes.items() if k < self.count and a.regroups}
        self._outdated = False
        if self._report and self.count and (wanted or self._asked):
            work = on_own_thread(partial(_redraw, self._report, self._folder, wanted))
            self._worker.submit("axes", work, self._take, self._refuse)
        else:
            self._worker.cancel("axes")

    def _take(self, result: tuple["Choices", dict[int, Figure]]) -> None:
        (self.choices, self._redrawn), self._asked = result, False
        if self._outdated:
            self._refresh()
        self.changed = True

    def _refuse(self, error: Exception) -> None:
        self.axes, self._redrawn, self._asked = {}, {}, False
        self._failed(error)
        self.changed = True

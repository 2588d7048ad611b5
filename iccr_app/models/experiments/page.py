"""What one visitor sees on the Experiments page."""

import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import param

from iccr_app.models.experiments.form import FIELDS, from_fields, to_fields
from iccr_app.models.experiments.jobs import SweepJob, SweepJobs
from iccr_app.models.experiments.selection import Selection, select
from iccr_app.models.experiments.stored import RESULTS, stored_report
from iccr_app.models.limits import MEGABYTE, Limits
from iccr_app.models.message import explain
from iccr_app.models.worker import Worker
from iccr_engine import MemoryBudgetError, Sweep
from iccr_engine.ensembles import (
    RESULTS_FILE,
    local_cores,
    stored_sweep,
    trajectory_document,
    wall_seconds,
)
from iccr_engine.experiments import PRESETS, Report, preset_sweep, read_report
from iccr_engine.formats import Document

CUSTOM = Sweep(qubits=[16, 32], depth="2N", p=[0.05, 0.1, 0.2, 0.3], chi=4, trajectories=20)
_MAX_DOWNLOAD = 50 * MEGABYTE


class Experiments(param.Parameterized):
    """`sweep` is the last valid reading of `fields`. `report` is its own, unless `stored`."""

    sweep: "param.Parameter[Sweep]" = param.Parameter()
    fields = param.Dict()
    invalid = param.String(doc="Why `fields` are not a sweep.")
    stored = param.Boolean(doc="Whether the result that ships with the app is shown.")
    report: "param.Parameter[Report | None]" = param.Parameter()
    selection: "param.Parameter[Selection | None]" = param.Parameter()
    problem = param.String()
    opening = param.Boolean(doc="Whether a trajectory is on its way to the Workbench.")

    def __init__(
        self, jobs: SweepJobs, worker: Worker | None = None, limits: Limits | None = None
    ) -> None:
        super().__init__()
        self._jobs, self._worker, self._limits = jobs, worker or Worker(), limits or Limits()
        # On a shared server a visitor sees, and may cancel, only a sweep that they started.
        self.shared = self._limits.seconds is not None
        self.workers = 1 if self.shared else local_cores()
        self._started: SweepJob | None = None
        self.running: SweepJob | None = None  # As of the last `poll`, so that one drawing agrees.
        self.recent: list[Sweep] = []
        self._own: Report | None = None
        self._drafts = {"custom": CUSTOM}
        self._list_recent()
        self.choose(next(iter(PRESETS)))
        self.poll()
        self.follow()

    @property
    def _latest(self) -> SweepJob | None:
        return self._started if self.shared else self._jobs.latest

    @property
    def folder(self) -> Path:
        return self._jobs.folder(self.sweep)

    @property
    def job(self) -> SweepJob | None:
        """The job of `sweep`, running or ended."""
        return job if (job := self._latest) and job.folder == self.folder else None

    @property
    def shown_sweep(self) -> Sweep:
        return stored_sweep(RESULTS / self.sweep.experiment) if self.stored else self.sweep

    @property
    def selecting(self) -> bool:
        return self._worker.is_working("selection")

    @property
    def missing(self) -> int:
        """Trajectories of `sweep` that its folder lacked at the last report."""
        return max(0, self.sweep.total - (self._own.trajectories if self._own else 0))

    @property
    def estimate(self) -> float:
        """Seconds for the missing trajectories, to within a factor of a few."""
        return wall_seconds(self.sweep, self.missing, self.workers)

    def choose(self, name: str) -> None:
        """Each experiment keeps the settings that it was left with."""
        self.load(self._drafts.get(name) or preset_sweep(name), stored=name != "custom")

    def resize(self, size: str) -> None:
        self.load(preset_sweep(self.sweep.experiment, size), stored=self.stored)

    def load(self, sweep: Sweep, stored: bool = False) -> None:
        self.param.update(sweep=sweep, fields=to_fields(sweep), invalid="", problem="")
        self.show(stored)

    def edit(self, key: str, text: str) -> None:
        if key not in FIELDS:
            raise ValueError(f"a sweep has no field {key!r}")
        self.fields = self.fields | {key: text}
        try:
            self.param.update(sweep=from_fields(self.sweep, self.fields), invalid="", problem="")
        except ValueError as error:
            self.invalid = explain(error)
        else:
            self.show(self.stored)

    def show(self, stored: bool) -> None:
        self._worker.cancel("selection")
        self._drafts[self.sweep.experiment], self._own = self.sweep, None
        with contextlib.suppress(OSError, ValueError):  # Running the sweep writes it anew.
            self._own = read_report(self.folder)
        report = stored_report(self.sweep.experiment) if stored else self._own
        self.param.update(stored=stored, report=report, selection=None)

    def run(self) -> None:
        if self.invalid:
            return
        try:
            if self.shared:
                largest = max(
                    self.sweep.ensembles, key=lambda at: at.qubits * (at.qubits + at.depth)
                )
                self._limits.check(largest.recipe(0))
            self._started = self._jobs.start(self.sweep, self.workers, self._limits.seconds)
        except (ValueError, MemoryBudgetError) as error:
            self.problem = explain(error)
        else:
            self.problem, self.running = "", self._started
            self.show(stored=False)

    def follow(self) -> None:
        """Shows the sweep that is running, if there is one."""
        if job := self.running:
            self.load(job.sweep)

    def cancel(self) -> None:
        if job := self.running:
            job.cancel()

    def poll(self) -> None:
        """Takes in what the running sweep has found since the last call."""
        latest = self._latest
        job, self.running = self.running, latest if latest and latest.running else None
        if (job := self.running or job) is None:
            return
        if not self.running:
            self._list_recent()
        self.problem = job.problem or self.problem
        if job.folder == self.folder and job.report:
            self._own = job.report
            self.report = self.report if self.stored else job.report

    def _list_recent(self) -> None:
        self.recent = [] if self.shared else self._jobs.recent()

    def _fail(self, error: Exception) -> None:
        self.param.update(problem=explain(error), opening=False)

    def select(self, figure: int, series: int, point: int) -> None:
        if self.report:
            folder = None if self.stored else self.folder
            shown = self.report.figures[figure]
            work = partial(select, self.shown_sweep, shown, series, point, folder)
            self._worker.submit("selection", work, partial(setattr, self, "selection"), self._fail)

    def open(self, number: int, opener: Callable[[Document], None]) -> None:
        """Hands the document of one of the selected trajectories to `opener`."""
        if (chosen := self.selection) is None or number not in chosen.records:
            return

        def done(document: Document) -> None:
            self.opening = False
            opener(document)

        def work() -> Document:
            self._limits.check(chosen.ensemble.recipe(number))
            return trajectory_document(chosen.ensemble, chosen.solver, number, chosen.layer)

        self.opening = True
        self._worker.submit("open", work, done, self._fail)

    def rows_csv(self) -> str:
        path = self.folder / RESULTS_FILE
        if path.stat().st_size > _MAX_DOWNLOAD:
            raise ValueError(f"These rows are too many to download. They are in {path}.")
        text = path.read_text(encoding="ascii")
        return text[: text.rindex("\n") + 1]  # The sweep may be writing the next row.

"""What one visitor sees on the Experiments page."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import param

from iccr_app.models.experiments.form import from_fields, to_fields
from iccr_app.models.experiments.gallery import Gallery
from iccr_app.models.experiments.jobs import SweepJob, SweepJobs
from iccr_app.models.experiments.listing import Listed, current_report, list_sweeps, recent_report
from iccr_app.models.experiments.selection import Selection, select
from iccr_app.models.experiments.stored import RESULTS, stored_report
from iccr_app.models.limits import MEGABYTE, Limits
from iccr_app.models.message import explain
from iccr_app.models.worker import Worker, on_own_thread
from iccr_engine import MemoryBudgetError, Sweep
from iccr_engine.ensembles import (
    RESULTS_FILE,
    Ensemble,
    stored_notes,
    stored_sweep,
    stored_table,
    trajectory_document,
    wall_seconds,
)
from iccr_engine.experiments import PRESETS, Report, preset_sweep
from iccr_engine.formats import Document
from iccr_engine.numerics import local_cores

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
    listed: "param.Parameter[list[Listed]]" = param.Parameter([])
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
        self._started: SweepJob[Report] | None = None
        # As of the last `poll`, so that one drawing agrees.
        self.running: SweepJob[Report] | None = None
        self.opened: Listed | None = None  # The named folder that `sweep` was read from.
        self.gallery = Gallery(self._worker, self._fail)
        self._own: Report | None = None
        self._numbers: list[int] | None = None  # Of the stored trajectories, once they are read.
        self._drafts = {"custom": CUSTOM}
        self.choose(next(iter(PRESETS)))
        self.poll()
        self.follow()

    @property
    def _latest(self) -> SweepJob[Report] | None:
        return self._started if self.shared else self._jobs.latest

    @property
    def folder(self) -> Path:
        return self.opened.folder if self.opened else self._jobs.folder(self.sweep)

    @property
    def job(self) -> SweepJob[Report] | None:
        """The job of `sweep`, running or ended."""
        return job if (job := self._latest) and job.folder == self.folder else None

    @property
    def shown_sweep(self) -> Sweep:
        """The sweep behind the figures, which take in all that is stored, asked for or not."""
        if self.stored:
            return stored_sweep(RESULTS / self.sweep.experiment)
        most = max(self._numbers or [0]) + 1
        if most > self.sweep.trajectories:
            return replace(self.sweep, trajectories=most)
        return self.sweep

    @property
    def warnings(self) -> list[str]:
        """What is in doubt about the detectors of the sweep that is shown."""
        return stored_notes(self.folder) if self.report and not self.stored else []

    @property
    def selecting(self) -> bool:
        return self._worker.is_working("selection")

    @property
    def runnable(self) -> bool:
        """A folder cannot hold the Python function that made its circuits."""
        return self.sweep.ensembles[0].qubits is not None

    @property
    def reading(self) -> bool:
        return self._worker.is_working("report")

    @property
    def held(self) -> int:
        """Trajectories that the folder held at the last report."""
        return self._own.trajectories if self._own else 0

    @property
    def missing(self) -> int:
        """Trajectories of `sweep` that its folder lacked at the last report."""
        surplus = sum(number >= self.sweep.trajectories for number in self._numbers or ())
        return max(0, self.sweep.total - self.held + surplus)

    @property
    def estimate(self) -> float:
        """Seconds for the missing trajectories, to within a factor of a few."""
        return wall_seconds(self.sweep, self.missing, self.workers)

    def choose(self, name: str) -> None:
        """Each experiment keeps the settings that it was left with."""
        self.list_again()
        self.load(self._drafts.get(name) or preset_sweep(name), stored=True)

    def resize(self, size: str) -> None:
        self.load(preset_sweep(self.sweep.experiment, size), stored=self.stored)

    def open_listed(self, name: str) -> None:
        """`name` only picks from the list, and never becomes a path."""
        found = next((each for each in self.listed if each.folder.name == name), None)
        if found is None:
            raise ValueError("that sweep is no longer in the server's folder")
        self.load(found.sweep, opened=found if found.named else None)

    def load(self, sweep: Sweep, stored: bool = False, opened: Listed | None = None) -> None:
        self.opened = opened
        self.gallery.forget()
        self.param.update(sweep=sweep, fields=to_fields(sweep), invalid="", problem="")
        self.show(stored)

    def edit(self, key: str, text: str) -> None:
        if key not in self.fields:
            raise ValueError(f"this sweep has no field {key!r}")
        self.fill({key: text})

    def fill(self, texts: Mapping[str, str]) -> None:
        self.fields = self.fields | dict(texts)
        try:
            sweep = from_fields(self.sweep, self.fields)
        except ValueError as error:
            self.invalid = explain(error)
            return
        # Other settings never go into a named folder, but more trajectories do.
        if self._jobs.folder(sweep) != self._jobs.folder(self.sweep):
            self.opened = None
            if not self.stored:
                self.gallery.forget()
        self.param.update(sweep=sweep, invalid="", problem="")
        self.show(self.stored)

    def show(self, stored: bool) -> None:
        stored = stored and self.sweep.experiment in PRESETS
        self._worker.cancel("selection")
        if stored != self.stored:
            self.gallery.forget()
        if not self.opened and not self.sweep.circuit:
            self._drafts[self.sweep.experiment] = self.sweep
        self._own, self._numbers = recent_report(self.folder), None
        if (job := self.job) and job.running:
            self._own = job.report or self._own
        self.param.update(stored=stored, selection=None)
        self._publish(stored_report(self.sweep.experiment) if stored else self._own)
        self._read_folder()

    def _read_folder(self) -> None:
        def done(found: tuple[Report | None, list[int]]) -> None:
            report, self._numbers = found
            self._take_own(self._own if report == self._own else report)
            self.param.trigger("report")  # The counts have changed, even if the figures have not.

        self._worker.cancel("report")
        if (self.folder / RESULTS_FILE).exists() and not (self.job and self.job.running):
            work = on_own_thread(partial(current_report, self.folder))
            self._worker.submit("report", work, done, self._fail)

    def _take_own(self, report: Report | None) -> None:
        self._own = report
        if not self.stored:
            self._publish(report)

    def _publish(self, report: Report | None) -> None:
        self.gallery.show(report, None if self.stored else self.folder)
        self.report = report

    def _check(self, at: Ensemble, number: int) -> None:
        self._limits.check(at.recipe(number) if at.generated else at.circuit(number))

    def run(self) -> None:
        if self.invalid or not self.runnable:
            return
        if self.job and self.job.running:  # A second click, or another tab's.
            return self.show(stored=False)
        try:
            if self.shared:
                self.opened = None  # A visitor never writes into the host's own folders.
                ensembles = self.sweep.ensembles
                self._check(max(ensembles, key=lambda at: at.qubits * (at.qubits + at.depth)), 0)
            seconds = self._limits.seconds
            self._started = self._jobs.start(self.sweep, self.folder, self.workers, seconds)
        except (ValueError, MemoryBudgetError) as error:
            self.problem = explain(error)
        else:
            self.problem, self.running = "", self._started
            self.show(stored=False)

    def follow(self) -> None:
        """Shows the sweep that is running, if there is one."""
        if job := self.running:
            named = job.folder != self._jobs.folder(job.sweep)
            self.load(job.sweep, opened=Listed(job.folder, job.sweep, True) if named else None)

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
            self.list_again()
        self.problem = job.problem or self.problem
        if job.folder == self.folder and job.report:
            self._take_own(job.report)
        if job.folder == self.folder and not self.running:
            self._read_folder()

    def list_again(self, then: Callable[[], None] | None = None) -> None:
        def done(listed: list[Listed]) -> None:
            self.listed = listed
            if then:
                then()

        work = partial(list_sweeps, self._jobs, named_only=self.shared)
        self._worker.submit("list, then act" if then else "list", work, done, self._fail)

    def _fail(self, error: Exception) -> None:
        self.param.update(problem=explain(error), opening=False)

    def select(self, figure: int, series: int, point: int) -> None:
        if self.report:
            folder = None if self.stored else self.folder
            shown = self.gallery.figure(figure)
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
            self._check(chosen.ensemble, number)
            return trajectory_document(chosen.ensemble, chosen.solver, number, chosen.layer)

        self.opening = True
        self._worker.submit("open", work, done, self._fail)

    def rows_csv(self) -> str:
        """The trajectories behind the report. It reads them all, so keep it off the event loop."""
        folder, count = self.folder, self.held
        if (path := folder / RESULTS_FILE).stat().st_size > _MAX_DOWNLOAD:
            raise ValueError(f"These rows are too many to download. They are in {path}.")
        table = stored_table(folder)
        del table.whole[count:]  # A running sweep has added these since.
        return table.content().decode()

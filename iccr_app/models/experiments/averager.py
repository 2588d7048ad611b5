"""Average this: a sweep over a workbench's document, whose means become `Workbench.average`."""

import tempfile
import threading
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import param

from iccr_app.models.experiments.jobs import SweepJob
from iccr_app.models.figures.average import Average, Mean
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.models.worker import on_own_thread
from iccr_engine import Sweep, load_results
from iccr_engine.ensembles import WEIGHT, stored_notes, without_trajectory
from iccr_engine.formats import Document
from iccr_engine.numerics import local_cores

BATCH = 40  # Trajectories for each press.

_EVEN_LAYERS = 64
# The server's visitors take turns, so that a class cannot start a worker each.
_TURN = threading.Lock()


def _layers(depth: int) -> list[int]:
    """Evenly spaced, with more at the start, where magic changes fastest."""
    even = np.linspace(0, depth, _EVEN_LAYERS + 1)
    early = np.geomspace(1, max(depth, 1), 16).clip(max=depth)
    return sorted({*even.round().astype(int).tolist(), *early.round().astype(int).tolist()})


def _average(folder: Path) -> Average | None:
    rows = load_results(folder)
    if (count := rows["trajectory"].nunique()) < 2:
        return None
    truncated = (rows["log_fidelity"] < 0).any()
    trust = ["truncated"] if truncated else []
    trust += ["sampled"] if (rows["m2_error"] > 0).any() else []
    trust = trust or ["exact"]
    if WEIGHT in rows:  # Forcing is not conditioning.
        lost = rows.loc[rows[WEIGHT] == -np.inf, "trajectory"].nunique()
        trust += ["unweighted", *[f"{lost:,} impossible"] * bool(lost)]
    quantities = {
        "sre": ("m2", f"mean M₂ of {count:,} ({', '.join(trust)})"),
        "count": ("nullity_bound", "mean count (bounds ν)"),
    }
    if truncated:
        quantities["fidelity"] = "log_fidelity", "mean ln F"
    layers = rows.groupby("layer")
    means = {
        name: Mean(f"{label} ±1σ", *layers[key].agg(["mean", "sem"]).to_numpy(float).T)
        for name, (key, label) in quantities.items()
    }
    return Average(layers.size().index.to_numpy(float), count, means)


class Averager(param.Parameterized):
    """Keeps `workbench.average` true to the document, or else None.

    New seeds and flipped outcomes pick another trajectory of the same ensemble, so the mean stays.
    """

    running = param.Boolean()
    status = param.String(doc='Plain text, or "" when there is nothing to say.')

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self._job: SweepJob[Average | None] | None = None
        self._averaged: Document | None = None
        # It is removed once neither this object nor a job holds it.
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        workbench.param.watch(self._follow, "document")

    def start(self, more: int = BATCH) -> None:
        """Runs `more` trajectories, and adds them to any that are averaged already."""
        if not self.running:
            self.param.update(running=True, status="Starting…")
            self._workbench.when_current(partial(self._begin, more))

    def cancel(self) -> None:
        """Keeps the mean of what has arrived."""
        if self._job:
            self._job.cancel()
            self.status = "Stopping…"
        else:
            self._rest()

    def clear(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = self._averaged = self._folder = self._workbench.average = None
        self._rest()

    def _follow(self, *_: Any) -> None:
        if self._averaged and without_trajectory(self._workbench.document) != self._averaged:
            self.clear()

    def _rest(self) -> None:
        self._workbench.worker.cancel("average")
        average = self._workbench.average
        status = f"Mean of {average.trajectories:,} trajectories" if average else ""
        self.param.update(running=False, status=status)

    def _begin(self, more: int, snapshot: Snapshot) -> None:
        """The snapshot shows that the circuit is within the visitor's cap on memory."""
        if not self.running or self._job:
            return
        self._averaged = document = without_trajectory(snapshot.document)
        total = more + (self._workbench.average.trajectories if self._workbench.average else 0)
        layers = _layers(snapshot.circuit.depth)
        self._workbench.worker.submit(
            "average",
            on_own_thread(partial(Sweep, circuit=document, layers=layers, trajectories=total)),
            self._run,
            lambda error: self._end(f"The average could not start: {explain(error)}"),
        )

    def _run(self, sweep: Sweep) -> None:
        worker, seconds = self._workbench.worker, self._workbench.limits.seconds
        try:
            self._folder = kept = self._folder or tempfile.TemporaryDirectory(
                prefix="iccr-average-", ignore_cleanup_errors=True
            )
        except OSError as error:
            return self._end(f"The average could not start: {error}.")

        def news(job: SweepJob[Average | None], _kept: object = kept) -> None:
            if worker.closed:
                job.cancel()
            worker.post(partial(self._take, job))

        # One core is left to the Workbench, and a shared server gives only one.
        workers = 1 if seconds is not None else min(max(local_cores() - 1, 1), 8)
        self._job = SweepJob(
            sweep,
            Path(kept.name),
            workers,
            seconds,
            _average,
            name="average",
            turn=_TURN,
            news=news,
        )

    def _take(self, job: SweepJob[Average | None]) -> None:
        if job is not self._job:
            return
        ended = not job.running  # Read first: the last report comes before the end.
        if job.report and job.report is not self._workbench.average:
            self._workbench.average = job.report
        if ended:
            self._end(" ".join([job.problem, *stored_notes(job.folder)]).strip())
        elif job.waiting and not job.stopping:
            self.status = "Waiting for another average to end…"
        elif job.progress and not job.stopping:
            self.status = f"Averaging: {job.progress.done:,} of {job.progress.total:,}"

    def _end(self, problem: str) -> None:
        self._job = None
        if problem:
            self._workbench.say(problem, "warning")
        self._rest()

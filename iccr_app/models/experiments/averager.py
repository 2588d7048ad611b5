"""Average this: a sweep over a workbench's document, whose means become `Workbench.average`."""

import math
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import param

from iccr_app.models.figures.average import Average, Mean
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_engine import Sweep, load_results, run_sweep
from iccr_engine.ensembles import SweepProgress, local_cores, without_trajectory
from iccr_engine.formats import Document

BATCH = 40  # Trajectories for each press.

_EVEN_LAYERS = 64
_SHORTEST_PAUSE = 1.0  # Seconds between two means.
_POLL_SECONDS = 0.1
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
    quantities = {
        "sre": ("m2", f"mean M₂ of {count:,} ({', '.join(trust) or 'exact'})"),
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


class _Job:
    """Runs on a thread of its own, and calls `news(done, average)` and at last `ended(problem)`."""

    def __init__(self, workbench: Workbench, folder: tempfile.TemporaryDirectory[str]) -> None:
        self._workbench, self._kept, self._folder = workbench, folder, Path(folder.name)
        self.stop = threading.Event()
        self._problem, self._due = "", 0.0

    def run(
        self,
        sweep: Callable[[], Sweep],
        news: Callable[[int | None, Average | None], None],
        ended: Callable[[str], None],
    ) -> None:
        try:
            if self._take_turn(news):
                try:
                    self._sweep(sweep(), news)
                finally:
                    _TURN.release()
        except OSError as error:  # A full disk or a dying worker: no fault of the program's.
            self._problem = f"The average stopped: {error}."
        except Exception as error:
            self._problem = f"The average stopped: {explain(error)}"
        ended(self._problem)

    def _take_turn(self, news: Callable[[int | None, Average | None], None]) -> bool:
        while not _TURN.acquire(timeout=_POLL_SECONDS):
            if self.stop.is_set() or self._workbench.worker.closed:
                return False
            if not self._due:
                self._due = time.monotonic()
                news(None, None)
        return True

    def _meet_cap(self, seconds: float) -> None:
        self._problem = (
            f"This server stops an average after {seconds:g} s. Start it again for more."
        )
        self.stop.set()

    def _sweep(self, sweep: Sweep, news: Callable[[int | None, Average | None], None]) -> None:
        done = 0

        def progress(now: SweepProgress) -> None:
            nonlocal done
            done = now.done
            if self._workbench.worker.closed:
                self.stop.set()
            elif (start := time.monotonic()) >= self._due:
                news(done, _average(self._folder) if done > 1 else None)
                # Means get a fifth of this thread's time at most.
                self._due = start + max(_SHORTEST_PAUSE, 5 * (time.monotonic() - start))

        seconds = self._workbench.limits.seconds
        cap = threading.Timer(seconds or math.inf, self._meet_cap, [seconds])
        cap.daemon = True
        if seconds is not None:
            cap.start()
        # One core is left to the Workbench, and a shared server gives only one.
        workers = 1 if seconds is not None else min(max(local_cores() - 1, 1), 8)
        try:
            run_sweep(
                sweep,
                self._folder,
                workers=workers,
                progress=progress,
                stop=self.stop,
                background=True,
            )
        finally:
            cap.cancel()
        news(done, _average(self._folder))


class Averager(param.Parameterized):
    """Keeps `workbench.average` true to the document, or else None.

    New seeds and flipped outcomes pick another trajectory of the same ensemble, so the mean stays.
    """

    running = param.Boolean()
    status = param.String(doc='Plain text, or "" when there is nothing to say.')

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self._job: _Job | None = None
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
            self._job.stop.set()
            self.status = "Stopping…"
        else:
            self._rest()

    def clear(self) -> None:
        if self._job:
            self._job.stop.set()
        self._job = self._averaged = self._folder = self._workbench.average = None
        self._rest()

    def _follow(self, *_: Any) -> None:
        if self._averaged and without_trajectory(self._workbench.document) != self._averaged:
            self.clear()

    def _rest(self) -> None:
        average = self._workbench.average
        status = f"Mean of {average.trajectories:,} trajectories" if average else ""
        self.param.update(running=False, status=status)

    def _begin(self, more: int, snapshot: Snapshot) -> None:
        """The snapshot shows that the circuit is within the visitor's cap on memory."""
        if not self.running or self._job:
            return
        workbench = self._workbench
        try:
            self._folder = self._folder or tempfile.TemporaryDirectory(
                prefix="iccr-average-", ignore_cleanup_errors=True
            )
        except OSError as error:
            workbench.say(f"The average could not start: {error}.", "error")
            self._rest()
            return
        self._averaged = document = without_trajectory(snapshot.document)
        total = more + (workbench.average.trajectories if workbench.average else 0)
        layers = _layers(snapshot.circuit.depth)
        self._job = job = _Job(workbench, self._folder)

        def on_loop(use: Callable[..., None]) -> Callable[..., None]:
            return lambda *values: workbench.worker.post(
                lambda: use(*values) if job is self._job else None
            )

        sweep = partial(Sweep, circuit=document, layers=layers, trajectories=total)
        calls = sweep, on_loop(partial(self._take, total)), on_loop(self._end)
        threading.Thread(target=job.run, args=calls, name="iccr-average", daemon=True).start()

    def _take(self, total: int, done: int | None, average: Average | None) -> None:
        if average:
            self._workbench.average = average
        if self._job and not self._job.stop.is_set():
            waiting = "Waiting for another average to end…"
            self.status = waiting if done is None else f"Averaging: {done:,} of {total:,}"

    def _end(self, problem: str) -> None:
        self._job = None
        if problem:
            self._workbench.say(problem, "warning")
        self._rest()

"""Turns the newest document into snapshots, off the event loop, and drops what is stale."""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from iccr_app.models.figures.pins import Pin
from iccr_app.models.figures.readings import Figures
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.limits import Limits
from iccr_app.models.running.document_run import Trajectory, same_figures
from iccr_app.models.worker import Worker
from iccr_engine import Circuit
from iccr_engine.circuits import Site
from iccr_engine.formats import Document, Playhead

# A run that ends sooner than this is drawn once, whole.
FIRST_DRAW_SECONDS = 0.25

# Where the playhead goes once the run shows it: to the step at a site, or to the greatest magic.
Focus = Site | Literal["peak"] | None
Presenter = Callable[[Snapshot], Callable[[], None] | None]


class RefusedError(Exception):
    """The document could not even be started, because of `__cause__`."""


@dataclass(frozen=True)
class Request:
    """What should be on the screen."""

    document: Document
    pinned: tuple[Pin, ...] = ()
    ghost: Figures | None = None
    focus: Focus = None


class Player:
    """`publish` gets each snapshot, and `failed` each error, on the event loop.

    A presenter runs on the worker thread with each snapshot. The callback that it returns runs on
    the loop, in one batch with the others, unless the snapshot has gone stale by then.
    """

    def __init__(
        self,
        worker: Worker,
        limits: Limits,
        publish: Callable[[Snapshot, Request], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self._worker, self._limits = worker, limits
        self._publish, self._failed = publish, failed
        self.presenters: list[Presenter] = []
        self._request: Request | None = None
        self._trajectory: Trajectory | None = None

    def show(self, request: Request, base: Circuit | None = None, *, restart: bool = False) -> None:
        """`base` saves reading the document's source a second time."""
        older, self._request = self._request, request
        if restart or older is None or not same_figures(older.document, request.document):
            self._worker.submit("run", self._compute(request.document, base), failed=self._stopped)
        else:
            self.redraw()

    def redraw(self) -> None:
        self._worker.submit("draw", self._draw, failed=self._failed)

    def stop(self) -> None:
        self._worker.cancel("run")
        self._worker.submit("stop", self._halt, failed=self._failed)

    def close(self) -> None:
        self._worker.close()
        self._request = self._trajectory = None
        self.presenters = []

    def _stopped(self, error: Exception) -> None:
        if not isinstance(error, RefusedError):
            self.stop()
        self._failed(error)

    def _halt(self) -> None:
        request, trajectory = self._request, self._trajectory
        if request is None or self._worker.is_working("run"):
            return
        if not (trajectory and same_figures(request.document, trajectory.document)):
            raise RefusedError from ValueError("it was cancelled before its circuit was built")
        if trajectory.busy:
            trajectory.busy, trajectory.stopped = False, True
            self._draw()

    def _compute(self, document: Document, base: Circuit | None) -> Generator[None, None, None]:
        started = time.thread_time()
        try:
            with self._limits.reading():
                trajectory = Trajectory(document, self._limits, self._trajectory, base)
        except Exception as error:
            raise RefusedError from error
        self._trajectory = trajectory
        spent, due = 0.0, time.perf_counter() + FIRST_DRAW_SECONDS
        for _ in trajectory.advance():
            if (now := time.perf_counter()) > due:
                self._draw()
                # Drawing takes at most a fifth of the time, however large the circuit.
                due = now + max(FIRST_DRAW_SECONDS, 5 * (time.perf_counter() - now))
            spent += time.thread_time() - started
            limit = self._limits.seconds
            if limit is not None and spent + trajectory.spare_seconds > limit:
                raise TimeoutError
            yield
            started = time.thread_time()
        self._draw()

    def _draw(self) -> None:
        request, trajectory = self._request, self._trajectory
        if not (request and trajectory and same_figures(request.document, trajectory.document)):
            return
        document = request.document
        focus = request.focus
        if focus and (step := trajectory.peak() if focus == "peak" else trajectory.step_at(focus)):
            document = replace(document, playhead=Playhead(step, None, document.playhead.stage))
        snapshot = trajectory.snapshot(document, request.pinned, request.ghost)
        updates = [presenter(snapshot) for presenter in list(self.presenters)]
        self._worker.post(partial(self._deliver, snapshot, request, updates))

    def _deliver(self, snapshot: Snapshot, request: Request, updates: list[Any]) -> None:
        if self._request and same_figures(self._request.document, snapshot.document):
            self._publish(snapshot, request)
            for update in filter(None, updates):
                update()

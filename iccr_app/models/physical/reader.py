"""Keeps a reading of the physical state up to date, behind everything else on the screen."""

import threading
from collections.abc import Callable, Generator
from functools import partial

from iccr_app.models.message import explain
from iccr_app.models.physical.reading import Reading, Study
from iccr_app.models.worker import Worker
from iccr_engine import State


class Reader:
    """Lives on the event loop, and calls `changed` there when it has more to show.

    `reading` stays that of an earlier state until the first figures of a new one have come.
    """

    def __init__(self, worker: Worker, changed: Callable[[], None], hurried: bool = False) -> None:
        self.reading: Reading | None = None
        self.failure = ""
        self.busy = False
        self._worker, self._changed, self._hurried = worker, changed, hurried
        self._job = f"physical state {id(self)}"
        self._study: Study | None = None
        self._turn = threading.Lock()

    def read(self, state: State, order: int, region: tuple[int, ...]) -> None:
        """The region's qubits that this state lacks are left out."""
        region = tuple(qubit for qubit in region if qubit < state.qubits)
        old = self._study
        if old and old.state is state and (old.order, old.region) == (order, region):
            return
        self.stop()
        study = self._study = Study(state, order, region, self._turn, self._hurried)
        self.busy, self.failure = True, ""
        self._worker.submit(self._job, self._work(study), self._finished, self._failed)

    def stop(self) -> None:
        if self._study:
            self._study.cancelled = True
        self._worker.cancel(self._job)
        self._study, self.busy = None, False

    def _work(self, study: Study) -> Generator[None, None, None]:
        for reading in study.slices(self.reading):
            if reading:
                self._worker.post(partial(self._take, study, reading))
            yield

    def _take(self, study: Study, reading: Reading) -> None:
        if study is self._study:
            self.reading = reading
            self._changed()

    def _finished(self, _: None) -> None:
        self.busy = False
        self._changed()

    def _failed(self, error: Exception) -> None:
        self.reading, self.failure = None, explain(error)
        self._finished(None)

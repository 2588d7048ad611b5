"""The figures at the playhead that the curves lack. They follow once the step is drawn."""

from collections.abc import Callable, Generator
from functools import partial

from iccr_app.models.figures.readings import Reading
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.tracing import read
from iccr_app.models.worker import Worker
from iccr_engine.mps import Chain

Asked = tuple[list[Chain], float]


class LateReadings:
    """`done` is called on the event loop when a reading ends. See `read` for `hurried`."""

    def __init__(self, worker: Worker, job: str, done: Callable[[], None], hurried: bool) -> None:
        self._worker, self._job, self._done, self._hurried = worker, job, done, hurried
        self._asked: Asked | None = None
        self._answer: list[Reading] = []

    def get(self, snapshot: Snapshot, asked: Asked) -> list[Reading]:
        """The readings of these chains at this Rényi index, or none yet."""
        if asked == self._asked:
            return self._answer
        # A reading cannot be stopped, and its end asks again.
        if not snapshot.running and not self._worker.is_working(self._job):
            self._asked, self._answer = asked, []
            work = self._read(asked, snapshot.circuit.qubits)
            self._worker.post(partial(self._worker.submit, self._job, work, lambda _: self._done()))
        return []

    def _read(self, asked: Asked, qubits: int) -> Generator[None, None, None]:
        readings = []
        for chain in asked[0]:
            readings.append((yield from read(chain, qubits, asked[1], hurried=self._hurried)))
        if self._asked is asked:
            self._answer = readings

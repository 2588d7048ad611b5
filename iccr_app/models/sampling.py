"""Reading figures behind the screen: within one budget, and shown as they arrive.

A `Sampler` does the reading, on the worker thread. A `BackgroundJob` keeps one such piece of work
going for whatever a card now asks.
"""

import heapq
import math
import threading
import time
from collections.abc import Callable, Container, Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.message import explain
from iccr_app.models.worker import Worker, on_own_thread

P = TypeVar("P")
T = TypeVar("T")

# Processor time for a pass over a whole run, and for a closer look at one part of it.
WHOLE_SECONDS, CLOSER_SECONDS = 15.0, 5.0
_BATCH_SECONDS = 0.02
_REDRAW_SECONDS = 0.7


class Sampler:
    """`seconds` is the processor time spent so far, and `revision` rises with all that is found.

    Slow work has a thread of its own, where it cannot be stopped, so there is one piece at a time.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self.revision = 0
        self._turn = threading.Lock()

    def once(self, work: Callable[[], T], slow: bool = True) -> Generator[None, None, T]:
        def timed() -> T:
            start = time.thread_time()
            result = work()
            self.seconds += time.thread_time() - start
            return result

        def in_turn() -> T:
            with self._turn:
                return timed()

        if not slow:
            return timed()
        while self._turn.locked():
            yield from rest(0.001)
        return (yield from on_own_thread(in_turn))

    def take(
        self,
        places: Iterable[P],
        read: Callable[[P], T],
        found: dict[P, T],
        seconds: float = math.inf,
        slow: Callable[[P], bool] = lambda place: True,
    ) -> Iterator[None]:
        """Puts `read(place)` in `found`, in order, until `seconds` have been spent.

        It may be dropped at any yield.
        """
        remaining, deadline = iter(places), self.seconds + seconds

        def batch(first: P, more: Iterator[P]) -> dict[P, T]:
            end = time.thread_time() + _BATCH_SECONDS
            taken = {first: read(first)}
            while time.thread_time() < end and (place := next(more, None)) is not None:
                taken[place] = read(place)
            return taken

        while self.seconds < deadline and (place := next(remaining, None)) is not None:
            is_slow = slow(place)
            work = partial(batch, place, remaining if is_slow else iter(()))
            found.update((yield from self.once(work, is_slow)))
            self.revision += 1
            yield


def coarse_to_fine(along: NDArray[np.float64], known: Container[int]) -> Iterator[int]:
    """The indices of rising `along` that are not `known`: both ends, then again and again the
    middle of the longest stretch that is left."""
    ends = dict.fromkeys([0, len(along) - 1])
    done = [k for k in range(len(along)) if k in known or k in ends]
    yield from (k for k in ends if k not in known)
    gaps = [(along[a] - along[b], a, b) for a, b in pairwise(done)]
    heapq.heapify(gaps)
    while gaps:
        _, a, b = heapq.heappop(gaps)
        if b - a > 1:
            middle = min(b - 1, int(np.searchsorted(along, (along[a] + along[b]) / 2)))
            yield middle
            heapq.heappush(gaps, (along[a] - along[middle], a, middle))
            heapq.heappush(gaps, (along[middle] - along[b], middle, b))


def rest(seconds: float) -> Iterator[None]:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(0.001)
        yield


def now_and_then(work: Iterable[None], so_far: Callable[[], T]) -> Iterator[T | None]:
    """The slices of `work`. Now and then, one carries what there is `so_far`."""
    due = time.perf_counter() + _REDRAW_SECONDS
    for _ in work:
        if time.perf_counter() < due:
            yield None
        else:
            yield so_far()
            due = time.perf_counter() + _REDRAW_SECONDS


@dataclass
class _Asked(Generic[T]):
    question: object
    busy: bool
    answer: T | None = None
    answered: bool = False
    failure: str = ""


class BackgroundJob(Generic[T]):
    """Works on the newest question. `changed` is called on the event loop when there is more.

    The work's slices yield each better `answer`, and None in between. The old answer stays until a
    new one has come.
    """

    def __init__(self, worker: Worker, changed: Callable[[], None]) -> None:
        self.sampler = Sampler()
        self._worker, self._changed = worker, changed
        self._asked: _Asked[T] = _Asked(None, busy=False)

    @property
    def answer(self) -> T | None:
        return self._asked.answer

    @property
    def busy(self) -> bool:
        return self._asked.busy

    @property
    def failure(self) -> str:
        return self._asked.failure

    def ask(self, question: object, work: Callable[[], Iterable[T | None]]) -> T | None:
        """Starts `work` if the question is new, and gives its answer so far. None only stops.

        It may be called from a card's `render`.
        """
        if question != self._asked.question:
            self._asked = _Asked(question, question is not None, self.answer)
            self._worker.post(partial(self._start, self._asked, work))
        return self.answer if self._asked.answered else None

    def ask_once(self, question: object, work: Callable[[], T]) -> T | None:
        """As `ask`, for work that comes in one piece."""

        def slices() -> Iterator[T | None]:
            yield (yield from self.sampler.once(work))

        return self.ask(question, slices)

    def stop(self) -> None:
        self.ask(None, tuple)

    def _start(self, asked: _Asked[T], work: Callable[[], Iterable[T | None]]) -> None:
        def update(**values: Any) -> None:
            vars(asked).update(values)
            if asked is self._asked:
                self._changed()

        def slices() -> Generator[None, None, None]:
            for answer in work():
                if answer is not None:
                    self._worker.post(partial(update, answer=answer, answered=True))
                yield

        def failed(error: Exception) -> None:
            update(answer=None, busy=False, failure=explain(error))

        name = f"background {id(self)}"
        if asked is self._asked and asked.busy:
            self._worker.submit(name, slices(), lambda _: update(busy=False), failed)
        elif asked is self._asked:
            self._worker.cancel(name)

"""Work off the event loop: one thread for each visitor, shared out in slices.

A job is a function, or a generator that yields between slices. Jobs of one `Scheduler` never
overlap, so they may share a `Run` with no locks.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias, TypeVar

from iccr_app.models.fair_share import give_way, make_up_for, note_request

Work: TypeAlias = Callable[[], Any] | Generator[Any, None, Any]
Post: TypeAlias = Callable[[Callable[[], None]], object]

T = TypeVar("T")

_log = logging.getLogger(__name__)
# Work on a spare thread cannot be stopped, so each visitor's is capped, and so is the sum.
SPARE_THREADS_EACH = 3
_SPARE_THREADS = threading.BoundedSemaphore(4 * max(2, os.cpu_count() or 1))
_thread = threading.local()
_POLL_SECONDS = 0.005
_TURN_SECONDS = 0.02


class _Cancelled(BaseException):
    """Unwinds a cancelled job, past every handler of errors."""


def pause_or_stop() -> None:
    """Call often inside a long slice: it gives way to other visitors, and ends a cancelled job."""
    if (job := getattr(_thread, "job", None)) is None:
        return
    if job.cancelled:
        raise _Cancelled
    if (visitor := getattr(_thread, "visitor", None)) and time.monotonic() > _thread.turn_ends:
        give_way(visitor)
        _thread.turn_ends = time.monotonic() + _TURN_SECONDS


def on_own_thread(work: Callable[[], T]) -> Generator[None, None, T]:
    """Slices for work that cannot yield: it runs on a thread of its own while they wait for it.

    Other jobs run meanwhile, so the work must be safe beside them.
    """
    future: Future[T] = Future()
    caps = getattr(_thread, "spare", None) or threading.Semaphore(), _SPARE_THREADS

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        finally:
            for cap in caps:
                cap.release()

    while not _acquire_both(*caps):
        yield
    start = time.monotonic()
    threading.Thread(target=run, name="iccr-spare", daemon=True).start()
    while not wait([future], _POLL_SECONDS).done:
        yield
    yield from make_up_for(time.monotonic() - start)
    return future.result()


def _acquire_both(own: threading.Semaphore, shared: threading.Semaphore) -> bool:
    if own.acquire(timeout=_POLL_SECONDS):
        if shared.acquire(timeout=_POLL_SECONDS):
            return True
        own.release()
    return False


@dataclass(eq=False)
class _Job:
    slices: Generator[Any, None, Any]
    finish: Callable[["_Job", Any, Exception | None], None]
    cancelled: bool = False

    def advance(self) -> bool:
        """Runs one slice, and says whether more remain."""
        if self.cancelled:
            return False
        outer, _thread.job = getattr(_thread, "job", None), self
        try:
            next(self.slices)
        except _Cancelled:
            pass
        except StopIteration as stop:
            self.finish(self, stop.value, None)
        except Exception as error:
            self.finish(self, None, error)
        else:
            return True
        finally:
            _thread.job = outer
        return False


def _slices(work: Work) -> Generator[Any, None, Any]:
    result = work if isinstance(work, Generator) else work()
    return (yield from result) if isinstance(result, Generator) else result


class Scheduler:
    """Runs slices in turn, the newest job first. The thread exists only while there is work.

    `post` hands a callback to the event loop from any thread. Without it everything runs inline.
    Each callback holds `lock`, so an action that holds it too may come from any thread.
    """

    def __init__(self, post: Post | None = None, lock: "threading.RLock | None" = None) -> None:
        self._post, self.is_inline = post, post is None
        self.lock = lock or threading.RLock()
        self._queue: deque[_Job] = deque()
        self._lock = threading.Lock()
        self._running = False
        self._spare = threading.BoundedSemaphore(SPARE_THREADS_EACH)

    def post(self, callback: Callable[[], None]) -> None:
        def locked() -> None:
            with self.lock:
                callback()

        if self._post is None:
            locked()
        else:
            self._post(locked)

    def add(self, job: _Job) -> None:
        with self._lock:
            self._queue.appendleft(job)
            note_request(self)
            if self._running:
                return
            self._running = True
        if self._post is None:
            self._drain()
        else:
            # Not before the action has ended: it may yet replace this job with a newer one.
            self._post(threading.Thread(target=self._drain, name="iccr-worker", daemon=True).start)

    def _drain(self) -> None:
        _thread.spare = self._spare
        _thread.visitor, _thread.turn_ends = self if self._post else None, 0.0
        try:
            while job := self._take():
                if job.advance():
                    with self._lock:
                        self._queue.append(job)
                    if self._post:
                        give_way(self)
        except BaseException:
            self._running = False
            raise

    def _take(self) -> _Job | None:
        with self._lock:
            self._running = bool(self._queue)
            return self._queue.popleft() if self._queue else None


class Worker:
    """Named jobs. A job cancels the older one of its name, whose result is never delivered."""

    def __init__(self, scheduler: Scheduler | None = None) -> None:
        self._scheduler = scheduler or Scheduler()
        self.lock, self.is_inline = self._scheduler.lock, self._scheduler.is_inline
        self._jobs: dict[str, _Job] = {}
        self._closed = False

    def submit(
        self,
        name: str,
        work: Work,
        done: Callable[[Any], None] | None = None,
        failed: Callable[[Exception], None] | None = None,
    ) -> None:
        """`done` gets the result, or `failed` the exception, on the event loop."""

        def deliver(job: _Job, result: Any, error: Exception | None) -> None:
            if job.cancelled:
                return
            del self._jobs[name]
            if error is None:
                if done:
                    done(result)
            elif failed:
                failed(error)
            else:
                _log.error("the job %r failed", name, exc_info=error)

        if self._closed:
            return
        self.cancel(name)
        job = _Job(_slices(work), lambda *outcome: self.post(partial(deliver, *outcome)))
        self._jobs[name] = job
        self._scheduler.add(job)

    def post(self, callback: Callable[[], None]) -> None:
        """Calls back on the event loop."""
        if not self._closed:
            self._scheduler.post(callback)

    @property
    def closed(self) -> bool:
        return self._closed

    def is_working(self, name: str) -> bool:
        return name in self._jobs

    def cancel(self, name: str) -> None:
        if job := self._jobs.pop(name, None):
            job.cancelled = True

    def close(self) -> None:
        self._closed = True
        for name in list(self._jobs):
            self.cancel(name)

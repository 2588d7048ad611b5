"""Where tasks run: fresh local interpreters or a Dask cluster, both behind `Pool`.

`ProcessPoolExecutor` will not do. Without fork it runs the caller's script again in each worker,
one dead worker breaks all the others, a task in flight cannot be stopped, and its workers outlive
a killed parent. Here a worker reads pickled calls from its standard input, and exits the moment
that pipe closes.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from iccr_engine.pipes import take_standard_input

_Call: TypeAlias = tuple[Future[Any], bytes]

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
# The worker takes the parent's path, so that it imports the very same package.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_DASK_TIMEOUT = 10
_NICENESS = 10  # A tenth of a contended core. At 19 a sweep on a busy machine all but stops.


class WorkerDiedError(OSError):
    """A worker process ended in the middle of a task."""


@dataclass(frozen=True)
class Pool:
    """`submit(function, *arguments)` queues a call, and `width()` calls run at once."""

    submit: Callable[..., Future[Any]]
    width: Callable[[], int]


def serve() -> None:
    """A worker's main loop."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A stray print must not corrupt a reply.
    requests = take_standard_input()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        call = calls.get()
        try:
            function, arguments = pickle.loads(call)
            reply = pickle.dumps((function(*arguments), None))
        except Exception as error:
            reply = pickle.dumps((None, error))
        with suppress(BrokenPipeError):
            replies.write(reply)
            replies.flush()


def _start_process(background: bool) -> subprocess.Popen[bytes]:
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    if background:
        flags |= getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0)
    process = subprocess.Popen(
        [sys.executable, "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
        # In a group of its own, a worker does not hear the Ctrl-C meant for its parent.
        creationflags=flags,
        process_group=0 if os.name == "posix" else None,
    )
    if background and hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
    return process


class _Worker:
    """A thread that feeds calls to one process, started on first use and again after a death.

    The thread is a daemon, so a server that is told to exit does not wait for a long trajectory.
    """

    def __init__(self, calls: queue.SimpleQueue[_Call | None], background: bool) -> None:
        self._calls, self._background = calls, background
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._stopped = False
        self.thread = threading.Thread(target=self._feed, name="iccr-sweep", daemon=True)
        self.thread.start()

    def _feed(self) -> None:
        while call := self._calls.get():
            future, request = call
            try:
                future.set_result(self._call(request))
            except Exception as error:
                future.set_exception(error)
        self._reap()

    def _call(self, request: bytes) -> Any:
        with self._lock:
            if self._stopped:
                raise WorkerDiedError("the workers were stopped")
            process = self._process = self._process or _start_process(self._background)
        assert process.stdin and process.stdout
        try:
            # Pickled twice, so that the listening thread imports nothing and always sees the end.
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            result, error = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._reap()
            raise WorkerDiedError(f"its worker died with exit code {process.returncode}") from None
        if error is not None:
            raise error
        return result

    def _reap(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # Closes its pipes and waits for it.
                process.kill()

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._process:
                self._process.kill()
        self._calls.put(None)


@contextmanager
def local_pool(count: int, *, background: bool = False) -> Iterator[Pool]:
    """`background` workers give way to anything else that wants the processor."""
    calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
    workers = [_Worker(calls, background) for _ in range(count)]

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        calls.put((future, pickle.dumps((function, arguments))))
        return future

    try:
        yield Pool(submit, lambda: count)
    finally:
        for worker in workers:
            worker.stop()
        for worker in workers:
            worker.thread.join()


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('a scheduler needs Dask: pip install "iccr-workbench[cluster]"') from None
    try:
        client = Client(address, timeout=_DASK_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"no Dask scheduler answers at {address}: {error}") from error

    def ask(request: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return request(*arguments)
        except Exception as error:  # Dask has many errors for a client that has lost its peer.
            raise OSError(
                f"lost the Dask scheduler at {address}. Run the sweep again to resume"
            ) from error

    def width() -> int:
        """Asked again and again, because a batch system adds workers as they leave its queue."""
        return max(1, sum(ask(client.nthreads).values()))

    with client:
        executor = client.get_executor(pure=False)
        try:
            yield Pool(partial(ask, executor.submit), width)
        finally:
            executor.shutdown(wait=False)

"""Runs a sweep: hands out the trajectories that the store lacks, and stores each as it arrives."""

import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from iccr_engine.circuits import check_whole
from iccr_engine.ensembles.circuit_function import CircuitFunction
from iccr_engine.ensembles.cost import Countdown, core_seconds
from iccr_engine.ensembles.detector_notes import DetectorNotes
from iccr_engine.ensembles.origin import VERSIONS, versions
from iccr_engine.ensembles.own_observables import check_unchanged, with_packed_observables
from iccr_engine.ensembles.point import Task
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.workers import Pool, WorkerDiedError, dask_pool, local_pool
from iccr_engine.ensembles.writer import Row, Store, open_store, point_name
from iccr_engine.errors import MemoryBudgetError
from iccr_engine.numerics import local_cores
from iccr_engine.renormalize import declaration

MAX_WORKERS = 1024
_ATTEMPTS = 3
_POLL_SECONDS = 0.25


@dataclass(frozen=True)
class SweepProgress:
    """Trajectories stored out of those asked for, and a rough estimate of the time left."""

    done: int
    total: int
    seconds_left: float


def _work(task: Task) -> list[Row]:
    from iccr_engine.ensembles.task import run_task  # Only a worker pays for the engine.

    first, *others = run_task(task)
    return [first | {VERSIONS: versions()}, *others]  # A cluster's may not be the caller's.


def missing_tasks(store: Store, numbers: range | None = None) -> Iterator[Task]:
    """In order of trajectory number, so that a sweep cut short has sampled its whole grid."""
    sweep = store.sweep
    grid = [(at, {each: point_name(at, each) for each in sweep.solvers}) for at in sweep.ensembles]
    for number in range(sweep.trajectories) if numbers is None else numbers:
        for ensemble, names in grid:
            solvers = [each for each, name in names.items() if (name, number) not in store.done]
            if solvers:
                yield sweep.task(ensemble, number, tuple(solvers))


def _finished(
    tasks: Iterator[Task], pool: Pool, stop: threading.Event
) -> Iterator[tuple[Task, list[Row]]]:
    """Each task with its rows, as it ends."""
    running: dict[Future[list[Row]], Task] = {}
    deaths: Counter[Task] = Counter()
    while not stop.is_set():
        # Twice the width, so that no worker waits while a result is being stored.
        for task in islice(tasks, max(0, 2 * pool.width() - len(running))):
            running[pool.submit(_work, task)] = task
        if not running:
            return
        ended, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
        # Successes first, so that a failure beside them loses none.
        for future in sorted(ended, key=lambda f: f.cancelled() or f.exception() is not None):
            task = running.pop(future)
            if future.cancelled():
                raise OSError(f"the cluster dropped {task}. Run the sweep again to resume")
            error = future.exception()
            if error is None:
                yield task, future.result()
            elif isinstance(error, WorkerDiedError) and deaths[task] + 1 < _ATTEMPTS:
                deaths[task] += 1
                running[pool.submit(_work, task)] = task
            else:
                raise _explained(task, error) from error


def _explained(task: Task, error: BaseException) -> Exception:
    if isinstance(error, MemoryBudgetError):
        return MemoryBudgetError(f"{task}: {error}", error.suggested_chi)
    # Dask is optional, so its error is known by name.
    if isinstance(error, WorkerDiedError | MemoryError) or type(error).__name__ == "KilledWorker":
        return OSError(f"{task} keeps ending its worker, perhaps for want of memory: {error}")
    if isinstance(error, ValueError):
        return ValueError(f"{task} failed: {error}")
    return OSError(f"{task} failed: {error!r}")


def _ready(sweep: Sweep) -> Sweep:
    """Tries a circuit of the caller's own here, so that a fault shows before anything is stored."""
    if sweep.circuit:
        qubits = sweep.ensembles[0].circuit(0).qubits
        for observable in sweep.observables:
            declaration(observable).check(qubits)
    if isinstance(sweep.circuit, CircuitFunction):
        sweep = replace(sweep, circuit=sweep.circuit.packed())
    return with_packed_observables(sweep)


def _open_unchanged(
    folder: Path, sweep: Sweep, pool: Pool, stop: threading.Event | None
) -> AbstractContextManager[Store]:
    check_unchanged(sweep, folder, lambda tasks: _finished(tasks, pool, stop or threading.Event()))
    return open_store(folder, sweep)


def _share(sweep: Sweep, shard: object) -> range:
    """Every Nth trajectory of each point, so that the shards cost alike and a grid may grow."""
    if shard is None:
        return range(sweep.trajectories)
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise ValueError(f"shard is (K, N), as in (0, 4), not {shard!r}")
    count = check_whole("the number of shards", shard[1], 1)
    number = check_whole("a shard's number, which counts from 0,", shard[0], 0, count - 1)
    return range(number, sweep.trajectories, count)


def run_sweep(
    sweep: Sweep,
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[SweepProgress], None] | None = None,
    stop: threading.Event | None = None,
    background: bool = False,
    shard: tuple[int, int] | None = None,
) -> None:
    """Adds to `folder` the trajectories of `sweep` that it lacks; `load_results` reads them.

    They run on `workers` local processes (all cores by default), or on the Dask cluster at the
    address `scheduler`. `progress` is called at the start and after each arrival, with an object
    that has `done`, `total` and `seconds_left`. Setting `stop` ends the run early. `background`
    gives local workers a low priority. `shard=(K, N)` runs only the trajectories whose number is K
    modulo N, and `iccr merge` joins such folders.
    """
    if not isinstance(sweep, Sweep):
        raise ValueError(f"expected a Sweep, not {sweep!r}; `iccr sweep` runs a TOML file")
    if workers is not None and scheduler is not None:
        raise ValueError("give either workers or a scheduler, not both")
    count = local_cores() if workers is None else check_whole("workers", workers, 1, MAX_WORKERS)
    numbers, sweep = _share(sweep, shard), _ready(sweep)
    total = sweep.total // sweep.trajectories * len(numbers)
    place = local_pool(count, background=background) if scheduler is None else dask_pool(scheduler)
    report = progress or (lambda _: None)
    with place as pool, _open_unchanged(Path(folder), sweep, pool, stop) as store:
        notes = DetectorNotes(store)
        if shard:
            store.mark_as_shard(numbers.step)
        done = sum(number in numbers for _, number in store.done)
        clock = Countdown(core_seconds(sweep) * (total - done) / sweep.total)
        report(SweepProgress(done, total, clock.seconds_left(pool.width())))
        for task, rows in _finished(missing_tasks(store, numbers), pool, stop or threading.Event()):
            notes.add(rows)
            store.append(rows)
            clock.arrived(task, time.monotonic())
            done += len(task.solvers)
            left = clock.seconds_left(pool.width()) if done < total else 0.0
            report(SweepProgress(done, total, left))

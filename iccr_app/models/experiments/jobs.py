"""Sweeps that the app runs. Those of the Experiments page belong to the server, and outlive a tab.

Trajectories and fits both run in other processes at a low priority. The server's own threads
only pass messages, which leaves the interpreter to the Workbench.
"""

import hashlib
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from iccr_app.models.message import explain
from iccr_engine import Sweep, run_sweep
from iccr_engine.ensembles import SweepProgress, format_sweep, local_pool
from iccr_engine.experiments import Report

T = TypeVar("T")

_SHORTEST_PAUSE = 0.5  # Seconds between two reports.
_POLL_SECONDS = 0.1


def _write_report(folder: Path) -> Report:
    from iccr_engine.experiments import write_report  # Only the worker pays for pandas.

    return write_report(folder)


def _timed(summarize: Callable[[Path], T], folder: Path) -> tuple[T, float]:
    start = time.thread_time()
    return summarize(folder), time.thread_time() - start


@dataclass(eq=False)
class SweepJob(Generic[T]):
    """A sweep in the background, which stops after `seconds`. Any thread may read its fields.

    `report` is what `summarize` last made of the folder, in a process of its own if `apart`.
    Jobs that share a `turn` run one after another. `news` is called at each pause, and at the end.
    """

    sweep: Sweep
    folder: Path
    workers: int
    seconds: float | None
    summarize: Callable[[Path], T]
    apart: bool = False
    name: str = "sweep"
    turn: "threading.Lock | None" = None
    news: Callable[["SweepJob[T]"], None] = lambda _: None

    def __post_init__(self) -> None:
        self.progress: SweepProgress | None = None
        self.report: T | None = None
        self.problem, self.running, self.waiting = "", True, False
        self._stop, self._swept = threading.Event(), threading.Event()
        for work in self._sweep, self._keep_reporting:
            threading.Thread(target=work, name=f"iccr-{self.name}", daemon=True).start()

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    def cancel(self) -> None:
        self._stop.set()

    def _meet_cap(self) -> None:
        self.problem = (
            f"This server stops each {self.name} after {self.seconds:g} s. Run it again for more."
        )
        self.cancel()

    def _sweep(self) -> None:
        turn = self.turn or threading.Lock()
        cap = threading.Timer(self.seconds or 0, self._meet_cap)
        while not turn.acquire(timeout=_POLL_SECONDS):
            self.waiting = True
            if self.stopping:
                return self._swept.set()
        self.waiting, cap.daemon = False, True
        try:
            if self.seconds is not None:
                cap.start()
            run_sweep(
                self.sweep,
                self.folder,
                workers=self.workers,
                progress=lambda progress: setattr(self, "progress", progress),
                stop=self._stop,
                background=True,
            )
        except OSError as error:  # A full disk or a dying worker: no fault of the program's.
            self.problem = f"The {self.name} stopped: {error}."
        except Exception as error:
            self.problem = f"The {self.name} stopped: {explain(error)}"
        finally:
            cap.cancel()
            turn.release()
            self._swept.set()

    def _keep_reporting(self) -> None:
        reported, pause, last = 0, _SHORTEST_PAUSE, False
        try:
            with local_pool(1, background=True) as pool:
                while not last:
                    self.news(self)
                    last = self._swept.wait(pause)
                    if self.progress and (done := self.progress.done) > reported:
                        work = self.summarize, self.folder
                        self.report, seconds = (
                            pool.submit(_timed, *work).result() if self.apart else _timed(*work)
                        )
                        # Reports get a quarter of one core at most.
                        reported, pause = done, max(_SHORTEST_PAUSE, 3 * seconds)
        except Exception as error:
            self.problem = f"The figures could not be made. {explain(error)}"
            if self.turn:  # Others wait, and nobody is left to hear that the visitor has gone.
                self.cancel()
        finally:
            self._swept.wait()
            self.running = False
            self.news(self)


class SweepJobs:
    """One sweep runs at a time. Each set of settings has its own folder under `root`."""

    def __init__(self, root: Path | None = None) -> None:
        self.root = root or Path(os.environ.get("ICCR_SWEEPS") or Path.home() / ".iccr" / "sweeps")
        self.latest: SweepJob[Report] | None = None
        self._lock = threading.Lock()

    def folder(self, sweep: Sweep) -> Path:
        """The same for any number of trajectories, so that asking for more adds to it."""
        settings = format_sweep(replace(sweep, trajectories=1)).encode()
        return self.root / f"{sweep.experiment}-{hashlib.sha256(settings).hexdigest()[:10]}"

    def start(
        self, sweep: Sweep, folder: Path, workers: int, seconds: float | None = None
    ) -> SweepJob[Report]:
        with self._lock:
            if self.latest and self.latest.running:
                raise ValueError("Another sweep is running, and this server runs one at a time.")
            self.latest = SweepJob(sweep, folder, workers, seconds, _write_report, apart=True)
            return self.latest

"""Sweeps started from the page. They belong to the server, so they survive a closed tab.

Trajectories and fits both run in other processes at a low priority. The server's own threads
only pass messages, which leaves the interpreter to the Workbench.
"""

import hashlib
import os
import threading
import time
from dataclasses import replace
from pathlib import Path

from iccr_app.models.message import explain
from iccr_engine import Sweep, run_sweep
from iccr_engine.ensembles import SweepProgress, format_sweep, local_pool
from iccr_engine.experiments import Report

_SHORTEST_PAUSE = 0.5  # Seconds between two reports.


def _write_report(folder: Path) -> tuple[Report, float]:
    """The report, and the seconds that it took once the worker had started."""
    from iccr_engine.experiments import write_report  # Only the worker pays for pandas.

    start = time.monotonic()
    return write_report(folder), time.monotonic() - start


class SweepJob:
    """A sweep in progress. Any thread may read `progress`, `report`, `problem` and `running`."""

    def __init__(self, sweep: Sweep, folder: Path, workers: int, seconds: float | None) -> None:
        self.sweep, self.folder = sweep, folder
        self.progress: SweepProgress | None = None
        self.report: Report | None = None
        self.problem = ""
        self.running = True
        self._stop, self._swept = threading.Event(), threading.Event()
        self._cap = None if seconds is None else threading.Timer(seconds, self._meet_cap, [seconds])
        threads = [
            threading.Thread(target=self._sweep, args=[workers]),
            threading.Thread(target=self._keep_reporting),
        ]
        for thread in filter(None, [self._cap, *threads]):
            thread.daemon = True
            thread.start()

    @property
    def stopping(self) -> bool:
        return self._stop.is_set()

    def cancel(self) -> None:
        self._stop.set()

    def _meet_cap(self, seconds: float) -> None:
        self.problem = f"This server stops a sweep after {seconds:g} s. Resume it to add more."
        self.cancel()

    def _sweep(self, workers: int) -> None:
        try:
            run_sweep(
                self.sweep,
                self.folder,
                workers=workers,
                progress=lambda progress: setattr(self, "progress", progress),
                stop=self._stop,
                background=True,
            )
        except OSError as error:  # A full disk or a dying worker: no fault of the program's.
            self.problem = f"The sweep stopped: {error}."
        except Exception as error:
            self.problem = explain(error)
        finally:
            if self._cap:
                self._cap.cancel()
            self._swept.set()

    def _keep_reporting(self) -> None:
        reported, pause, last = 0, _SHORTEST_PAUSE, False
        try:
            with local_pool(1, background=True) as pool:
                while not last:
                    last = self._swept.wait(pause)
                    if self.progress and (done := self.progress.done) > reported:
                        self.report, seconds = pool.submit(_write_report, self.folder).result()
                        # Fits get a third of one core at most.
                        reported, pause = done, max(_SHORTEST_PAUSE, 2 * seconds)
        except Exception as error:
            self.problem = f"The figures could not be made. {explain(error)}"
        finally:
            self._swept.wait()
            self.running = False


class SweepJobs:
    """One sweep runs at a time. Each set of settings has its own folder under `root`."""

    def __init__(self, root: Path | None = None) -> None:
        self.root = root or Path(os.environ.get("ICCR_SWEEPS") or Path.home() / ".iccr" / "sweeps")
        self.latest: SweepJob | None = None
        self._lock = threading.Lock()

    def folder(self, sweep: Sweep) -> Path:
        """The same for any number of trajectories, so that asking for more adds to it."""
        settings = format_sweep(replace(sweep, trajectories=1)).encode()
        return self.root / f"{sweep.experiment}-{hashlib.sha256(settings).hexdigest()[:10]}"

    def start(
        self, sweep: Sweep, folder: Path, workers: int, seconds: float | None = None
    ) -> SweepJob:
        with self._lock:
            if self.latest and self.latest.running:
                raise ValueError("Another sweep is running, and this server runs one at a time.")
            self.latest = SweepJob(sweep, folder, workers, seconds)
            return self.latest

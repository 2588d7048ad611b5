"""The sweeps in the server's folder, whether the page or the command line wrote them."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from iccr_app.models.experiments.jobs import SweepJobs
from iccr_engine import Sweep
from iccr_engine.ensembles import RESULTS_FILE, stored_sweep
from iccr_engine.experiments import REPORT_FILE, Report, read_report

MAX_LISTED = 60


@dataclass(frozen=True)
class Listed:
    """`named` says that someone chose the folder's name, as `iccr sweep --out` does."""

    folder: Path
    sweep: Sweep
    named: bool


def _written(folder: Path) -> float:
    try:
        return (folder / RESULTS_FILE).stat().st_mtime
    except OSError:
        return 0


def list_sweeps(jobs: SweepJobs, *, named_only: bool = False) -> list[Listed]:
    """The newest first, less any that cannot be read. The root may itself be a sweep's folder."""
    times = {folder: _written(folder) for folder in [jobs.root, *jobs.root.glob("*/")]}
    found: list[Listed] = []
    for folder in sorted(filter(times.get, times), key=times.__getitem__, reverse=True):
        with contextlib.suppress(ValueError, OSError):
            sweep = stored_sweep(folder)
            if (named := jobs.folder(sweep) != folder) or not named_only:
                found.append(Listed(folder, sweep, named))
        if len(found) == MAX_LISTED:
            break
    return found


def current_report(folder: Path) -> Report | None:
    """The folder's own, or a new one if its rows are newer, as they are after Ctrl-C.

    That reads every row, so keep it off the event loop.
    """
    with contextlib.suppress(OSError, ValueError):
        if (folder / REPORT_FILE).stat().st_mtime >= _written(folder):
            return read_report(folder)
    if not _written(folder):
        return None
    from iccr_engine import load_results
    from iccr_engine.experiments import analyse  # These load pandas.

    return analyse(stored_sweep(folder), load_results(folder))

"""The sweeps in the server's folder, whether the page or the command line wrote them."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path

from iccr_app.models.experiments.jobs import SweepJobs
from iccr_engine import Sweep
from iccr_engine.ensembles import RESULTS_FILE, stored_sweep, stored_table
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


def _differences(sweep: Sweep, alike: list[Sweep]) -> Iterator[str]:
    for name in (each.name for each in fields(Sweep) if each.name != "trajectories"):
        value = getattr(sweep, name)
        if any(getattr(other, name) != value for other in alike):
            values = value if isinstance(value, tuple) else [getattr(value, "name", value)]
            yield f"{name} = {', '.join(map(str, values)) or 'none'}"


def descriptions(listed: list[Listed]) -> list[str]:
    """Each sweep's sizes, and whatever else tells it from the others that have those sizes."""
    plain = [(each.sweep.experiment, each.sweep.describe()) for each in listed]
    found = []
    for each, own in zip(listed, plain, strict=True):
        alike = [other.sweep for other, theirs in zip(listed, plain, strict=True) if theirs == own]
        found.append("; ".join([own[1], *_differences(each.sweep, alike)]))
    return found


def recent_report(folder: Path) -> Report | None:
    """The folder's own, unless rows were added after it. This is quick."""
    with contextlib.suppress(OSError, ValueError):
        if (folder / REPORT_FILE).stat().st_mtime >= _written(folder):
            return read_report(folder)
    return None


def current_report(folder: Path) -> tuple[Report | None, list[int]]:
    """The report of all the folder's rows, and the number of each trajectory among them.

    A stopped server leaves a report that lags behind the rows. This reads every row to find out,
    so keep it off the event loop.
    """
    if not _written(folder):
        return None, []
    numbers = [int(each.cells["trajectory"]) for each in stored_table(folder).whole]
    if (report := recent_report(folder)) and report.trajectories == len(numbers):
        return report, numbers
    from iccr_engine import load_results
    from iccr_engine.experiments import analyse  # These load pandas.

    return analyse(stored_sweep(folder), load_results(folder)), numbers

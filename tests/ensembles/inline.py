"""Ways to run a sweep that spare the start of a worker."""

import atexit
from contextlib import ExitStack, nullcontext
from functools import cache

from iccr_engine.ensembles import runner
from iccr_engine.ensembles.detector_notes import DetectorNotes
from iccr_engine.ensembles.runner import missing_tasks
from iccr_engine.ensembles.store import load_results
from iccr_engine.ensembles.task import run_task
from iccr_engine.ensembles.workers import local_pool
from iccr_engine.ensembles.writer import open_store


def run_inline(sweep, folder):
    with open_store(folder, sweep) as store:
        notes = DetectorNotes(store)
        for task in missing_tasks(store):
            notes.add(rows := run_task(task))
            store.append(rows)
    return load_results(folder)


@cache
def _kept_pool():
    atexit.register((stack := ExitStack()).close)
    return stack.enter_context(local_pool(1))


def share_a_worker(monkeypatch):
    """Sweeps run on one real worker process, which is kept from test to test."""
    monkeypatch.setattr(runner, "local_pool", lambda *_, **__: nullcontext(_kept_pool()))


def draw_no_figures(monkeypatch):
    """The commands write their report as ever, but its figures are empty files."""
    monkeypatch.setattr("iccr_app.plots.sweeps.figure_file", lambda *_: b"")

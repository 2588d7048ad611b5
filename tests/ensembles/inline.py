"""Runs a sweep in the test's own process, which spares the start of a worker."""

from iccr_engine.ensembles.detector_notes import DetectorNotes
from iccr_engine.ensembles.runner import missing_tasks
from iccr_engine.ensembles.store import load_results
from iccr_engine.ensembles.task import run_task
from iccr_engine.ensembles.writer import open_store


def run_inline(sweep, folder):
    with open_store(folder, sweep) as store:
        notes = DetectorNotes(store)
        for task in missing_tasks(store):
            notes.add(rows := run_task(task))
            store.append(rows)
    return load_results(folder)

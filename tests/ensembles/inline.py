"""Runs a sweep in the test's own process, which spares the start of a worker."""

from iccr_engine.ensembles.point import Task
from iccr_engine.ensembles.store import load_results, open_store
from iccr_engine.ensembles.task import run_task


def run_inline(sweep, folder):
    with open_store(folder, sweep) as store:
        for number in range(sweep.trajectories):
            for at in sweep.ensembles:
                layers = sweep.recorded_layers(at.depth)
                store.append(run_task(Task(at, number, sweep.solvers, layers)))
    return load_results(folder)

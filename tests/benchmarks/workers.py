"""A sweep on two workers against one. It needs two idle cores."""

import tempfile
import time
from dataclasses import replace

import pandas as pd

import iccr_engine as iccr
from iccr_engine.numerics import local_cores

SWEEP = iccr.Sweep(qubits=140, depth=280, p=[0.08, 0.12], chi=8, layers="last", trajectories=4)
TARGET = 1.7
SECONDS = 60  # Of work for one worker: enough that starting it hardly counts.


def _timed(sweep, workers):
    """Wall time from the call to its return, the start of the workers included."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        iccr.run_sweep(sweep, folder, workers=workers)
        return time.perf_counter() - start, iccr.load_results(folder)


def _sized():
    """A sweep of about `SECONDS` on this machine. The trial also fills numba's cache."""
    arrivals = []
    with tempfile.TemporaryDirectory() as folder:
        iccr.run_sweep(
            SWEEP, folder, workers=1, progress=lambda _: arrivals.append(time.perf_counter())
        )
    each = (arrivals[-1] - arrivals[-5]) / 2
    return replace(SWEEP, trajectories=max(2, round(SECONDS / each)))


def rows():
    if local_cores() < 2:
        return [("workers_ratio", "not measured: it needs two cores")]
    sweep = _sized()
    (one, alone), (two, together) = _timed(sweep, 1), _timed(sweep, 2)
    pd.testing.assert_frame_equal(alone, together)
    what = f"{sweep.total} trajectories at {sweep.describe()}"
    return [
        (f"Sweep of {what}, one worker", f"{one:.1f} s"),
        ("The same on two workers", f"{two:.1f} s"),
        (f"workers_ratio: one worker's time over two's (target {TARGET}×)", f"{one / two:.2f}×"),
    ]


if __name__ == "__main__":
    for what, figure in rows():
        print(f"{what}: {figure}")

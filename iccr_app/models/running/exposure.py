"""Where a measurement would use up a magic qubit, worked out for the layers on the screen."""

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_engine import Run

# More layers than this cannot be told apart on the screen, so they are sampled evenly.
MAX_LAYERS = 800
_REPORT_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Exposure:
    """`exposed[i, q, b]` is for measuring "XYZ"[b] on qubit q at the end of `layers[i]`."""

    run: Run
    layers: NDArray[np.int64]
    exposed: NDArray[np.bool_]
    complete: bool


def find_exposure(
    run: Run, first: int, last: int, report: Callable[[Exposure], None]
) -> Generator[None, None, None]:
    """A long search reports what it has so far, now and then, before it reports the whole."""
    count = min(max(last - first + 1, 0), MAX_LAYERS)
    layers = np.linspace(first, last, count).round().astype(np.int64)
    exposed = np.zeros((count, run.circuit.qubits, 3), dtype=bool)
    due = time.perf_counter() + _REPORT_SECONDS
    for i, layer in enumerate(layers.tolist()):
        if time.perf_counter() > due:
            report(Exposure(run, layers[:i], exposed[:i], complete=False))
            due = time.perf_counter() + _REPORT_SECONDS
        exposed[i] = run.state_at(layer).exposed()
        yield
    report(Exposure(run, layers, exposed, complete=True))

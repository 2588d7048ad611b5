"""The reach of the magic in the layers on the screen, worked out between the visitor's actions."""

import time
from collections.abc import Generator, Sequence

import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize import ReachMap

_SLICE_SECONDS = 0.004


def find_reach(
    reach: ReachMap, layers: Sequence[int], qubits: NDArray[np.int64], rows: list[NDArray[np.int32]]
) -> Generator[None, None, None]:
    """Appends the reach of `qubits` after each layer to `rows`, in slices that no step notices."""
    deadline = 0.0
    while len(rows) < len(layers):
        if time.perf_counter() > deadline:
            yield
            deadline = time.perf_counter() + _SLICE_SECONDS
        found = reach.at([layers[len(rows)]], lambda: time.perf_counter() > deadline)  # noqa: B023
        rows.extend(found[:, qubits])

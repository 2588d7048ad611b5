"""Where a measurement would use up a magic qubit, worked out for the layers on the screen."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.sampling import Sampler, now_and_then
from iccr_engine import Run

# More layers than this cannot be told apart on the screen, so they are sampled evenly.
MAX_LAYERS = 800


@dataclass(frozen=True, eq=False)
class Exposure:
    """`exposed[i, q, b]` is for measuring "XYZ"[b] on qubit q at the end of `layers[i]`."""

    run: Run
    layers: NDArray[np.int64]
    exposed: NDArray[np.bool_]
    complete: bool


def find_exposure(sampler: Sampler, run: Run, first: int, last: int) -> Iterator[Exposure | None]:
    count = min(max(last - first + 1, 0), MAX_LAYERS)
    layers = np.linspace(first, last, count).round().astype(np.int64)
    found: dict[int, NDArray[np.bool_]] = {}

    def so_far() -> Exposure:
        exposed = np.array(list(found.values()), bool).reshape(len(found), run.circuit.qubits, 3)
        return Exposure(run, layers[: len(found)], exposed, len(found) == count)

    state_at = copy.copy(run).state_at  # A copy leaves the playhead's place in the run alone.
    work = sampler.take(layers.tolist(), lambda layer: state_at(layer).exposed(), found)
    yield from now_and_then(work, so_far)
    yield so_far()

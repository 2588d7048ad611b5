"""Where a measurement would use up a magic qubit, worked out for the layers on the screen."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize.run import Run

# More layers than this cannot be told apart on the screen, so they are sampled evenly.
MAX_LAYERS = 800


@dataclass(frozen=True, eq=False)
class Exposure:
    """`exposed[i, q, b]` is for measuring "XYZ"[b] on qubit q at the end of `layers[i]`."""

    run: Run
    layers: NDArray[np.int64]
    exposed: NDArray[np.bool_]


def find_exposure(run: Run, first: int, last: int) -> Generator[None, None, Exposure]:
    count = min(max(last - first + 1, 0), MAX_LAYERS)
    layers = np.linspace(first, last, count).round().astype(np.int64)
    exposed = np.zeros((count, run.circuit.qubits, 3), dtype=bool)
    for i, layer in enumerate(layers.tolist()):
        exposed[i] = run.state_at(layer).exposed()
        yield
    return Exposure(run, layers, exposed)

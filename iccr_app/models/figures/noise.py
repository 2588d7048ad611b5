"""Which noise fired."""

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine.circuits import EXTRA, Noise, pack_key, unpack_key


def _first_row(snapshot: Snapshot, t: int) -> int:
    """Keys sort by layer first, and no key of layer t is below the one with the least n."""
    return int(np.searchsorted(snapshot.run.log.noise.key, pack_key(t, -1, -(1 << 23))))


def noise_results(snapshot: Snapshot, t: int) -> dict[int, int]:
    """By position in layer t: the term that fired, from 1; 0 for none; −1 if it has not acted."""
    layer = snapshot.circuit.layers[t - 1]
    extras = zip(np.flatnonzero(layer.table[:, 0] == EXTRA).tolist(), layer.extras, strict=True)
    positions = [position for position, op in extras if isinstance(op, Noise)]
    if not positions or t > snapshot.layers_done:
        return dict.fromkeys(positions, -1)
    start = _first_row(snapshot, t)
    results = snapshot.run.log.noise.result[start : start + len(positions)]
    return dict(zip(positions, results.tolist(), strict=True))


def fired_places(snapshot: Snapshot) -> NDArray[np.int64]:
    """A row of (layer, first qubit) for each error so far, readout errors included."""
    log, done = snapshot.run.log, _first_row(snapshot, snapshot.layers_done + 1)
    keys = np.concatenate(
        [
            log.noise.key[:done][log.noise.result[:done] > 0],
            log.key[np.flatnonzero(log.misread[: snapshot.steps_done])],
        ]
    )
    return np.column_stack(unpack_key(keys)[:2])

"""What a run can take over from an earlier run of a circuit that has since been edited."""

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import records_written, unpack_key
from iccr_engine.renormalize.cursor import Cursor, RunContext
from iccr_engine.renormalize.log import StepLog


def _first_difference(
    keys: NDArray[np.int64],
    new: NDArray[np.int32],
    old: NDArray[np.int32],
    got: NDArray[np.integer],
) -> float:
    """The layer of the first row whose forcing has changed, other than to what the old run got."""
    rows = min(len(new), len(old))
    changed = (new[:rows] != old[:rows]) & ((new[:rows] != got[:rows]) | (new[:rows] < 0))
    differing = np.flatnonzero(changed & (keys[:rows] >= 0))
    return unpack_key(int(keys[differing[0]]))[0] if len(differing) else np.inf


def shared_layers(new: RunContext, old: RunContext) -> int | None:
    """How many first layers run alike in both, or None if even the initial states differ."""
    if new.settings != old.settings or new.circuit.initial != old.circuit.initial:
        return None
    if new.circuit.draws != old.circuit.draws:
        return 0
    shared = 0
    for ours, theirs in zip(new.circuit.layers, old.circuit.layers, strict=False):
        if ours != theirs:
            break
        shared += 1
    log, was = new.log, old.log
    steps = _first_difference(log.key, log.forced, was.forced, was.outcome + 2 * was.misread)
    noise = _first_difference(log.noise.key, log.noise.forced, was.noise.forced, was.noise.result)
    return int(min(shared, steps - 1, noise - 1))


def copy_results(old: RunContext, new: RunContext, cursor: Cursor) -> None:
    """Fills the new log up to a cursor that stands in the shared layers."""
    for column in StepLog.RESULTS:
        getattr(new.log, column)[: cursor.step] = getattr(old.log, column)[: cursor.step]
    new.log.noise.result[: cursor.noise] = old.log.noise.result[: cursor.noise]
    for layer in new.circuit.layers[: cursor.layer]:
        labels = records_written(layer)
        new.log.records[labels] = old.log.records[labels]

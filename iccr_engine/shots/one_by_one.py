"""Shots that can share no frame, each run as a trajectory of its own."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import (
    Branch,
    Circuit,
    Measure,
    layer_keys,
    without_postselection,
)
from iccr_engine.renormalize import Reference, Run, Settings
from iccr_engine.shots.results import Table
from iccr_engine.shots.shared_frame import batch_seed


class OneByOne:
    """As `SharedFrame`, with one shot to a batch."""

    size = 1
    nbytes = 1

    def __init__(
        self, circuit: Circuit, reference: Reference, settings: Settings, postselect: bool, why: str
    ) -> None:
        self._circuit = without_postselection(circuit)
        self._reference, self._postselect = reference, postselect
        self._wanted = [
            (key, op.record, op.postselect)
            for t, layer in enumerate(circuit.layers, 1)
            if layer.extras
            for op, key in zip(layer, layer_keys(t, layer), strict=True)
            if isinstance(op, Measure) and op.postselect is not None
        ]
        self._settings = replace(settings, checkpoint_memory=0)
        self.method = f"one trajectory at a time, because {why}"

    def _run(self, batch: int, stopped: NDArray[np.bool_]) -> Run:
        seed = int(batch_seed(self._settings.seed, batch))
        run = Run(self._circuit, replace(self._settings, seed=seed))
        for _ in run.advance(lambda: bool(stopped[0])):
            if stopped[0]:
                break
        return run

    def draw(self, batch: int, shots: int, stopped: NDArray[np.bool_]) -> tuple[list[Table], float]:
        run = self._run(batch, stopped)
        fired, flipped = self._reference.fired(run), list(self._reference.flipped(run).values())
        acted, records = run.branch, run.log.records
        unwanted = any(key in acted and records[label] != bit for key, label, bit in self._wanted)
        kept = int(not (unwanted or (self._postselect and any(fired))))
        tables = [np.array([bits], dtype=bool)[:kept] for bits in (run.outcomes, fired, flipped)]
        chain = run.head_state().chain
        return tables, chain.log_fidelity if chain.truncated else 0.0

    def branch(self, batch: int, row: int) -> Branch:
        return self._run(batch, np.zeros(1, dtype=bool)).branch

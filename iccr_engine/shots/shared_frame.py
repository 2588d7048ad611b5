"""Shots that share one frame, drawn in batches by the compiled program."""

import threading
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import OUTCOMES, Branch, Circuit, Key, pull_back_table
from iccr_engine.numerics import LANES
from iccr_engine.renormalize import Reference
from iccr_engine.shots import program as ops
from iccr_engine.shots.batch import run_batch, unpack_kept
from iccr_engine.shots.planning import Plan, plan_shots
from iccr_engine.shots.results import Table
from iccr_engine.shots.vectors import ENTRY, Vectors

# A batch's size is part of what a seed means, so it follows from the circuit and these alone.
_LARGEST_BATCH = 1 << 14
_ROW_BYTES = 1 << 21
_VECTOR_BYTES = 1 << 24


def batch_seed(seed: int, batch: int) -> np.uint64:
    """The number that fixes the shots of one batch."""
    return np.random.SeedSequence(seed, spawn_key=(OUTCOMES, batch)).generate_state(1, np.uint64)[0]


def _doubles(plan: Plan, shots: int) -> int:
    """The size of the pool of vectors. After the first chance event, each step may double them."""
    kinds = plan.program.instructions["kind"]
    after_chance = np.logical_or.accumulate(np.isin(kinds, (ops.NOISE, ops.MEASURE)))
    after_chance[plan.first_coin :] = True
    doublings = np.cumsum(after_chance & np.isin(kinds, (ops.TURN, ops.MEASURE)))
    tiles = -(-np.minimum(1 << np.minimum(doublings, 32), shots) // LANES)
    initial = len(plan.program.initial)
    widths = (
        np.cumsum(kinds == ops.GROW) - np.cumsum(kinds == ops.SHRINK) + initial.bit_length() - 1
    )
    return ENTRY * int((tiles << widths).max(initial=initial))


class SharedFrame:
    """`size` shots make a batch, and each thread that draws one takes `nbytes`."""

    method = "exact, with one frame for all shots"

    def __init__(
        self,
        circuit: Circuit,
        reference: Reference,
        seed: int,
        postselect: bool,
        cancelled: Callable[[], bool],
    ) -> None:
        self._plan = plan = plan_shots(circuit, reference, postselect, cancelled)
        self._seed, self._local = seed, threading.local()
        self._tables = pull_back_table(1), pull_back_table(2)
        ends = np.cumsum([len(circuit.records), len(reference.detectors)])
        self._results = np.split(plan.program.results, ends)
        most = max(_VECTOR_BYTES // 8, _doubles(plan, 1))
        self.size = _LARGEST_BATCH
        while self.size > 64 * LANES and self.size // 8 * plan.height > _ROW_BYTES:
            self.size //= 2
        while _doubles(plan, self.size) > most:
            self.size //= 2
        self._words, self._doubles = max(LANES, self.size // 64), _doubles(plan, self.size)
        self.nbytes = 8 * (self._doubles + self._words * plan.height)

    def __getstate__(self) -> dict[str, object]:
        """Without the threads' working arrays, so that shots can come back from another process."""
        return vars(self) | {"_local": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _local=threading.local())

    def _run(
        self, batch: int, shots: int, stopped: NDArray[np.bool_], watched: int = -1
    ) -> tuple[int, NDArray[np.int32]]:
        local, program = self._local, self._plan.program
        if not hasattr(local, "bits"):
            local.bits = np.empty((self._plan.height, self._words), dtype=np.uint64)
            local.vectors = Vectors.empty(64 * self._words, self._doubles)
        seed = batch_seed(self._seed, batch)
        seen = np.zeros(0 if watched < 0 else len(program.instructions), dtype=np.int32)
        arrays = local.bits, local.vectors
        return run_batch(program, *self._tables, *arrays, seed, shots, watched, seen, stopped), seen

    def draw(self, batch: int, shots: int, stopped: NDArray[np.bool_]) -> tuple[list[Table], float]:
        """The three tables for the first shots of a batch, and their lowest ln F."""
        kept, _ = self._run(batch, shots, stopped)
        tables = [np.empty((kept, len(rows)), dtype=bool) for rows in self._results]
        for rows, table in zip(self._results, tables, strict=True):
            unpack_kept(self._local.bits, rows, table.view(np.uint8))
        return tables, 0.0

    def branch(self, batch: int, row: int) -> Branch:
        """Runs a batch again to find which shot made a row of its tables, and then watches it."""
        going = np.zeros(1, dtype=bool)
        self._run(batch, self.size, going)
        kept = self._local.bits[ops.KEPT].astype("<u8").view(np.uint8)
        shot = int(np.flatnonzero(np.unpackbits(kept, bitorder="little"))[row])
        seen = self._run(batch, shot + 1, going, shot)[1].tolist()
        results: Counter[Key] = Counter()
        for key, instruction, factor in self._plan.results:
            if key not in self._plan.masks or seen[self._plan.masks[key]]:
                results[key] += factor * seen[instruction]
        return Branch.of(results)

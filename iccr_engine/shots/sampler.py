"""Draws shots on all cores, in batches that come back in order."""

import warnings
from array import array
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Branch, Circuit, check_whole
from iccr_engine.formats import as_circuit
from iccr_engine.numerics import local_cores
from iccr_engine.renormalize import Settings, find_reference
from iccr_engine.shots.one_by_one import OneByOne
from iccr_engine.shots.planning import NoSharedFrameError
from iccr_engine.shots.results import Shots
from iccr_engine.shots.shared_frame import SharedFrame

_POLL_SECONDS = 0.05


class Sampler:
    """A circuit made ready for shots. `warnings` say what its user should know of them.

    `settings` give the seed, the memory, and all else for shots that run one by one. Here and in
    `batches`, `concurrent.futures.CancelledError` is raised once `cancelled()` is true.
    """

    def __init__(
        self,
        circuit: Circuit,
        settings: Settings,
        postselect: bool = False,
        cancelled: Callable[[], bool] = bool,
    ) -> None:
        self.reference = reference = find_reference(circuit, settings, cancelled)
        self.warnings = list(reference.warnings)
        self.columns = len(circuit.records), len(reference.detectors), len(reference.observables)
        self._memory, self._cancelled = settings.memory, cancelled
        self._source: SharedFrame | OneByOne
        try:
            self._source = SharedFrame(circuit, reference, settings.seed, postselect, cancelled)
            if self._source.nbytes > settings.memory:
                raise NoSharedFrameError("a batch would outgrow the memory")
        except NoSharedFrameError as why:
            self._source = OneByOne(circuit, reference, settings, postselect, str(why))
            self.warnings.append(f"These shots are slow: they run {self._source.method}.")
        self.method = self._source.method

    def part(self, start: int, stop: int, stopped: NDArray[np.bool_]) -> Shots:
        """The shots from `start` to `stop` or to the end of its batch, drawn on this thread.

        Setting `stopped[0]` from another thread ends it early, and its result is then void.
        """
        source = self._source
        batch, first = divmod(start, source.size)
        last = min(first + stop - start, source.size)
        skipped = len(source.draw(batch, first, stopped)[0][0]) if first else 0
        tables, log_fidelity = source.draw(batch, last, stopped)
        outcomes, detectors, observables = (table[skipped:] for table in tables)
        return Shots(
            *(outcomes, detectors, observables, last - first, self.method, log_fidelity),
            _branch_of=lambda row: source.branch(batch, skipped + row),
        )

    def batches(self, shots: int, threads: int | None = None) -> Iterator[Shots]:
        """The first so many shots, a few thousand at a time. Close it to stop its threads."""
        source, stopped = self._source, np.zeros(1, dtype=bool)
        threads = max(1, min(threads or local_cores(), self._memory // source.nbytes))
        starts = range(0, shots, source.size)
        with ThreadPoolExecutor(threads) as pool:
            jobs = (pool.submit(self.part, start, shots, stopped) for start in starts)
            try:
                waiting = deque(islice(jobs, 2 * threads))
                while waiting:
                    if self._cancelled():
                        raise CancelledError
                    if wait([waiting[0]], _POLL_SECONDS).done:
                        waiting += islice(jobs, 1)
                        yield waiting.popleft().result()
            finally:
                stopped[0] = True
                pool.shutdown(cancel_futures=True)

    def sample(self, shots: int, threads: int | None = None, progress: bool = False) -> Shots:
        """All the batches, joined."""
        # A bytearray grows in place, so the result is never held twice.
        buffers, firsts, kept, log_fidelity = (
            (bytearray(), bytearray(), bytearray()),
            array("q"),
            0,
            0.0,
        )
        with closing(watched(self.batches(shots, threads), shots, progress)) as batches:
            for batch in batches:
                tables = batch.outcomes, batch.detectors, batch.observables
                for buffer, table in zip(buffers, tables, strict=True):
                    buffer += table.reshape(-1).data
                firsts.append(kept)
                kept, log_fidelity = kept + len(batch), min(log_fidelity, batch.log_fidelity)

        branch_of = partial(_branch_of, self._source, firsts)
        outcomes, detectors, observables = (
            np.frombuffer(buffer, dtype=bool).reshape(kept, columns)
            for buffer, columns in zip(buffers, self.columns, strict=True)
        )
        return Shots(
            outcomes, detectors, observables, shots, self.method, log_fidelity, _branch_of=branch_of
        )


def _branch_of(source: SharedFrame | OneByOne, firsts: Sequence[int], row: int) -> Branch:
    """`firsts` holds the row at which each batch begins."""
    batch = bisect_right(firsts, row) - 1
    return source.branch(batch, row - firsts[batch])


def watched(batches: Any, shots: int, bar: bool) -> Any:
    """The same batches, with a progress bar on standard error if it is asked for."""
    if not bar:
        yield from batches
        return
    from tqdm import tqdm  # Only shots that are watched pay for the import.

    with closing(batches), tqdm(total=shots, unit=" shots", unit_scale=True, delay=1) as meter:
        for batch in batches:
            meter.update(batch.attempted)
            yield batch


def sample(
    circuit: Any,
    shots: int,
    seed: int = 0,
    *,
    postselect: bool = False,
    chi: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    cancelled: Callable[[], bool] = bool,
) -> Shots:
    """Draws shots of a `Circuit`, or of a circuit of stim, Qiskit or Cirq.

    Past 22 magic qubits, or with feedback that is not a Pauli, it warns and runs them one by one.

    Args:
        shots: how many to attempt. More shots begin with the same ones.
        seed: fixes the shots, whatever the number of threads.
        postselect: discard a shot at its first detector. A shot that fails a postselected
            measurement is always discarded.
        chi: the greatest bond dimension of shots that run one by one; None never truncates.
        threads: by default, one for each core.
        progress: draw a progress bar on standard error.
        cancelled: once it returns true, `concurrent.futures.CancelledError` is raised.
    """
    circuit = as_circuit(circuit)
    shots = check_whole("the number of shots", shots, 0)
    if threads is not None:
        threads = check_whole("the number of threads", threads, 1)
    sampler = Sampler(circuit, Settings(chi, seed), postselect, cancelled)
    for warning in sampler.warnings:
        warnings.warn(warning, stacklevel=2)
    return sampler.sample(shots, threads, progress)

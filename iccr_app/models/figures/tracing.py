"""Taking the readings of one run, coarsely at first and then finer, within budgets."""

import heapq
import time
from collections.abc import Generator, Iterator
from itertools import pairwise

import numpy as np

from iccr_app.models.figures.readings import Curve, Integers, Reading, positions
from iccr_app.models.worker import aside
from iccr_engine import Run
from iccr_engine.frame import Effect
from iccr_engine.magic import QUICK_SAMPLES, nullity, plan_for, sre
from iccr_engine.mps import Chain, bond_entropies
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize import Progress

# Refinement stops after this much CPU time, but never before the curve has a shape.
REFINE_SECONDS = 15.0
MIN_READINGS = 16
MAX_READINGS = 4000
# Chains are held until they are read. Past this size they are found again by replay.
HELD_BYTES = 2**26

_CHANGES_MPS = np.isin(np.arange(len(Effect)), [Effect.PROJECTED, Effect.INJECTED, Effect.ROTATED])
# In the engine's nominal seconds, which are the same on every machine.
_SLOW_READING, _SLOW_SAMPLING, _SECONDS_PER_SITE = 0.05, 0.5, 5e-4
_BYTES_PER_SITE = 64


def _effort(chain: Chain, renyi: float) -> tuple[int | None, float]:
    """The samples to take, or None for the engine's default, and a guess at the seconds needed."""
    plans = [plan_for(block, renyi, "auto", None) for block in chain.blocks if len(block) > 1]
    sampling = sum(plan.cost for plan in plans if plan.samples)
    seconds = sum(plan.cost for plan in plans) + _SECONDS_PER_SITE * len(chain)
    return (QUICK_SAMPLES if sampling > _SLOW_SAMPLING else None), seconds


def _reading(chain: Chain, qubits: int, renyi: float, samples: int | None) -> Reading:
    bonds, entropies = np.zeros(qubits - 1, np.uint16), np.zeros(qubits - 1, np.float32)
    with one_thread():
        if len(chain) > 1:
            places = np.sort(chain.qubits)
            inside, spans = slice(places[0], places[-1]), np.diff(places)
            bonds[inside] = np.repeat(chain.bond_dimensions, spans)
            entropies[inside] = np.repeat(bond_entropies(chain), spans)
        return Reading(nullity(chain), sre(chain, renyi, samples=samples), bonds, entropies)


def _timed_read(
    chain: Chain, qubits: int, renyi: float
) -> Generator[None, None, tuple[Reading, float]]:
    samples, seconds = _effort(chain, renyi)

    def work() -> tuple[Reading, float]:
        start = time.thread_time()
        return _reading(chain, qubits, renyi, samples), time.thread_time() - start

    return (yield from aside(work)) if seconds > _SLOW_READING else work()


def read(chain: Chain, qubits: int, renyi: float) -> Generator[None, None, Reading]:
    """The figures of a chain. A slow reading yields until it is done."""
    return (yield from _timed_read(chain, qubits, renyi))[0]


class Tracer:
    """The readings of one run. Tell it of each layer with `add`, or it replays to find them."""

    def __init__(self, run: Run, renyi: float) -> None:
        self.run = run
        self.renyi = renyi
        self.readings: dict[int, Reading] = {}
        self.seconds = 0.0
        self._held = {0: run.initial_chain}
        self._held_bytes = 0
        self._newest = (0, run.initial_chain)

    def add(self, progress: Progress) -> None:
        for index, chain in progress.changes:
            if self._held_bytes < HELD_BYTES:
                known = set(self._newest[1].blocks)
                self._held_bytes += sum(b.nbytes for b in chain.blocks if b not in known)
                self._held_bytes += _BYTES_PER_SITE * len(chain.blocks)
                self._held[index + 1] = chain
            self._newest = (index + 1, chain)

    def points(self) -> Integers:
        changed = _CHANGES_MPS[self.run.log.effect[: self.run.steps_done]]
        return np.append(0, np.flatnonzero(changed) + 1)

    def curve(self) -> Curve:
        run, steps = self.run, self.points()
        rows = steps[1:] - 1
        return Curve(
            run.settings.chi,
            run.layers_done,
            steps,
            positions(run.log.layer, steps),
            np.append(len(run.initial_chain), run.log.count[rows]),
            np.append(0.0, run.log.log_fidelity[rows]),
            dict(self.readings),
        )

    def read(self, step: int) -> Iterator[None]:
        """Takes the reading after a step that changed the MPS, unless it is there."""
        if step in self.readings:
            return
        start = time.thread_time()
        chain = self._newest[1] if step == self._newest[0] else self._held.get(step)
        if chain is None:
            chain = self.run.steps[step - 1].after.chain
        self.seconds += time.thread_time() - start
        reading, seconds = yield from _timed_read(chain, self.run.circuit.qubits, self.renyi)
        self.readings[step] = reading
        self.seconds += seconds
        self._held.pop(step, None)
        yield

    def read_ends(self) -> Iterator[None]:
        yield from self.read(0)
        yield from self.read(int(self.points()[-1]))

    def refine(self) -> Iterator[None]:
        """Reads in the middle of the longest unread stretch, again and again.

        Length counts both points and layers, since most points crowd into the first layers.
        """
        yield from self.read_ends()
        steps = self.points()
        along = positions(self.run.log.layer, steps) / max(1, self.run.layers_done)
        along += np.arange(len(steps)) / len(steps)
        done = np.searchsorted(steps, sorted(self.readings)).tolist()
        gaps = [(along[a] - along[b], a, b) for a, b in pairwise(done)]
        heapq.heapify(gaps)
        while gaps and not self._spent():
            _, a, b = heapq.heappop(gaps)
            if b - a > 1:
                middle = min(b - 1, int(np.searchsorted(along, (along[a] + along[b]) / 2)))
                yield from self.read(int(steps[middle]))
                heapq.heappush(gaps, (along[a] - along[middle], a, middle))
                heapq.heappush(gaps, (along[middle] - along[b], middle, b))
        self._held.clear()

    def _spent(self) -> bool:
        taken = len(self.readings)
        return taken >= MAX_READINGS or (taken >= MIN_READINGS and self.seconds > REFINE_SECONDS)

"""Taking the readings of one run, coarsely at first and then finer, within budgets."""

import heapq
import time
from collections.abc import Callable, Generator, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from iccr_app.models.figures.readings import Curve, Floats, Integers, Reading, positions
from iccr_app.models.worker import on_own_thread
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
# The same for the layers that the reader has zoomed in on.
CLOSER_SECONDS = 5.0
CLOSER_READINGS = 400
# Chains are held until they are read. Past this size they are found again by replay.
HELD_BYTES = 2**26

_CHANGES_MPS = np.isin(np.arange(len(Effect)), [Effect.PROJECTED, Effect.INJECTED, Effect.ROTATED])
# In the engine's nominal seconds, which are the same on every machine.
_SLOW_READING, _SLOW_SAMPLING, _SECONDS_PER_SITE = 0.05, 0.5, 5e-4
SLOW_EXACT = 2.0
_BYTES_PER_SITE = 64


def _effort(chain: Chain, renyi: float) -> tuple[int | None, float, bool]:
    """The samples to take, or None for the engine's default, and a guess at the seconds needed.

    Last, whether exact methods take so much of that time that a sample should stand in for them.
    """
    blocks = [block for block in chain.blocks if len(block) > 1]
    plans = [plan_for(block, renyi, "auto", None) for block in blocks]
    seconds = sum(plan.cost for plan in plans) + _SECONDS_PER_SITE * len(chain)
    samples = None
    if sum(plan.cost for plan in plans if plan.samples) > _SLOW_SAMPLING:
        samples = QUICK_SAMPLES
        plans = [plan_for(block, renyi, "auto", samples) for block in blocks]
    return samples, seconds, sum(plan.cost for plan in plans if not plan.samples) > SLOW_EXACT


def across_gaps(chain: Chain, qubits: int, values: ArrayLike, outside: float = 0) -> Floats:
    """A value for each bond of a chain, spread over the gaps between qubits that it passes."""
    gaps = np.full(max(qubits - 1, 0), outside, float)
    if len(chain) > 1:
        places = np.sort(chain.qubits)
        gaps[places[0] : places[-1]] = np.repeat(values, np.diff(places))
    return gaps


def _reading(chain: Chain, qubits: int, renyi: float, samples: int | None, rough: bool) -> Reading:
    with one_thread():
        bonds = across_gaps(chain, qubits, chain.bond_dimensions).astype(np.uint16)
        entropies = across_gaps(chain, qubits, bond_entropies(chain)).astype(np.float32)
        if rough:
            magic = sre(chain, renyi, method="sequential", samples=QUICK_SAMPLES)
        else:
            magic = sre(chain, renyi, samples=samples)
        return Reading(nullity(chain), magic, bonds, entropies, provisional=rough)


def _timed_read(
    chain: Chain, qubits: int, renyi: float, hurried: bool
) -> Generator[None, None, tuple[Reading, float]]:
    samples, seconds, slow = _effort(chain, renyi)

    def work() -> tuple[Reading, float]:
        start = time.thread_time()
        reading = _reading(chain, qubits, renyi, samples, hurried and slow)
        return reading, time.thread_time() - start

    return (yield from on_own_thread(work)) if seconds > _SLOW_READING else work()


def read(
    chain: Chain, qubits: int, renyi: float, *, hurried: bool = False
) -> Generator[None, None, Reading]:
    """The figures of a chain. A slow reading yields until it is done.

    If `hurried`, an exact M_n that would take seconds gives way to a `provisional` one.
    """
    return (yield from _timed_read(chain, qubits, renyi, hurried))[0]


class Tracer:
    """The readings of one run. Tell it of each layer with `add`, or it replays to find them."""

    def __init__(self, run: Run, renyi: float) -> None:
        self.run = run
        self.renyi = renyi
        self.readings: dict[int, Reading] = {}
        self.revision = 0
        self.seconds = 0.0
        self._held = {0: run.initial_chain}
        self._held_bytes = 0
        self._newest = (0, run.initial_chain)

    def add(self, progress: Progress) -> None:
        for index, chain in progress.changes:
            if self._held_bytes < HELD_BYTES:
                known = set(self._newest[1].parts)
                self._held_bytes += sum(b.nbytes for b in chain.parts if b not in known)
                self._held_bytes += _BYTES_PER_SITE * len(chain.parts)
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

    def read(self, step: int, *, hurried: bool = True) -> Iterator[None]:
        """Takes the reading after a step that changed the MPS, unless it is there."""
        if step in self.readings and (hurried or not self.readings[step].provisional):
            return
        start = time.thread_time()
        chain = self._newest[1] if step == self._newest[0] else self._held.get(step)
        if chain is None:
            chain = self.run.steps[step - 1].after.chain if step else self.run.initial_chain
        self.seconds += time.thread_time() - start
        qubits = self.run.circuit.qubits
        reading, seconds = yield from _timed_read(chain, qubits, self.renyi, hurried)
        self.readings[step] = reading
        self.revision += 1
        self.seconds += seconds
        self._held.pop(step, None)
        yield

    def read_ends(self) -> Iterator[None]:
        yield from self.read(0)
        yield from self.read(int(self.points()[-1]))

    def refine(self) -> Iterator[None]:
        """Reads all over the run, until its budget is spent."""
        yield from self._bisect(self.points(), self._spent)
        self._held.clear()

    def look_closer(self, first: float, last: float) -> Iterator[None]:
        """Reads between these layers, within a budget of its own."""
        steps = self.points()
        start, end = np.searchsorted(positions(self.run.log.layer, steps), [first, last], "right")
        steps = steps[max(start - 1, 0) : end + 1]
        enough = len(self.readings) + CLOSER_READINGS - len(self.readings.keys() & set(steps))
        deadline = self.seconds + CLOSER_SECONDS
        yield from self._bisect(
            steps, lambda: len(self.readings) >= enough or self.seconds > deadline
        )

    def make_exact(self) -> Iterator[None]:
        """Replaces provisional readings, from the last backwards, within a budget of its own."""
        deadline = self.seconds + REFINE_SECONDS
        for step in sorted((k for k, r in self.readings.items() if r.provisional), reverse=True):
            if self.seconds > deadline:
                return
            yield from self.read(step, hurried=False)

    def _bisect(self, steps: Integers, spent: Callable[[], bool]) -> Iterator[None]:
        """Reads both ends, and then the middle of the longest unread stretch, again and again.

        Length counts both points and layers, since most points crowd into the first layers.
        """
        yield from self.read(int(steps[0]))
        yield from self.read(int(steps[-1]))
        along = positions(self.run.log.layer, steps)
        along = along / max(1, along[-1] - along[0]) + np.arange(len(steps)) / len(steps)
        done = np.flatnonzero(np.isin(steps, list(self.readings))).tolist()
        gaps = [(along[a] - along[b], a, b) for a, b in pairwise(done)]
        heapq.heapify(gaps)
        while gaps and not spent():
            _, a, b = heapq.heappop(gaps)
            if b - a > 1:
                middle = min(b - 1, int(np.searchsorted(along, (along[a] + along[b]) / 2)))
                yield from self.read(int(steps[middle]))
                heapq.heappush(gaps, (along[a] - along[middle], a, middle))
                heapq.heappush(gaps, (along[middle] - along[b], middle, b))

    def _spent(self) -> bool:
        taken = len(self.readings)
        return taken >= MAX_READINGS or (taken >= MIN_READINGS and self.seconds > REFINE_SECONDS)

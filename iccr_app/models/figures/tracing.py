"""Taking the readings of one run, coarsely at first and then finer, within budgets."""

import copy
import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from iccr_app.models.figures.readings import Curve, Floats, Integers, Reading, positions
from iccr_app.models.sampling import CLOSER_SECONDS, WHOLE_SECONDS, Sampler, coarse_to_fine
from iccr_engine import Run
from iccr_engine.frame import Effect
from iccr_engine.magic import QUICK_SAMPLES, nullity, plan_for, sre
from iccr_engine.mps import Chain, bond_entropies
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize import Progress

# Advances a run, and yields the layers that each slice finished, or None while it waits.
Slices = Callable[[Run], Iterator[list[Progress] | None]]

# The time may not run out before the curve has a shape.
MIN_READINGS = 16
# Of the whole run, and of the layers that the reader has zoomed in on.
MAX_READINGS, CLOSER_READINGS = 4000, 400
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


def read_chain(chain: Chain, qubits: int, renyi: float, hurried: bool) -> Reading:
    """If `hurried`, an exact M_n that would take seconds gives way to a `provisional` one."""
    samples, _, slow = _effort(chain, renyi)
    with one_thread():
        bonds = across_gaps(chain, qubits, chain.bond_dimensions).astype(np.uint16)
        entropies = across_gaps(chain, qubits, bond_entropies(chain)).astype(np.float32)
        if rough := hurried and slow:
            magic = sre(chain, renyi, method="sequential", samples=QUICK_SAMPLES)
        else:
            magic = sre(chain, renyi, samples=samples)
        return Reading(nullity(chain), magic, bonds, entropies, provisional=rough)


class Tracer:
    """The readings of one run. Tell it of each layer with `add`, or it replays to find them."""

    def __init__(self, run: Run, renyi: float) -> None:
        self.run = run
        self.renyi = renyi
        self.readings: dict[int, Reading] = {}
        self.sampler = Sampler()
        self._held: dict[int, Chain] = {}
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

    def read_ends(self) -> Iterator[None]:
        yield from self._read(sorted({0, int(self.points()[-1])} - self.readings.keys()))

    def refine(self) -> Iterator[None]:
        """Reads all over the run, until its budget is spent."""
        yield from self.read_ends()
        yield from self._bisect(self.points(), min(MIN_READINGS, MAX_READINGS))
        yield from self._bisect(self.points(), MAX_READINGS, WHOLE_SECONDS - self.sampler.seconds)
        self._held.clear()

    def read_after(self, steps: Integers) -> Iterator[None]:
        """Reads the states after these steps, as far as the budget goes."""
        points = self.points()
        wanted = np.unique(points[np.searchsorted(points, steps, "right") - 1])
        if len(wanted):
            yield from self._bisect(wanted, MAX_READINGS, WHOLE_SECONDS - self.sampler.seconds)

    def look_closer(self, first: float, last: float) -> Iterator[None]:
        steps = self.points()
        start, end = np.searchsorted(positions(self.run.log.layer, steps), [first, last], "right")
        yield from self._bisect(steps[max(start - 1, 0) : end + 1], CLOSER_READINGS, CLOSER_SECONDS)

    def make_exact(self) -> Iterator[None]:
        """Replaces provisional readings, from the last backwards."""
        steps = sorted((k for k, r in self.readings.items() if r.provisional), reverse=True)
        yield from self._read(steps, WHOLE_SECONDS, hurried=False)

    def _bisect(self, steps: Integers, most: int, seconds: float = math.inf) -> Iterator[None]:
        """Length counts both points and layers, since most points crowd into the first layers."""
        along = positions(self.run.log.layer, steps)
        along = along / max(1, along[-1] - along[0]) + np.arange(len(steps)) / len(steps)
        known = set(np.flatnonzero(np.isin(steps, list(self.readings))).tolist())
        order = islice(coarse_to_fine(along, known), max(most - len(known), 0))
        yield from self._read((int(steps[k]) for k in order), seconds)

    def _read(
        self, steps: Iterable[int], seconds: float = math.inf, hurried: bool = True
    ) -> Iterator[None]:
        # A run resumes from the last place visited. A copy leaves the playhead's place alone.
        run = copy.copy(self.run)
        held = ChainMap(self._held, dict([(0, run.initial_chain), self._newest]))

        def read(step: int) -> Reading:
            chain = held.get(step)
            self._held.pop(step, None)
            chain = run.steps[step - 1].after.chain if chain is None else chain
            return read_chain(chain, run.circuit.qubits, self.renyi, hurried)

        def slow(step: int) -> bool:
            return step not in held or _effort(held[step], self.renyi)[1] > _SLOW_READING

        yield from self.sampler.take(steps, read, self.readings, seconds, slow)

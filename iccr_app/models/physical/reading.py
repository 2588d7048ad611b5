"""The figures of one physical state, worked out from the quickest to the slowest."""

import threading
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.worker import on_own_thread
from iccr_engine import Estimate, State
from iccr_engine.magic import QUICK_SAMPLES
from iccr_engine.numerics import one_thread
from iccr_engine.physical import QUICK, OutOfReachError, cut_entropies, effective_entropies

T = TypeVar("T")

# Work that is set aside cannot be stopped, so these keep each piece to a second or two.
_REGION_EFFORT = 0.01
_CUT_EFFORT = 0.003
_CLOSER_SECONDS = 5.0
_SLICE_SECONDS = 0.01
_DRAW_SECONDS = 1.0
# A state this small is read at once and shown whole. A larger one waits for the playhead to rest.
_SMALL_QUBITS = 16
_REST_SECONDS = 0.15
# A hurried reading of a wider state keeps the tableau's bounds on its cuts.
_HURRIED_QUBITS = 128


@dataclass(frozen=True)
class RegionFigures:
    """`magic` is M₂, the reason why there is none, or None while it is being computed."""

    qubits: tuple[int, ...]
    logicals: int
    entropy: Estimate
    magic: Estimate | str | None = None


@dataclass(frozen=True, eq=False)
class Reading:
    """`cuts[k]` and `effective[k]` are Sₙ between qubits k and k + 1, for n = `order`.

    `settled` says that the cuts will come no closer.
    """

    state: State
    order: int
    means: NDArray[np.float64]
    effective: NDArray[np.float64]
    cuts: tuple[Estimate, ...]
    region: RegionFigures | None = None
    settled: bool = False


@dataclass
class Study:
    """One job. Its slices yield each better `Reading`, and None in between.

    `turn` is held while work is set aside, so that a visitor has one such piece at a time.
    For `hurried`, see `Limits`.
    """

    state: State
    order: int
    region: tuple[int, ...]
    turn: threading.Lock
    hurried: bool = False
    cancelled: bool = False

    def slices(self, known: Reading | None) -> Iterator[Reading | None]:
        """What `known` holds of the same state is not computed again."""
        at_once = self.hurried or self.state.qubits <= _SMALL_QUBITS
        if known and known.state is self.state and known.order == self.order:
            reading = replace(known, region=None)
        else:
            yield from _rest(0 if at_once else _REST_SECONDS)
            reading = yield from self._aside(self._first_look)
        if self.region:
            reading = replace(reading, region=(yield from self._aside(self._region_entropy)))
        if not at_once:
            yield reading
        if not reading.settled:
            reading = yield from self._quick_cuts(reading)
        if reading.region:
            if not at_once:
                yield reading
            magic = yield from self._aside(self._region_magic)
            reading = replace(reading, region=replace(reading.region, magic=magic))
        yield reading
        if not reading.settled:
            yield from _rest(_REST_SECONDS)
            cuts = yield from self._aside(partial(self._closer_cuts, reading.cuts))
            yield replace(reading, cuts=cuts, settled=True)

    def _aside(self, work: Callable[[], T]) -> Generator[None, None, T]:
        def in_turn() -> T:
            with self.turn:
                return work()

        while self.turn.locked():
            yield from _rest(0.001)
        return (yield from on_own_thread(in_turn))

    def _first_look(self) -> Reading:
        state, order = self.state, self.order
        bounds = tuple(state.entanglement_profile(order, effort=0))
        effective = effective_entropies(state.chain, state.qubits, order)
        too_wide = self.hurried and state.qubits > _HURRIED_QUBITS
        settled = too_wide or not any(cut.bound for cut in bounds)
        return Reading(state, order, state.one_qubit_means(), effective, bounds, settled=settled)

    def _cuts(self, effort: float) -> Iterator[Estimate]:
        cuts = cut_entropies(self.state.frame, self.state.chain, self.order, effort)
        for _ in range(self.state.qubits - 1):
            with one_thread():
                cut = next(cuts)
            yield cut

    def _quick_cuts(self, reading: Reading) -> Generator[Reading | None, None, Reading]:
        cuts = list(reading.cuts)
        drawn = resumed = time.perf_counter()
        for k, cut in enumerate(self._cuts(QUICK)):
            cuts[k] = cuts[k] if cut.bound else cut
            if (now := time.perf_counter()) > resumed + _SLICE_SECONDS:
                if now > drawn + _DRAW_SECONDS:
                    drawn = now
                    yield replace(reading, cuts=tuple(cuts))
                else:
                    yield None
                resumed = time.perf_counter()
        settled = self.hurried or not any(cut.bound for cut in cuts)
        return replace(reading, cuts=tuple(cuts), settled=settled)

    def _closer_cuts(self, known: tuple[Estimate, ...]) -> tuple[Estimate, ...]:
        cuts, end = list(known), time.thread_time() + _CLOSER_SECONDS
        for k, cut in enumerate(self._cuts(_CUT_EFFORT)):
            cuts[k] = cut
            if self.cancelled or time.thread_time() > end:
                break
        return tuple(cuts)

    def _region_entropy(self) -> RegionFigures:
        entropy = self.state.entanglement(self.region, self.order, effort=_REGION_EFFORT)
        return RegionFigures(self.region, self.state.logicals(self.region), entropy)

    def _region_magic(self) -> Estimate | str:
        try:
            return self.state.sre(region=self.region, samples=QUICK_SAMPLES, effort=_REGION_EFFORT)
        except OutOfReachError as error:
            return str(error)


def _rest(seconds: float) -> Iterator[None]:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(0.001)
        yield

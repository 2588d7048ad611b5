"""The figures of one physical state, worked out from the quickest to the slowest."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.sampling import CLOSER_SECONDS, Sampler, now_and_then, rest
from iccr_engine import Estimate, State
from iccr_engine.magic import QUICK_SAMPLES
from iccr_engine.numerics import one_thread
from iccr_engine.physical import (
    FEW_QUBITS,
    QUICK,
    OutOfReachError,
    ReducedState,
    cut_entropies,
    effective_entropies,
)

# Work on a thread of its own cannot be stopped, so these keep each piece to a second or two.
_REGION_EFFORT = 0.01
_CUT_EFFORT = 0.003
# A state this small is read at once and shown whole. A larger one waits for the playhead to rest.
_SMALL_QUBITS = 16
_REST_SECONDS = 0.15
# A hurried reading of a wider state keeps the tableau's bounds on its cuts.
_HURRIED_QUBITS = 128


@dataclass(frozen=True)
class RegionFigures:
    """`magic` is M₂, the reason why there is none, or None while it is being computed.

    Only a few qubits have a `reduced` state.
    """

    qubits: tuple[int, ...]
    logicals: int
    entropy: Estimate
    magic: Estimate | str | None = None
    reduced: ReducedState | None = None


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


def read_state(
    sampler: Sampler,
    state: State,
    order: int,
    region: tuple[int, ...],
    known: Reading | None = None,
    hurried: bool = False,
) -> Iterator[Reading | None]:
    """Each better `Reading`, and None in between. For `hurried`, see `Limits`.

    What `known` holds of the same state is not computed again.
    """
    at_once = hurried or state.qubits <= _SMALL_QUBITS
    if known and known.state is state and known.order == order:
        reading = replace(known, region=None)
    else:
        yield from rest(0 if at_once else _REST_SECONDS)
        reading = yield from sampler.once(partial(_first_look, state, order, hurried))
    if region := tuple(qubit for qubit in region if qubit < state.qubits):
        figures = yield from sampler.once(partial(_region_entropy, state, order, region))
        reading = replace(reading, region=figures)
    if not at_once:
        yield reading
    if not reading.settled:
        reading = yield from _closer_cuts(sampler, reading, QUICK, math.inf)
        reading = replace(reading, settled=hurried or not any(cut.bound for cut in reading.cuts))
    if reading.region:
        if not at_once:
            yield reading
        magic = yield from sampler.once(partial(_region_magic, state, region))
        reading = replace(reading, region=replace(reading.region, magic=magic))
    yield reading
    if not reading.settled:
        yield from rest(_REST_SECONDS)
        reading = yield from _closer_cuts(sampler, reading, _CUT_EFFORT, CLOSER_SECONDS)
        yield replace(reading, settled=True)


def _first_look(state: State, order: int, hurried: bool) -> Reading:
    bounds = tuple(state.entanglement_profile(order, effort=0))
    effective = effective_entropies(state.chain, state.qubits, order)
    too_wide = hurried and state.qubits > _HURRIED_QUBITS
    settled = too_wide or not any(cut.bound for cut in bounds)
    return Reading(state, order, state.one_qubit_means(), effective, bounds, settled=settled)


def _closer_cuts(
    sampler: Sampler, reading: Reading, effort: float, seconds: float
) -> Generator[Reading | None, None, Reading]:
    cuts = cut_entropies(reading.state.frame, reading.state.chain, reading.order, effort)
    found = dict(enumerate(reading.cuts))

    def read(k: int) -> Estimate:
        with one_thread():
            cut = next(cuts)
        return reading.cuts[k] if cut.bound else cut

    def so_far() -> Reading:
        return replace(reading, cuts=tuple(found.values()))

    yield from now_and_then(sampler.take(range(len(found)), read, found, seconds), so_far)
    return so_far()


def _region_entropy(state: State, order: int, region: tuple[int, ...]) -> RegionFigures:
    entropy = state.entanglement(region, order, effort=_REGION_EFFORT)
    reduced = state.reduced(region) if len(region) <= FEW_QUBITS else None
    return RegionFigures(region, state.logicals(region), entropy, reduced=reduced)


def _region_magic(state: State, region: tuple[int, ...]) -> Estimate | str:
    try:
        return state.sre(region=region, samples=QUICK_SAMPLES, effort=_REGION_EFFORT)
    except OutOfReachError as error:
        return str(error)

"""The reference against which detectors fire and observables flip. It depends on no seed.

It is the run without noise that takes the likelier outcome at each step, and 0 at a fair coin.
A postselected measurement takes its own bit, unless that is impossible there.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import OUTCOMES, Branch, Circuit, Stream, without_postselection
from iccr_engine.errors import MemoryBudgetError
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize.cursor import Cursor, RunContext
from iccr_engine.renormalize.log import StepLog
from iccr_engine.renormalize.run import Run
from iccr_engine.renormalize.sensitivity import trace_parities
from iccr_engine.renormalize.settings import Settings
from iccr_engine.renormalize.start import first_cursor
from iccr_engine.renormalize.state import State

Certainty: TypeAlias = Literal["fixed", "random", "uncertain", "unchecked"]

# Two outcomes whose probabilities are this close are a coin, and a rarer outcome never happens.
_TOLERANCE = 1e-9
# As draws for the Born rule, each pair gives 0 and 1: at a coin only, or wherever it can happen.
_AT_COINS = (0.5 - _TOLERANCE / 2, 0.5 + _TOLERANCE / 2)
_ANYWHERE = (_TOLERANCE, 1 - _TOLERANCE)
# Other branches tried with each pair. Each shows a parity that one step decides half of the time.
_PROBES = 16
_NAMED = 8
_DOUBTS: dict[Certainty, str] = {
    "random": "random even without noise, which is a fault in the circuit",
    "uncertain": "uncertain even without noise; the reference is the parity shown",
    "unchecked": "not checked, because the run without noise outgrew χ or the memory; "
    "the reference is the parity shown",
}
_DISCARDED = (
    "The reference for detectors and observables, a run without noise that takes the likelier "
    "outcomes, fails a postselection. So they may fire in every run that passes it."
)


class Expected(NamedTuple):
    """A parity in the reference, and whether the noiseless circuit always gives it.

    A "random" one is left to a fair coin, and an "uncertain" one to uneven odds. It is "unchecked"
    if only a run can tell, and that run was truncated.
    """

    parity: int
    certainty: Certainty


@dataclass(frozen=True)
class Reference:
    """What to expect of each detector, in the circuit's order, and each observable, by number."""

    detectors: tuple[Expected, ...] = ()
    observables: Mapping[int, Expected] = field(default_factory=dict)
    fails_postselection: bool = False

    def fired(self, run: Run) -> list[bool]:
        """Whether each detector fired in a finished run."""
        both = zip(detector_values(run), self.detectors, strict=True)
        return [value != expected.parity for value, expected in both]

    def flipped(self, run: Run) -> dict[int, bool]:
        """Whether each observable differs from the reference in a finished run."""
        return {k: v != self.observables[k].parity for k, v in observable_values(run).items()}

    @property
    def warnings(self) -> list[str]:
        """A sentence for each kind of doubt, which names the detectors or the observables."""
        groups = (
            ("Detector", "D", dict(enumerate(self.detectors))),
            (
                "Observable",
                "L",
                self.observables,
            ),
        )
        sentences = []
        for noun, letter, group in groups:
            for certainty, doubt in _DOUBTS.items():
                names = [
                    f"{letter}{k}" + f" = {each.parity}" * (certainty != "random")
                    for k, each in group.items()
                    if each.certainty == certainty
                ]
                listed = ", ".join(names[:_NAMED])
                if len(names) > _NAMED:
                    listed += f" and {len(names) - _NAMED:,} more"
                if names:
                    subject = f"{noun}s {listed} are" if names[1:] else f"{noun} {listed} is"
                    sentences.append(f"{subject} {doubt}.")
        return sentences + [_DISCARDED] * self.fails_postselection


def parity_records(circuit: Circuit) -> tuple[list[list[int]], dict[int, list[int]]]:
    """The labels of the records that each detector reads, and each observable by its number."""
    detectors: list[list[int]] = []
    observables: dict[int, list[int]] = {}
    for parity in circuit.parities:
        if parity.observable is None:
            detectors.append(list(parity.records))
        else:
            observables.setdefault(parity.observable, []).extend(parity.records)
    return detectors, dict(sorted(observables.items()))


def _parities(log: StepLog, groups: Iterable[list[int]]) -> list[int]:
    return [int(log.records[records].sum() & 1) for records in groups]


def detector_values(run: Run) -> list[int]:
    """The parity of each detector, in the circuit's order."""
    return _parities(run.log, parity_records(run.circuit)[0])


def observable_values(run: Run) -> dict[int, int]:
    """The parity of each observable, by its number."""
    observables = parity_records(run.circuit)[1]
    return dict(zip(observables, _parities(run.log, observables.values()), strict=True))


def _postselected_steps(circuit: Circuit, log: StepLog) -> dict[int, int]:
    """The bit that each postselected step keeps."""
    places = zip(log.layer.tolist(), log.position.tolist(), strict=True)
    bits = (getattr(circuit.layers[t - 1][at], "postselect", None) for t, at in places)
    return {step: bit for step, bit in enumerate(bits) if bit is not None}


class _Branches:
    """Runs of a noiseless circuit with chosen draws. The first is the reference.

    Later ones go on from `_fork`, the start of the first layer with an uncertain outcome.
    """

    def __init__(
        self,
        circuit: Circuit,
        settings: Settings,
        cancelled: Callable[[], bool],
        start: State | None,
    ) -> None:
        free = without_postselection(circuit)
        self.log = StepLog(free, 0, Branch.of({}))
        self._postselected = {} if free is circuit else _postselected_steps(circuit, self.log)
        self._context, self._cancelled = RunContext(free, settings, self.log), cancelled
        self._fork = first_cursor(circuit, settings, start)
        self.has_coin = self.has_odds = self.truncated = False

    def follow(self, draws: float | NDArray[np.float64], *, find_fork: bool = False) -> None:
        self.log.draw[:] = draws
        for step, bit in self._postselected.items():
            self.log.draw[step] = bit  # As a draw, 0 or 1 gives that outcome wherever it can.
        cursor = self._fork.copy()
        while cursor.layer < self._context.circuit.depth:
            if find_fork and not (self.has_coin or self.has_odds):
                self._fork = cursor.copy()
            self._finish_layer(cursor)
        self.truncated |= bool(self._context.settings.chi and cursor.chain.truncated)

    def fails_postselection(self) -> bool:
        """Whether the last run gave a postselected step the other bit."""
        return any(self.log.outcome[step] == 1 - bit for step, bit in self._postselected.items())

    def _finish_layer(self, cursor: Cursor) -> None:
        first = cursor.step
        cursor.finish_layer(self._context, self._cancelled)
        if self._cancelled():
            raise CancelledError
        lead = np.abs(2 * self.log.probability[first : cursor.step] - 1)
        self.has_coin |= bool((lead <= _TOLERANCE).any())
        self.has_odds |= bool(((lead > _TOLERANCE) & (lead < 1 - 2 * _TOLERANCE)).any())


def _probe(
    branches: _Branches, groups: list[list[int]], parities: list[int], undecided: set[int]
) -> dict[int, Certainty]:
    """Those of the `undecided` parities that differ on other branches, or could not be judged."""
    found: dict[int, Certainty] = {}
    size = len(branches.log)
    choices = Stream(0, OUTCOMES)

    def search(pair: tuple[float, float], certainty: Certainty) -> None:
        for _ in range(_PROBES):
            if branches.truncated or not (left := sorted(undecided - found.keys())):
                return
            try:
                branches.follow(np.take(pair, choices.below(2, size)))
            except MemoryBudgetError:
                branches.truncated = True
            if not branches.truncated:
                values = zip(left, _parities(branches.log, (groups[k] for k in left)), strict=True)
                found.update({k: certainty for k, value in values if value != parities[k]})

    if branches.has_coin:
        search(_AT_COINS, "random")
    if branches.has_odds:
        search(_ANYWHERE, "uncertain")
    if branches.truncated:
        found.update(dict.fromkeys(undecided - found.keys(), "unchecked"))
    return found


def find_reference(
    circuit: Circuit,
    settings: Settings | None = None,
    cancelled: Callable[[], bool] = bool,
    start: State | None = None,
) -> Reference:
    """The circuit's reference. Of `settings` the seed plays no part; the default is an exact run.

    The Cliffords decide exactly whether a parity is fixed or random, unless it meets magic. Then
    other branches are searched for one on which it differs, so a fixed parity is never doubted.
    Raises `concurrent.futures.CancelledError` once `cancelled()` is true. With a `start`, pass
    the circuit of the run that goes on from it.
    """
    if not circuit.parities:
        return Reference()
    detectors, observables = parity_records(circuit)
    groups, quiet = [*detectors, *observables.values()], circuit.without_noise()
    random, undecided = trace_parities(quiet, groups, from_initial=start is None)
    with one_thread():
        branches = _Branches(quiet, settings or Settings(), cancelled, start)
        branches.follow(_AT_COINS[0], find_fork=bool(undecided))
        parities, fails = _parities(branches.log, groups), branches.fails_postselection()
        doubts = _probe(branches, groups, parities, undecided)
    expected = [
        Expected(parity, "random" if k in random else doubts.get(k, "fixed"))
        for k, parity in enumerate(parities)
    ]
    count = len(detectors)
    by_number = dict(zip(observables, expected[count:], strict=True))
    return Reference(tuple(expected[:count]), by_number, fails)

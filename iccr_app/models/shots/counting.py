"""One circuit's shots, drawn in slices behind the screen. It belongs to the worker thread."""

import time
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.limits import Limits
from iccr_app.models.sampling import CLOSER_SECONDS
from iccr_app.models.sampling import Sampler as Budget
from iccr_engine import Run, shots
from iccr_engine.circuits import Branch
from iccr_engine.shots import Event, Rates, Tally

if TYPE_CHECKING:
    from iccr_engine.shots import Sampler  # Its kernels load only when shots are drawn.

T = TypeVar("T")
Flag: TypeAlias = NDArray[np.bool_]

FIRST_SHOTS = 100_000
_PIECE_SECONDS = 0.05


def within_cap(slices: Generator[None, None, T], limits: Limits) -> Generator[None, None, T]:
    """The same slices, dropped with a `ValueError` once they have had a run's time."""
    start = time.monotonic()
    try:
        while limits.seconds is None or time.monotonic() - start <= limits.seconds:
            try:
                next(slices)
            except StopIteration as stop:
                return stop.value
            yield
    finally:
        slices.close()
    raise ValueError(f"This server gives shots {limits.seconds:g} s at a time")


class Count:
    """The shots of a run's circuit, under its settings. What the run forces plays no part.

    `tally` is None until the first shots have come.
    """

    def __init__(self, run: Run, limits: Limits, budget: Budget | None = None) -> None:
        self._circuit, self._settings = run.circuit, run.settings
        self._memory, self._budget = limits.memory // 4, budget or Budget()
        self.sampler: Sampler | None = None
        self.tally: Tally | None = None

    @property
    def attempted(self) -> int:
        return self.tally.rates.attempted if self.tally else 0

    def has(self, event: Event | None) -> bool:
        return bool(self.tally and event in self.tally.examples)

    def draw(
        self, columns: tuple[int, ...], total: int, seconds: float, until: Event | None = None
    ) -> Generator[None, None, None]:
        """Goes on to `total` shots, or for so much processor time, or until one shows an event."""
        self.sampler = sampler = self.sampler or (yield from self._aside(self._prepare))
        if self.tally and self.tally.columns != columns:
            self.tally = None

        def count_on(stopped: Flag) -> Tally:
            tally, end = self.tally, time.thread_time() + _PIECE_SECONDS
            while True:
                part = sampler.part(tally.rates.attempted if tally else 0, total, stopped)
                tally = Tally.of(part, columns, tally)
                is_done = tally.rates.attempted >= total or until in tally.examples
                if is_done or stopped[0] or time.thread_time() > end:
                    return tally

        deadline = None
        while self.attempted < total and not self.has(until):
            self.tally = yield from self._aside(count_on)
            # The first piece is not charged, since it may have compiled the kernel.
            deadline = deadline or self._budget.seconds + seconds
            if self._budget.seconds >= deadline:
                return
            yield

    def replay(self, branch: Callable[[], Branch]) -> Generator[None, None, Run]:
        """The whole run of one shot, under the settings of the screen."""

        def work(stopped: Flag) -> Run:
            run = Run(self._circuit, replace(self._settings, checkpoint_memory=0), branch())
            for _ in run.advance(lambda: bool(stopped[0])):
                pass
            return run

        return self._aside(work)

    def _prepare(self, stopped: Flag) -> "Sampler":
        settings = replace(self._settings, memory=self._memory)
        return shots.Sampler(self._circuit, settings, cancelled=lambda: bool(stopped[0]))

    def _aside(self, work: Callable[[Flag], T]) -> Generator[None, None, T]:
        """On a thread of its own, which is told to stop if these slices are dropped."""
        stopped = np.zeros(1, dtype=bool)
        try:
            return (yield from self._budget.once(partial(work, stopped)))
        finally:
            stopped[0] = True


def first_rates(run: Run, limits: Limits) -> Generator[None, None, Rates]:
    """The counts with which the Shots tab opens."""
    count = Count(run, limits)
    yield from within_cap(count.draw((), FIRST_SHOTS, CLOSER_SECONDS), limits)
    return cast(Tally, count.tally).rates

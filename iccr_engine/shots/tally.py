"""Counts over shots as they come, with the first shot of each kind that was seen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Branch
from iccr_engine.shots.results import Rates, Shots


class Event(NamedTuple):
    """What a shot may show: a record, a detector that fires, or a flip that no detector sees.

    A record's `number` is its bits in binary, with the first as the highest.
    """

    kind: Literal["record", "detector", "undetected"]
    number: int = 0


def record_numbers(outcomes: NDArray[np.generic], columns: tuple[int, ...]) -> NDArray[np.int64]:
    """The number that these columns spell, in one row of outcomes or in each of a table."""
    return outcomes[..., list(columns)].astype(np.int64) @ (1 << np.arange(len(columns))[::-1])


@dataclass(frozen=True, eq=False)
class Tally:
    """`histogram` counts each record of the outcomes in `columns`, among the shots that were kept.

    Each of `examples` gives the branch of the first shot that showed its event. No table is held.
    """

    columns: tuple[int, ...]
    histogram: NDArray[np.int64]
    rates: Rates
    examples: Mapping[Event, Callable[[], Branch]] = field(repr=False)

    @classmethod
    def of(cls, shots: Shots, columns: tuple[int, ...], earlier: "Tally | None" = None) -> "Tally":
        """The count of these shots, added to an `earlier` one of the same columns."""
        rates, numbers = shots.rates, record_numbers(shots.outcomes, columns)
        histogram = np.bincount(numbers, minlength=1 << len(columns))
        new_records, new_detectors = histogram > 0, rates.fired > 0
        if earlier:
            new_records &= earlier.histogram == 0
            new_detectors &= earlier.rates.fired == 0
            histogram, rates = histogram + earlier.histogram, rates + earlier.rates
        rows = {Event("record", k): (numbers == k).argmax() for k in _where(new_records)}
        rows |= {
            Event("detector", k): shots.detectors[:, k].argmax() for k in _where(new_detectors)
        }
        if rates.failed and not (earlier and earlier.rates.failed):
            unseen = shots.observables.any(axis=1) & ~shots.detectors.any(axis=1)
            rows[Event("undetected")] = unseen.argmax()
        examples = {event: partial(shots._branch_of, int(row)) for event, row in rows.items()}
        return cls(
            columns, histogram, rates, {**earlier.examples, **examples} if earlier else examples
        )


def _where(mask: NDArray[np.bool_]) -> list[int]:
    return [int(k) for k in np.flatnonzero(mask)]

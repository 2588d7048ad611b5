"""Shots as tables of bits, and the rates that they give."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Branch
from iccr_engine.magic import Estimate

Table: TypeAlias = NDArray[np.bool_]


def share(count: int, total: int, truncated: bool = False) -> Estimate:
    """A frequency with its standard error, which is about 1/total where the count is 0."""
    smoothed = (count + 1) / (total + 2)
    error = math.sqrt(smoothed * (1 - smoothed) / total) if total else math.inf
    method = f"sampled{', truncated' if truncated else ''}: {count:,} of {total:,} shots"
    return Estimate(count / total if total else math.nan, error, method, truncated)


@dataclass(frozen=True)
class Rates:
    """Counts over shots, which can be added. A shot is *accepted* if no detector fires in it.

    `fired` and `flipped` count each detector and observable in the shots that were kept, and
    `undetected` each observable in those accepted. `failed` accepted shots flipped any observable.
    """

    attempted: int
    kept: int
    accepted: int
    failed: int
    fired: NDArray[np.int64]
    flipped: NDArray[np.int64]
    undetected: NDArray[np.int64]
    log_fidelity: float

    def __add__(self, other: "Rates") -> "Rates":
        sums: Any = {name: count + getattr(other, name) for name, count in vars(self).items()}
        sums["log_fidelity"] = min(self.log_fidelity, other.log_fidelity)
        return Rates(**sums)

    def share(self, count: int, total: int) -> Estimate:
        """One count as a share of another."""
        return share(int(count), total, self.log_fidelity < 0)

    @property
    def acceptance(self) -> Estimate:
        """The share of the attempts that pass every postselection and fire no detector."""
        return self.share(self.accepted, self.attempted)

    @property
    def logical_error(self) -> Estimate:
        """The share of the accepted shots in which an observable flips."""
        return self.share(self.failed, self.accepted)


@dataclass(frozen=True, eq=False, repr=False)
class Shots:
    """What `sample` returns. Each table has a row for each shot that was kept.

    Attributes:
        outcomes: the recorded bits, in the order of `Run.outcomes`.
        detectors: whether each detector fired.
        observables: whether each observable differs from the reference, in order of their numbers.
        attempted: how many shots were drawn, with those that were discarded.
        method: how they were drawn, in words.
        log_fidelity: the lowest ln F of any shot. It is 0 unless `chi` truncated one.
    """

    outcomes: Table
    detectors: Table
    observables: Table
    attempted: int
    method: str
    log_fidelity: float
    _branch_of: Callable[[int], Branch] = field(kw_only=True)

    def __len__(self) -> int:
        return len(self.outcomes)

    def branch(self, k: int) -> Branch:
        """The outcomes and the noise of row k: `simulate(circuit, branch=…)` is that shot."""
        if not -len(self) <= k < len(self):
            raise IndexError(f"{len(self):,} shots were kept, so there is no shot {k}")
        return self._branch_of(int(k) % len(self))

    @property
    def rates(self) -> Rates:
        """The counts, with `acceptance` and `logical_error` as `Estimate`s."""
        accepted = self.observables[~self.detectors.any(axis=1)]
        counts = (table.sum(axis=0) for table in (self.detectors, self.observables, accepted))
        fired, flipped, undetected = counts
        sizes = self.attempted, len(self), len(accepted), int(accepted.any(axis=1).sum())
        return Rates(*sizes, fired, flipped, undetected, self.log_fidelity)

    def __repr__(self) -> str:
        return f"<Shots: {len(self):,} kept of {self.attempted:,}; {self.method}>"


def count_records(table: Table) -> Counter[str]:
    """How often each row of a table of up to 62 columns occurs, by its bits: "010"."""
    columns = table.shape[1]
    numbers, counts = np.unique(table @ (1 << np.arange(columns)[::-1]), return_counts=True)
    found = zip(numbers.tolist(), counts.tolist(), strict=True)
    return Counter({f"{number:0{columns}b}": count for number, count in found})


def as_stim_bytes(table: Table, format: Literal["01", "b8"]) -> bytes:
    """A table as a part of a result file. stim's own writer can only write a file whole."""
    if format == "b8":
        return np.packbits(table, axis=1, bitorder="little").tobytes()
    text = np.full((len(table), table.shape[1] + 1), ord("\n"), dtype=np.uint8)
    text[:, :-1] = table.view(np.uint8) + ord("0")
    return text.tobytes()

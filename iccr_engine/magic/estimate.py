"""A figure together with how far to trust it."""

import math
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

Kind: TypeAlias = Literal["exact", "sampled", "truncated", "bound"]


@dataclass(frozen=True, repr=False)
class Estimate:
    """`value` with its one-sigma sampling `error`, and the `method` that gave it.

    `truncated` says that the state had lost fidelity, which `error` does not cover unless the
    figure is extrapolated; `bound`, that the true figure may be lower. `method` says both in words.

    `kind` is the first that applies of "bound", "truncated", "sampled" and "exact". Left out, it
    follows from the flags, and is "exact" only for a `method` that starts with that word.

    `low` and `high`, where they are not None, are certain to hold the true state's figure, after a
    truncation too. Where they are all that is known, `bound` is true and `value` is `high`.
    """

    value: float
    error: float
    method: str
    truncated: bool = False
    bound: bool = False
    low: float | None = None
    high: float | None = None
    kind: Kind = field(default=None, kw_only=True)  # type: ignore[arg-type]

    def __post_init__(self) -> None:
        if self.kind not in (None, *get_args(Kind)):
            raise ValueError(f"kind is one of {', '.join(get_args(Kind))}, not {self.kind!r}")
        # `dataclasses.replace` hands on the old kind, which the new fields may contradict.
        if self.kind is None or (self.exact and (self.error or self.truncated or self.bound)):
            inexact = "bound" if self.bound else "truncated" if self.truncated else "sampled"
            object.__setattr__(
                self, "kind", "exact" if self.method.startswith("exact") else inexact
            )

    @property
    def exact(self) -> bool:
        """Whether the figure is the true state's, to rounding."""
        return self.kind == "exact"

    @property
    def figure(self) -> str:
        """The value, to the digits that its error supports: "99.59 ± 0.03", "≤ 12", "3 to 7"."""
        if self.bound and self.low is not None:
            return f"{_rounded(self.low)} to {_rounded(self.value)}"
        if self.bound:
            return f"≤ {self.value:.10g}"
        if not 0 < self.error < math.inf:
            return _rounded(self.value) + (" ± ∞" if self.error else "")
        places = max(0, 1 - math.floor(math.log10(self.error)))
        return f"{self.value:.{places}f} ± {self.error:.{places}f}"

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        return f"{self.figure} ({self.method})"

    def __repr__(self) -> str:
        return f"<Estimate {self}>"


def _rounded(value: float) -> str:
    return f"{round(value, 6) + 0:.12g}"

"""Every observable, declared once. Sweeps, curves, `iccr run` and lessons all find theirs here.

A sweep's parent process reads the declarations too, so this module loads no compiled code.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iccr_engine import physical
from iccr_engine.circuits import MAX_QUBITS
from iccr_engine.magic import Estimate

if TYPE_CHECKING:
    from iccr_engine.frame import Frame
    from iccr_engine.renormalize.run import Run
    from iccr_engine.renormalize.state import State

TRUNCATED_STATE = "the state truncated to χ"
_STATE_NOTE = f"Of {TRUNCATED_STATE}."
_ENTROPY_NOTE = f"Rényi-2, of {TRUNCATED_STATE}, or a range where only bounds are in reach."
_MAGIC_NOTE = f"Of {TRUNCATED_STATE}, or a range where only bounds are in reach."
_RANGE = ("low", "high")


class Request(NamedTuple):
    """What a figure is computed from: see `Observable.read`."""

    state: "State"
    run: "Run"
    effort: float
    samples: int | None
    ring: bool


@dataclass(frozen=True, eq=False)
class Observable:
    """A figure of one state. `compute` gives None where the state has no such figure.

    `title` and `note` head and explain its plot. `details` are the fields of its `Estimate` that a
    sweep stores beside the value. `check` refuses a number of qubits that does not have it, and
    `cost` counts the entropies that take as long. `version` is that of the sweep files that added
    it. With `of_frame`, the tableau alone gives it too. `if_impossible` is its value after a
    postselection that cannot pass.
    """

    name: str
    label: str
    unit: str
    compute: Callable[[Request], Estimate | None]
    title: str = ""
    note: str = _STATE_NOTE
    details: tuple[str, ...] = ()
    check: Callable[[int], object] = lambda qubits: None
    signed: bool = False
    cost: float = 0.2
    version: int = 3
    of_frame: Callable[["Frame", bool], Estimate | None] | None = None
    if_impossible: float | None = None

    @property
    def is_mean(self) -> bool:
        """Whether it is a Pauli string's, and so between −1 and 1."""
        return self.label == f"⟨{self.name}⟩"

    @property
    def is_size(self) -> bool:
        """Whether it is a number of bits that is never negative."""
        return self.unit == "bits" and not self.signed

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def read(
        self,
        state: "State",
        run: "Run",
        *,
        effort: float = 1.0,
        samples: int | None = None,
        ring: bool = False,
    ) -> Estimate | None:
        """Of a state of `run`. The options are those of `State.sre` and `State.reach`."""
        return self.compute(Request(state, run, effort, samples, ring))


def as_estimate(value: float, state: "State") -> Estimate:
    """A figure that is as good as the state it was read from."""
    if state.chain.truncated:
        return Estimate(value, 0.0, "truncated", truncated=True)
    return Estimate(value, 0.0, "exact")


def _parts(at: Request, count: int) -> list[range]:
    n = at.state.qubits
    return [range(k * n // count, (k + 1) * n // count) for k in range(count)]


def _entropy(region: Sequence[int], at: Request) -> Estimate:
    return at.state.entanglement(region, effort=at.effort)


def _m2(region: Sequence[int], at: Request, stream: int = 0) -> Estimate:
    """Out of reach, it is still at most half the region's count of logical operators.

    Of a group G of strings, Σ ⟨P⟩² / Σ ⟨P⟩⁴ is at most (√|G| + 1)/2, since one mean is 1.
    """
    state, seed = at.state, at.run.settings.seed + stream
    most = state.logicals(region) / 2
    try:
        m2 = state.sre(region=region, effort=at.effort, samples=at.samples, seed=seed)
    except physical.OutOfReachError:
        return Estimate(most, 0.0, "bounds: tableau", state.chain.truncated, True, 0.0, most)
    return m2 if m2.exact else replace(m2, low=0.0, high=most)


def _mutual_magic(at: Request) -> Estimate:
    regions = [range(at.state.qubits), *_parts(at, 2)]
    both, *halves = terms = [_m2(region, at, stream) for stream, region in enumerate(regions)]
    total = physical.combined([both], halves)
    if total.bound or not (error := math.hypot(*(term.error for term in terms))):
        return total
    method = "sampled, truncated" if total.truncated else "sampled"
    low, high = -sum(half.high or 0.0 for half in halves), both.high
    return replace(total, error=error, method=method, low=low, high=high)


def _four_quarters(qubits: int) -> None:
    if qubits < 4:
        raise ValueError(f"tripartite needs four quarters, so at least 4 qubits, not {qubits}")


def _tripartite(at: Request) -> Estimate:
    a, b, c, _ = _parts(at, 4)
    return at.state.tripartite_information(a, b, c, effort=at.effort)


def _least_reach(frame: "Frame", ring: bool) -> Estimate | None:
    lengths = physical.reach(frame, ring)
    if not lengths.any():
        return None
    return Estimate(int(lengths[lengths > 0].min()), 0.0, "exact, for the paper's count")


def _log_probability(at: Request) -> Estimate:
    probabilities = at.run.log.probability[: at.state.steps_done]
    return as_estimate(float(np.log(probabilities).sum()), at.state)


def _record_log_probability(at: Request) -> Estimate:
    odds, place = at.run.odds, (at.state.steps_done, at.state.layer)
    figure = as_estimate(odds.log_probability(*place), at.state)
    if odds.is_exact(*place):
        return figure
    method = "truncated, " * figure.truncated + "given the resets and noise that were drawn"
    return Estimate(figure.value, 0.0, method, figure.truncated)


def _postselection_log_probability(at: Request) -> Estimate:
    return as_estimate(at.run.odds.postselection_log_probability(at.state.steps_done), at.state)


_DECLARED = (
    Observable(
        "nullity",
        "ν",
        "",
        lambda at: at.state.nullity(),
        title="True nullity",
        note="The true nullity, or an upper bound on it after a truncation.",
        version=2,
    ),
    Observable(
        "entanglement",
        "S₂ of half the qubits",
        "bits",
        lambda at: _entropy(_parts(at, 2)[0], at),
        title="Entanglement",
        note=_ENTROPY_NOTE,
        details=_RANGE,
        cost=1,
        version=2,
    ),
    Observable(
        "tripartite",
        "I₃ of four quarters",
        "bits",
        _tripartite,
        title="I₃",
        note=_ENTROPY_NOTE,
        details=_RANGE,
        check=_four_quarters,
        signed=True,
        cost=7,
        version=2,
    ),
    Observable(
        "reach",
        "least reach",
        "qubits",
        lambda at: _least_reach(at.state.frame, at.ring),
        title="Reach",
        note="From the tableau alone. A trajectory with no magic has none, and is left out.",
        version=2,
        of_frame=_least_reach,
    ),
    Observable(
        "mutual_magic",
        "mutual magic of the halves",
        "bits",
        _mutual_magic,
        title="Mutual magic",
        note=f"M₂(AB) − M₂(A) − M₂(B). {_MAGIC_NOTE}",
        details=("error", *_RANGE),
        signed=True,
        cost=10,
    ),
    Observable(
        "log_probability",
        "ln p of the outcomes",
        "",
        _log_probability,
        title="Log-probability",
        if_impossible=-math.inf,
    ),
    Observable(
        "record_log_probability",
        "ln p of the record",
        "",
        _record_log_probability,
        title="Log-probability of the record",
        note=f"{_STATE_NOTE} It is given the resets and noise that were drawn.",
        if_impossible=-math.inf,
    ),
    Observable(
        "postselection_log_probability",
        "ln p of the postselection",
        "",
        _postselection_log_probability,
        title="Log-probability of the postselection",
        if_impossible=-math.inf,
    ),
    Observable(
        "max_bond",
        "largest bond",
        "",
        lambda at: as_estimate(max(at.state.bond_dimensions, default=1), at.state),
        title="Largest bond",
    ),
)
OBSERVABLES = {each.name: each for each in _DECLARED}

# Those that take a region, as in m2(0-3): their symbol, function, note, details and cost.
_OF_A_REGION = {
    "entanglement": ("S₂", _entropy, _ENTROPY_NOTE, _RANGE, 1),
    "m2": ("M₂", _m2, _MAGIC_NOTE, ("error", *_RANGE), 4),
}
OBSERVABLE_NAMES = (*OBSERVABLES, *(f"{name}(0-3)" for name in _OF_A_REGION))


def _of_a_region(kind: str, text: str) -> Observable:
    symbol, compute, note, details, cost = _OF_A_REGION[kind]

    def region(qubits: int) -> tuple[int, ...]:
        try:
            return physical.parse_region(text, qubits)
        except ValueError as error:
            raise ValueError(f"{kind}({text[:60]}): {error}") from None

    qubits = region(MAX_QUBITS)
    text = physical.region_text(qubits)
    label = f"{symbol} of qubit{'s' if len(qubits) > 1 else ''} {text.replace('-', '–')}"
    name = f"{kind}({text})"
    return Observable(
        name, label, "bits", partial(compute, qubits), label, note, details, region, cost=cost
    )


def _pauli_mean(name: str) -> Observable:
    def check(qubits: int) -> None:
        try:
            physical.parse_pauli(name, qubits)
        except ValueError as error:
            raise ValueError(
                f"observables are {', '.join(OBSERVABLE_NAMES)} or Pauli strings such as X0*Z3, "
                f"not {name[:60]!r}: {error}"
            ) from error

    if not re.fullmatch("[-+−–]? ?[IXYZ_]+", name):  # With a letter for every qubit, N decides.
        check(MAX_QUBITS)
    label = f"⟨{name}⟩"
    return Observable(
        name, label, "", lambda at: at.state.expectation(name), label, check=check, version=2
    )


@lru_cache(maxsize=256)
def find_observable(text: str) -> Observable:
    """One of `OBSERVABLE_NAMES`, with any region, or a Pauli string's mean; in any letter case.

    Raises `ValueError`, with the cause, for anything else.
    """
    name = " ".join(text.lower().split())
    if name in OBSERVABLES:
        return OBSERVABLES[name]
    if (call := re.fullmatch(r"(\w+) ?\((.*)\)", name)) and call[1] in _OF_A_REGION:
        return _of_a_region(call[1], call[2])
    return _pauli_mean(name.upper())


def fitting_observable(text: str, qubits: int) -> Observable:
    """As `find_observable`, and refuses one that so many qubits do not have."""
    observable = find_observable(text)
    observable.check(qubits)
    return observable

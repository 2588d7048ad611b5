"""The entanglement and the magic of a region of physical qubits.

The tableau bounds an entropy at once. The exact figure adds a term for each independent part of the
region's logical operators, from a dense vector or from all their means, whichever is cheaper.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import Frame, Words
from iccr_engine.magic import Estimate
from iccr_engine.mps import Chain, remembered, renyi
from iccr_engine.physical.elimination import eliminate, reduced
from iccr_engine.physical.enumeration import MAX_OPERATORS, Enumeration
from iccr_engine.physical.logicals import Logicals
from iccr_engine.physical.parts import OUTSIDE, Part, Splitter
from iccr_engine.physical.purification import MAX_QUBITS, Purification

# Costs are nominal seconds on one core, from formulas, so every machine makes the same choice. At
# an effort of 1 a part may cost this much, and all parts ten times as much.
_PART_COST = 200.0
# An effort that suits a curve, with a figure for every layer.
QUICK = 1e-4
# Past `MAX_QUBITS` an entropy is a bonus, which may not keep the bounds waiting.
_BONUS_SHARE = 0.005


class OutOfReachError(ValueError):
    """A region's M₂ would take too long."""


class _Plan(NamedTuple):
    cost: float
    compute: Callable[[], float]


def count_logicals(frame: Frame, chain: Chain, region: Sequence[int]) -> int:
    return int(Logicals(frame, chain, region).counts[-1])


def entanglement(
    frame: Frame, chain: Chain, region: Sequence[int], n: float = 2, effort: float = 1.0
) -> Estimate:
    """The Rényi entropy Sₙ of distinct qubits, in bits, or its bounds."""
    _check(n, effort)
    if 2 * len(region) > frame.qubits:
        region = sorted(set(range(frame.qubits)) - set(region))
    found = Logicals(frame, chain, region)
    low, high = (int(bound[-1]) for bound in found.bounds)
    if low == high or not effort:
        return _from_the_tableau(chain, low, high)
    _, parts = Splitter(chain).split(*reduced(found.rows, back=True))
    return _entropy(chain, parts, low, high, n, effort)


def cut_entropies(
    frame: Frame, chain: Chain, n: float = 2, effort: float = 1.0
) -> Iterator[Estimate]:
    """Sₙ of the first 1, 2, …, N − 1 qubits, which share one elimination."""
    _check(n, effort)
    found, splitter = Logicals(frame, chain, range(frame.qubits - 1)), Splitter(chain)
    lows, highs = (bound[1:].tolist() for bound in found.bounds)
    rows: Words = found.rows.copy()
    pivots, done = np.empty(len(rows), dtype=np.int64), 0
    for low, high, count in zip(lows, highs, found.counts[1:].tolist(), strict=True):
        if low == high or not effort:
            yield _from_the_tableau(chain, low, high)
            continue
        eliminate(rows[:count], pivots, done, True)
        _, parts = splitter.split(rows[:count], pivots[: (done := count)])
        yield _entropy(chain, parts, low, high, n, effort)


def _check(n: Any, effort: Any) -> None:
    if isinstance(n, bool) or not isinstance(n, Real) or not float(n) >= 0:
        raise ValueError(f"the order n of an entropy is a number from 0 to math.inf, not {n!r}")
    if isinstance(effort, bool) or not isinstance(effort, Real) or not float(effort) >= 0:
        raise ValueError(f"effort is a number from 0 up, and 1 by default, not {effort!r}")


def _from_the_tableau(chain: Chain, low: int, high: int) -> Estimate:
    if low < high:
        return _bounds(float(low), float(high), chain.truncated)
    found = _computed(float(high), float(low), float(high), chain.truncated)
    return replace(found, method=f"{found.kind}: tableau")


def _bounds(low: float, high: float, truncated: bool) -> Estimate:
    method = "bounds, truncated: tableau" if truncated else "bounds: tableau"
    return Estimate(high, 0.0, method, truncated, True, low, high, kind="bound")


def _computed(value: float, low: float, high: float, truncated: bool) -> Estimate:
    """`low` and `high` are what is certain after a truncation."""
    if truncated:
        return Estimate(value, 0.0, "truncated", True, low=low, high=high, kind="truncated")
    return Estimate(value, 0.0, "exact", low=value, high=value, kind="exact")


def _entropy(
    chain: Chain, parts: list[Part], low: int, high: int, n: float, effort: float
) -> Estimate:
    plans = _affordable((_entropy_plan(part, float(n)) for part in parts), effort)
    if len(plans) < len(parts):
        return _from_the_tableau(chain, low, high)
    terms = (
        remembered(chain, ("entropy", part.key, n), plan.compute)
        for part, plan in zip(parts, plans, strict=True)
    )
    value = low + min(max(math.fsum(terms), 0.0), float(high - low))
    return _computed(value, float(low), float(high), chain.truncated)


def _affordable(plans: Iterable[_Plan], effort: float) -> list[_Plan]:
    """The plans up to the first that `effort` does not cover."""
    kept, total = [], 0.0
    for plan in plans:
        total += plan.cost
        if not max(plan.cost, total / 10) < _PART_COST * effort:
            break
        kept.append(plan)
    return kept


def _entropy_plan(part: Part, n: float) -> _Plan:
    dense = Purification(part, inner_legs=True)
    plan = _Plan(dense.weights_cost(n), partial(dense.entropy, n))
    sites = len(part.kinds)
    if plan.cost < 2e-3 or min(part.size, 2 * sites - part.size) > MAX_OPERATORS:
        return plan
    part = part.complement() if part.size > sites else part
    listed = Enumeration(part)
    share = 1.0 if np.count_nonzero(part.kinds != OUTSIDE) <= MAX_QUBITS else _BONUS_SHARE

    def from_the_means() -> float:
        if n == 2:
            return listed.qubits - math.log2(_power_sums(listed.squares())[0])
        return renyi(listed.weights(), n, 1e-14)

    cost = listed.cost if n == 2 else listed.density_cost()
    return _Plan(cost / share, from_the_means) if cost / share < plan.cost else plan


def _power_sums(squares: Iterable[NDArray[np.float64]]) -> tuple[float, float]:
    """(Σ ⟨P⟩², Σ ⟨P⟩⁴)"""
    sums = [(float(chunk.sum()), float(chunk @ chunk)) for chunk in squares]
    return math.fsum(two for two, _ in sums), math.fsum(four for _, four in sums)


def region_sre(
    frame: Frame,
    chain: Chain,
    region: Sequence[int],
    sre: Callable[[Chain], Estimate],
    effort: float = 1.0,
) -> Estimate:
    """M₂ of the reduced state, −log₂(Σ ⟨P⟩⁴ / Σ ⟨P⟩²), in bits.

    The blocks that lie wholly inside the region go to `sre`, which may sample them.
    """
    _check(2, effort)
    found = Logicals(frame, chain, region)
    whole, parts = Splitter(chain).split(*reduced(found.rows, back=True))
    plans = _affordable(map(_magic_plan, parts), effort)
    if len(plans) < len(parts):
        part = parts[len(plans)]
        if part.size > MAX_OPERATORS:
            reason = f"and the limit is {MAX_OPERATORS}"
        else:
            reason = f"on {len(part.kinds)} magic qubits, which would take too long"
        raise OutOfReachError(
            f"the region's M₂ is out of reach: {part.size} of its logical operators form one "
            f"independent part, {reason}"
        )
    inside = sre(Chain(tuple(whole), chain.log_fidelity, chain.memo))
    terms = (
        remembered(chain, ("region's M2", part.key), plan.compute)
        for part, plan in zip(parts, plans, strict=True)
    )
    value = inside.value + max(math.fsum(terms), 0.0)
    certain = value if inside.exact else None
    method = inside.method if inside.error else inside.method.partition(":")[0]
    return replace(inside, value=value, method=method, low=certain, high=certain)


def _magic_plan(part: Part) -> _Plan:
    if part.size > MAX_OPERATORS:
        return _Plan(math.inf, float)
    dense, listed = Purification(part, inner_legs=False), Enumeration(part)
    cost = dense.sums_cost()
    method = dense if cost < 2e-3 or cost < listed.cost else listed

    def compute() -> float:
        two, four = _power_sums(method.squares())
        return math.log2(two / four)

    return _Plan(cost if method is dense else listed.cost, compute)


def combined(added: Sequence[Estimate], subtracted: Sequence[Estimate]) -> Estimate:
    """A sum and difference of entropies of one state, with their bounds carried through."""
    terms = [*added, *subtracted]

    def total(plus: str, minus: str) -> float:
        signed = [getattr(e, plus) for e in added] + [-getattr(e, minus) for e in subtracted]
        return math.fsum(signed) + 0.0

    low, high = total("low", "high"), total("high", "low")
    truncated = any(term.truncated for term in terms)
    if any(term.bound for term in terms):
        return _bounds(low, high, truncated)
    return _computed(total("value", "value"), low, high, truncated)

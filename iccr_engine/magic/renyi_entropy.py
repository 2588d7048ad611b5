"""The stabilizer Rényi entropy M_n = log₂(Σ_P ⟨P⟩²ⁿ / 2^k) / (1 − n): a sum over the blocks."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from iccr_engine.circuits import Stream
from iccr_engine.magic import methods
from iccr_engine.magic.contraction import contraction_entropy
from iccr_engine.magic.estimate import Estimate, Kind
from iccr_engine.magic.methods import CONTRACTION, PERFECT, SEQUENTIAL, TRANSFORM, Plan
from iccr_engine.magic.perfect import perfect_entropy
from iccr_engine.magic.sequential import sequential_entropy
from iccr_engine.magic.spectrum import transform_entropy
from iccr_engine.mps import Block, Chain, dense_vector, remembered, right_canonical
from iccr_engine.numerics import one_thread

METHODS = ("auto", "exact", TRANSFORM, CONTRACTION, SEQUENTIAL, PERFECT)
PAPER_SAMPLES = 1000
# About a quarter of the default's time, for three times its error: enough for a curve or a sweep.
QUICK_SAMPLES = 128
MAX_ORDER = 1e6

_WORDS = {
    TRANSFORM: "Pauli transform",
    CONTRACTION: "four-copy contraction",
    SEQUENTIAL: "sequential Monte Carlo",
    PERFECT: "perfect sampling",
}
_FIRST_PURPOSE = 1 << 16


@dataclass(frozen=True)
class _Part:
    plan: Plan
    value: float
    error: float


def sre(
    chain: Chain,
    n: float = 2,
    *,
    method: str = "auto",
    error: float | None = None,
    samples: int | None = None,
    seed: int = 0,
) -> Estimate:
    """M_n in bits. The same state and arguments give the same figure, whatever came before.

    Args:
        n: any order above 0; M₁ is the limit.
        method: "auto" chooses for each block, and "exact" chooses but never samples. The others
            are "transform", "contraction", "sequential" and the paper's "perfect".
        error: take more samples until the one-sigma error is at most this many bits.
        samples: the effort for each sampled block: 512 by default, 1000 for "perfect".
        seed: fixes the samples.

    Raises:
        ValueError: an argument is invalid, or `method` or `error` is out of reach for this state.
    """
    _check(n, method, error, samples, seed)
    # Closer than this to 1, rounding in log / (1 − n) would exceed the distance to the limit.
    n = 1.0 if abs(n - 1) < 1e-8 else float(n)
    samples, seed = samples and int(samples), int(seed)
    with one_thread():
        blocks = (_joined(chain),) if method == PERFECT and chain.blocks else chain.blocks
        parts = [_first_part(chain, block, n, method, samples, seed) for block in blocks]
        while error is not None and _total_error(parts) > error:
            plans = _closer_plans(blocks, parts, n, method, error)
            parts = [_part(chain, b, n, plan, seed) for b, plan in zip(blocks, plans, strict=True)]
    value = max(math.fsum(part.value for part in parts), 0.0) + 0.0
    sampled = any(part.plan.samples for part in parts)
    kind: Kind = "truncated" if chain.truncated else "sampled" if sampled else "exact"
    words = "truncated, sampled" if sampled and chain.truncated else kind
    return Estimate(value, _total_error(parts), _label(words, parts, n), chain.truncated, kind=kind)


def _check(n: Any, method: Any, error: Any, samples: Any, seed: Any) -> None:
    def is_a(kind: type, value: Any) -> bool:
        return isinstance(value, kind) and not isinstance(value, bool)

    if not (is_a(Real, n) and 0 < n <= MAX_ORDER):
        raise ValueError(f"the order n is a number above 0 and up to {MAX_ORDER:g}, not {n!r}")
    if method not in METHODS:
        raise ValueError(f"method is one of {', '.join(METHODS)}, not {method!r}")
    if error is not None and not (is_a(Real, error) and error > 0):
        raise ValueError(f'error is a number of bits above 0, not {error!r}; see method="exact"')
    least, most = methods.MIN_SAMPLES, methods.MAX_SAMPLES
    if samples is not None and not (is_a(Integral, samples) and least <= samples <= most):
        raise ValueError(f"samples is a whole number from {least} to {most}, not {samples!r}")
    if not (is_a(Integral, seed) and seed >= 0):
        raise ValueError(f"seed is a whole number from 0 up, not {seed!r}")


def _joined(chain: Chain) -> Block:
    """All blocks as one: the paper's strings run across the whole MPS."""
    tensors = (tensor for block in chain.blocks for tensor in right_canonical(block))
    return Block(chain.qubits, tuple(tensors))


def _first_part(
    chain: Chain, block: Block, n: float, method: str, samples: int | None, seed: int
) -> _Part:
    def plan() -> Plan:
        if method == PERFECT:
            return methods.sampling_plan(block, PERFECT, samples or PAPER_SAMPLES)
        return methods.plan_for(block, n, method, samples)

    key = ("plan", block.digest, n, method, samples)
    return _part(chain, block, n, remembered(chain, key, plan), seed)


def _part(chain: Chain, block: Block, n: float, plan: Plan, seed: int) -> _Part:
    # Each block has a stream of its own, named by its first qubit. Identical blocks must not share
    # their samples, or their errors would add up instead of adding in quadrature.
    source = (seed, _FIRST_PURPOSE + block.qubits[0], plan.samples) if plan.samples else None
    key = ("sre", block.digest, n, plan.method, source)
    return remembered(chain, key, lambda: _Part(plan, *_compute(block, n, plan, seed)))


def _compute(block: Block, n: float, plan: Plan, seed: int) -> tuple[float, float]:
    if plan.cost > methods.MAX_COST:
        effort = f" with {plan.samples} samples" if plan.samples else ""
        raise ValueError(
            f"M_{n:g} of {methods.named(block)} by {_WORDS[plan.method]}{effort} needs over an "
            "hour or a gigabyte: ask for fewer samples, or run at a smaller chi"
        )
    if plan.method == TRANSFORM:
        return transform_entropy(dense_vector(block.tensors), n), 0.0
    if plan.method == CONTRACTION:
        return contraction_entropy(block.tensors), 0.0
    sampler = perfect_entropy if plan.method == PERFECT else sequential_entropy
    stream = Stream(seed, _FIRST_PURPOSE + block.qubits[0])
    return sampler(right_canonical(block), n, plan.samples, stream)


def _total_error(parts: list[_Part]) -> float:
    return math.hypot(*(part.error for part in parts))


def _closer_plans(
    blocks: tuple[Block, ...], parts: list[_Part], n: float, method: str, error: float
) -> list[Plan]:
    """Plans that should bring the error down to `error`, exact where that has become cheaper."""
    # Aiming below the target keeps a lucky, low error from being what ends the search.
    growth = 1.5 * min(_total_error(parts) / error, 1e9) ** 2
    plans = []
    for block, part in zip(blocks, parts, strict=True):
        plan = part.plan
        if plan.samples:
            # Powers of two let the states along a curve find each other's blocks in the cache.
            plan = methods.sampling_plan(block, plan.method, _round_up(plan.samples * growth))
            exact = methods.exact_plan(block, n, method)
            plan = exact if exact and exact.cost <= 3 * plan.cost else plan
        plans.append(plan)
    if sum(plan.cost for plan in plans) > methods.MAX_COST:
        raise ValueError(
            f"an error of {error:g} in M_{n:g} needs over an hour or a gigabyte: it is "
            f"{_total_error(parts):.2g} now, and each halving takes up to four times the samples"
        )
    return plans


def _round_up(samples: float) -> int:
    return 1 << math.ceil(math.log2(samples))


def _label(trust: str, parts: list[_Part], n: float) -> str:
    used = {part.plan.method for part in parts}
    sampled = used & {SEQUENTIAL, PERFECT}
    how = " and ".join(words for name, words in _WORDS.items() if name in (sampled or used))
    if PERFECT in used and n != 1:
        how += ", biased beyond its error on long chains"
    return f"{trust}: {how}" if how else trust

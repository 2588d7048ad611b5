"""Which method gives a block's SRE: what each can do, and what it costs."""

import math
from dataclasses import dataclass

from iccr_engine.magic.contraction import MAX_BOND, sector_size
from iccr_engine.mps import Block

TRANSFORM, CONTRACTION, SEQUENTIAL, PERFECT = "transform", "contraction", "sequential", "perfect"

DEFAULT_SAMPLES = 512
MIN_SAMPLES = 16
MAX_SAMPLES = 1 << 22
MAX_TRANSFORM_SITES = 17
# Costs are nominal seconds on one core, from formulas, so every machine makes the same choice.
MAX_COST = 3600.0
# Unless told how many samples to take, a block takes fewer rather than cost more than this.
_DEFAULT_COST = 10.0
_FEWEST_BY_DEFAULT = 128
# The numbers that all the kept prefixes may hold: 1 GB in single precision.
_MAX_NUMBERS = 1 << 28


@dataclass(frozen=True)
class Plan:
    """How to treat one block. `samples` is 0 for an exact method."""

    method: str
    cost: float
    samples: int = 0


def exact_plan(block: Block, n: float, method: str) -> Plan | None:
    """The cheapest exact method that `method` allows and the block admits."""
    plans = []
    if method in ("auto", "exact", TRANSFORM) and len(block) <= MAX_TRANSFORM_SITES:
        plans.append(Plan(TRANSFORM, 4 ** len(block) * (4e-9 if n == 2 else 12e-9)))
    if method in ("auto", "exact", CONTRACTION) and n == 2 and widest(block) <= MAX_BOND:
        sizes = [sector_size(max(len(tensor), tensor.shape[2])) for tensor in block.tensors]
        plans.append(Plan(CONTRACTION, sum(1.5e-4 + 6e-10 * size**3 for size in sizes)))
    return min(plans, key=lambda plan: plan.cost, default=None)


def sampling_plan(block: Block, method: str, samples: int) -> Plan:
    """The cost is infinite if the prefixes would not fit in memory."""
    cost, kept = 0.0, 1
    for tensor in block.tensors:
        left, _, right = tensor.shape
        kept = samples if method == PERFECT else min(samples, kept)
        cost += 1e-4 + kept * (2e-7 + 5e-10 * left * right * (left + right))
        kept *= 4
    fits = samples <= MAX_SAMPLES and samples * widest(block) ** 2 <= _MAX_NUMBERS
    return Plan(method, cost if fits else math.inf, samples)


def plan_for(block: Block, n: float, method: str, samples: int | None) -> Plan:
    """The plan for `method`, or a ValueError that says why there is none."""
    exact = exact_plan(block, n, method)
    if method not in ("auto", SEQUENTIAL):
        if exact is None:
            raise ValueError(
                f"method={method!r} cannot give M_{n:g} of {named(block)}: the transform takes up "
                f"to {MAX_TRANSFORM_SITES} sites, and the contraction n = 2 and bonds up to "
                f'{MAX_BOND}. Use method="auto"'
            )
        return exact
    count = samples or DEFAULT_SAMPLES
    sampled = sampling_plan(block, SEQUENTIAL, count)
    while not samples and sampled.cost > _DEFAULT_COST and count > _FEWEST_BY_DEFAULT:
        sampled = sampling_plan(block, SEQUENTIAL, count := count // 2)
    # An exact figure is worth a higher price, above all to a caller who has set no effort.
    allowance = 3 * sampled.cost if samples else max(0.25, 10 * sampled.cost)
    return exact if exact and exact.cost <= allowance else sampled


def widest(block: Block) -> int:
    return max(map(len, block.tensors))


def named(block: Block) -> str:
    return f"the block of {len(block)} sites from qubit {block.qubits[0]} (χ = {widest(block)})"

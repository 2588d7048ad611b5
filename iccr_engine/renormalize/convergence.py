"""A check of convergence: one trajectory at several χ, and its M₂ extrapolated in 1/χ."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from iccr_engine.circuits import Circuit, Key, check_whole
from iccr_engine.errors import ImpossibleOutcomeError
from iccr_engine.magic import Estimate, sre
from iccr_engine.mps import Chain
from iccr_engine.renormalize.run import simulate

_FEWEST_POINTS = 3
# Measured on brick walls: truncation lowers M₂ by about 2 bits for each unit of −ln F, and shifts
# it either way in first order of the lost amplitude, √−ln F.
_BITS_PER_LOSS = 2.0
_BITS_PER_ROOT_LOSS = 0.3
# A figure has settled within this share of its value, or within this many bits if that is more.
_SETTLED = 0.01


@dataclass(frozen=True)
class Point:
    """The last layer's M₂ and ln F at one χ."""

    chi: int
    m2: Estimate
    log_fidelity: float


@dataclass(frozen=True, repr=False)
class Convergence:
    """`points` by rising χ, and their `limit`, on the outcomes in `branch`.

    `skipped` lists each χ whose truncation made one of those outcomes impossible.
    """

    points: tuple[Point, ...]
    limit: Estimate
    skipped: tuple[int, ...]
    branch: Mapping[Key, int]

    def __repr__(self) -> str:
        rows = {p.chi: f"ln F = {p.log_fidelity:<8.3f} {p.m2}" for p in self.points}
        rows |= dict.fromkeys(self.skipped, "skipped: truncation made an outcome impossible")
        lines = [f"χ = {chi:<4} {rows[chi]}" for chi in sorted(rows)]
        return "\n".join([*lines, f"χ → ∞    {self.limit}"])


def convergence(
    circuit: Circuit,
    chis: Iterable[int] = (2, 4, 8, 16),
    seed: int = 0,
    *,
    branch: Mapping[Key, int] | None = None,
    samples: int | None = None,
    refine: bool | str = False,
    ties: str = "lowest",
) -> Convergence:
    """Runs `circuit` at each of three or more χ, and extrapolates the final M₂ to χ = ∞.

    The largest χ draws the outcomes that `branch` leaves open, and the others follow it. If it
    never truncates, its own figure is the limit.
    """
    chis = sorted({check_whole("chi", chi, 1) for chi in chis}, reverse=True)
    if len(chis) < _FEWEST_POINTS:
        raise ValueError(f"a check of convergence needs three or more different chi, not {chis}")
    sre(Chain(()), samples=samples, seed=seed)  # Refuses bad options before the long runs.
    points: list[Point] = []
    skipped: list[int] = []
    followed: Any = branch
    for chi in chis:
        try:
            run = simulate(circuit, chi, seed, branch=followed, refine=refine, ties=ties)
        except ImpossibleOutcomeError:
            if not points:
                raise
            skipped.insert(0, chi)
            continue
        followed = followed if points else run.branch
        chain = run.final.chain
        # The fit takes the sampling errors to be independent, so each χ has a seed of its own.
        figure = sre(chain, samples=samples, seed=seed + chi)
        points.insert(0, Point(chi, figure, chain.log_fidelity))
    return Convergence(tuple(points), extrapolate(points), tuple(skipped), followed)


def extrapolate(points: Sequence[Point]) -> Estimate:
    """The intercept of M₂ = M∞ − a / χ for points by rising χ, kept within the fidelity's reach.

    Near F = 1 convergence is faster than 1/χ and the line overshoots. So neither the step from the
    last point nor the error may exceed what that point's loss of fidelity can account for.
    """
    best, loss = points[-1].m2, -points[-1].log_fidelity
    if not best.truncated:
        return best
    if len(points) < _FEWEST_POINTS:
        return replace(best, error=math.inf, method="truncated, too few χ to extrapolate")
    intercept, error = _line(points)
    reach = _BITS_PER_LOSS * loss
    value = min(max(intercept, best.value - reach, 0.0), best.value + reach)
    error = min(error, math.hypot(best.error, reach, _BITS_PER_ROOT_LOSS * math.sqrt(loss)))
    return Estimate(value, error, "truncated, extrapolated in 1/χ", truncated=True)


def _line(points: Sequence[Point]) -> tuple[float, float]:
    """M∞ and its error: the sampling, the scatter about the line, and the whole last step a / χ.

    The step counts because 1/χ is only a trend: on a single trajectory, twice the scatter alone
    covers the truth about half of the time.
    """
    chis = np.array([point.chi for point in points], float)
    values = np.array([point.m2.value for point in points])
    # A point's scatter, like its distance from the limit, falls as 1/χ: so fit χM₂ = M∞ χ − a.
    design = np.stack([chis, -np.ones(len(chis))], axis=1)
    solver = np.linalg.pinv(design)
    intercept, slope = fit = solver @ (chis * values)
    scatter = np.linalg.norm(chis * values - design @ fit) / math.sqrt(len(chis) - 2)
    sampling = np.linalg.norm(solver[0] * chis * [point.m2.error for point in points])
    error = math.hypot(sampling, np.linalg.norm(solver[0]) * scatter, slope / chis[-1])
    return float(intercept), error


@dataclass(frozen=True)
class Settling:
    """`chi` is the least from which every run is within `tolerance` bits of the answer, or None.

    `miss` is how far off the largest χ may be, of which `sampling` is what sampling alone leaves.
    """

    chi: int | None
    tolerance: float
    miss: float
    sampling: float


def settling(points: Sequence[Point], answer: Estimate) -> Settling:
    """Holds points by rising χ against an exact or an extrapolated answer, at two standard errors.

    A run that lost nothing is the answer, however roughly it was sampled.
    """

    def miss(figure: Estimate) -> float:
        gap = abs(figure.value - answer.value) + 2 * math.hypot(figure.error, answer.error)
        return gap if figure.truncated else 0.0

    tolerance, chi = float(f"{_SETTLED * max(answer.value, 1):.1g}"), None
    for point in reversed(points):
        if miss(point.m2) > tolerance:
            break
        chi = point.chi
    return Settling(chi, tolerance, miss(points[-1].m2), 2 * points[-1].m2.error)

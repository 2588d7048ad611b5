"""How a run's M_n depends on χ at the playhead, and where it is heading."""

from dataclasses import dataclass

from iccr_app.models.figures.readings import Figures
from iccr_engine import Estimate
from iccr_engine.renormalize import Point, extrapolate, settling


@dataclass(frozen=True)
class Check:
    """The figures after `step`, by rising χ. `exact` is that of a run with no limit.

    `limit` is None if nothing supports one, and then `remark` says why.
    """

    step: int
    points: tuple[Point, ...]
    exact: Estimate | None
    limit: Estimate | None
    remark: str = ""

    def advice(self, symbol: str) -> str:
        """The χ at which the figure settles within a stated error, or that it has not."""
        largest, answer = self.points[-1].chi, self.exact or self.limit
        if answer is None:
            return (
                f"These runs do not show that {symbol} has settled: χ = {largest} still truncates."
            )
        found = settling(self.points, answer)
        within = f"within {found.tolerance:g} bits"
        if found.chi:
            basis = ", by the extrapolation" if answer.truncated else ""
            return f"{symbol} settles {within} at χ = {found.chi}{basis}."
        if found.sampling > found.tolerance and found.miss < 3 * found.sampling:
            return (
                f"Sampling is too rough to tell if {symbol} has settled {within}: "
                f"χ = {largest} may be off by {found.miss:.2g}."
            )
        return (
            f"{symbol} has not settled {within}: χ = {largest} may be off by {found.miss:.2g}. "
            f"Try χ = {2 * largest}."
        )


def check_convergence(figures: Figures, step: int) -> Check | None:
    """At the last change up to `step` that every run has read, or None if there is none yet.

    A run that ended before `step` is left out.
    """
    layer = figures.layers[step - 1] if step else 0
    curves = [curve for curve in (figures.curve, *figures.others) if curve.end >= layer]
    if len(curves) < 2:
        return None
    shared = set.intersection(*({k for k in curve.readings if k <= step} for curve in curves))
    if not shared:
        return None
    read = max(shared)
    exact = next((curve.readings[read].sre for curve in curves if curve.chi is None), None)
    if (
        exact is None
        and figures.exact is not figures.curve
        and (found := figures.exact_reading(read))
    ):
        exact = found.sre
    exact = None if exact and exact.truncated else exact
    points = sorted(
        (
            Point(curve.chi, curve.readings[read].sre, float(curve.log_fidelity[curve.point(read)]))
            for curve in curves
            if curve.chi is not None
        ),
        key=lambda point: point.chi,
    )
    at = step if figures.curve.point(read) == figures.curve.point(step) else read
    if points[-1].m2.truncated and figures.renyi != 2:
        return Check(at, tuple(points), exact, None, "Only M₂ is extrapolated.")
    if points[-1].m2.truncated and len(points) < 3:
        return Check(at, tuple(points), exact, None, "Too few χ to extrapolate.")
    return Check(at, tuple(points), exact, extrapolate(points))

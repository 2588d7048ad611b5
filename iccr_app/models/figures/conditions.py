"""Finding the step at which something happens."""

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.readings import ROUNDING, Curve, Figures, Floats, Integers

CONDITIONS = {
    "magic": "Magic changes (ν or Mₙ)",
    "nullity": "Nullity ν changes",
    "last-magic": "The last magic is removed",
    "truncation": "A truncation loses more than the threshold",
    "worst-truncation": "The most fidelity is lost",
    "departure": "First departure from the exact answer",
}

# Sampled figures differ only if they are this many standard errors apart.
_SIGMAS = 3


def find_step(figures: Figures, condition: str, after: int, threshold: float = 0.0) -> int | None:
    """The next step past `after` that meets a condition, or None.

    The last magic, the worst truncation and the first departure are sought in the whole run. A
    search for a change stops at a step whose figures are not known, since it cannot rule it out.
    `threshold` is on 1 − f_n.

    Raises:
        ValueError: this run cannot answer; the message says why.
    """
    curve = figures.curve
    if condition == "magic":
        hits = _changes(_nullities(figures)) | _changes(curve.sre)
    elif condition == "nullity":
        hits = _changes(_nullities(figures))
    elif condition == "truncation":
        hits = -np.expm1(curve.step_log_fidelity) > max(threshold, 0)
    elif condition == "last-magic":
        return _last_magic(figures)
    elif condition == "worst-truncation":
        _need_truncation(curve)
        return int(curve.steps[curve.step_log_fidelity.argmin()])
    elif condition == "departure":
        return _departure(figures)
    else:
        raise ValueError(f"There is no condition called {condition!r}.")
    found = curve.steps[hits & (curve.steps > after)]
    return int(found[0]) if len(found) else None


def _changes(values: Floats) -> NDArray[np.bool_]:
    return np.append(False, ~(abs(np.diff(values)) <= ROUNDING))


def _exact_points(figures: Figures, exact: Curve) -> Integers:
    """The exact run's point for each of the main run's that it has reached."""
    curve = figures.curve
    return exact.points(curve.steps[curve.x <= exact.end + ROUNDING])


def _nullities(figures: Figures) -> Floats:
    """ν at each point, from the exact run where there is one. A count of 0 needs no reading."""
    values = np.where(figures.curve.count == 0, 0.0, figures.curve.nullity)
    if figures.exact is not None:
        exact = figures.exact.nullity[_exact_points(figures, figures.exact)]
        values[: len(exact)] = np.where(np.isnan(exact), values[: len(exact)], exact)
    return values


def _last_magic(figures: Figures) -> int:
    curve, values = figures.curve, _nullities(figures)
    emptied = np.flatnonzero((values[1:] == 0) & (values[:-1] != 0))
    if len(emptied):
        return int(curve.steps[emptied[-1] + 1])
    if not values.any():
        raise ValueError("This run has no magic to remove.")
    left = figures.nullity(figures.steps_done)
    falls = curve.steps[1:][np.diff(values) < 0]
    verdict = "is left" if curve.end < figures.depth else "is never removed"
    raise ValueError(
        f"Some magic {verdict}: ν is {left.figure if left else f'≤ {curve.count[-1]}'} "
        f"at layer {curve.end}" + (f", and last fell in step {falls[-1]:,}." if len(falls) else ".")
    )


def _need_truncation(curve: Curve) -> None:
    if not curve.step_log_fidelity.any():
        raise ValueError("No step has lost fidelity: this run is exact.")


def _departure(figures: Figures) -> int:
    """The first step whose M_n differs from the exact run's."""
    curve, exact = figures.curve, figures.exact
    _need_truncation(curve)
    if exact is None:
        raise ValueError("There is no exact answer yet: set “Compare with” to “Exact answer”.")
    theirs = _exact_points(figures, exact)
    shared = len(theirs)
    margin = ROUNDING + _SIGMAS * np.hypot(curve.sre_error[:shared], exact.sre_error[theirs])
    apart = np.flatnonzero(abs(curve.sre[:shared] - exact.sre[theirs]) > margin)
    if not len(apart):
        raise ValueError(
            f"Mₙ agrees with the exact answer wherever both are known, to layer {exact.end}."
        )
    return int(curve.steps[apart[0]])

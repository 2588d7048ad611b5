"""Finding the step at which something happens."""

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.comparison import Comparison, Finding
from iccr_app.models.figures.readings import ROUNDING, Curve, Figures, Floats, Integers
from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine.renormalize import Differences

CONDITIONS = {
    "magic": "Magic changes (ν or Mₙ)",
    "nullity": "Nullity ν changes",
    "last-magic": "The last magic is removed",
    "truncation": "A truncation loses more than the threshold",
    "worst-truncation": "The most fidelity is lost",
    "departure": "First departure from the exact answer",
    "difference": "The first difference",
}


def find_step(figures: Figures, condition: str, after: int, threshold: float = 0.0) -> int | None:
    """The next step past `after` that meets a condition, or None.

    The last magic and the worst truncation are sought in the whole run. A search for a change stops
    at a step whose figures are not known, since it cannot rule it out. `threshold` is on 1 − f_n.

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


def _agreement(comparison: Comparison, name: str) -> ValueError:
    assert comparison.differences
    done, depth = comparison.differences.layers_done, comparison.differences.depth
    scope = f", as far as layer {done:,}" if done < depth else ""
    if np.isnan(comparison.gap("sre")).any():
        scope += ", where the figures of both have been read"
    return ValueError(f"Nothing differs from {name}{scope}. {comparison.note}".strip())


def _departure(snapshot: Snapshot) -> Finding:
    """In a probability or a figure. That F has fallen is no departure by itself."""
    figures, run, name = snapshot.figures, snapshot.builder.exact_run, "the exact answer"
    _need_truncation(figures.curve)
    if figures.exact is None or run is None:
        raise ValueError("There is no exact answer yet: set “Compare with” to “Exact answer”.")
    differences = Differences(snapshot.run, run, min(figures.curve.end, figures.exact.end))
    exact = Comparison(name, figures.renyi, figures.curve, figures.exact, differences)
    if found := exact.first(name, fidelity=False):
        return found
    raise _agreement(exact, name)


def _difference(comparison: Comparison | None) -> Finding:
    if comparison is None:
        raise ValueError("Choose a second run under “Compare with” first.")
    if comparison.differences is None:
        raise ValueError(comparison.note or "The other run has not begun.")
    if found := comparison.first():
        return found
    raise _agreement(comparison, "the other run")


def find(snapshot: Snapshot, condition: str, after: int, threshold: float) -> Finding | None:
    """As `find_step`, for every condition. What is found by comparing comes with words."""
    if condition == "departure":
        return _departure(snapshot)
    if condition == "difference":
        return _difference(snapshot.comparison)
    step = find_step(snapshot.figures, condition, after, threshold)
    return None if step is None else Finding(int(snapshot.figures.layers[step - 1]), step, "")

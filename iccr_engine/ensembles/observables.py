"""A sweep's observables, read from a state, each with what says how far to trust it."""

from collections.abc import Iterable
from typing import Any

from iccr_engine.ensembles.columns import RANGED
from iccr_engine.frame import Frame
from iccr_engine.magic import Estimate
from iccr_engine.physical import reach
from iccr_engine.renormalize.state import State


def _limits(estimate: Estimate) -> tuple[float | None, float | None]:
    """Certain to hold the true state's figure."""
    return (estimate.value, estimate.value) if estimate.exact else (estimate.low, estimate.high)


def _estimate(state: State, name: str) -> Estimate:
    n = state.qubits
    if name == "nullity":
        return state.nullity()
    if name == "entanglement":
        return state.entanglement(range(n // 2))
    if name == "tripartite":
        a, b, c = (range(k * n // 4, (k + 1) * n // 4) for k in range(3))
        return state.tripartite_information(a, b, c)
    return state.expectation(name)


def least_reach(frame: Frame, ring: bool) -> dict[str, Any]:
    """It needs only the tableau, follows the paper's count, and is empty with no magic."""
    lengths = reach(frame, ring)
    return (
        {"reach": int(lengths[lengths > 0].min()), "reach_trust": "count"} if lengths.any() else {}
    )


def observe(state: State, observables: Iterable[str], ring: bool) -> dict[str, Any]:
    """The cells of `observable_columns`."""
    cells: dict[str, Any] = {}
    for name in observables:
        if name == "reach":
            cells |= least_reach(state.frame, ring)
            continue
        estimate = _estimate(state, name)
        trust = "bound" if estimate.bound else "exact" if estimate.exact else "truncated"
        cells |= {name: estimate.value + 0, f"{name}_trust": trust}
        if name in RANGED:
            cells[f"{name}_low"], cells[f"{name}_high"] = _limits(estimate)
    return cells

"""The step log as columns that sort and filter, for any number of steps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.readings import Figures, Floats, Integers
from iccr_engine import Run
from iccr_engine.frame import Effect
from iccr_engine.renormalize import StepLog

EFFECTS = {
    Effect.PROJECTED: "used magic",
    Effect.ABSORBED: "absorbed",
    Effect.FIXED: "fixed",
    Effect.INJECTED: "new magic",
    Effect.ROTATED: "turned MPS",
    Effect.PHASE: "phase",
    Effect.SKIPPED: "skipped",
}
FILTERS = {
    "all": "All steps",
    "removed": "Removed magic",
    "lossy": "Lost fidelity",
    "PROJECTED": "Used a magic qubit",
    "ABSORBED": "Absorbed",
    "FIXED": "Outcome fixed",
    "INJECTED": "New magic qubit",
    "ROTATED": "Turned the MPS",
    "PHASE": "Only a phase",
    "SKIPPED": "Skipped",
}


@dataclass(frozen=True)
class Query:
    """`show` is a key of `FILTERS`, and `sort` a column."""

    show: str = "all"
    qubit: int | None = None
    layer: int | None = None
    sort: str = "step"
    descending: bool = False


def column(name: str, log: StepLog, figures: Figures) -> Floats | Integers:
    """A value for each finished step; NaN where it is not known."""
    done, curve = figures.steps_done, figures.curve
    if name == "step":
        return np.arange(1, done + 1)
    if name == "loss":
        return -np.expm1(log.log_fidelity[:done])
    if name == "sre":
        changes = np.zeros(done)
        changes[curve.steps[1:] - 1] = np.diff(curve.sre)
        return changes
    if name == "nullity":
        known = np.where(np.isnan(curve.nullity), curve.count, curve.nullity)
        return np.repeat(known, np.diff(curve.steps, append=done + 1))[1:]
    return getattr(log, name)[:done]


def _shown(show: str, log: StepLog, figures: Figures) -> NDArray[np.bool_]:
    done = figures.steps_done
    if show == "all":
        return np.ones(done, dtype=bool)
    if show == "lossy":
        return log.log_fidelity[:done] < 0
    if show != "removed":
        return log.effect[:done] == Effect[show]
    removed = np.zeros(done, dtype=bool)
    removed[
        [step - 1 for step in figures.curve.readings if step and figures.removed_magic(step)]
    ] = True
    return removed


def step_qubits(run: Run, row: int) -> tuple[int, ...]:
    """All of a product's qubits. The log has only the first."""
    return run.log.operation(run.circuit, row).qubits


def _on_qubit(qubit: int, run: Run, done: int) -> NDArray[np.bool_]:
    matches = run.log.qubit[:done] == qubit
    for t, layer in enumerate(run.circuit.layers, 1):
        if any(qubit in op.qubits for op in layer.extras):  # No product is packed.
            rows = range(*np.searchsorted(run.log.layer[:done], [t, t + 1]))
            matches[rows.start : rows.stop] = [qubit in step_qubits(run, row) for row in rows]
    return matches


def select(query: Query, run: Run, figures: Figures) -> Integers:
    """The rows of the log that match, in order. Ties keep the order of the run."""
    log = run.log
    matches = _shown(query.show, log, figures)
    if query.layer is not None:
        matches &= column("layer", log, figures) == query.layer
    if query.qubit is not None:
        matches &= _on_qubit(query.qubit, run, figures.steps_done)
    rows = np.flatnonzero(matches)
    values = column(query.sort, log, figures)[rows].astype(float)
    return rows[np.argsort(-values if query.descending else values, kind="stable")]

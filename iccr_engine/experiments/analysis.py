"""From a sweep's folder to its report."""

import math
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from iccr_engine.ensembles import (
    SIZE_COLUMNS,
    WEIGHT,
    Sweep,
    load_results,
    setting_columns,
    stored_sweep,
)
from iccr_engine.experiments import open_questions as beyond
from iccr_engine.experiments import paper_figures as paper
from iccr_engine.experiments import physical_figures as physical
from iccr_engine.experiments.encoding import encode_decode
from iccr_engine.experiments.figure_parts import (
    Analysis,
    last_layer,
    with_densities,
    with_forcing_noted,
)
from iccr_engine.experiments.report import REPORT_FILE, Report, format_report
from iccr_engine.files import write_atomically

_ANALYSES: dict[str, Callable[[pd.DataFrame], Analysis]] = {
    "phase-transition": paper.phase_transition,
    "fast-purification": paper.fast_purification,
    "slow-purification": paper.slow_purification,
    "convergence": paper.convergence,
    "against-tebd": paper.against_tebd,
    "fidelity": paper.fidelity,
    "finite-size-scaling": beyond.finite_size_scaling,
    "square-lattice": beyond.finite_size_scaling,
    "all-to-all": beyond.all_to_all,
    "t-gates": beyond.t_gates,
    "exact-magic": physical.exact_magic,
    "magic-against-entanglement": physical.magic_against_entanglement,
    "dilute-magic": physical.dilute_magic,
    "dilute-count": physical.dilute_magic,
    "how-magic-hides": physical.how_magic_hides,
    "encode-decode": encode_decode,
    "custom": beyond.custom,
}


def _size(sweep: Sweep, frame: pd.DataFrame) -> str:
    ends = last_layer(frame)
    # The size of a circuit of one's own may change with the trajectory.
    keys = [key for key in setting_columns(frame) if not sweep.circuit or key not in SIZE_COLUMNS]
    counts = ends.groupby(keys, dropna=False).size()
    low = counts.min() if len(counts) * sweep.trajectories == sweep.total else 0
    reached = f"{low:,}" if low == counts.max() else f"{low:,} to {counts.max():,}"
    parts = [sweep.describe(), f"{reached} trajectories a point"]
    if lost := int(ends["log_fidelity"].eq(-math.inf).sum()):
        parts.append(f"{lost:,} left out after an outcome that their χ cannot give")
    if WEIGHT in ends and (lost := int(ends[WEIGHT].eq(-math.inf).sum())):
        parts.append(f"{lost:,} left out after a postselection that was impossible")
    return "; ".join(parts)


def analyse(sweep: Sweep, frame: pd.DataFrame) -> Report:
    if frame.empty:
        return Report(f"{sweep.describe()}; no trajectories yet")
    figures, findings = _ANALYSES[sweep.experiment](with_densities(frame))
    figures = [with_forcing_noted(figure, frame) for figure in figures]
    drawn = tuple(figure for figure in figures if any(each.x for each in figure.series))
    return Report(_size(sweep, frame), len(last_layer(frame)), drawn, tuple(findings))


def write_report(folder: Path) -> Report:
    """Analyses what the folder holds so far, and leaves the report there."""
    report = analyse(stored_sweep(folder), load_results(folder))
    write_atomically(folder / REPORT_FILE, format_report(report).encode())
    return report

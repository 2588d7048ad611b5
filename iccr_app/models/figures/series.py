"""Which lines the Magic card draws, and what each says about how far to trust it."""

from dataclasses import dataclass

import numpy as np

from iccr_app.models.figures.pins import pin_labels
from iccr_app.models.figures.readings import Curve, Figures, Floats, VisibleLayers, sre_symbol
from iccr_app.models.figures.snapshot import Snapshot


@dataclass(frozen=True)
class Series:
    """Values at the points of a curve. `style` names a look, and `term` is in the glossary.

    Series of one `name` are hidden together, by the key entry of the one that has a `label`.
    `qubits` is what "per qubit" divides by.
    """

    name: str
    label: str
    style: str
    term: str
    curve: Curve
    values: Floats
    qubits: int
    errors: Floats | None = None


def _sre_trust(curve: Curve) -> str:
    words = ["truncated"] * bool(curve.step_log_fidelity.any())
    words += ["sampled ±1σ"] * bool(np.nansum(curve.sre_error))
    return ", ".join(words) or "exact"


def _nullity_trust(figures: Figures) -> str:
    """After a truncation, a change that has not been read counts as a bound too."""
    curve = figures.curve
    bounds = [step for step, reading in curve.readings.items() if reading.nullity.bound]
    bounds += curve.steps[np.isnan(curve.nullity) & (curve.log_fidelity < 0)][:1].tolist()
    if not bounds:
        return "exact"
    lossy = curve.steps[curve.step_log_fidelity < 0]
    first = min([*bounds, *lossy[:1]])
    return f"upper bound from layer {figures.layers[first - 1] if first else 0:,}"


def main_series(figures: Figures) -> list[Series]:
    curve, n = figures.curve, figures.qubits
    nullity = f"nullity ν ({_nullity_trust(figures)})"
    sre = sre_symbol(figures.renyi) + (
        f" at χ = {curve.chi}" if curve.chi and curve.step_log_fidelity.any() else ""
    )
    sre += f" ({_sre_trust(curve)})"
    loss = "ln F" if curve.step_log_fidelity.any() else ""
    series = [
        Series("nullity", nullity, "nullity", "nullity", curve, curve.nullity, n),
        Series("sre", sre, "sre", "SRE", curve, curve.sre, n, curve.sre_error),
        Series("fidelity", loss, "fidelity", "fidelity", curve, curve.log_fidelity, n),
    ]
    # Until the last reading arrives, the count is all that is known of the end of the run.
    if (curve.count > curve.nullity).any() or np.isnan(curve.nullity[-1]):
        count = curve.count.astype(float)
        series.append(Series("count", "paper's count", "count", "count", curve, count, n))
    return series


def _exact(figures: Figures) -> list[Series]:
    exact, n = figures.exact, figures.qubits
    if exact is None or exact is figures.curve:
        return []
    trust = "untruncated ±1σ" if np.nansum(exact.sre_error) else "exact"
    if inexact := exact.step_log_fidelity.any():  # Rare outcomes can do this with no limit χ.
        trust = f"with no limit χ ({_sre_trust(exact)})"
    label = f"{sre_symbol(figures.renyi)} {trust}"
    series = [Series("exact", label, "sre exact", "compare", exact, exact.sre, n, exact.sre_error)]
    if inexact:
        return series
    shared = exact.steps[exact.steps <= figures.steps_done]
    ours = figures.curve.nullity[figures.curve.points(shared)]
    if (exact.nullity[: len(shared)] < ours).any():
        style = "nullity exact"
        series.append(Series("exact nullity", "ν exact", style, "ν", exact, exact.nullity, n))
    lossy = {step: value for step, value in figures.overlaps.items() if value != 1}
    if lossy:
        # The overlap is known only once few magic qubits are left. No line bridges the gap.
        bridged = all(step in figures.overlaps for step in exact.readings if step < min(lossy))
        # Orthogonal states would stand at −∞.
        logs = np.log(np.maximum(exact.spread(figures.overlaps if bridged else lossy), 1e-12))
        label = "ln(true overlap)"
        series.append(Series("overlap", label, "fidelity exact", "overlap", exact, logs, n))
    return series


def _another(label: str, style: str, term: str, curve: Curve, qubits: int) -> list[Series]:
    """M_n and ln F of a run that is drawn for comparison, under one key."""
    label += " ±1σ" if np.nansum(curve.sre_error) else ""
    return [
        Series(style, label, f"sre {style}", term, curve, curve.sre, qubits, curve.sre_error),
        Series(style, "", f"fidelity {style}", term, curve, curve.log_fidelity, qubits),
    ]


def _earlier(label: str, style: str, term: str, figures: Figures, renyi: float) -> list[Series]:
    curve, n = figures.curve, figures.qubits
    label += f", {sre_symbol(figures.renyi)}" * (figures.renyi != renyi)
    nullity = Series(style, "", f"nullity {style}", term, curve, curve.nullity, n)
    return [*_another(label, style, term, curve, n), nullity]


def all_series(snapshot: Snapshot) -> list[Series]:
    figures = snapshot.figures
    series = main_series(figures) + _exact(figures)
    for i, curve in enumerate(figures.others):
        series += _another(f"χ = {curve.chi}", f"other other-{i}", "compare", curve, figures.qubits)
    labels = pin_labels(snapshot.pinned, snapshot.document)
    for i, (label, pin) in enumerate(zip(labels, snapshot.pinned, strict=True)):
        if pin.document.run_alone() != snapshot.document.against:
            series += _earlier(label, f"pinned other-{i}", "pin", pin.figures, figures.renyi)
    if (other := snapshot.comparison) and other.theirs and other.differences:
        curve, n = other.theirs, other.differences.theirs.circuit.qubits
        label = f"other: {other.label}" + (" (truncated)" if curve.step_log_fidelity.any() else "")
        series += _another(label, "compared", "compare", curve, n)
        series.append(Series("compared", "", "nullity compared", "", curve, curve.nullity, n))
    if snapshot.ghost:
        series += _earlier("before the flip", "ghost", "ghost", snapshot.ghost, figures.renyi)
    return series


def coverage(curve: Curve, sight: VisibleLayers) -> tuple[int, int]:
    """How many of the changes in sight have been read, and how many there are."""
    first, last = sight or (0, curve.end)
    inside = (curve.x >= first) & (curve.x <= last)
    return int((~np.isnan(curve.sre[inside])).sum()), int(inside.sum())


def remarks(snapshot: Snapshot, sight: VisibleLayers = None) -> list[str]:
    """What a reader could not tell from the lines."""
    document, figures, curve = snapshot.document, snapshot.figures, snapshot.figures.curve
    found, (read, changes) = list(figures.notes), coverage(curve, sight)
    if snapshot.comparison and snapshot.comparison.note:
        found.append(snapshot.comparison.note)
    if curve.end < figures.depth:
        verb = "Running" if snapshot.busy else "Stopped"
        found.append(f"{verb} at layer {curve.end:,} of {figures.depth:,}.")
    elif read < changes:
        taken = f"{read:,} of {changes:,} changes{' in sight' if sight else ''}"
        found.append(f"Read at {taken}{' so far' * snapshot.busy}, and joined by straight lines.")
    elif snapshot.busy and any(reading.provisional for reading in curve.readings.values()):
        found.append(f"Sampled until the exact {sre_symbol(figures.renyi)} is ready…")
    elif snapshot.busy and (document.compare != "none" or document.against or document.chis):
        found.append("Computing the comparison…")
    return found


def readout(figures: Figures, step: int) -> str:
    """Every figure after a step that changed the MPS, each with its method."""
    curve, symbol = figures.curve, sre_symbol(figures.renyi)
    point, reading = curve.point(step), curve.readings.get(step)
    count = curve.count[point]
    nullity = f"ν = {reading.nullity}" if reading else f"ν = {'≤ ' if count else ''}{count}"
    lines = [
        f"After step {step:,}, layer {figures.layers[step - 1]:,}" if step else "At the start",
        nullity.replace("= ≤", "≤") + f"; paper's count {count}",
        f"{symbol} = {reading.sre}" if reading else f"{symbol} is not computed here",
        f"ln F = {curve.log_fidelity[point]:.4g}".replace("-", "−"),
    ]
    if figures.exact is not curve and (exact := figures.exact_reading(step)):
        lines.append(f"Untruncated: ν = {exact.nullity.figure}, {symbol} = {exact.sre.figure}")
    if step in figures.overlaps:
        product = np.exp(curve.log_fidelity[point])
        lines.append(f"True overlap {figures.overlaps[step]:.4f}, against F = {product:.4f}")
    for other in figures.others:
        if found := other.readings.get(step):
            lines.append(f"At χ = {other.chi}: {symbol} = {found.sre.figure}")
    return "\n".join(lines)

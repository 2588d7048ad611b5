"""Which lines the Magic card draws, and what each says about how far to trust it."""

from dataclasses import dataclass

import numpy as np

from iccr_app.models.curves import Curve, Figures, Floats, sre_symbol
from iccr_app.models.snapshot import Snapshot


@dataclass(frozen=True)
class Series:
    """Values at the points of a curve. `style` names a look; an empty `label` has no key.

    `loss` puts it on the lower plot, of ln F. `qubits` is what "per qubit" divides by.
    """

    label: str
    style: str
    term: str
    curve: Curve
    values: Floats
    qubits: int
    errors: Floats | None = None
    loss: bool = False


def _sre_trust(curve: Curve) -> str:
    words = ["truncated"] * bool(curve.step_log_fidelity.any())
    words += ["sampled ±1σ"] * bool(np.nansum(curve.sre_error))
    return ", ".join(words) or "exact"


def _main(figures: Figures) -> list[Series]:
    curve, n = figures.curve, figures.qubits
    lossy = np.flatnonzero(curve.step_log_fidelity)
    trust = "exact"
    if len(lossy):
        trust = f"a bound from layer {figures.layers[curve.steps[lossy[0]] - 1]:,}"
    sre = sre_symbol(figures.renyi) + (f" at χ = {curve.chi}" if len(lossy) else "")
    # Where a reading is missing, the count still bounds ν; it is all there is after a truncation.
    series = [
        Series(f"nullity ν ({trust})", "nullity", "nullity", curve, curve.nullity, n),
        Series(f"{sre} ({_sre_trust(curve)})", "sre", "SRE", curve, curve.sre, n, curve.sre_error),
        Series("", "fidelity", "fidelity", curve, curve.log_fidelity, n, loss=True),
    ]
    if (curve.count > curve.nullity).any() or np.isnan(curve.nullity).all():
        series.append(Series("paper's count", "count", "count", curve, curve.count * 1.0, n))
    return series


def _exact(figures: Figures) -> list[Series]:
    exact, n = figures.exact, figures.qubits
    if exact is None or exact is figures.curve:
        return []
    label = f"{sre_symbol(figures.renyi)} {_sre_trust(exact).replace('sampled', 'untruncated, sampled')}"
    series = [Series(label, "sre exact", "compare", exact, exact.sre, n, exact.sre_error)]
    if (exact.nullity < figures.curve.nullity[: len(exact.steps)]).any():
        series.append(Series("ν exact", "nullity exact", "nullity", exact, exact.nullity, n))
    if figures.overlaps:
        # Orthogonal states would stand at −∞.
        logs = np.log(np.maximum(exact.spread(figures.overlaps), 1e-12))
        series.append(
            Series("ln true overlap", "fidelity exact", "overlap", exact, logs, n, loss=True)
        )
    return series


def _earlier(label: str, style: str, term: str, figures: Figures, renyi: float) -> list[Series]:
    curve, n = figures.curve, figures.qubits
    label += f", {sre_symbol(figures.renyi)}" * (figures.renyi != renyi)
    return [
        Series(label, f"sre {style}", term, curve, curve.sre, n, curve.sre_error),
        Series("", f"nullity {style}", term, curve, curve.nullity, n),
        Series("", f"fidelity {style}", term, curve, curve.log_fidelity, n, loss=True),
    ]


def all_series(snapshot: Snapshot) -> list[Series]:
    figures, n = snapshot.figures, snapshot.figures.qubits
    series = _main(figures) + _exact(figures)
    for i, curve in enumerate(figures.others):
        style = f"other other-{i}"
        series += [
            Series(
                f"χ = {curve.chi}", f"sre {style}", "compare", curve, curve.sre, n, curve.sre_error
            ),
            Series("", f"fidelity {style}", "compare", curve, curve.log_fidelity, n, loss=True),
        ]
    for i, (label, pinned) in enumerate(snapshot.pinned):
        series += _earlier(label, f"pinned other-{i % 3}", "pin", pinned, figures.renyi)
    if snapshot.ghost:
        series += _earlier("before the flip", "ghost", "ghost", snapshot.ghost, figures.renyi)
    return series


def remarks(snapshot: Snapshot) -> list[str]:
    """What a reader could not tell from the lines."""
    figures, curve = snapshot.figures, snapshot.figures.curve
    found = list(figures.notes)
    if curve.end < figures.depth:
        verb = "Running" if snapshot.busy else "Stopped"
        found.append(f"{verb} at layer {curve.end:,} of {figures.depth:,}.")
    elif len(curve.readings) < len(curve.steps):
        taken = f"{len(curve.readings):,} of {len(curve.steps):,} changes"
        found.append(f"Read at {taken}{' so far' * snapshot.busy}, and joined by straight lines.")
    elif snapshot.busy and snapshot.document.compare != "none":
        found.append("Computing the comparison…")
    return found


def readout(figures: Figures, step: int) -> str:
    """Every figure after a step that has a reading, each with its method."""
    curve, symbol = figures.curve, sre_symbol(figures.renyi)
    point, reading = curve.point(step), curve.readings[step]
    lines = [
        f"From step {step:,}, layer {figures.layers[step - 1]:,}" if step else "From the start",
        f"ν = {reading.nullity}".replace("= ≤", "≤") + f"; paper's count {curve.count[point]}",
        f"{symbol} = {reading.sre}",
        f"ln F = {curve.log_fidelity[point]:.4g}",
    ]
    if figures.exact is not curve and (exact := figures.exact_reading(step)):
        lines.append(f"Untruncated: ν = {exact.nullity.figure}, {symbol} = {exact.sre.figure}")
    if step in figures.overlaps:
        lines.append(
            f"True overlap {figures.overlaps[step]:.4f}, against F = {np.exp(curve.log_fidelity[point]):.4f}"
        )
    for other in figures.others:
        if found := other.readings.get(step):
            lines.append(f"At χ = {other.chi}: {symbol} = {found.sre.figure}")
    return "\n".join(lines)

"""The effective state's bond dimension or entropy, over position and depth."""

from dataclasses import replace
from functools import partial

import numpy as np

from iccr_app.models.figures.readings import Figures, Floats, VisibleLayers
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.map_chart import Quantity, map_chart

_PLACE = "`Layer ${layer.toFixed(1)}, between ${row} and ${row + 1}\\n`"
QUANTITIES = {
    "bonds": Quantity(
        "bond dimension", f"return {_PLACE} + `Bond dimension ${{value}}`", "no MPS", log=True
    ),
    "entropies": Quantity(
        "effective entropy",
        f"return {_PLACE} + `Entropy of the effective state: ${{value.toFixed(3)}} bits`",
        "no MPS",
        log=False,
        unit="bits",
    ),
}


def _values_at(figures: Figures, quantity: str, places: Floats) -> Floats:
    """Each place shows the last reading before it."""
    curve, steps = figures.curve, sorted(figures.curve.readings)
    if not steps or figures.qubits < 2:
        return np.full((max(figures.qubits - 1, 1), len(places)), np.nan)
    taken = np.searchsorted(curve.x[np.searchsorted(curve.steps, steps)], places + 1e-9) - 1
    used, column_of = np.unique(taken, return_inverse=True)
    readings = [curve.readings[steps[i]] for i in used.tolist()]
    columns = [np.where(each.bonds > 0, abs(getattr(each, quantity)), np.nan) for each in readings]
    values = np.stack(columns, axis=1)[:, column_of]
    values[:, places > max(curve.end, figures.depth == 0) + 1e-9] = np.nan
    return values


def bond_chart(snapshot: Snapshot, quantity: str, sight: VisibleLayers) -> tuple[Chart, str]:
    """`quantity` is a key of `QUANTITIES`. Returns the chart, and the HTML of its key."""
    figures, shown = snapshot.figures, QUANTITIES[quantity]
    if snapshot.document.refine:
        shown = replace(shown, row="place in the chain")
    readings, note = figures.curve.readings.values(), ""
    if not any(reading.bonds.any() for reading in readings):
        note = "No bonds: under two magic qubits" if readings else "Computing…"
    values_at = partial(_values_at, figures, quantity)
    chart, key = map_chart(snapshot, "Bonds over depth", shown, values_at, sight, note)
    what = "bond dimension" if quantity == "bonds" else "entanglement entropy"
    return replace(chart, label=f"The effective state's {what} at each bond, over the layers."), key

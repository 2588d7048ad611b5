"""The chart of the entanglement across every cut."""

from typing import Any

import numpy as np

from iccr_app.models.physical.reading import Reading
from iccr_app.plots.cut_plot import BOUNDS_ALPHA, EFFECTIVE, PHYSICAL, cut_frame
from iccr_app.views.base.markup import term, tip
from iccr_app.views.charts.chart import Chart, Entry
from iccr_app.views.physical.figures import ENTROPIES, figure, trust

_MOST_DOTS = 40
_BOUNDS = (
    "The tableau's bounds, which hold the true entanglement even after a truncation. Where they "
    "stand alone, the figure itself would take too long."
)


def cut_chart(reading: Reading) -> Chart:
    """The cut between two qubits stands halfway between their numbers."""
    cuts, qubits, name = reading.cuts, reading.state.qubits, ENTROPIES[reading.order]
    x = np.arange(qubits + 1) - 0.5
    values = np.array([0, *(np.nan if cut.bound else cut.value for cut in cuts), 0])
    effective = np.array([0, *reading.effective, 0])
    low, high = (np.array([0, *(getattr(cut, end) for cut in cuts), 0]) for end in ("low", "high"))
    wide, known = low < high, ~np.isnan(values)
    # A line does not show a figure that has none beside it.
    alone = known & ~np.append(False, known[:-1]) & ~np.append(known[1:], False)
    dotted = known if qubits <= _MOST_DOTS else alone
    readouts = [
        f"Cut {k} | {k + 1}: {name} = {figure(cut)} ({trust(cut)}); effective {other:.3f}"
        for k, (cut, other) in enumerate(zip(cuts, reading.effective.tolist(), strict=True))
    ]
    region = np.array(reading.region.qubits if reading.region else (), dtype=float)
    data = {
        "region": {
            "x0": np.setdiff1d(region, region + 1) - 0.5,
            "x1": np.setdiff1d(region, region - 1) + 0.5,
        },
        "bounds": {
            "left": x[wide] - 0.5,
            "right": x[wide] + 0.5,
            "bottom": low[wide],
            "top": high[wide],
        },
        "effective": {"x": x, "y": effective},
        "physical": {"x": x, "y": values},
        "dots": {"x": x[dotted], "y": values[dotted], "series": ["physical"] * int(dotted.sum())},
        "readouts": {"x0": x[1:-1] - 0.5, "x1": x[1:-1] + 0.5, "readout": readouts},
    }
    top = max(1.0, high.max(), effective.max())
    ranges = {"x 0": _whole(-0.5, qubits - 0.5), "y 0": _whole(-0.04 * top, 1.06 * top)}
    key = [
        Entry("physical", "physical", PHYSICAL, more=term("physical state")),
        Entry("effective", "effective", EFFECTIVE, (4, 2), 1.5, more=term("effective state")),
    ]
    if wide.any():
        band = Entry("bounds", "bounds", PHYSICAL, None, 0, BOUNDS_ALPHA, True, more=tip(_BOUNDS))
        key.append(band)
    label = (
        f"The entanglement {name} across each cut: at most {high.max():.3g} bits in the physical "
        f"state, and {effective.max():.3g} in the effective state."
    )
    sources = {source: {"data": columns} for source, columns in data.items()}
    return Chart("Entanglement across the cuts", label, cut_frame, (), sources | ranges, tuple(key))


def _whole(start: float, end: float) -> dict[str, Any]:
    return {"reset_start": float(start), "reset_end": float(end), "bounds": (start, float(end))}

"""The chart of the entanglement across every cut."""

import numpy as np

from iccr_app.models.physical.reading import Reading
from iccr_app.plots.cut_plot import BOUNDS_ALPHA, EFFECTIVE, PHYSICAL, cut_frame
from iccr_app.views.base.markup import term, tip
from iccr_app.views.charts.chart import Chart, Entry, axis_range
from iccr_app.views.inspect.region_tiles import ENTROPIES, figure, trust

_MOST_DOTS = 40
_BOUNDS = (
    "The tableau's bounds, which hold the true entanglement even after a truncation. Where they "
    "stand alone, the figure itself would take too long."
)


def cut_chart(reading: Reading) -> Chart:
    """The cut between two qubits stands halfway between their numbers. The region is underlined."""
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
    top = most = max(1.0, high.max(), effective.max())
    needed = max(1.0, values[known].max(), low.max(), effective.max())
    if known.mean() > 0.5 and most > 3 * needed:
        # The upper bounds may be far above every figure, and would press the lines flat.
        top = 1.5 * needed
    region = np.array(reading.region.qubits if reading.region else (), dtype=float)
    firsts, lasts = np.setdiff1d(region, region + 1), np.setdiff1d(region, region - 1)
    data = {
        "region": {
            "left": firsts - 0.5,
            "right": lasts + 0.5,
            "bottom": np.full(len(firsts), -0.08 * top),
            "top": np.full(len(firsts), -0.045 * top),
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
    ranges = {
        "x 0": axis_range(-0.5, qubits - 0.5),
        "y 0": axis_range(-0.08 * top, 1.06 * top, 1.06 * most),
    }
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

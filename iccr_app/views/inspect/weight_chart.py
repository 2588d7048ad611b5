"""The Schmidt weights of one bond: labelled bars if they fit, and otherwise a spectrum."""

import math
from typing import Any

import numpy as np

from iccr_app.models.figures.narration import chance, share
from iccr_app.models.figures.readings import Floats
from iccr_app.plots.style import COLOURS
from iccr_app.plots.weight_plot import bars_frame, spectrum_frame
from iccr_app.views.base.markup import term
from iccr_app.views.charts.chart import Chart, Entry, axis_range

_ROW = 14
_SMALLEST = 1e-30


def weight_chart(kept: Floats, lost: Floats, width: float, height: float) -> Chart:
    """`width` and `height` are the plot's, in pixels."""
    weights = np.append(kept, lost)
    series = ["kept"] * len(kept) + ["discarded"] * len(lost)
    rank = np.arange(len(weights)) + 1.0
    bars: dict[str, Any] = {
        "series": series,
        "fill_color": [COLOURS["magic"]] * len(kept) + [COLOURS["lost"]] * len(lost),
        "fill_alpha": [1] * len(weights),
        "line_alpha": [0] * len(weights),
        "readout": [f"Weight {i + 1}: {w:.6g}, {series[i]}" for i, w in enumerate(weights)],
    }
    key: tuple[Entry, ...] = ()
    if len(lost):
        more = term("truncation", f"{len(lost)} discarded in this step: {share(lost.sum())}.")
        key = (
            Entry("kept", "kept", COLOURS["magic"], None, band=True, more=term("Schmidt weight")),
            Entry("discarded", "discarded", COLOURS["lost"], None, band=True, more=more),
        )
    label = f"{len(kept)} Schmidt weights, from {chance(kept[0])} down, and {len(lost)} discarded."
    if len(weights) * _ROW > height:
        floor = 10.0 ** -max(1, math.ceil(0.1 - math.log10(max(weights[-1], _SMALLEST))))
        bars |= {"left": rank - 0.38, "right": rank + 0.38, "top": np.maximum(weights, floor)}
        values = {
            "bars": {"data": bars | {"bottom": np.full(len(weights), floor)}},
            "x 0": axis_range(0.4, len(weights) + 0.6),
            "y 0": axis_range(floor, 1),
            "x ticks 0": {"min_interval": 1},
            "y ticks 0": {"desired_num_ticks": 3},
        }
        return Chart("Schmidt weights", label, spectrum_frame, (), values, key)
    room = width / (width - 50)
    ends = np.maximum(weights, 2 / width)
    bars |= {"left": 0 * rank, "right": ends, "top": rank - 0.35, "bottom": rank + 0.35}
    bars["fill_alpha"] = [1] * len(kept) + [0.25] * len(lost)
    bars["line_alpha"] = [0] * len(kept) + [1] * len(lost)
    figures = {
        "x": ends,
        "y": rank,
        "text": [chance(each) for each in kept] + [f"{share(each)} discarded" for each in lost],
        "text_color": [COLOURS["ink"]] * len(kept) + [COLOURS["lost"]] * len(lost),
        "series": series,
    }
    rows = max(len(weights), min(height / 20, 7))
    values = {"bars": {"data": bars}, "figures": {"data": figures}}
    values |= {"x 0": axis_range(0, room), "y 0": axis_range(rows + 0.5, 0.6)}
    return Chart("Schmidt weights", label, bars_frame, (), values, key)

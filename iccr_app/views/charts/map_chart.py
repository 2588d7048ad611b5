"""A map over qubits and layers as a `Chart`, and the scale of its colours."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.readings import Floats, VisibleLayers
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.plots.layer_map import BLANK, PALETTE, map_frame
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.layers import layer_axis

_COLUMNS = 480
_MOST_ROWS = 256


@dataclass(frozen=True)
class Quantity:
    """What a map shows. `readout` is `map_frame`'s, and `blank` says what no colour means.

    Row 0 starts at `top` on the axis `row`.
    """

    name: str
    readout: str
    blank: str
    log: bool
    row: str = "qubit"
    top: float = 0.0
    unit: str = ""


def map_chart(
    snapshot: Snapshot,
    name: str,
    quantity: Quantity,
    values_at: Callable[[Floats], NDArray[Any]],
    sight: VisibleLayers,
    note: str = "",
) -> tuple[Chart, str]:
    """The chart, and the HTML of its key.

    `values_at` gives [rows, places] at rising places on the axis of layers, with NaN for no value.
    What is in sight is drawn as finely as the whole. Of many rows in a pixel, the greatest shows.
    """
    layers, extent = layer_axis(snapshot)
    edges = np.unique(np.clip([0, *(sight or ()), layers.depth], 0, layers.depth))
    images, starts, widths = [], edges[:-1].tolist(), np.diff(edges).tolist()
    for start, width in zip(starts, widths, strict=True):
        share = 1 if sight and start == sight[0] else width / layers.depth
        columns = math.ceil(_COLUMNS * share)
        values = values_at(start + width * (np.arange(columns) + 1) / columns)
        rows, stride = len(values), math.ceil(len(values) / _MOST_ROWS)
        image = np.fmax.reduceat(values, np.arange(0, rows, stride))
        images.append(np.nan_to_num(image, nan=BLANK).astype(np.float32))
    greatest = max(float(image.max()) for image in images)
    low, high = (
        (1, max(2, greatest))
        if quantity.log
        else (0, max(0.1, math.ceil(10 * greatest - 1e-4) / 10))
    )
    data = {"image": images, "x": starts, "dw": widths}
    data |= {"y": [quantity.top] * len(images), "dh": [stride * len(images[0])] * len(images)}
    changes: dict[str, dict[str, Any]] = {
        "map": {"data": data},
        "colours": {"low": low, "high": high},
        "x 0": extent,
        "y 0": {"reset_start": quantity.top + rows, "reset_end": quantity.top},
        "y axis 0": {"axis_label": quantity.row},
        "note": {"text": note},
    }
    label = f"The {quantity.name} over the layers"
    options = quantity.log, quantity.readout, quantity.blank
    chart = Chart(name, label, map_frame, options, changes, layers=layers)
    return chart, _scale(quantity, low, high)


def _scale(quantity: Quantity, low: float, high: float) -> str:
    ramp = "".join(
        f'<rect x="{i}" width="1" height="1" fill="{colour[:7]}" '
        f'fill-opacity="{int(colour[7:], 16) / 255:.2f}"/>'
        for i, colour in enumerate(PALETTE[2::4])
    )
    well = '<rect width="16" height="1" style="fill:var(--well)"/>'
    svg = (
        '<svg class="{}" viewBox="0 0 16 1" preserveAspectRatio="none" aria-hidden="true">{}</svg>'
    )
    return (
        f'<span class="scale">{escape(quantity.name)} {low:g}{svg.format("ramp", well + ramp)}'
        f"{high:g} {escape(quantity.unit)}</span>"
        f'<span class="scale aside">{svg.format("", well)}{escape(quantity.blank)}</span>'
    )

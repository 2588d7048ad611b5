"""The axis of layers that the circuit, the curves and the maps share, with the playhead on it."""

import math
from typing import Any

import numpy as np

from iccr_app.models.figures.readings import VisibleLayers, positions
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.charts.chart import Layers, axis_range

# Pixels. A click this near a change of the curves means that change.
_SNAP = 5
_PLAYHEAD_SAMPLES = 200
_NARROWEST = 0.5


def layer_axis(snapshot: Snapshot, depth: int = 0, shift: int = 0) -> tuple[Layers, dict[str, Any]]:
    """A chart's `layers`, and the values of its range "x 0". `depth` may pass the circuit's."""
    depth, steps = max(depth, snapshot.circuit.depth, 1), snapshot.steps
    samples = min(steps, _PLAYHEAD_SAMPLES)
    marks = [steps * k // max(samples, 1) for k in range(samples + 1)]
    places = positions(snapshot.figures.layers, marks).round(3)
    extent = axis_range(shift, depth + shift) | {"min_interval": _NARROWEST}
    return Layers(depth, tuple(places.tolist()), steps, shift), extent


def playhead(snapshot: Snapshot) -> float:
    layers = snapshot.figures.layers
    return float(positions(layers, snapshot.index)) if snapshot.step else snapshot.layer


def read_visible_layers(value: Any) -> VisibleLayers:
    """The value of the action "layers"."""
    if value is None:
        return None
    first, last = map(float, value)
    if not (math.isfinite(first + last) and first < last):
        raise ValueError(f"layers {first:g} to {last:g} are no range")
    return max(first, 0.0), max(last, _NARROWEST)


def seek(workbench: Workbench, layer: float, reach: float) -> None:
    """Goes to the step nearest a place, or to the end of a layer that has none.

    `reach` is the layers in one pixel.
    """
    if (snapshot := workbench.snapshot) is None:
        return
    layer = min(max(layer, 0), snapshot.circuit.depth)
    curve, layers = snapshot.figures.curve, snapshot.figures.layers[: snapshot.steps_done]
    apart = abs(curve.x - layer)
    if apart.min() <= _SNAP * reach:
        workbench.jump(int(curve.steps[apart.argmin()]))
        return
    first, end = np.searchsorted(layers, [int(layer), int(layer) + 2])
    steps = np.arange(first, end) + 1
    apart = abs(positions(layers, steps) - layer)
    if len(steps) and apart.min() <= abs(round(layer) - layer) + 1e-9:
        workbench.jump(int(steps[apart.argmin()]))
    else:
        workbench.jump_to_layer(round(layer))

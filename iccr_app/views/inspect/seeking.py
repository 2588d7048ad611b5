"""Moving the playhead by a click on a plot of layers."""

import numpy as np

from iccr_app.models.curves import positions
from iccr_app.models.workbench import Workbench

# A click this near a change of the curves, as a share of the plot's width, means that change.
_SNAP = 0.012


def seek(workbench: Workbench, layer: float, depth: int) -> None:
    """Goes to the step nearest a place on the axis, or to the end of a layer that has none."""
    if (snapshot := workbench.snapshot) is None:
        return
    curve, layers = snapshot.figures.curve, snapshot.figures.layers[: snapshot.steps_done]
    point = int(abs(curve.x - layer).argmin())
    if abs(curve.x[point] - layer) <= _SNAP * depth:
        workbench.jump(int(curve.steps[point]))
        return
    first, end = np.searchsorted(layers, [int(layer), int(layer) + 2])
    steps = np.arange(first, end) + 1
    distances = abs(positions(layers, steps) - layer)
    if len(steps) and distances.min() <= abs(round(layer) - layer) + 1e-9:
        workbench.jump(int(steps[distances.argmin()]))
    else:
        workbench.jump_to_layer(round(layer))

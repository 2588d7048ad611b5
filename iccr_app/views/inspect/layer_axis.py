"""The axis of layers that the curves and the map of bonds share, with the playhead on it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from iccr_app.models.figures.readings import positions
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import term
from iccr_app.views.inspect.drawing import Box, line, path, text, ticks

HEIGHT = 28
# Pixels. A click this near a change of the curves means that change.
_SNAP = 5
_PLAYHEAD_SAMPLES = 200


@dataclass(frozen=True)
class LayerAxis:
    """Layers 0 to `depth` across `box`. With `log`, they are spaced as log(1 + layer)."""

    box: Box
    depth: int
    log: bool = False

    def x(self, layers: Any) -> Any:
        share = np.log1p(layers) / math.log1p(self.depth) if self.log else layers / self.depth
        return self.box.left + self.box.width * share

    def draw(self) -> list[str]:
        """The numbers and the label, in the `HEIGHT` pixels under the box."""
        box, marks = self.box, ticks(self.depth, int(self.box.width // 55), whole=True)
        if self.log:
            factors = (1, 3) if self.depth < 300 else (1,)
            marks = [0, *(f * 10**k for k in range(7) for f in factors if f * 10**k <= self.depth)]
        parts = [text(box.left + box.width / 2, box.bottom + 22, "layer", "muted", term("layer"))]
        for layer in marks:
            x = self.x(layer)
            parts.append(line(x, box.bottom, x, box.bottom + 3, "wire"))
            parts.append(text(x, box.bottom + 10, f"{layer:.0f}", "muted tiny"))
        return parts

    def playhead(self, snapshot: Snapshot) -> str:
        """The playhead's line, with the places of evenly spaced steps for `inspect.js`."""
        layers, steps = snapshot.figures.layers, snapshot.steps
        samples = min(steps, _PLAYHEAD_SAMPLES)
        marks = positions(layers, [steps * k // max(samples, 1) for k in range(samples + 1)])
        places = ",".join(f"{x:.0f}" for x in self.x(marks).tolist())
        layer = positions(layers, snapshot.index) if snapshot.step else snapshot.layer
        pin = f"M0 {self.box.top:.1f}l-2.5 -3.5h5zV{self.box.bottom:.1f}"
        return (
            f'<g data-playhead="{places}" data-steps="{steps}" '
            f'transform="translate({self.x(layer):.1f})">'
            f"{path(pin, 'playhead')}</g>"
        )

    def seek(self, workbench: Workbench, share: float) -> None:
        """Goes to the step nearest a share of the width, or to the end of a layer that has none."""
        if (snapshot := workbench.snapshot) is None:
            return
        share = min(max(share, 0), 1)
        layer = math.expm1(share * math.log1p(self.depth)) if self.log else share * self.depth
        curve, layers = snapshot.figures.curve, snapshot.figures.layers[: snapshot.steps_done]
        apart = abs(self.x(curve.x) - self.x(layer))
        if apart.min() <= _SNAP:
            workbench.jump(int(curve.steps[apart.argmin()]))
            return
        first, end = np.searchsorted(layers, [int(layer), int(layer) + 2])
        steps = np.arange(first, end) + 1
        apart = abs(positions(layers, steps) - layer)
        if len(steps) and apart.min() <= abs(round(layer) - layer) + 1e-9:
            workbench.jump(int(steps[apart.argmin()]))
        else:
            workbench.jump_to_layer(round(layer))

"""Moving the playhead along a run, given the layer of each step computed so far."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine.formats import Playhead

LAST_STAGE = 3


@dataclass(frozen=True)
class Timeline:
    step_layers: NDArray[np.integer]
    depth: int

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Timeline":
        return cls(snapshot.run.log.layer[: snapshot.steps_done], snapshot.layers_done)

    def clamp(self, playhead: Playhead) -> Playhead:
        if playhead.layer is None:
            return replace(playhead, step=min(max(playhead.step, 0), len(self.step_layers)))
        layer = min(max(playhead.layer, 0), self.depth)
        steps = int(np.searchsorted(self.step_layers, layer, side="right"))
        return replace(playhead, step=steps, layer=layer)

    def layer(self, playhead: Playhead) -> int:
        """The layer of a clamped playhead."""
        if playhead.layer is not None:
            return playhead.layer
        return int(self.step_layers[playhead.step - 1]) if playhead.step else 0

    def move(self, playhead: Playhead, direction: int, by: str) -> Playhead:
        """One "step", "stage" or "layer" forwards (+1) or backwards (−1)."""
        at = self.clamp(playhead)
        on_step = at.layer is None and at.step > 0
        if by == "layer":
            layer = self.layer(at) + direction - (on_step and direction > 0)
            return self.clamp(replace(at, layer=layer))
        if by == "stage" and on_step and 0 <= at.stage + direction <= LAST_STAGE:
            return replace(at, stage=at.stage + direction)
        step = at.step + direction + (at.layer is not None and at.step > 0 and direction < 0)
        if step > len(self.step_layers):
            # Gates may follow the last step.
            return replace(at, layer=self.depth) if self.layer(at) < self.depth else at
        entering = 0 if direction > 0 else LAST_STAGE
        return Playhead(max(step, 0), None, entering if by == "stage" else at.stage)

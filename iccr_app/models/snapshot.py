"""Everything that the screen shows at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass

from iccr_app.models.curves import Figures
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.formats.document import Document
from iccr_engine.renormalize.run import Run
from iccr_engine.renormalize.state import State
from iccr_engine.renormalize.step import Step


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`index` steps are done at the playhead, which stands on `step` or at the end of `layer`.

    `base` is the circuit before the hand edits. The run may still be advancing: only its first
    `steps_done` steps and `layers_done` layers belong to this snapshot. `stopped` says
    that the work was cancelled or failed before its end. `detectors` says, once the work has ended,
    whether each of the circuit's detectors fired.
    """

    document: Document
    base: Circuit
    circuit: Circuit
    run: Run
    steps: int
    steps_done: int
    layers_done: int
    index: int
    layer: int
    step: Step | None
    state: State
    figures: Figures
    pinned: tuple[tuple[str, Figures], ...]
    ghost: Figures | None
    busy: bool
    stopped: bool = False
    detectors: Sequence[bool] = ()

    @property
    def at_layer_end(self) -> bool:
        return self.step is None

    @property
    def stage(self) -> int:
        return self.document.playhead.stage

    @property
    def running(self) -> bool:
        """Whether layers are still being computed, and not only their figures."""
        return self.busy and self.layers_done < self.circuit.depth

"""Everything that the screen shows at one moment."""

from collections.abc import Sequence
from dataclasses import dataclass

from iccr_app.models.figures.builder import FigureBuilder
from iccr_app.models.figures.comparison import Comparison
from iccr_app.models.figures.pins import Pin
from iccr_app.models.figures.readings import Figures
from iccr_engine import Circuit, CircuitError, Run, State, Step
from iccr_engine.formats import Document
from iccr_engine.renormalize import Reference


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`index` steps are done at the playhead, which stands on `step` or at the end of `layer`.

    `base` is the circuit before the hand edits. The run may still be advancing: only its first
    `steps_done` steps and `layers_done` layers belong to this snapshot. `stopped` says
    that the work was cancelled or failed before its end. `detectors` says, once the work has ended,
    whether each of the circuit's detectors fired, against `reference`. `unreadable` says why the
    document's text gave no circuit, and `final_measurements` which were dropped, if that was asked.
    `builder` belongs to the worker thread, and can refine `figures`. `comparison` is with the
    run that the document is set against.
    """

    document: Document
    base: Circuit
    circuit: Circuit
    run: Run
    steps: int
    steps_done: int
    layers_done: int
    is_complete: bool
    index: int
    layer: int
    step: Step | None
    state: State
    figures: Figures
    builder: FigureBuilder
    pinned: tuple[Pin, ...]
    ghost: Figures | None
    busy: bool
    stopped: bool = False
    detectors: Sequence[bool] = ()
    reference: Reference | None = None
    unreadable: CircuitError | None = None
    final_measurements: str = ""
    comparison: Comparison | None = None

    @property
    def at_layer_end(self) -> bool:
        return self.step is None

    @property
    def stage(self) -> int:
        return self.document.playhead.stage

    @property
    def running(self) -> bool:
        """Whether layers are still being computed, and not only their figures."""
        return self.busy and not self.is_complete

"""The workbench document: a circuit's source, the hand edits, the settings and the playhead."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from iccr_engine.circuits import (
    Change,
    Circuit,
    Edits,
    Key,
    Layers,
    Qubits,
    Recipe,
    apply_edits,
    carry_results,
    edited_size,
    growth,
    replay,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.detect import read_circuit
from iccr_engine.formats.document_changes import MAX_CHANGES

Results = tuple[tuple[Key, int], ...]


@dataclass(frozen=True)
class Imported:
    """A circuit as text, in any format that `loads` reads."""

    text: str
    name: str = ""
    drop_final_measurements: bool = False
    drop_noise: bool = False

    def circuit(self) -> Circuit:
        circuit = read_circuit(self.text)
        if self.drop_noise:
            circuit = circuit.without_noise()
        if self.drop_final_measurements:
            circuit = circuit.without_final_measurements()
        return circuit


@dataclass(frozen=True)
class Playhead:
    """After `step` steps, or at the end of `layer` if that is given. Stages 0 to 3 are a to d."""

    step: int = 0
    layer: int | None = None
    stage: int = 3


@dataclass(frozen=True)
class Document:
    """Everything that the Workbench needs to show the same screen again.

    `forced` holds the outcomes that a person chose. `drawn` holds outcomes of a truncated run,
    which a cut through equal Schmidt values could change on another machine; it is valid only for
    this very circuit and these settings.
    """

    source: Recipe | Imported = field(default_factory=Recipe)
    edits: Edits = field(default_factory=Edits)
    chi: int | None = None
    seed: int = 0
    refine: bool | str = False
    renyi: float = 2.0
    compare: str = "none"
    forced: Results = ()
    playhead: Playhead = field(default_factory=Playhead)
    title: str = ""
    drawn: Results = ()
    ties: str = "lowest"
    absorb_stabilizers: bool = False

    @property
    def branch(self) -> dict[Key, int]:
        return dict(self.drawn + self.forced)

    def circuit(self, base: Circuit | None = None) -> Circuit:
        """The edited circuit. Pass `base` if `source.circuit()` is already at hand."""
        base = self.source.circuit() if base is None else base
        if isinstance(self.source, Imported):
            return apply_edits(base, self.edits)
        model = self.source.model
        return apply_edits(base, self.edits, generated=True, model=model, blank=self.is_blank)

    def changed(self, changes: Iterable[Change], base: Circuit) -> "Document":
        """The document after these changes. Its outcomes and its playhead follow them."""
        document = self
        for change in changes:
            document = _after(document, change, base)
        if len(document.edits.changes) > MAX_CHANGES:
            raise CircuitError(
                f"a document holds at most {MAX_CHANGES:,} changes; export it as stim text, and "
                "open that"
            )
        return document

    def size(self, base: Circuit) -> tuple[int, int]:
        """The depth and the qubits of the edited circuit."""
        generated = isinstance(self.source, Recipe)
        return edited_size(base, self.edits, generated=generated, blank=self.is_blank)

    @property
    def is_blank(self) -> bool:
        """Whether all that the circuit holds was put there by hand, on empty wires."""
        return isinstance(self.source, Recipe) and self.source.geometry == "empty"

    @property
    def is_detached(self) -> bool:
        """Whether layers or qubits came or went, so that the recipe's size is not the circuit's."""
        resized = any(isinstance(change, Layers | Qubits) for change in self.edits.changes)
        return resized and isinstance(self.source, Recipe) and not self.is_blank


def _after(document: Document, change: Change, base: Circuit) -> Document:
    circuit = replay(base, document.edits.sealed().changes)
    source, playhead = document.source, document.playhead
    only_room = isinstance(change, Layers | Qubits) and change.count > 0
    if document.is_blank and isinstance(source, Recipe):
        layers, qubits = growth((change,))
        source = replace(source, depth=source.depth + layers, qubits=source.qubits + qubits)
    if isinstance(change, Layers) and playhead.layer is not None and playhead.layer >= change.at:
        playhead = replace(playhead, layer=max(playhead.layer + change.count, change.at - 1))
    return replace(
        document,
        source=source,
        edits=document.edits.then(change),
        forced=carry_results(circuit, change, document.forced),
        drawn=carry_results(circuit, change, document.drawn if only_room else ()),
        playhead=playhead,
    )

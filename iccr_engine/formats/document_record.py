"""The workbench document: a circuit's source, the hand edits, the settings and the playhead."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from iccr_engine.circuits import (
    KINDS,
    Change,
    Circuit,
    Clear,
    Draws,
    Edits,
    Key,
    Layers,
    Qubits,
    Recipe,
    Site,
    apply_edits,
    carry_results,
    edited_size,
    growth,
    pack_key,
    replay,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.captions import (
    Names,
    Note,
    names_after,
    notes_after,
    register_names,
    registers_after,
)
from iccr_engine.formats.detect import read_circuit
from iccr_engine.formats.document_changes import MAX_CHANGES
from iccr_engine.formats.document_trace import Traced
from iccr_engine.settings import CIRCUIT, RUN, SETTINGS, SHOWN, Rules, values_of

Results = tuple[tuple[Key, int], ...]

MAX_CHIS = 5


@dataclass(frozen=True)
class Imported:
    """A circuit as text, in any format that `loads` reads.

    `draws` has the number under which an operation draws, if edits had moved it before it was text.
    """

    text: str
    name: str = ""
    drop_final_measurements: bool = False
    drop_noise: bool = False
    draws: Results = ()

    def circuit(self) -> Circuit:
        circuit = read_circuit(self.text)
        if self.draws:
            moved = np.array([(pack_key(*key), source) for key, source in self.draws], np.int64)
            parts = circuit.layers, circuit.initial, circuit.parities, circuit.source
            circuit = Circuit(circuit.qubits, *parts, draws=Draws(*moved.T))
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
class OtherChi:
    """The same circuit and outcomes at another bond limit."""

    chi: int | None


# What a run is compared with: a whole run, another circuit under the same settings, another χ, or
# the same circuit without the operation at a site.
Against: TypeAlias = "Document | Imported | OtherChi | Site"


@dataclass(frozen=True)
class Document(Rules):
    """Everything that the Workbench needs to show the same screen again.

    `forced` holds the outcomes that a person chose. `drawn` holds outcomes of a truncated run,
    which a cut through equal Schmidt values could change on another machine; it is valid only for
    this very circuit and these settings. `draft` is typed text that has not become the source.
    `names` are those given to wires, as (qubit, name). `chis` are the bond limits to check.
    """

    source: Recipe | Imported = field(default_factory=Recipe)
    edits: Edits = field(default_factory=Edits)
    chi: int | None = None
    seed: int = 0
    renyi: float = SHOWN["renyi"].default
    compare: str = SHOWN["compare"].default
    forced: Results = ()
    playhead: Playhead = field(default_factory=Playhead)
    title: str = ""
    drawn: Results = ()
    draft: str = ""
    names: Names = ()
    notes: tuple[Note, ...] = ()
    against: "Against | None" = None
    chis: tuple[int, ...] = ()
    trace: Traced | None = None

    @property
    def is_ring(self) -> bool:
        return isinstance(self.source, Recipe) and self.source.geometry == "ring"

    @property
    def branch(self) -> dict[Key, int]:
        return dict(self.drawn + self.forced)

    @property
    def settings(self) -> dict[str, Any]:
        """By their names in `SETTINGS`. An imported circuit has none of a generated one."""
        source = self.source
        own = values_of(source, CIRCUIT) if isinstance(source, Recipe) else {}
        if own:
            own["circuit_seed"] = own.pop("seed")
        return own | values_of(self, RUN | SHOWN)

    def with_settings(self, **given: Any) -> "Document":
        """Reads each value as its setting does. A change to the run drops what was `drawn`."""
        now, source = self.settings, self.source
        own: dict[str, Any] = {}
        for name, typed in given.items():
            if name not in now:
                raise CircuitError(
                    f"{name} can be set only in a generated circuit, not in an imported one"
                    if name in SETTINGS
                    else f"{name!r} is not a setting: they are {', '.join(SETTINGS)}"
                )
            if (value := SETTINGS[name].read(typed)) == now[name]:
                continue
            if name not in SHOWN:
                own["drawn"] = ()
            if name in RUN or name in SHOWN:
                own[name] = value
            else:
                source = replace(source, **{name.removeprefix("circuit_"): value})
        switches = isinstance(source, Recipe) and (source.geometry == "empty") != self.is_blank
        if isinstance(source, Recipe) and switches and self.edits.changes:
            # Empty wires hold their size after the changes, and any other recipe its size before.
            layers, qubits = (n * (-1 if self.is_blank else 1) for n in growth(self.edits.changes))
            depth = source.depth if "depth" in given else max(source.depth + layers, 1)
            qubits = source.qubits if "qubits" in given else max(source.qubits + qubits, 1)
            source = replace(source, depth=depth, qubits=qubits)
        return replace(self, source=source, **own)

    def circuit(self, base: Circuit | None = None) -> Circuit:
        """The edited circuit. Pass `base` if `source.circuit()` is already at hand."""
        base = self.source.circuit() if base is None else base
        if isinstance(self.source, Imported):
            return apply_edits(base, self.edits)
        model = self.source.model
        return apply_edits(base, self.edits, generated=True, model=model, blank=self.is_blank)

    def changed(self, changes: Iterable[Change], base: Circuit) -> "Document":
        """The document after these changes. Its outcomes, words and playhead follow them."""
        document = self
        for change in changes:
            document = _after(document, change, base)
        if len(document.edits.changes) > MAX_CHANGES:
            raise CircuitError(
                f"a document holds at most {MAX_CHANGES:,} changes; export it as stim text, and "
                "open that"
            )
        return document

    def run_alone(self) -> "Document":
        """Only what decides the run, and its title: the form in which it is compared with."""
        kept = values_of(self, ("source", "edits", *RUN, "forced", "drawn", "title"))
        return Document(**kept)

    def other(self, base: Circuit) -> "Document | None":
        """The run that `against` stands for. `base` is `source.circuit()`."""
        own = replace(self.run_alone(), drawn=())
        match self.against:
            case OtherChi(chi):
                return replace(own, chi=chi)
            case Imported() as source:
                if isinstance(ours := self.source, Imported):
                    drops = values_of(ours, ("drop_final_measurements", "drop_noise"))
                    source = replace(source, **drops)
                return replace(own, source=source, edits=Edits(), title="")
            case Site() as site if site.kind in KINDS:
                edits = own.edits.withdraw(site)
                return replace(own, edits=replace(edits, erased=(*edits.erased, site)))
            case Site() as whole_gate:
                return own.changed([Clear(whole_gate)], base)
            case run:
                return run

    def wire_names(self, base: Circuit) -> dict[int, str]:
        """The name of each wire that has one: its own, or else its place in a file's register."""
        registers = registers_after(base.source.registers, self.edits.changes)
        return register_names(registers) | dict(self.names)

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
        names=names_after(document.names, change),
        notes=notes_after(document.notes, change),
        against=_against_after(document.against, change),
    )


def _against_after(against: "Against | None", change: Change) -> "Against | None":
    """An operation that is left out is followed as a note on it would be."""
    if not isinstance(against, Site):
        return against
    moved = notes_after((Note(against.layer, "", against.kind, against.qubits),), change)
    return Site(moved[0].layer, against.kind, moved[0].qubits) if moved else None

"""A document's words: the names of its wires, and its notes. They never change the circuit."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from operator import eq
from typing import Any

from iccr_engine.circuits import (
    KINDS,
    MAX_DEPTH,
    MAX_QUBITS,
    Area,
    Change,
    Circuit,
    Layers,
    Move,
    Qubits,
    Site,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.document_edits import read_qubits
from iccr_engine.formats.document_fields import Fields, damaged, naming

MAX_NAME, MAX_NOTE, MAX_NOTES = 40, 500, 1000
# What a saved SVG, or UTF-8 itself, cannot hold.
_UNWRITABLE = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")

Names = tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Note:
    """Words on a layer, where 0 is the start, or on its step of this `kind` on these `qubits`."""

    layer: int
    text: str
    kind: str = ""
    qubits: tuple[int, ...] = ()

    @property
    def site(self) -> Site | None:
        return Site(self.layer, self.kind, self.qubits) if self.kind else None


def one_line(text: str, what: str, most: int) -> str:
    """The text with single spaces between its words. `what` is for the refusal of a long one."""
    line = " ".join(_UNWRITABLE.sub(" ", text).split())
    if len(line) > most:
        raise CircuitError(f"{what} has at most {most} characters, not {len(line):,}")
    return line


def registers_after(registers: Sequence[str], changes: Iterable[Change]) -> list[str]:
    """Each wire's register. Qubits that the changes insert join the register above them."""
    wires = list(registers)
    for change in changes:
        if isinstance(change, Qubits):
            above = wires[: max(change.at, 1)][-1:]
            wires[change.at : change.at + max(-change.count, 0)] = above * change.count
    return wires


def register_names(registers: Sequence[str]) -> dict[int, str]:
    """Such as "data[1]", or "flag" if it stands alone. One register q only repeats the numbers."""
    sizes, seen, names = Counter(registers), Counter[str](), {}
    for qubit, register in enumerate(registers if set(sizes) != {"q"} else ()):
        names[qubit] = register if sizes[register] == 1 else f"{register}[{seen[register]}]"
        seen[register] += 1
    return names


def _pushed(place: int, change: Layers | Qubits) -> int | None:
    """The new number of a layer or a qubit, or None if it is deleted."""
    if change.at <= place < change.at - change.count:
        return None
    return place if place < change.at else place + change.count


def names_after(names: Names, change: Change) -> Names:
    if not isinstance(change, Qubits):
        return names
    return tuple((to, name) for q, name in names if (to := _pushed(q, change)) is not None)


def _moves(part: Area | Site, site: Site) -> bool:
    if isinstance(part, Site):
        return part == site
    on_wires = all(part.top <= q <= part.bottom for q in site.qubits)
    return on_wires and part.first <= site.layer <= part.last


def _note_after(note: Note, change: Change) -> Note | None:
    if isinstance(change, Layers):
        layer = _pushed(note.layer, change)
        return None if layer is None else replace(note, layer=layer)
    if isinstance(change, Qubits):
        qubits = tuple(to for q in note.qubits if (to := _pushed(q, change)) is not None)
        return replace(note, qubits=qubits) if len(qubits) == len(note.qubits) else None
    if isinstance(change, Move) and note.site and _moves(change.part, note.site):
        site = note.site.shifted(change.layers, change.qubits)
        return replace(note, layer=site.layer, qubits=site.qubits)
    return note


def notes_after(notes: tuple[Note, ...], change: Change) -> tuple[Note, ...]:
    """A note goes with its layer or its step, and is deleted with its layer or its qubit."""
    return tuple(filter(None, (_note_after(note, change) for note in notes)))


def _sites(circuit: Circuit) -> list[list[tuple[str, tuple[int, ...]]]]:
    return [[(op.kind, tuple(sorted(op.qubits))) for op in layer] for layer in circuit.layers]


def notes_rewritten(notes: tuple[Note, ...], old: Circuit, new: Circuit) -> tuple[Note, ...]:
    """The notes after a change of the text. One whose place cannot be told stays where it is.

    A step is known by its turn among its like, and a layer by its distance from an unchanged end.
    """
    if not notes:
        return ()
    before, after = _sites(old), _sites(new)
    same_start, same_end = (
        sum(1 for _ in takewhile(bool, map(eq, before[::way], after[::way]))) for way in (1, -1)
    )
    layers: tuple[defaultdict[object, list[int]], ...] = defaultdict(list), defaultdict(list)
    for found, circuit in zip(layers, (before, after), strict=True):
        for t, layer in enumerate(circuit, 1):
            for site in layer:
                found[site].append(t)

    def layer_of(note: Note) -> int:
        was, now = (each[note.kind, note.qubits] for each in layers)
        if len(was) == len(now) and note.layer in was:
            return now[was.index(note.layer)]
        at_the_end = max(same_start, old.depth - same_end) < note.layer <= old.depth
        return note.layer + (new.depth - old.depth if at_the_end else 0)

    return tuple(replace(note, layer=layer_of(note)) for note in notes)


def captions_to_json(names: Names, notes: tuple[Note, ...]) -> dict[str, Any]:
    def place(note: Note) -> dict[str, Any]:
        step = {"kind": note.kind, "qubits": list(note.qubits)} if note.kind else {}
        return {"layer": note.layer, **step}

    written = {
        "names": [{"qubit": qubit, "name": name} for qubit, name in names],
        "notes": [{**place(note), "text": note.text} for note in notes],
    }
    return {key: items for key, items in written.items() if items}


def _name(place: str, item: Any) -> tuple[int, str]:
    fields = Fields(place, item, ("qubit", "name"))
    with naming(place):
        name = one_line(fields.text("name"), "a name", MAX_NAME)
    return fields.whole("qubit", highest=MAX_QUBITS), name


def _note(place: str, item: Any) -> Note:
    fields = Fields(place, item, ("layer", "kind", "qubits", "text"))
    with naming(place):
        text = one_line(fields.text("text"), "a note", MAX_NOTE)
    layer, qubits = fields.whole("layer", highest=MAX_DEPTH), tuple(sorted(read_qubits(fields)))
    if "kind" in fields and not qubits:
        raise damaged(f"{fields.prefix}qubits", "one qubit or more", [])
    return Note(layer, text, fields.choice("kind", KINDS) if qubits else "", qubits)


def captions_from_json(document: Fields) -> dict[str, Any]:
    """The document's fields `names` and `notes`, less the empty ones."""
    names = dict(_name(*each) for each in document.each("names", MAX_QUBITS))
    notes = (_note(*each) for each in document.each("notes", MAX_NOTES))
    return {
        "names": tuple(sorted(each for each in names.items() if each[1])),
        "notes": tuple(note for note in notes if note.text),
    }

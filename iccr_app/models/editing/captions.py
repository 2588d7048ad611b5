"""Naming a wire, and writing a note. Each is one step of undo, and empty text removes it."""

from dataclasses import replace

from iccr_app.models.figures.origin import site_of
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.notes import noted_places
from iccr_app.models.workbench import Workbench
from iccr_engine.formats import MAX_NAME, MAX_NOTE, MAX_NOTES, Note, one_line


def name_wire(workbench: Workbench, qubit: int, text: str) -> None:
    names = dict(workbench.document.names) | {qubit: one_line(text, "a name", MAX_NAME)}
    workbench.change(names=tuple(sorted(each for each in names.items() if each[1])))


def write_note(workbench: Workbench, layer: int, step: int | None, text: str) -> None:
    """On a step, or with None on the layer. The playhead goes there, so that it is shown."""
    text = one_line(text, "a note", MAX_NOTE)

    def write(snapshot: Snapshot) -> None:
        run, document = snapshot.run, workbench.document
        on_step = step if step and 0 < step <= snapshot.steps else None
        note = Note(min(max(layer, 0), run.circuit.depth), text)
        if on_step and (site := site_of(run, on_step)).qubits:
            note = Note(site.layer, text, site.kind, site.qubits)
        (place,) = noted_places(run, (note,))
        there = (each for each in noted_places(run, document.notes) if each.order == place.order)
        old = {note for each in there for note in each.notes}
        notes = (*(each for each in document.notes if each not in old), *([note] if text else []))
        if len(notes) > MAX_NOTES:
            workbench.say(f"A document holds at most {MAX_NOTES:,} notes.", "error")
        elif set(notes) != set(document.notes):
            playhead = replace(place.playhead, stage=document.playhead.stage)
            workbench.change(notes=notes, playhead=playhead)

    workbench.when_current(write)

"""What is typed in the text view is kept, and changes no more than it says."""

import pytest

from iccr_app.models.editing.editor import Spot
from iccr_app.models.editing.files import download, open_content
from iccr_app.models.editing.typed_text import shown_text, type_text
from iccr_app.models.workbench import Workbench
from iccr_engine import Rotation, loads, simulate
from iccr_engine.circuits import Area, Edits, Layers, Move, Recipe
from iccr_engine.formats import Document, Imported, write_document
from tests.app.models.editing.test_designer import WIRES, Desk
from tests.formats.test_as_written import ADDER

BROKEN = "H 0\nCCXX 0 1 2\nM 0"
COINS = "OPENQASM 2.0;\nqreg a[12];\ncreg m[12];\nh a;\nccx a[0], a[1], a[2];\nmeasure a -> m;\n"


def shown(workbench):
    return shown_text(workbench.snapshot, workbench.limits)


def moved(document, *changes):
    return document.changed(changes, document.source.circuit())


def outcomes(workbench):
    return workbench.snapshot.run.outcomes.tolist()


def by_qubit(workbench):
    results = sorted(workbench.snapshot.run.branch.items(), key=lambda item: item[0][1::-1])
    return [(key[1], result) for key, result in results]


EDITED = [
    *(
        Document(Recipe(6, 8, 0.25, geometry=shape, seed=2), Edits().place(3, Rotation.t(2)), chi=1)
        for shape in ("open", "ring", "square", "all-to-all")
    ),
    moved(Document(Recipe(8, 9, 0.4, seed=1)), Layers(2, 2), Move(Area(7, 7, 0, 7), -4, 0)),
    moved(Document(Imported(COINS), forced=(((2, 5, 0), 1),)), Layers(2, 3)),
]


@pytest.mark.parametrize("kind", ["document", "link"])
def test_a_draft_that_cannot_be_read_is_saved_and_outlasts_an_edit_on_the_canvas(kind):
    old, new = Workbench(WIRES), Workbench()
    type_text(old, BROKEN[:-1])
    type_text(old, BROKEN)
    old.edit(Edits().place(1, Rotation.t(0)))
    open_content(new, "saved", download(old.snapshot, kind).text)
    text, error = shown(new)
    assert (text, error.line, new.snapshot.steps) == (BROKEN, 2, 1)
    type_text(new, BROKEN.replace("XX", "X"))
    assert not new.document.draft and new.snapshot.steps == 8
    assert '"version": 1' in write_document(new.document)
    old.undo()
    old.undo()
    assert old.document == WIRES


@pytest.mark.parametrize("document", EDITED)
def test_a_comment_changes_nothing_but_the_text(document):
    workbench = Workbench(document)
    run, text = workbench.snapshot.run, shown(workbench)[0]
    text += "// a note" if "OPENQASM" in text else "# a note"
    type_text(workbench, text)
    assert workbench.snapshot.run is run and shown(workbench) == (text, None)
    workbench.edit(document.edits.place(1, Rotation.t(1)))
    assert shown(workbench)[0].endswith(" a note\n") and shown(workbench)[0] != text


def test_a_comment_in_a_files_own_text_keeps_the_outcomes_that_were_stored():
    document = Document(Imported("H 0\nM 0"), drawn=(((2, 0, 0), 1),))
    workbench = Workbench(document)
    type_text(workbench, "H 0  # a coin\n\nM 0")
    assert workbench.document.drawn == document.drawn and "coin" in workbench.document.source.text


@pytest.mark.parametrize("document", EDITED)
def test_a_gate_typed_at_the_end_leaves_every_outcome_as_it_was(document):
    workbench = Workbench(document)
    before, text = sorted(workbench.snapshot.run.log.probability), shown(workbench)[0]
    bits = by_qubit(workbench)
    type_text(workbench, text + ("z a[0];" if "OPENQASM" in text else "Z 0"))
    assert isinstance(workbench.document.source, Imported) and not workbench.document.edits
    assert by_qubit(workbench) == bits
    assert sorted(workbench.snapshot.run.log.probability) == pytest.approx(before)
    assert len(workbench.document.forced) == len(document.forced)
    again = simulate(
        loads(write_document(workbench.document)),
        document.chi,
        document.seed,
        branch=workbench.document.branch,
    )
    assert again.outcomes.tolist() == outcomes(workbench)


@pytest.mark.parametrize("gate", ["ccx", "ccz", "cp"])
def test_a_placed_gate_stays_whole_through_typing_and_export(gate):
    desk = Desk(WIRES, tool="controlled", controlled=gate)
    desk.editor.tap(Spot(2, 0))
    layers = desk.circuit.layers
    type_text(desk.workbench, shown(desk.workbench)[0] + "H 3")
    assert desk.circuit.layers[:4] == layers and desk.circuit.source.gates[-2].name == gate.upper()
    name = {"cp": "cu1(0.125*pi)"}.get(gate, gate)
    assert f"\n{name} q[0], q[1]" in download(desk.workbench.snapshot, "qasm").text


def test_an_edit_on_the_canvas_keeps_a_files_comments_and_names():
    desk = Desk(Document(Imported(ADDER)), tool="t")
    desk.editor.tap(Spot(desk.circuit.depth + 1, 1))
    text = shown(desk.workbench)[0]
    kept = "// A half adder", "// read it", "qreg out[1];", "carry(pi/8) data[0]", "t data[1];"
    assert all(words in text for words in kept)

import math

import pytest

from iccr_app.models.editing.editor import Editor, Spot
from iccr_app.models.workbench import Workbench
from iccr_engine.circuits.edits import Edits, Recipe, Site
from iccr_engine.circuits.operations import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.formats.document import Document, Imported

WIRES = Recipe(3, 4, geometry="empty", initial="plus")


def editor_of(source=WIRES, **options):
    editor = Editor(Workbench(Document(source)))
    editor.param.update(**options)
    return editor


def operations(editor):
    layers = editor.workbench.snapshot.circuit.layers
    return [(t, op) for t, layer in enumerate(layers, 1) for op in layer]


@pytest.mark.parametrize(
    ("options", "placed"),
    [
        ({"tool": "measure", "basis": "Y"}, Measure(Pauli("Y", (1,)), record=4)),
        ({"tool": "reset", "basis": "X"}, Reset(1, "X")),
        ({"tool": "t", "dagger": True}, Rotation.t(1, dagger=True)),
        ({"tool": "rotate", "axis": "X"}, Rotation(Pauli("X", (1,)), math.pi / 8)),
    ],
)
def test_a_tap_places_an_operation_and_goes_to_it_and_another_takes_it_back(options, placed):
    editor = editor_of(**options)
    editor.tap(Spot(2, 1))
    assert operations(editor) == [(2, placed)]
    assert editor.workbench.snapshot.step.operation == placed
    editor.tap(Spot(2, 1))
    assert editor.workbench.document.edits == Edits()


def test_a_generated_measurement_stays_erased():
    editor = editor_of(Recipe(2, 1, p=1.0), tool="measure")
    editor.tap(Spot(1, 0))
    editor.workbench.change_recipe(depth=2)
    measured = [(t, op.qubits) for t, op in operations(editor) if isinstance(op, Measure)]
    assert measured == [(1, (1,)), (2, (0,)), (2, (1,))]


def test_a_gate_is_drawn_between_any_wires_and_moves_whole_but_never_off_them():
    editor = editor_of(tool="clifford")
    editor.drag(Spot(1, 2), 1, 0)
    gate = Spot(1, 2, Site(1, "gate", (0, 2)))
    editor.drag(gate, 3, 1)
    editor.drag(gate, 5, 2)
    assert operations(editor) == [(1, Gate.named("CX", 2, 0))]
    editor.drag(gate, 3, 2)
    assert operations(editor) == [(3, Gate.named("CX", 2, 0))]


def test_a_brick_is_chosen_named_and_turned_round():
    editor = editor_of(Recipe(2, 1, p=0.0))
    editor.tap(Spot(1, 0, Site(1, "gate", (0, 1))))
    editor.choose_gate("CX")
    editor.choose_gate("reverse")
    assert operations(editor) == [(1, Gate.named("CX", 1, 0))]


def test_a_tap_outside_the_circuit_does_nothing():
    editor = editor_of(tool="t")
    for spot in (Spot(5, 0), Spot(1, 3), Spot(1, -1), Spot(-1, 0)):
        editor.tap(spot)
    assert not editor.workbench.history.can_undo


def test_noise_is_left_to_the_text_view():
    editor = editor_of(Imported("H 0 1\nX_ERROR(0.1) 1"))
    editor.drag(Spot(1, 1, Site(1, "noise", (1,))), 2, 1)
    assert "text view" in editor.workbench.message.text and not editor.workbench.document.edits

"""Drawing conditions, naming wires and writing notes."""

from dataclasses import replace

import pytest

from iccr_app.models.editing.captions import name_wire, write_note
from iccr_app.models.editing.editor import Editor, Spot
from iccr_app.models.editing.examples import examples, explanation
from iccr_app.models.editing.typed_text import shown_text, type_text
from iccr_app.models.notes import neighbour, noted_places, shown_at
from iccr_app.models.workbench import Workbench
from iccr_engine import CircuitError, Condition, Gate
from iccr_engine.circuits import Area, Recipe, Site
from iccr_engine.formats import Document, Imported, Note, Playhead, read_link, write_link

TEXT = "# mine\nH 0 1\nTICK\nT 0\nTICK\nM 0\nTICK\nS 1\nTICK\nH 1\n"
T, M, S = (
    Spot(t, q, Site(t, kind, (q,)))
    for t, q, kind in ((2, 0, "rotate"), (3, 0, "measure"), (4, 1, "gate"))
)


@pytest.fixture
def editor():
    return Editor(Workbench(Document(Imported(TEXT))))


def layer(editor, t):
    return list(editor.workbench.snapshot.circuit.layers[t - 1])


def places(bench):
    return noted_places(bench.snapshot.run, bench.document.notes)


def test_a_drawn_condition_is_stored_spelt_in_the_text_and_drawn_away_again(editor):
    bench = editor.workbench
    editor.condition(M, S)
    assert layer(editor, 4) == [Gate.named("S", 1, when=(Condition((0,)),))]
    assert read_link(write_link(bench.document)).circuit() == bench.snapshot.circuit
    text = shown_text(bench.snapshot, bench.limits)[0]
    assert "S rec[-1] 1" in text and "# mine" in text
    editor.condition(M, S)
    assert layer(editor, 4) == [Gate.named("S", 1)]


def test_a_conditioned_gate_keeps_its_condition_when_it_is_changed_or_moved(editor):
    editor.condition(M, S)
    editor.tap(S)
    editor.choose_gate("X")
    editor.drag(S, 5, 0)
    assert Gate.named("X", 0, when=(Condition((0,)),)) in layer(editor, 5)
    with pytest.raises(CircuitError, match="parted from the measurement"):
        editor.drag(Spot(5, 0, Site(5, "gate", (0,))), 1, 0)


@pytest.mark.parametrize(("start", "end", "words"), [(M, T, "earlier layer"), (T, S, "from a m")])
def test_a_condition_goes_from_a_measurement_to_a_later_gate(editor, start, end, words):
    with pytest.raises(CircuitError, match=words):
        editor.condition(start, end)


def test_a_condition_on_a_random_circuit_outlives_its_sliders():
    editor = Editor(Workbench(Document(Recipe(4, 4, p=0.0))))
    editor.tool = "measure"
    editor.tap(Spot(1, 3))
    editor.condition(Spot(1, 3, Site(1, "measure", (3,))), Spot(3, 0, Site(3, "gate", (0, 1))))
    editor.workbench.change_recipe(p=0.5, qubits=6)
    (measured,) = (op for op in layer(editor, 1) if op.qubits == (3,))
    assert [op.when for op in layer(editor, 3) if op.when] == [(Condition((measured.record,)),)]


def test_notes_are_shown_where_they_are_and_visited_in_order(editor):
    bench = editor.workbench
    for t, step, text in ((4, None, "last"), (3, None, "layer"), (3, 2, "a\ncoin\0"), (0, 0, "hi")):
        write_note(bench, t, step, text)
    run, found = bench.snapshot.run, places(bench)
    assert [place.text for place in found] == ["hi", "a coin", "layer", "last"]
    assert (shown_at(found, 3, 2).text, shown_at(found, 2, 1)) == ("a coin", None)
    visited = [Playhead()]
    while to := neighbour(run, found, visited[-1], 1):
        visited.append(to)
    assert visited == [Playhead(), Playhead(2), Playhead(layer=3), Playhead(layer=4)]
    assert [neighbour(run, found, each, -1) for each in visited] == [None, *visited[:-1]]


def test_a_note_is_rewritten_removed_and_undone(editor):
    bench = editor.workbench
    for text in ("one", "two", ""):
        write_note(bench, 2, 1, text)
    assert bench.document.notes == ()
    bench.undo()
    assert bench.document.notes == (Note(2, "two", "rotate", (0,)),)


def test_a_note_goes_with_its_step_and_stays_on_the_layer_if_that_is_erased(editor):
    bench = editor.workbench
    write_note(bench, 2, 1, "magic")
    editor.drag(T, 2, 1)
    editor.designer.insert_layers(Area(1, 1, 0, 1), after=False)
    assert [(place.layer, place.step) for place in places(bench)] == [(3, 1)]
    editor.erase(Site(3, "rotate", (1,)))
    assert [(place.layer, place.step) for place in places(bench)] == [(3, None)]
    write_note(bench, 3, None, "")
    assert bench.document.notes == ()


@pytest.mark.parametrize(
    ("texts", "layers"),
    [
        (["X 0\nTICK\n" + TEXT], [4, 5]),
        ([TEXT + "TICK\nM 0"], [3, 4]),
        ([TEXT.replace("T 0\nTICK\n", "")], [2, 3]),
        (["H 0", TEXT], [3, 4]),
    ],
)
def test_notes_follow_layers_that_are_typed_in_or_out(editor, texts, layers):
    bench = editor.workbench
    write_note(bench, 3, 2, "coin")
    write_note(bench, 4, None, "phase")
    for text in texts:
        type_text(bench, text)
    assert [note.layer for note in bench.document.notes] == layers


def test_a_name_given_between_two_moves_is_kept(editor):
    editor.designer.move(Area(4, 5, 1, 1), 1, 0)
    name_wire(editor.workbench, 1, "out")
    editor.designer.move(Area(5, 6, 1, 1), 1, 0)
    assert editor.workbench.document.names == ((1, "out"),)


def test_register_names_outlive_text_that_cannot_spell_them():
    bench = Workbench(Document(Imported("qreg a[1]; qreg b[1]; CX a[0], b[0];")))
    bench.edit(bench.document.edits.start(0, (1.0, 0.0)))
    type_text(bench, shown_text(bench.snapshot, bench.limits)[0] + "\nH 0")
    assert bench.document.source.text.endswith("H 0")
    assert bench.document.wire_names(bench.snapshot.base) == {0: "a", 1: "b"}


def test_an_example_is_explained_until_its_circuit_changes():
    example = examples()[0]
    assert explanation(read_link(write_link(replace(example.document, chi=3)))) == example.watch
    assert explanation(example.document.with_settings(p=0.5)) == ""

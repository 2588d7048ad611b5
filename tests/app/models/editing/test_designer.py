import json

import pytest

from iccr_app.cli import main
from iccr_app.models.editing.editor import Editor, Spot
from iccr_app.models.editing.files import download
from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas.design import editing_actions
from iccr_engine import Gate, Measure, Pauli, Rotation
from iccr_engine.circuits import Area, Recipe, Site
from iccr_engine.formats import Document, Imported, Playhead

WALL = Document(Recipe(6, 8, 0.3, seed=4), chi=2, seed=3)
WIRES = Document(Recipe(4, 4, geometry="empty", initial="plus"))


class Desk:
    """An editor as the canvas drives it."""

    def __init__(self, document, **options):
        self.workbench = Workbench(document)
        self.editor, self.told = Editor(self.workbench), []
        self.editor.param.update(**options)
        self.actions = editing_actions(self.editor, lambda design: self.told.append(design))

    def do(self, name, *sides, **more):
        area = vars(Area(*sides)) if sides else None
        value = {"do": name, "area": area, **more}
        self.editor.designer.attempt(self.actions["design"], value)
        return self.told[-1] if self.told else None

    @property
    def circuit(self):
        return self.workbench.snapshot.circuit

    @property
    def outcomes(self):
        return self.workbench.snapshot.run.log.outcome.tolist()

    def places(self, kind):
        return [(t, op.qubits) for t, op in self.circuit.operations() if isinstance(op, kind)]


def test_a_generated_circuit_asks_once_before_it_detaches_and_keeps_its_trajectory():
    desk = Desk(WALL)
    outcomes = desk.outcomes
    assert desk.do("layers-before", 2, 2, 0, 0)["asks"] and desk.workbench.document == WALL
    desk.do("detach")
    assert not desk.do("qubits-below", 2, 2, 0, 1)["asks"]
    assert (desk.circuit.depth, desk.circuit.qubits, desk.outcomes) == (9, 8, outcomes)
    desk.workbench.undo()
    desk.workbench.undo()
    assert desk.workbench.document == WALL


def test_a_question_lapses_when_the_circuit_changes():
    desk = Desk(WALL)
    desk.do("delete-layers", 2, 2, 0, 0)
    desk.workbench.change_recipe(p=0.1)
    desk.do("detach")
    assert not desk.workbench.document.edits


def test_empty_wires_stay_tied_and_their_sliders_follow():
    desk = Desk(WIRES, tool="measure")
    desk.editor.tap(Spot(4, 3))
    desk.do("delete-layers", 1, 2, 0, 0)
    desk.do("delete-qubits", 1, 1, 0, 0)
    desk.do("repeat", 2, 2, 0, 2, times="3")
    source = desk.workbench.document.source
    assert (source.depth, source.qubits) == (4, 3)
    assert desk.places(Measure) == [(t, (2,)) for t in (2, 3, 4)]
    desk.workbench.change_recipe(depth=3)
    assert desk.places(Measure) == [(2, (2,)), (3, (2,))]


def test_a_move_in_steps_replaces_nothing_on_its_way_and_a_cut_keeps_its_outcomes():
    forced = (((1, 0, 0), 1),)
    desk = Desk(Document(Imported("MX 0\nTICK\nS 0\nTICK\nTICK[layer]\nS 1"), forced=forced))
    desk.do("move", 1, 1, 0, 0, layers=1, qubits=0)
    desk.do("move", 2, 2, 0, 0, layers=1, qubits=0)
    assert desk.places(Gate) == [(2, (0,)), (4, (1,))]
    desk.do("cut", 3, 3, 0, 0)
    assert not desk.workbench.document.forced
    desk.do("paste", 1, 1, 1, 1, text=desk.told[-2]["clipboard"])
    assert desk.workbench.document.forced == (((1, 1, 0), 1),)


def test_a_dragged_measurement_keeps_its_outcome_under_every_seed():
    for seed in range(8):
        desk = Desk(Document(WIRES.source, seed=seed), tool="measure")
        desk.editor.tap(Spot(1, 0))
        outcomes = desk.outcomes
        desk.editor.drag(Spot(1, 0, Site(1, "measure", (0,))), 3, 2)
        assert (desk.places(Measure), desk.outcomes) == ([(3, (2,))], outcomes)


def test_a_paste_that_overhangs_makes_room():
    desk = Desk(WIRES)
    desk.do("paste", 4, 4, 3, 3, text="H 0\nCX 0 1")
    assert desk.places(Gate) == [(4, (3,)), (5, (3, 4))]


@pytest.mark.parametrize(
    ("name", "sides", "more", "cause"),
    [
        ("paste", (1, 1, 0, 0), {"text": "H 0\nhello"}, "Could not paste: line 2"),
        ("paste", (1, 1, 0, 0), {"text": ""}, "Could not paste"),
        ("paste", (), {"text": "H 0"}, "select a place"),
        ("delete-qubits", (1, 1, 0, 3), {}, "at least one qubit"),
        ("repeat", (1, 4, 0, 3), {"times": 90_000}, "past the limit"),
        ("clear", (7, 9, 0, 0), {}, "outside the circuit"),
    ],
)
def test_a_refusal_says_why_and_changes_nothing(name, sides, more, cause):
    desk = Desk(WIRES)
    desk.do(name, *sides, **more)
    assert cause in desk.workbench.message.text and desk.workbench.document == WIRES


def test_every_brick_of_a_wall_stays_set_as_it_deepens():
    desk = Desk(WALL, tool="clifford")
    desk.editor.tap(Spot(1, 0))
    desk.do("all-bricks", gate="CZ")
    desk.workbench.change_recipe(depth=12)
    assert {op.name for _, op in desk.circuit.operations() if isinstance(op, Gate)} == {"CZ"}


def test_what_is_placed_among_a_toffolis_layers_lands_beside_it():
    desk = Desk(Document(Imported("CCX 0 1 2")), tool="t")
    desk.editor.tap(Spot(1, 0))
    assert "another layer" in desk.workbench.message.text and not desk.workbench.document.edits
    desk.editor.tap(Spot(2, 0))
    assert list(desk.circuit.layers[1]) == [Rotation.t(0)] and len(desk.circuit.layers[0]) == 7
    assert desk.circuit.source.sizes.tolist() == [7]


def test_a_product_is_respelt_and_a_toffoli_rewired():
    desk = Desk(WIRES, tool="product")
    desk.editor.draw(Spot(1, 0), 1, 1)
    desk.editor.tap(Spot(1, 0, Site(1, "measure", (0, 1))))
    desk.editor.choose_letters("x_iy")
    assert [op.pauli for op in desk.circuit.layers[0]] == [Pauli("XY", (0, 3))]
    desk.editor.tool = "controlled"
    desk.editor.draw(Spot(2, 0), 2, 3)
    desk.editor.draw(Spot(2, 0, Site(2, "whole", (0, 1, 3))), 2, 2)
    assert [gate.qubits for gate in desk.circuit.source.gates] == [(2, 1, 3)]


def test_the_exported_script_and_iccr_run_follow_the_moved_outcomes(tmp_path, capsys):
    desk = Desk(Document(WALL.source, seed=3, playhead=Playhead(2)))
    desk.do("layers-before", 1, 3, 0, 0)
    desk.do("detach")
    names = {"print": lambda *_: None}
    exec(download(desk.workbench.snapshot, "script").text, names)
    assert names["run"].log.outcome.tolist() == desk.outcomes
    saved = tmp_path / "saved.json"
    saved.write_text(download(desk.workbench.snapshot, "document").text, encoding="utf-8")
    assert main(["run", str(saved), "--json"]) == 0
    assert list(map(int, json.loads(capsys.readouterr().out)["outcomes"])) == desk.outcomes


def test_a_new_geometry_keeps_the_size_that_repeat_and_insertions_gave():
    desk = Desk(WIRES, tool="t")
    desk.editor.tap(Spot(4, 3))
    desk.do("repeat", 1, 4, 0, 3, times=3)
    desk.do("qubits-above", 1, 1, 0, 1)
    before, gates = desk.workbench.document, [(4, (5,)), (8, (5,)), (12, (5,))]
    for geometry in ("open", "ring", "empty"):
        desk.workbench.change_settings(geometry=geometry)
        assert (desk.circuit.depth, desk.circuit.qubits, desk.places(Rotation)) == (12, 6, gates)
    assert desk.workbench.document.source == before.source


def test_empty_wires_show_the_hand_edits_on_inserted_qubits():
    desk = Desk(WALL, tool="t")
    desk.do("qubits-below", 1, 1, 4, 5)
    desk.do("detach")
    desk.editor.tap(Spot(2, 7))
    desk.workbench.change_settings(geometry="empty")
    assert (desk.circuit.qubits, desk.places(Rotation)) == (8, [(2, (7,))])


CHECKED = "M 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(2) rec[-1]\nTICK\nM 1\nDETECTOR rec[-1]"
REMOVALS = {
    "erase": lambda desk: desk.editor.designer.attempt(desk.editor.erase, Site(1, "measure", (0,))),
    "delete": lambda desk: desk.do("clear", 1, 1, 0, 0),
    "layers": lambda desk: desk.do("delete-layers", 1, 1, 0, 0),
    "qubits": lambda desk: desk.do("delete-qubits", 1, 1, 0, 0),
}


@pytest.mark.parametrize("remove", REMOVALS.values(), ids=REMOVALS)
def test_removing_a_measurement_names_what_read_it(remove):
    remove(desk := Desk(Document(Imported(CHECKED))))
    assert len(desk.circuit.parities) == 1 and desk.workbench.message.kind == "warning"
    assert "detector D0, a part of observable L2. The later" in desk.workbench.message.text
    for text in ("M 0\nTICK\nS rec[-1] 1", "M 0\nDETECTOR rec[-1]\nTICK\nS rec[-1] 1"):
        remove(desk := Desk(document := Document(Imported(text))))
        assert desk.workbench.document == document
        assert "the conditioned S on qubit 1 in layer 2" in desk.workbench.message.text


def test_a_toffoli_drawn_from_a_wire_that_another_crosses_leaves_that_one_alone():
    desk = Desk(Document(Recipe(6, 2, geometry="empty")), tool="controlled")
    desk.editor.draw(Spot(1, 0), 1, 5)
    desk.editor.draw(Spot(1, 2, Site(1, "whole", (0, 1, 5))), 1, 4)
    assert sorted(gate.qubits for gate in desk.circuit.source.gates) == [(0, 1, 5), (2, 3, 4)]

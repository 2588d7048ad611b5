"""Gates as written, noise and the lattice, in what the circuit card sends to the browser."""

import json
import random

import pytest

from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas import CircuitCard
from iccr_app.views.controls.transport import Transport
from iccr_app.views.inspect import StepCard
from iccr_engine import Rotation
from iccr_engine.circuits import Edits, Recipe
from iccr_engine.formats import Document, Imported, Playhead
from tests.app.views.canvas.test_canvas import scene_of

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\ngate pair a,b { h a; t a; t b; }\nqreg q[5];\n'
SIZES = {"h": 1, "rz(0.3)": 1, "u3(1,2,3)": 1, "cx": 2, "cu1(pi/8)": 2, "ccx": 3, "cswap": 3}


def qasm(*lines):
    return Imported(HEAD + "\n".join(lines))


def from_left_to_right(scene):
    return sorted(scene["glyphs"], key=lambda glyph: glyph["layer"] + glyph["at"])


@pytest.mark.parametrize("seed", range(6))
def test_each_written_gate_is_one_glyph_and_every_wire_keeps_the_files_order(seed):
    rng = random.Random(seed)
    gates = [(name, rng.sample(range(5), SIZES[name])) for name in rng.choices(list(SIZES), k=25)]
    lines = [f"{name} {','.join(f'q[{q}]' for q in qubits)};" for name, qubits in gates]
    glyphs = from_left_to_right(scene_of(Document(qasm(*lines), chi=1)))
    assert len(glyphs) == len(gates)
    for wire in range(5):
        drawn = [glyph for glyph in glyphs if wire in glyph["qubits"]]
        written = [(line, qubits) for line, (_, qubits) in enumerate(gates, 5) if wire in qubits]
        for glyph, (line, qubits) in zip(drawn, written, strict=True):
            assert glyph["qubits"] == qubits and f"line {line}" in glyph["tip"]


@pytest.mark.parametrize(
    ("line", "labels", "angle"),
    [
        ("ccx q[2],q[0],q[1];", ["•", "•", "⊕"], None),
        ("cswap q[0],q[1],q[2];", ["•", "×", "×"], None),
        ("cu1(-pi/8) q[0],q[1];", ["•", "cu1"], "−π/8"),
        ("ch q[0],q[1];", ["•", "H"], None),
        ("rz(0.123456) q[0];", ["rz"], "0.123"),
    ],
)
def test_a_gate_has_its_usual_symbol(line, labels, angle):
    (glyph,) = scene_of(Document(qasm(line)))["glyphs"]
    assert (glyph["labels"], glyph.get("angle")) == (labels, angle)


def test_a_gate_is_drawn_open_where_one_symbol_would_mislead():
    toffoli = qasm("ccx q[0],q[1],q[2];")
    layers = [t for t, op in toffoli.circuit().operations() if 0 in op.qubits]
    inside, after = (Edits().place(t, Rotation.t(0)) for t in (layers[1], layers[-1] + 1))
    assert [g["kind"] for g in scene_of(Document(toffoli, after))["glyphs"]] == ["whole", "rotate"]
    assert [g["kind"] for g in scene_of(Document(toffoli, inside))["glyphs"]] == ["rotate"] * 8
    # The gate is done with one wire long before it starts on the other.
    late = scene_of(Document(qasm(*["h q[1];"] * 3, "pair q[0],q[1];")))
    assert "whole" not in {glyph["kind"] for glyph in late["glyphs"]}


def test_stepping_by_gates_stops_at_the_last_rotation_of_each():
    workbench = Workbench(
        Document(qasm("ccx q[0],q[1],q[2];", "barrier q;", "cu1(1) q[0],q[1];", "t q[0];"))
    )
    transport, stops = Transport(workbench), []
    for direction in ["1"] * 3 + ["-1"] * 3:
        transport.on_action("gate", direction)
        stops.append(workbench.snapshot.index)
    assert stops == [7, 10, 11, 10, 7, 0]


def test_just_the_noise_of_the_branch_is_drawn_unless_all_is_asked_for():
    text = "REPEAT 6 {\nH 0 1 2\nDEPOLARIZE1(0.3) 0 1 2\nCX 0 1\nDEPOLARIZE2(0.3) 0 1\nTICK\n}"
    document = Document(Imported(text))
    branch = Workbench(document).snapshot.run.branch
    fired = sorted(key[:2] for key, term in branch.items() if term)
    noise = [glyph for glyph in scene_of(document)["glyphs"] if glyph["kind"] == "noise"]
    assert sorted((glyph["layer"], glyph["qubits"][0]) for glyph in noise) == fired
    assert {glyph["effect"] for glyph in noise} == {"fired"} and 0 < len(fired) < 24
    asked = scene_of(document, ("show_noise", None))["glyphs"]
    assert sum(glyph["kind"] == "noise" for glyph in asked) == 24


def lattice_of(document):
    card = CircuitCard(Workbench(document))
    card.on_action("show_lattice", None)
    card.refresh()
    return card.lattice and json.loads(card.lattice)


def test_the_bricks_of_a_square_lattice_join_neighbours_on_the_torus():
    for layer in range(1, 5):
        document = Document(Recipe(16, 4, 0, geometry="square"), playhead=Playhead(layer=layer))
        lattice = lattice_of(document)
        assert len(lattice["glyphs"]) == 8
        for glyph in lattice["glyphs"]:
            (ax, ay), (bx, by) = (lattice["places"][q] for q in glyph["qubits"])
            assert sorted([(bx - ax) % 4, (by - ay) % 4]) == [0, 1]


def test_coordinates_are_scaled_and_a_qubit_without_any_stands_below():
    coordinates = "QUBIT_COORDS(10, 4) 0\nQUBIT_COORDS(12, 4) 1\nQUBIT_COORDS(10, 8) 2\n"
    lattice = lattice_of(Document(Imported(coordinates + "CX 0 4")))
    assert lattice["places"] == [[0, 0], [1, 0], [0, 2], None, [0, 3.5]]
    assert not lattice_of(Document(Imported("CX 0 4")))


def test_a_stored_text_that_cannot_be_read_opens_on_its_error():
    card = CircuitCard(Workbench(Document(Imported("H 0\nNO_SUCH_GATE 1"))), text=True)
    card.refresh()
    (text,) = card.slot_children
    assert 'data-line="2"' in text.html and "NO_SUCH_GATE 1</textarea>" in text.html


def test_a_defined_gate_opens_into_its_standard_gates_and_those_into_rotations():
    source = qasm("gate maj a,b,c { cx c,b; cx c,a; ccx a,b,c; }", "maj q[0],q[3],q[1];")
    (box,) = scene_of(Document(source))["glyphs"]
    assert (box["box"], box["qubits"]) == ("maj", [0, 3, 1])
    opened = from_left_to_right(scene_of(Document(source), ("fold", box["key"])))
    assert ["".join(glyph["labels"]) for glyph in opened] == ["•⊕", "•⊕", "••⊕"]
    both = scene_of(Document(source), ("fold", box["key"]), ("fold", opened[-1]["key"]))["glyphs"]
    assert len(both) == 9 and {g["tab"]["name"] for g in both if "tab" in g} == {"maj", "ccx"}


def test_a_text_with_no_qubits_leaves_the_step_card_working():
    card = StepCard(Workbench(Document(Imported(""))))
    card.refresh()
    assert "Step 0 of 0" in card.html

"""What the circuit card sends to the browser."""

import base64
import io
import json
from itertools import combinations

import numpy as np
import pytest
from PIL import Image

from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas import CircuitCard
from iccr_engine import simulate
from iccr_engine.circuits.edits import Edits, Recipe
from iccr_engine.circuits.operations import Measure, Pauli
from iccr_engine.formats import Document, Imported, Traced


def scene_of(document, *actions):
    card = CircuitCard(Workbench(document))
    for action in actions:
        card.on_action(*action)
    card.refresh()
    return json.loads(card.scene)


@pytest.mark.parametrize("geometry", ["open", "square", "all-to-all"])
def test_no_glyph_covers_another(geometry):
    glyphs = scene_of(Document(Recipe(11, 6, 0.3, 0.2, geometry), chi=1))["glyphs"]
    assert len(glyphs) > 40
    for a, b in combinations(glyphs, 2):
        beside = abs(a["at"] - b["at"]) >= (a["room"] + b["room"]) / 2 - 1e-3
        apart = max(a["qubits"]) < min(b["qubits"]) or max(b["qubits"]) < min(a["qubits"])
        assert a["layer"] != b["layer"] or beside or apart


def test_removed_magic_is_said_only_where_the_nullity_fell():
    # The two T gates make a Clifford, so the first measurement lowers the count alone.
    text = "H 0 1\nT 0 1\nTICK\nT 0\nTICK\nM 0 1"
    glyphs = scene_of(Document(Imported(text)))["glyphs"]
    measured = [glyph for glyph in glyphs if glyph["kind"] == "measure"]
    assert [glyph["effect"] for glyph in measured] == ["projected"] * 2
    assert ["removed magic" in glyph["tip"] for glyph in measured] == [False, True]


@pytest.mark.parametrize("basis", "ZX")
def test_the_overlay_marks_just_where_a_measurement_would_lower_the_count(basis):
    recipe = Recipe(5, 6, 0.25, seed=2)
    marked = scene_of(Document(recipe), ("basis", basis), ("show_exposed", None))["exposed"]
    base, wanted = recipe.circuit(), []
    for layer in range(1, 7):
        for qubit in range(5):
            # One more layer, whose gates are erased, puts the measurement after this layer's own.
            edits = Edits()
            longer = Recipe(5, layer + 1, 0.25, seed=2)
            for op in longer.circuit().layers[layer]:
                edits = edits.erase(layer + 1, op)
            edits = edits.place(layer + 1, Measure(Pauli(basis, (qubit,))))
            run = simulate(Document(longer, edits).circuit())
            assert run.circuit.layers[:layer] == base.layers[:layer]
            if run.final.nullity_bound < run.state_at(layer).nullity_bound:
                wanted.append([layer, qubit])
    assert marked == wanted and 0 < len(wanted) < 30


def test_a_large_circuit_is_an_image_of_the_screens_size_and_gates_once_zoomed():
    large = Document(Recipe(600, 900, 0.1, initial="zero"))
    card = CircuitCard(Workbench(large))
    card.on_action("window", [1, 10**9, 0, 10**9, 700, 300])
    card.refresh()
    scene = json.loads(card.scene)
    image = Image.open(io.BytesIO(base64.b64decode(scene["image"].partition(",")[2])))
    assert "glyphs" not in scene and image.size == (700, 300)
    assert np.isin(np.array(image), (3, 4)).mean() == pytest.approx(0.1, abs=0.01)
    card.on_action("window", [401, 420, 300, 311, 700, 300])
    card.refresh()
    shown = {(g["layer"], *g["qubits"]) for g in json.loads(card.scene)["glyphs"]}
    layers = enumerate(large.circuit().layers[400:420], 401)
    near = range(300, 312)
    assert shown == {(t, *op.qubits) for t, ops in layers for op in ops if set(op.qubits) & {*near}}


@pytest.mark.parametrize(("text", "listed"), [("T 0", True), ("H 0\nT 0", False)])
def test_the_legend_explains_a_rotation_that_was_only_a_phase(text, listed):
    card = CircuitCard(Workbench(Document(Imported(text))))
    card.refresh()
    assert ("only a phase" in card.html) == listed


def test_the_lattice_has_the_trace_and_the_differences_of_its_layer():
    text = "QUBIT_COORDS(0, 0) 0\nQUBIT_COORDS(1, 0) 1\nH 0\nTICK\nCX 0 1\nTICK\nM 1"
    other = Imported(text.replace("CX 0 1", "CX 1 0"))
    workbench = Workbench(Document(Imported(text), against=other, trace=Traced("string", "Z0")))
    card = CircuitCard(workbench, show_lattice=True)
    card.refresh()

    def shown(layer):
        workbench.jump_to_layer(layer)
        lattice = json.loads(card.lattice)
        string = " ".join(f"{letter}{qubit}" for qubit, letter in lattice["letters"])
        return string, len(lattice["stops"]), lattice["glyphs"][0].get("differs", False)

    assert [shown(1), shown(2)] == [("X0", 0, False), ("X0 X1", 0, True)]
    assert shown(3)[:2] == ("X0 X1", 1)

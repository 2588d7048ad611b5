"""The reach behind the circuit, as the card sends it."""

import base64
import io
import json

import numpy as np
import pytest
from PIL import Image

from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas import CircuitCard
from iccr_engine import Rotation
from iccr_engine.circuits import Edits, Recipe
from iccr_engine.formats import Document, Imported

# A T state, copied to qubit 1 and turned, so that X there is a logical operator after layer 4.
SPREAD = Imported("H 0\nT 0\nTICK\nCX 0 1\nTICK\nH 0 1\nTICK\nCZ 1 2\nTICK\nM 0 1 2")


def card_of(document, **arguments):
    card = CircuitCard(Workbench(document), **arguments)
    card.refresh()
    return card


@pytest.mark.parametrize(
    ("source", "default"),
    [
        (Recipe(6, 3, geometry="open"), True),
        (Recipe(6, 3, geometry="ring"), True),
        (Recipe(9, 3, geometry="square"), False),
        (Recipe(6, 3, geometry="all-to-all"), False),
        (SPREAD, True),
        (Imported("CX 0 3 1 5 2 4"), False),
        (Imported("QUBIT_COORDS(0, 0) 0\nQUBIT_COORDS(0, 1) 1\nCX 0 1"), False),
    ],
)
def test_it_is_on_by_default_only_on_a_line_and_an_argument_overrides_that(source, default):
    assert bool(card_of(Document(source)).wash) == default
    assert bool(card_of(Document(source), show_reach=not default).wash) != default


@pytest.mark.parametrize("geometry", ["open", "ring"])
def test_it_is_the_reach_after_each_layer_and_follows_an_edit(geometry):
    card = card_of(Document(Recipe(8, 9, 0.1, geometry=geometry, initial="zero")), offline=True)
    assert not np.any(json.loads(card.wash)["reach"])
    card.workbench.edit(Edits().place(2, Rotation.t(0)))
    wash, run = json.loads(card.wash), card.workbench.snapshot.run
    assert wash["run"] == json.loads(card.scene)["run"] and np.max(wash["reach"]) > 2
    for layer, (row, stretches) in enumerate(zip(wash["reach"], wash["stretches"], strict=True), 1):
        assert row == run.state_at(layer).reach(geometry == "ring").tolist()
        for qubit, reach in enumerate(row):
            through = [length for first, length, _ in stretches if (qubit - first) % 8 < length]
            assert min(through, default=0) == reach


def test_the_place_pointed_at_gets_its_stretch_and_operator():
    card = card_of(Document(SPREAD))
    card.on_action("stretch", {"layer": 4, "qubit": 1})
    assert json.loads(card.stretch)["stretch"] == [1, 1, "X1"]


def test_a_large_circuits_image_holds_the_light_cone():
    source = Recipe(300, 200, 0, initial="zero")
    card = card_of(Document(source, Edits().place(3, Rotation.t(150))))
    data = base64.b64decode(json.loads(card.wash)["image"].partition(",")[2])
    qubits, columns = np.nonzero(np.array(Image.open(io.BytesIO(data))))
    # The cone starts as wide as the first three layers had entangled the qubit.
    assert (abs(qubits - 150) <= columns + 1 + 3).all()
    assert set(columns) == set(range(2, 200)) and np.ptp(qubits) > 100

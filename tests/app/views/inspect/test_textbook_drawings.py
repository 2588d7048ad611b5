"""The Pauli spectrum's values, and the pointer on the Bloch sphere."""

import math
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from iccr_app.models.workbench import Workbench
from iccr_app.views.inspect.bloch_drawing import bloch_sphere_drawing, point_under
from iccr_app.views.inspect.spectrum_drawing import pauli_spectrum_drawing, value_text
from iccr_app.views.lessons.bloch import BlochCard
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (1 - 1e-15, "1"),
        (-1, "−1"),
        (-1e-17, "0"),
        (-math.sqrt(0.5), "−0.71"),
        (math.cos(math.radians(1)), ">0.99"),
        (-0.996, "<−0.99"),
        (0.004, "<0.01"),
    ],
)
def test_only_a_certain_value_reads_one_and_only_zero_reads_zero(value, words):
    assert value_text(value) == words


@pytest.mark.parametrize("width", [240, 900])
def test_every_value_but_zero_is_named_in_a_row_and_in_a_table(width):
    values = {a + b: -0.25 for a in "IXYZ" for b in "IXYZ"} | {"II": 1, "XY": 0, "ZZ": 0.001}
    drawing = fromstring(pauli_spectrum_drawing(values, width, 200))
    found = dict(tuple(each.itertext()) for each in drawing.findall("g[@data-pauli]"))
    assert found == {k: "−0.25" for k in values if k != "XY"} | {"II": "1", "ZZ": "<0.01"}


def place_of(html, mark):
    """Where the circle with this attribute is drawn, in radii from the sphere's centre."""

    def circle(attribute):
        tag = html[: html.index(attribute)].rsplit("<", 1)[1]
        found = fromstring(f"<{tag}/>")
        return np.array([float(found.get(name)) for name in ("cx", "cy", "r")])

    ball = circle("data-ball")
    return tuple((circle(mark) - ball)[:2] / ball[2])


@pytest.mark.parametrize("behind", [False, True])
@pytest.mark.parametrize("place", [(0.5, 0.5), (-0.3, -0.7), (0, 0), (-3, 4)])
def test_the_arrow_ends_under_the_pointer_or_on_the_rim(place, behind):
    point = point_under(place, behind=behind)
    assert np.linalg.norm(point) == pytest.approx(1)
    head = place_of(bloch_sphere_drawing(point, 400, 400), "data-head")
    assert head == pytest.approx(np.divide(place, max(math.hypot(*place), 1)), abs=1e-3)


def test_a_drag_snaps_to_each_dot_and_keeps_to_the_side_that_it_held():
    card = BlochCard(Workbench(Document(Recipe(qubits=1, depth=1, geometry="empty"))))
    card.refresh()
    dots = {"X |+⟩": "X", "Y |i⟩": "Y", "|−i⟩": "-Y", "Z |0⟩": "Z", "|1⟩": "-Z", "|−⟩": "-X"}
    for name, pauli in dots.items():
        card.on_action("grab", np.add(place_of(card.html, f'data-pole="{name}"'), 0.05))
        assert card.workbench.snapshot.state.expectation(pauli).value == pytest.approx(1)
    card.on_action("grab", place_of(card.html, "data-head"))
    card.on_action("drag", (0.4, -0.4))
    assert card.workbench.snapshot.state.expectation("X").value < -0.5

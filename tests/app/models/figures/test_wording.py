import math

import pytest

from iccr_app.models.figures.narration import gate_name
from iccr_app.models.figures.wording import labels, mention, title
from iccr_app.models.workbench import Workbench
from iccr_engine import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.formats import Document, Imported, Playhead


@pytest.mark.parametrize(
    ("op", "heading", "phrase"),
    [
        (Gate.named("CX", 0, 1), "CX on physical qubits 0, 1", "CX on 0, 1"),
        (Reset(2), "Reset physical qubit 2 to |0⟩", "reset of Z₂"),
        (
            Measure(Pauli("X", (3,)), strength=0.5),
            "Measure X on physical qubit 3, weakly (λ = 0.5)",
            "weak measurement of X₃",
        ),
        (
            Rotation(Pauli("XY", (0, 1)), math.pi / 3),
            "Rotate by π/3 about XY on physical qubits 0, 1",
            "rotation about X₀Y₁",
        ),
    ],
)
def test_an_operation_has_a_heading_and_a_name_within_a_sentence(op, heading, phrase):
    assert (title(op), mention(op, 1200)) == (heading, f"the {phrase} in layer 1,200")


@pytest.mark.parametrize(("sign", "name"), [(1, "T"), (-1, "T†")])
def test_every_part_of_the_screen_takes_the_same_rotations_for_t_gates(sign, name):
    op = Rotation(Pauli("Z", (0,), sign), 0.7853981634)
    assert labels(op) == [gate_name(op)] == [name]
    assert title(op) == f"{name} gate on physical qubit 0" and title(op) in mention(op, 1)


def test_a_difference_on_many_qubits_says_that_its_list_goes_on():
    wires = range(10)
    text = f"H {' '.join(map(str, wires))}\nTICK\nMPP {'*'.join(f'Z{q}' for q in wires)}"
    workbench = Workbench(Document(Imported(text), playhead=Playhead(1)))
    workbench.change(against=workbench.document.run_alone())
    workbench.flip()
    assert "qubits 0, 1, 2, 3, 4, 5, 6, 7, … is" in workbench.snapshot.comparison.first().words

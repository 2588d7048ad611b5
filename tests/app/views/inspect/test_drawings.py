"""What the cards draw, read back from their SVG and checked against stim and dense vectors."""

import base64
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import stim
from PIL import Image

from iccr_app.models.figures import tracing
from iccr_app.models.workbench import Workbench
from iccr_app.views.inspect import MagicCard, StepCard, TableauCard
from iccr_app.views.inspect.stages import draw_stage
from iccr_engine import simulate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document
from iccr_engine.frame.effects import Effect
from tests.app.runs import DOPED, LOSSY, SAMPLED, at, steps_with
from tests.browser.cards import drawn

GATES = {"HYZ": "H_YZ", "S²": "Z", "S³": "S_DAG"}


def figure(kind, workbench, *actions, box=(420, 360)):
    html = drawn(kind, workbench, box, *actions)[0]
    markup = re.search(r'<svg class="drawing".*?</svg>', html, re.DOTALL)[0]
    return ElementTree.fromstring(re.sub(r" (data-[a-z]+)(?=[ >])", r' \1=""', markup))


def words(element):
    return "".join(element.itertext())


def read_circuit(svg):
    """The gates of a diagram from left to right, up to U."""
    wires = {t.get("y"): words(t) for t in svg.findall("text") if t.get("x") == "22.0"}
    circuit = stim.Circuit()
    for column in svg.findall("g"):
        if column.find("rect[@class='frame']") is not None:
            return circuit
        dot, cross = (column.find(f"circle[@class='{name}']") for name in ("ink", "target"))
        control = [] if dot is None else [int(wires[dot.get("cy")])]
        if cross is not None:
            circuit.append("CX", [*control, int(wires[cross.get("cy")])])
        for label in column.findall("text[@class='']"):
            name = "C" * len(control) + GATES.get(words(label), words(label))
            circuit.append(name, [*control, int(wires[label.get("y")])])
    raise AssertionError("the diagram has no U")


@pytest.mark.parametrize("document", [LOSSY, DOPED])
def test_stage_d_draws_the_clifford_that_the_frame_absorbed(document):
    for step in simulate(document.circuit(), document.chi).steps:
        gates = read_circuit(ElementTree.fromstring(draw_stage(step, 3, 800, 600)))
        gates.append("I", range(step.before.qubits))
        assert gates.to_tableau().then(step.before.tableau) == step.after.tableau


def test_a_refined_step_shows_its_extra_cliffords_whenever_there_are_any():
    steps = list(simulate(LOSSY.circuit(), 2, refine=True).steps)
    drawings = [ElementTree.fromstring(draw_stage(step, 3, 800, 600)) for step in steps]
    boxed = ["C" in map(words, svg.iter("text")) for svg in drawings]
    assert any(boxed) and boxed == [bool(len(step.extra_gates)) for step in steps]


def test_a_long_string_shows_its_target_and_counts_the_rest():
    run = simulate(SAMPLED.circuit(), 2)
    step = max(run.steps[-10:], key=lambda step: len(step.candidates))
    svg = ElementTree.fromstring(draw_stage(step, 3, 390, 170))
    bars = {int(bar.get("data-candidate")): words(bar) for bar in svg.findall("g[@data-candidate]")}
    assert step.target in bars and len(bars) < len(step.candidates)
    assert bars == {c.qubit: f"{c.overlap:.3f}" for c in step.candidates if c.qubit in bars}
    assert f"+{64 - len(bars)}" in map(words, svg.findall("text"))


def read_letters(svg, half):
    """Each row of one half of the tableau as a Pauli string, and the cells in bold."""
    cells, labels = svg.findall("g[@class='letters']")[2 * half : 2 * half + 2]
    signs = labels.findall("text")[1::2]
    rows = [float(sign.get("y")) for sign in signs]
    columns = sorted({float(cell.get("x")) for cell in cells})
    strings = [stim.PauliString(words(sign).replace("−", "-") + "_" * len(rows)) for sign in signs]
    bold = set()
    for cell in cells:
        place = rows.index(float(cell.get("y"))), columns.index(float(cell.get("x")))
        strings[place[0]][place[1]] = words(cell).replace("·", "I")
        bold |= {place} if cell.get("class") == "bold" else set()
    return strings, bold


@pytest.mark.parametrize("reading", ["pulled", "stabilizers"])
def test_the_tableau_is_stims_and_its_bold_cells_are_those_that_changed(reading):
    workbench = at(LOSSY, 10)
    step, svg = workbench.snapshot.step, figure(TableauCard, workbench, ("reading", reading))
    old, new = (
        state.tableau ** (-1 if reading == "pulled" else 1) for state in (step.before, step.after)
    )
    for half, output in enumerate((stim.Tableau.x_output, stim.Tableau.z_output)):
        strings, bold = read_letters(svg, half)
        assert strings == [output(new, j) for j in range(12)]
        cells = [(j, k) for j in range(12) for k in range(12)]
        assert bold == {(j, k) for j, k in cells if output(old, j)[k] != output(new, j)[k]}


def pixels(image):
    data = base64.b64decode(image.get("href").partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(data)))


def test_a_large_tableau_is_an_image_of_the_same_letters():
    workbench = at(replace(SAMPLED, chi=1), 60)
    inverse = workbench.snapshot.state.tableau.inverse()
    _, z_half = figure(TableauCard, workbench).findall("image")
    assert (pixels(z_half) % 4).tolist() == [list(inverse.z_output(j)) for j in range(64)]


def test_a_tableau_past_the_limit_says_why_it_is_not_drawn():
    workbench = Workbench(Document(Recipe(qubits=2049, depth=0, geometry="empty", initial="zero")))
    assert "over 2,048 qubits is too large" in drawn(TableauCard, workbench, (420, 360))[0]


def test_a_step_that_the_curve_skipped_gets_its_figures(monkeypatch):
    monkeypatch.setattr(tracing, "MAX_READINGS", 2)
    workbench = Workbench(SAMPLED)
    workbench.jump(steps_with(workbench, Effect.PROJECTED)[-2])
    assert workbench.snapshot.figures.curve.reading(workbench.snapshot.index) is None
    sre = workbench.snapshot.state.sre()
    html = drawn(StepCard, workbench, (420, 470))[0]
    assert f"After: {sre}" in html
    value, error = re.search(r"→ ([\d.]+)</strong><small>±([\d.]+)", html).groups()
    assert abs(float(value) - sre.value) <= sre.error < 2 * float(error)


def test_a_bound_of_zero_is_shown_as_the_exact_nullity():
    workbench = Workbench()
    workbench.jump(workbench.snapshot.steps)
    assert workbench.snapshot.state.nullity().bound and not workbench.snapshot.state.nullity_bound
    assert ">0 → 0</strong><small>exact<" in drawn(StepCard, workbench, (420, 460))[0]
    assert "≤0" not in drawn(MagicCard, workbench, (420, 360), ("tab", "log"))[0]

"""Designing and stepping, with real clicks, drags and keys, held against the engine."""

import math
import random
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from iccr_app.models.workbench import FIRST_DOCUMENT
from iccr_engine.circuits.edits import Edits, Recipe
from iccr_engine.circuits.operations import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.formats.document import Document, Playhead
from tests.browser.screen import Screen, box_of, run_of

WALL = Document(Recipe(6, 10, 0.15, seed=2), chi=2, playhead=Playhead(1))
WIRES = Document(Recipe(4, 6, geometry="empty", initial="zero"))
Z = Measure(Pauli("Z", (2,)))


def operations(document):
    placed = document.circuit().operations()
    return [(t, replace(op, record=None) if isinstance(op, Measure) else op) for t, op in placed]


def number_of(run, layer, qubit):
    places = [(step.layer, step.operation.qubits[0]) for step in run.steps]
    return places.index((layer, qubit)) + 1


def test_a_visitor_places_a_t_gate_and_a_measurement_and_steps(open_app):
    screen = Screen(open_app())
    screen.expect_step(run_of(FIRST_DOCUMENT), FIRST_DOCUMENT.playhead.step)
    screen.click("T gate")
    screen.tap(4, 3)
    screen.click("Measure")
    screen.tap(7, 2)
    run = run_of(replace(FIRST_DOCUMENT, edits=Edits().place(4, Rotation.t(3)).place(7, Z)))
    at = number_of(run, 7, 2)
    screen.expect_step(run, at)
    screen.expect_marks(run)
    screen.press("ArrowRight")
    screen.expect_step(run, at + 1)
    screen.click("Previous step", "Previous step")
    screen.expect_step(run, at - 1)


def test_every_tool_builds_a_circuit_on_empty_wires_and_all_of_it_is_undone(screen):
    page = screen.page
    screen.show(WALL)
    screen.pick("Examples", "Empty wires")
    expect(screen.plot).to_contain_text("Pick a tool")
    screen.click("Clifford")
    screen.choose("Gate to place", "H")
    screen.tap(1, 0)
    screen.choose("Gate to place", "CX")
    screen.drag(screen.place(2, 0), screen.place(2, 3))
    screen.click("T gate", "Gate T†")
    screen.tap(3, 3)
    screen.click("Gate T", "Rotate", "Axis Y")
    page.get_by_label("Angle, in units of π").fill("0.3")
    screen.tap(3, 1)
    screen.click("Reset")
    screen.tap(4, 2)
    screen.tap(9, 2)
    screen.click("Measure", "Basis X")
    screen.tap(5, 1)
    screen.click("Basis Z", "Select")
    screen.drag(screen.place(5, 1), screen.place(6, 0))
    screen.click("Erase")
    screen.tap(9, 2)
    screen.plot.locator('.start[data-qubit="2"]').click()
    screen.click("Start in |T⟩")
    edits = Edits(
        (
            (1, Gate.named("H", 0)),
            (2, Gate.named("CX", 0, 3)),
            (3, Rotation.t(3, dagger=True)),
            (3, Rotation(Pauli("Y", (1,)), 0.3 * math.pi)),
            (4, Reset(2)),
            (6, Measure(Pauli("X", (0,)))),
        ),
        starts=((2, (math.pi / 2, math.pi / 4)),),
    )
    document = screen.document()
    assert operations(document) == operations(replace(document, edits=edits))
    assert document.edits.starts == edits.starts
    screen.press("End", "ArrowLeft")
    screen.expect_step(run_of(document), 4)
    screen.press(*["Control+z"] * 11)
    assert screen.document() == WALL
    screen.press(*["Control+Shift+z"] * 11)
    assert screen.document().edits == document.edits


def test_a_brick_is_named_redrawn_and_erased_and_edits_outlast_the_sliders(screen):
    screen.show(WALL)
    screen.op("gate", 1, 2).click()
    screen.click("Gate CZ")
    assert Gate.named("CZ", 2, 3) in screen.document().circuit().layers[0]
    screen.click("Redraw at random")
    [(_, redrawn)] = screen.document().edits.placed
    assert redrawn.qubits == (2, 3) and redrawn != Gate.named("CZ", 2, 3)
    screen.page.get_by_role("dialog", name="Change").get_by_role("button", name="Erase").click()
    expect(screen.op("gate", 1, 2)).to_have_count(0)

    slider = screen.page.get_by_role("slider", name="Measurement rate p").bounding_box()
    start, end = ((slider["x"] + share * slider["width"], slider["y"] + 9) for share in (0.2, 0.5))
    screen.drag(start, end)
    screen.type("Depth", 14)
    screen.type("Bond limit χ", "exact")
    document = screen.document()
    assert (document.source.depth, document.chi, len(document.edits)) == (14, None, 1)
    assert document.source.p == pytest.approx(0.5, abs=0.02)
    expect(screen.op("gate", 1, 2)).to_have_count(0)
    screen.expect_marks(run_of(document))
    screen.click("Undo", "Undo", "Undo")
    expect(screen.page.get_by_role("textbox", name="Measurement rate p")).to_have_value("0.15")


@pytest.mark.parametrize(
    ("label", "geometry"), [("Square lattice", "square"), ("All-to-all", "all-to-all")]
)
def test_other_geometries_are_built_and_their_long_gates_drawn(screen, label, geometry):
    screen.show(WALL)
    screen.choose("Geometry", label)
    run = run_of(replace(WALL, source=replace(WALL.source, geometry=geometry)))
    screen.expect_marks(run)
    gates = [op for layer in run.circuit.layers for op in layer if isinstance(op, Gate)]
    long = [gate for gate in gates if abs(gate.qubits[0] - gate.qubits[1]) > 1]
    expect(screen.plot.locator(".gate .tie")).to_have_count(len(long))


def test_a_bad_value_is_refused_and_the_field_goes_back(screen):
    screen.show(WALL)
    screen.type("Qubits N", "many")
    expect(screen.message).to_contain_text("Qubits N must be a whole number from 1 to")
    expect(screen.page.get_by_role("textbox", name="Qubits N")).to_have_value("6")
    screen.show(Document(Recipe(1000, 1, 0.0, initial="zero")))
    screen.type("Depth", 100_000)
    expect(screen.message).to_contain_text(re.compile("Nothing was changed: .* MB"))
    expect(screen.page.get_by_role("textbox", name="Depth")).to_have_value("1")


def test_gates_are_placed_moved_and_erased_by_keyboard_alone(screen):
    screen.show(WIRES)
    screen.click("Clifford")
    screen.choose("Gate to place", "CX")
    screen.page.get_by_label("Gate to place").blur()
    screen.press("g", *["ArrowLeft"] * 7, *["ArrowUp"] * 4, "Enter")
    screen.press("Tab", "Tab", "Tab", "Tab", "Enter")  # The fifth start is |+⟩.
    screen.press("ArrowRight", "t", "Enter")
    screen.press("ArrowRight", "c", "Shift+Enter", "ArrowDown", "ArrowDown", "Enter")
    screen.press("ArrowRight", "m", "Enter")
    screen.press("Shift+ArrowRight", "Shift+ArrowRight", "Shift+ArrowDown", "Shift+ArrowUp")
    screen.press("ArrowUp", "t", "Enter")
    expect(screen.page.get_by_text("Layer 5, qubit 1. Step 2: T gate")).to_be_attached()
    screen.press("Delete", "Escape")
    document = screen.document()
    placed = (1, Rotation.t(0)), (2, Gate.named("CX", 0, 2)), (5, Z)
    edits = Edits(placed, starts=((0, (math.pi / 2, 0.0)),))
    assert operations(document) == operations(replace(WIRES, edits=edits))
    assert document.edits.starts == edits.starts
    screen.press("Home", "ArrowRight", "ArrowRight")
    screen.expect_step(run_of(document), 2)


def test_the_playhead_moves_by_layer_by_stage_by_click_and_by_playing(screen):
    screen.show(WALL)
    run = run_of(WALL)
    screen.press("Home", *["Shift+ArrowRight"] * 4)
    expect(screen.page.locator('[data-slot="step"]')).to_contain_text("end of layer 4")
    screen.expect_state(run.state_at(4))
    step = run.steps[4]
    screen.op("measure", step.layer, step.key[1]).click()
    screen.expect_step(run, 5)
    screen.press("]", "]")
    assert screen.document().playhead == Playhead(6, None, 1)
    screen.choose("Playing speed", "20/s")
    screen.click("Go to the start")
    screen.press("Space")
    expect(screen.heading).to_have_text(f"Step {len(run.steps)} of {len(run.steps)}")
    expect(screen.button("Play")).to_be_visible()


def test_hover_and_the_playheads_line_do_not_wait_for_the_server(page, open_app):
    connected = True

    def relay(browser_side):
        server_side = browser_side.connect_to_server()
        browser_side.on_message(lambda message: connected and server_side.send(message))

    page.route_web_socket("**/ws", relay)
    screen = Screen(open_app(WALL))
    connected = False
    run = run_of(WALL)
    first = next(step for step in run.steps if step.after.nullity().value == 5)
    screen.op("measure", first.layer, first.key[1]).hover()
    change = f"{first.before.sre(2).value:.3f} → {first.after.sre(2).value:.3f}"
    expect(page.get_by_role("tooltip")).to_contain_text(f"removed magic: ν 6 → 5, M₂ {change}")
    page.get_by_role("slider", name="Step", exact=True).press("End")
    last = run.steps[-1]
    x = box_of(screen.plot.locator(".playhead line"))["x"]
    assert x == pytest.approx(screen.place(last.layer, 0)[0], abs=2)
    expect(screen.heading).to_have_text(re.compile("^Step 1 of"))


def test_the_overlay_marks_the_engines_exposed_places(screen):
    screen.show(WALL)
    screen.press("x")
    run = run_of(WALL)
    wanted = [[t, q] for t in range(1, 11) for q in range(6) if run.state_at(t).exposed()[q, 2]]
    marks = screen.plot.locator(".exposed")
    expect(marks).to_have_count(len(wanted))
    assert marks.evaluate_all("all => all.map(m => [+m.dataset.layer, +m.dataset.qubit])") == wanted
    screen.press("x")


def test_fifty_quick_edits_and_slider_moves_end_on_the_last(screen):
    page, rng = screen.page, random.Random(0)
    document = Document(Recipe(8, 12, 0.1, seed=2), chi=2)
    screen.show(document)
    screen.click("Measure")
    # On a busy machine the progress bar comes, and it stands over the top wires.
    free = [(t, q) for t in range(1, 13) for q in range(2, 8)]
    # Places that no p of this test measures, so that each click adds a measurement.
    taken = run_of(replace(document, source=replace(document.source, p=0.3))).steps
    free = sorted(set(free) - {step.key[:2] for step in taken})
    points = [(site, screen.place(*site)) for site in rng.sample(free, 20)]
    rate, chi = (
        page.get_by_role("slider", name=name) for name in ("Measurement rate", "Bond limit")
    )
    edits = Edits()
    for i, ((layer, qubit), point) in enumerate(points):
        rate.press("ArrowRight")
        if i % 2:
            chi.press("ArrowRight" if i % 4 == 1 or i == 19 else "ArrowLeft")
        page.mouse.click(*point)
        edits = edits.place(layer, Measure(Pauli("Z", (qubit,))))
    screen.settle()
    last = Document(replace(document.source, p=0.3), edits, chi=4)
    run = run_of(last)
    screen.expect_marks(run)
    screen.expect_step(run, number_of(run, layer, qubit))
    expect(page.get_by_role("textbox", name="Measurement rate p")).to_have_value("0.3")
    assert replace(screen.document(), playhead=Playhead()) == last

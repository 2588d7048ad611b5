"""Tracing a string, asking why, and following a gate's magic, from the context menu."""

import re
from dataclasses import replace
from pathlib import Path

import stim
from playwright.sync_api import expect

from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported, Playhead, Traced
from tests.browser import driver
from tests.browser.screen import Screen, run_of

TWIN = Path(__file__).parents[1] / "renormalize" / "cases" / "twin_wrong.stim"
TEXT = "H 0\nTICK\nCX 0 1\nTICK\nT 1\nTICK\nCX 1 2\nTICK\nM 2\nTICK\nMX 0\nTICK\nH 2"
SMALL = Document(Imported(TEXT, "small.stim"))


def line(screen):
    return screen.page.locator(".trace-line p")


def letters(screen):
    found = screen.plot.locator("text.traced").evaluate_all(
        "all => all.map((each) => each.textContent + each.dataset.qubit)"
    )
    return " ".join(found)


def choose(screen, name):
    screen.page.get_by_role("menuitem", name=name, exact=True).click()
    screen.settle()


def ask(screen, element, name):
    element.click(button="right")
    choose(screen, name)


def test_a_random_detector_is_traced_to_its_clash(screen):
    screen.show(Document(Imported(TWIN.read_text(encoding="utf-8"), TWIN.name)))
    clifford = stim.Circuit(re.sub(r"(?m)^T(_DAG)? .*", "", TWIN.read_text(encoding="utf-8")))
    random = clifford.compile_detector_sampler(seed=0).sample(64).any(axis=0).nonzero()[0]
    listed = screen.page.get_by_role("group", name="Random detectors").get_by_role("button")
    expect(listed).to_have_text([f"D{k}" for k in random])
    ask(screen, listed.first, "Why is this random?")

    regions = clifford.detecting_regions(ignore_anticommutation_errors=True)
    at_start = regions[stim.target_relative_detector_id(random[0])][0].before(clifford[0])
    qubits = at_start.pauli_indices("XY")
    expect(line(screen)).to_contain_text(f"D{random[0]} is random even without noise")
    expect(line(screen)).to_contain_text(f"initial state of physical qubit {qubits[0]} as")
    marks = screen.plot.locator('.stop.clash[data-layer="0"]')
    assert marks.evaluate_all("all => all.map((each) => +each.dataset.qubit)") == qubits
    screen.press("End")
    screen.click("Go to the next mark")
    expect(screen.heading).to_have_text(re.compile("^Step 0 of"))
    assert screen.document().trace == Traced("detector", detector=random[0])


def test_a_letter_is_traced_by_keys_past_a_t_gate_and_kept_in_the_address(screen):
    screen.show(replace(SMALL, playhead=Playhead(layer=1)))
    screen.press("g", "Shift+F10")
    screen.press("Enter")
    assert letters(screen) == "X0 X1 X2 Z2"
    expect(line(screen)).to_contain_text("splits at 1 rotation")
    screen.press("Escape", ">", ">")
    expect(screen.heading).to_have_text("Step 2 of 3")
    screen.plot.locator(".stop.split path").click()
    expect(screen.heading).to_have_text("Step 1 of 3")
    screen.page.wait_for_function("() => location.hash.includes('step=1')")
    screen.page.reload()
    screen.settle()
    assert letters(screen) == "X0 X1 X2 Z2"
    screen.press("Escape")
    expect(line(screen)).to_be_hidden()
    assert (letters(screen), screen.document().trace) == ("", None)


def test_a_typed_string_is_refused_with_its_cause_and_can_be_mended(screen):
    screen.show(SMALL)
    field = screen.page.get_by_role("textbox", name="Trace a string")
    ask(screen, screen.op("gate", 7, 2), "Trace a string…")
    field.fill("Z7")
    screen.click("Backwards")
    expect(screen.message).to_contain_text("qubit 7")
    ask(screen, screen.op("gate", 7, 2), "Trace a string…")
    expect(field).to_have_value("Z7")
    field.fill("X2")
    screen.click("Backwards")
    expect(line(screen)).to_contain_text("X₂ from layer 7 was X₀Z₁Z₂")


def test_magic_is_followed_both_ways_and_a_coin_shows_its_stabilizer(screen):
    screen.show(SMALL)
    ask(screen, screen.op("rotate", 3, 1), "Where does its magic go?")
    expect(line(screen)).to_contain_text("is removed at step 2")
    expect(screen.plot.locator(".stop.magic")).to_have_count(2)
    ask(screen, screen.op("measure", 5, 2), "Whose magic did it use up?")
    expect(line(screen)).to_contain_text("the T gate on physical qubit 1 in layer 3")
    ask(screen, screen.op("measure", 6, 0), "Why is this random?")
    assert letters(screen) == "Z0"


def test_a_row_of_the_tableau_is_traced(screen):
    document = Document(Recipe(6, 8, 0.25, seed=2), playhead=Playhead(layer=4))
    screen.show(document)
    screen.click("Stabilizers")
    ask(screen, screen.page.locator('[data-menu="Z3"]'), "Trace this row: Forwards")
    row = run_of(document).state_at(4).tableau.z_output(3)
    traced = screen.document().trace
    assert (stim.PauliString(traced.pauli) * stim.PauliString(6), traced.layer) == (row, 4)
    screen.click("Pulled back")


def test_a_long_press_asks_why_a_detector_fired(browser, server, faults):
    page = driver.new_page(browser, faults, has_touch=True)
    text = "X_ERROR(1) 0\nTICK\nCX 0 1\nTICK\nM 1\nDETECTOR rec[-1]"
    screen = Screen(driver.visit(page, server, Document(Imported(text))))
    box = screen.button("D0").bounding_box()
    touch, point = page.context.new_cdp_session(page), {"x": box["x"] + 8, "y": box["y"] + 8}
    touch.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [point]})
    expect(page.get_by_role("menuitem", name="Why did it fire?")).to_be_visible()
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    choose(screen, "Why did it fire?")
    expect(line(screen)).to_have_text("D0 fired. 1 error crossed it: X₀ in layer 1.")
    page.context.close()

"""Running to a condition, flipping, pinning, exporting, and a circuit of the paper's size."""

import csv
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from iccr_app.models.workbench import FIRST_DOCUMENT
from iccr_engine import load, simulate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Imported, Playhead
from tests.browser import driver
from tests.browser.screen import Screen, box_of, run_of


def test_a_newcomer_finds_the_last_magic_and_the_worst_step_and_sends_a_link(screen, page):
    screen.show(FIRST_DOCUMENT)
    run = run_of(FIRST_DOCUMENT)
    exact = simulate(run.circuit, branch=run.branch)
    screen.pick("Run to", "The last magic is removed")
    screen.expect_step(run, [step.after.nullity().value for step in exact.steps].index(0) + 1)
    screen.pick("Run to", "The most fidelity is lost")
    worst = min(run.steps, key=lambda step: step.fidelity).index + 1
    screen.expect_step(run, worst)
    page.goto(screen.link())
    Screen(page).settle()
    Screen(page).expect_step(run, worst)


def test_the_threshold_decides_which_truncation_stops_the_run(screen):
    screen.show(replace(FIRST_DOCUMENT, chi=1, playhead=Playhead(1)))
    run = run_of(replace(FIRST_DOCUMENT, chi=1))
    losses = [1 - step.fidelity for step in run.steps]
    threshold = 1.01 * next(loss for loss in losses[1:] if loss > 0)
    screen.click("Run to ▾")
    screen.page.get_by_label("Threshold on").fill(str(threshold))
    screen.click(re.compile("^A truncation loses"))
    screen.expect_step(run, next(k for k, loss in enumerate(losses) if loss > threshold) + 1)


def test_a_flip_shows_the_other_branch_beside_a_ghost_and_a_pin_outlasts_an_edit(screen):
    screen.show(FIRST_DOCUMENT)
    at = FIRST_DOCUMENT.playhead.step
    step = run_of(FIRST_DOCUMENT).steps[at - 1]
    screen.press("f")
    flipped = run_of(replace(FIRST_DOCUMENT, forced=((step.key, 1 - step.outcome),)))
    screen.expect_step(flipped, at)
    screen.expect_marks(flipped)
    expect(screen.curves).to_contain_text("before the flip")
    screen.press("p")
    screen.type("Bond limit χ", 4)
    expect(screen.curves).to_contain_text("pinned: p = 0.2, χ = 2")
    screen.press("p")
    screen.click("More curves", "Remove pinned: p = 0.2, χ = 4")
    expect(screen.curves.locator(".chart-key")).not_to_contain_text("pinned: p = 0.2, χ = 4")
    screen.click(re.compile("^Unpin"), "Clear 1 forced outcome")
    expect(screen.curves).not_to_contain_text("pinned")
    screen.expect_marks(run_of(replace(FIRST_DOCUMENT, chi=4)))


def test_an_impossible_flip_says_why(screen):
    screen.show(Document(Imported("X 0\nM 0"), playhead=Playhead(1)))
    screen.press("f")
    expect(screen.message).to_contain_text("Outcome 0 is impossible here")


def test_the_exports_hold_this_run(screen):
    document = replace(FIRST_DOCUMENT, chi=None, compare="none")
    screen.show(document)
    run, at = run_of(document), document.playhead.step

    def exported(item):
        return screen.download(lambda: screen.pick("Export", item))[1]

    with exported("Curves as CSV").open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["step"] == str(at))
    assert float(row["sre"]) == pytest.approx(run.steps[at - 1].after.sre(2).value)
    names = {}
    exec(exported("Python script").read_text(encoding="utf-8"), names)
    assert names["step"].after.tableau == run.steps[at - 1].after.tableau
    assert simulate(load(exported("stim text"))).outcomes.tolist() == run.outcomes.tolist()
    name, path = screen.download(lambda: screen.click("Export ▾", "Circuit as SVG"))
    drawing = path.read_text(encoding="utf-8")
    assert name == "circuit.svg" and drawing.count("<circle") == len(run.steps) + 1


def test_a_thousand_qubits_fill_in_can_be_cancelled_and_zoom_to_their_gates(screen):
    large = Document(Recipe(1000, 2000, 0.1, geometry="ring"), chi=32, playhead=Playhead(5))
    page, progress = screen.page, screen.page.locator(".progress")
    screen.follow(driver.write_link(large))
    expect(progress).to_contain_text(re.compile(r"Layer ([3-9]|\d\d+) of 2,000"), timeout=120_000)
    start = run_of(replace(large, source=replace(large.source, depth=2)))
    page.keyboard.press("ArrowRight")
    expect(screen.heading).to_have_text(re.compile("^Step 6 of"))
    screen.click("Cancel")
    expect(progress).to_contain_text("stopped")
    expect(screen.curves).to_contain_text("M₂")
    expect(screen.plot.locator(":not(.wash) > image")).to_be_visible()
    assert screen.plot.locator(".op").count() == 0
    assert int(screen.tile("nullity")[-1]) == start.steps[5].after.nullity().value

    screen.press("z")
    step = start.steps[5]
    mark = screen.op("measure", step.layer, step.key[1])
    expect(mark).to_have_text(str(step.outcome))
    assert screen.plot.locator(".op").count() < 400
    y = box_of(mark)["y"]
    x0, y0 = screen.place(6, step.key[1])
    page.keyboard.down("Shift")
    screen.drag((x0, y0), (x0, y0 - 52))
    page.keyboard.up("Shift")
    page.wait_for_function("() => new Promise(requestAnimationFrame)")
    assert box_of(mark)["y"] == pytest.approx(y - 52, abs=1)
    page.mouse.wheel(0, 3000)
    expect(screen.plot.locator(":not(.wash) > image")).to_be_visible()

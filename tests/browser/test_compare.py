"""Comparing a run with another, as a user does it."""

import re
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

from iccr_app.models.workbench import FIRST_DOCUMENT
from iccr_engine.formats import Document, Imported
from tests.browser.plots import Plot
from tests.browser.screen import run_of

CASES = Path(__file__).parents[1] / "renormalize" / "cases"


def marked(screen, name):
    places = screen.plot.locator(f".compared g[data-layer]:has(> .{name})")
    return places.evaluate_all("all => all.map(g => [+g.dataset.layer, +g.dataset.qubit])")


def test_five_actions_reach_the_reversed_gate_of_a_twin(screen):
    page = screen.page
    page.get_by_label("File to open").set_input_files(CASES / "twin_wrong.stim")
    expect(page.locator(".sidebar")).to_contain_text("twin_wrong.stim")
    screen.settle()
    field = page.get_by_role("combobox", name="Compare with")
    with page.expect_file_chooser() as asked:
        field.click()  # 1
        field.select_option(label="Another file…")  # 2
    asked.value.set_files(CASES / "twin_right.stim")  # 3
    expect(field.locator("option:checked")).to_have_text("twin_right.stim")
    screen.settle()
    screen.pick("Run to", "The first difference")  # 4 and 5
    expect(screen.message).to_contain_text(
        "layer 10. CX on physical qubits 11, 10 here, and CX on physical qubits 10, 11"
    )
    assert marked(screen, "differs")[0] == [10, 11] and page.url.endswith("&layer=10")
    page.reload()
    screen.settle()
    assert marked(screen, "differs")[0] == [10, 11]
    expect(screen.op("gate", 10, 11)).to_have_attribute(
        "data-tip", re.compile("10, 11 in the other")
    )
    expect(screen.curves).to_contain_text("ΔM₂")


def test_the_steps_that_truncated_have_a_tick_and_another_chi_can_be_typed(screen):
    screen.show(FIRST_DOCUMENT)
    lossy = [list(step.key[:2]) for step in run_of(FIRST_DOCUMENT).steps if step.fidelity < 1]
    assert marked(screen, "truncated") == lossy != []
    screen.choose("Compare with", "Another χ")
    screen.type("Its bond limit", 1)
    expect(screen.curves).to_contain_text("other: χ = 1")
    Plot(screen.page.locator('[data-slot="magic"]')).hover(10)
    expect(screen.page.get_by_text("Other run (χ = 1)")).to_contain_text("ΔM₂ =")
    screen.choose("Compare with", "Nothing")
    expect(screen.curves).not_to_contain_text("ΔM₂")


def test_check_chi_takes_typed_values_and_ends_with_advice(screen):
    screen.show(replace(FIRST_DOCUMENT, compare="none"))
    screen.click("Check χ")
    screen.type("Values of χ", "1 3 5 8 16")
    expect(screen.page.locator("[data-advice]")).to_contain_text("M₂ settles within 0.02 bits at")
    assert screen.document().chis == (1, 3, 5, 8, 16)
    screen.click("Curves")
    expect(screen.curves).to_contain_text("χ = 16")
    screen.click("Check χ", "Clear the check of χ", "Curves")
    expect(screen.curves).not_to_contain_text("χ = 3")


def test_a_rotation_with_no_fate_offers_the_comparison_without_it(screen):
    screen.show(Document(Imported("H 0 1\nTICK\nT 0\nTICK\nT 0\nTICK\nH 0\nTICK\nM 0 1")))
    screen.op("rotate", 3, 0).click(button="right")
    expect(screen.page.get_by_role("menuitem", name="Compare without it")).to_be_visible()
    screen.page.get_by_role("menuitem", name=re.compile("magic")).click()
    screen.click("Compare without it")
    expect(screen.curves).to_contain_text("other: without the rotation on 0, layer 3")
    assert marked(screen, "differs")[0] == [3, 0]

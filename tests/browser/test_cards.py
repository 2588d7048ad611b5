"""The Step, Tableau, State and Magic cards under real clicks and keys."""

import csv
import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from iccr_app.models.figures.readings import positions, subscript
from iccr_app.views.base.font import font_faces
from iccr_engine import simulate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Playhead
from iccr_engine.frame.effects import Effect
from iccr_engine.renormalize.convergence import convergence
from tests.app.runs import DOPED, LOSSY, SLOW
from tests.browser.cards import FLAWS
from tests.browser.plots import Plot
from tests.browser.screen import box_of


def card(page, name):
    return page.locator(f'section.inspect[aria-label="{name}"]')


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def tile(page, name):
    return page.locator(f'[data-tile="{name}"] strong')


def expect_step(page, number):
    expect(card(page, "Step").get_by_role("heading")).to_contain_text(f"Step {number} of")


def click_at(locator, across, down=0.5):
    box = box_of(locator)
    locator.page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


def saved(page, click):
    with page.expect_download() as download:
        click()
    return download.value.path().read_bytes()


@pytest.fixture(scope="module")
def run():
    return simulate(LOSSY.circuit(), LOSSY.chi)


@pytest.fixture(scope="module")
def step(run):
    """The first step that loses fidelity."""
    return next(step for step in run.steps if step.fidelity < 1)


@pytest.fixture
def show(screen):
    """Shows a document on the module's one page, and afterwards puts the cards' tabs back."""

    def page_showing(document):
        screen.show(document)
        return screen.page

    yield page_showing
    screen.press("Escape")
    screen.click("Pulled back", "Effective", "Curves")
    changed = '.options [aria-pressed="true"], [role="switch"][aria-checked="false"]'
    for control in card(screen.page, "Magic").locator(changed).all()[::-1]:
        control.press("Enter")
        screen.settle()


@pytest.fixture
def page_at_step(show, step):
    return show(replace(LOSSY, playhead=Playhead(step.index + 1)))


def test_the_stages_of_a_measurement_and_its_figures(page_at_step, step):
    page, here = page_at_step, card(page_at_step, "Step")
    before, after = step.before, step.after
    expect(tile(page, "nullity")).to_have_text(f"{before.nullity_bound} → ≤{after.nullity_bound}")
    expect(tile(page, "sre")).to_have_text(f"{before.sre().value:.2f} → {after.sre().value:.2f}")
    expect(tile(page, "fidelity")).to_have_text(f"{step.fidelity:.3f}")
    outcome = f"Outcome {step.outcome}, probability {step.probability:.3f}"
    expect(here.locator("[data-outcome]")).to_have_text(outcome)
    factors = [f"{'IXYZ'[step.pulled[q]]}{q}" for q in step.pulled.pauli_indices()]
    expect(here.locator(".chip")).to_have_text(factors)
    expect(here.locator(".chip.dropped")).to_have_count(len(factors) - len(step.support))
    expect(here.locator("[data-candidate]")).to_have_text(
        [f"{c.overlap:.3f}" for c in step.candidates]
    )
    page.locator('[data-tile="sre"]').hover()
    expect(page.get_by_role("tooltip")).to_contain_text(f"After: {after.sre()}")

    lines = here.locator(".lines b")
    for name, numbers in (("a Measure", ["input", "input"]), ("b Pull back", ["1", "2", "3–5"])):
        press(here, name)
        expect(lines).to_have_text(numbers)
    expect(card(page, "Tableau")).to_contain_text("U before the step")
    page.keyboard.press("3")
    expect(lines).to_have_text(["6", "7", "8"])
    here.get_by_role("button", name="d Replace").press("Enter")
    expect(lines).to_have_text(["9", "10", "11–13", "14"])
    expect(here.get_by_role("button", name="d Replace")).to_be_focused()

    here.get_by_role("button", name="Flip outcome").click()
    expect(here.locator("[data-outcome]")).to_contain_text(f"Forced outcome {1 - step.outcome}")
    expect(page.get_by_role("switch", name="before the flip")).to_be_visible()


def test_a_t_gate_opens_into_its_gadget(show):
    steps = simulate(DOPED.circuit(), DOPED.chi).steps
    step = [step for step in steps if step.effect == Effect.INJECTED][1]
    page = show(replace(DOPED, playhead=Playhead(step.index + 1)))
    here = card(page, "Step")
    expect(here.locator(".lines")).to_contain_text(f"Effective qubit {step.target} joins the MPS")
    press(here, "Show gadget")
    expect(here.locator(".drawing")).to_contain_text("|T⟩")
    string = here.locator(".drawing g:has(> .projector)", has_text="P⊗Z").locator("text.bold")
    letters = str(step.gadget.string).replace("_", "").replace("+", "").replace("-", "−")
    assert "".join(string.all_text_contents()) == letters
    page.keyboard.press("1")
    expect(here.locator(".drawing")).not_to_contain_text("|T⟩")


def test_the_tableau_and_the_effective_state(page_at_step, step):
    page, state = page_at_step, step.after
    tableau, effective = card(page, "Tableau"), card(page, "State")
    press(tableau, "Stabilizers")
    string = state.tableau.z_output(step.target)
    factors = " ".join("IXYZ"[string[q]] + subscript(q) for q in string.pauli_indices())
    tableau.locator(f'.hit[data-tip^="Stabilizer"][data-tip$="{factors}"]').hover()
    sign = "+−"[string.sign.real < 0]
    expect(page.get_by_role("tooltip")).to_contain_text(f"= {sign}{factors}")

    expect(effective).to_contain_text("discarded")
    qubit = state.magic_qubits[0]
    effective.locator(f'[data-bloch="{qubit}"]').hover()
    z = f"{state.bloch_vectors()[qubit, 2]:.3f}".replace("-", "−")
    expect(page.get_by_role("tooltip")).to_contain_text(f"⟨Z⟩ = {z}")
    effective.locator('[data-bond="0"]').click()
    weights = Plot(effective).column("figures", "text")
    assert weights == [f"{w:.3f}" for w in state.schmidt_weights()[0]]
    effective.get_by_role("button", name="Next bond").press("Enter")
    expect(effective).to_contain_text("weights at {} | {}".format(*state.magic_qubits[1:3]))
    expect(effective.get_by_role("button", name="Next bond")).to_be_focused()

    press(effective, "Over depth")
    press(effective, "Effective entropy")
    expect(effective.locator(".chart-key")).to_contain_text("bits")
    page.mouse.click(*Plot(effective).point(0.06))
    expect_step(page, 0)


def test_a_large_tableau_zooms_from_an_image_to_letters(show):
    document = Document(Recipe(qubits=64, depth=6, p=0.1), chi=1, playhead=Playhead(20))
    inverse = simulate(document.circuit(), 1).steps[19].after.tableau.inverse()
    here = card(show(document), "Tableau")
    expect(here.locator("image")).to_have_count(2)
    click_at(here.locator('[data-point="zoom-at"]').last, 40.5 / 64, 40.5 / 64)
    expect(here.get_by_label("Row", exact=True)).to_have_value("40")
    here.get_by_label("Row", exact=True).fill("63")
    here.get_by_label("Row", exact=True).press("Enter")
    string = inverse.z_output(63)
    factors = " ".join("IXYZ"[string[q]] + subscript(q) for q in string.pauli_indices())
    row = here.locator('[data-tip^="U†Z₆₃U"]')
    expect(row).to_have_attribute("data-tip", re.compile(f"{factors}$"))
    here.get_by_label("Column", exact=True).fill("-3")
    here.get_by_label("Column", exact=True).press("Enter")
    expect(here.page.get_by_text("The column must be a whole number")).to_be_visible()


def test_the_curves_seek_switch_and_export(page_at_step, run):
    page, here = page_at_step, card(page_at_step, "Magic")
    last = [step for step in run.steps if step.effect == Effect.PROJECTED][-1]
    plot, place = Plot(here), float(positions(run.log.layer, last.index + 1))
    plot.hover(place + 0.05)
    expect(plot.readout).to_contain_text(f"After step {last.index + 1},")
    expect(plot.readout).to_contain_text(f"M₂ = {run.final.sre()}")
    page.mouse.click(*plot.point(place + 0.05))
    expect_step(page, last.index + 1)
    assert plot.playhead() == pytest.approx(plot.point(place)[0], abs=1)

    assert plot.range("y")[1] == pytest.approx(1.04 * 12)
    here.get_by_role("switch", name="nullity").press("Enter")
    assert "nullity" not in plot.column("magic lines", "series")
    assert plot.range("y")[1] == pytest.approx(1.04 * run.state_at(0).sre().value)
    press(here, "Axes ▾")
    press(here, "Per qubit")
    assert plot.range("y")[1] == pytest.approx(1.04 * run.state_at(0).sre().value / 12)
    press(here, "Axes ▾")
    press(here, "Log magic")
    assert plot.range("y")[0] == pytest.approx(0.01 / 1.04)

    press(page, "Export ▾")
    table = saved(page, lambda: press(page, "Curves as CSV")).decode()
    main = [row for row in csv.DictReader(io.StringIO(table)) if row["run"] == "main"]
    assert float(main[-1]["sre"]) == pytest.approx(run.final.sre().value)
    press(page, "Export ▾")
    svg = ElementTree.fromstring(saved(page, lambda: press(page, "Curves as SVG")))
    assert "M₂ at χ = 2 (truncated)" in "".join(svg.itertext())
    assert {"bits per qubit", "≤0.01", "layer"} <= set(svg.itertext())
    assert "nullity ν" not in "".join(svg.itertext())
    assert svg.find("{*}style").text == font_faces()
    assert svg.find(".//{*}path[@stroke='rgb(179, 23, 155)']") is not None
    press(page, "Export ▾")
    picture = Image.open(io.BytesIO(saved(page, lambda: press(page, "Curves as PNG"))))
    colours = np.asarray(picture.convert("RGB"))[picture.height // 4 :]
    assert (colours == (179, 23, 155)).all(axis=2).sum() > 1000


def test_the_step_log_sorts_filters_and_jumps(show, run):
    page = show(LOSSY)
    here, steps = card(page, "Magic"), list(run.steps)
    numbers = here.locator("tbody td:first-child")
    press(here, "Step log")
    press(here, "Last page")
    expect(numbers.last).to_have_text(str(len(steps)))
    here.get_by_role("button", name="1 − fₙ").click()
    worst = min(steps, key=lambda step: step.fidelity)
    expect(numbers.first).to_have_text(str(worst.index + 1))
    expect(here.locator("tbody td:last-child").first).to_have_text(f"{1 - worst.fidelity:.3f}")
    here.locator("tbody tr").first.click()
    expect_step(page, worst.index + 1)

    press(here, "Step")
    here.get_by_label("Steps to show").select_option("Outcome fixed")
    fixed = [step.index + 1 for step in steps if step.effect == Effect.FIXED]
    expect(numbers).to_have_text(list(map(str, fixed)))
    here.get_by_role("button", name=f"Go to step {fixed[-1]}").press("Enter")
    expect_step(page, fixed[-1])
    here.get_by_label("Layer", exact=True).fill("1")
    here.get_by_label("Layer", exact=True).press("Enter")
    expect(here).to_contain_text("No step matches")


def test_the_check_of_convergence(show):
    page = show(replace(SLOW, compare="none", playhead=Playhead(layer=24)))
    branch = simulate(SLOW.circuit(), 1).branch
    expected = convergence(SLOW.circuit(), (1, 2, 4), branch=branch)
    here = card(page, "Magic")
    press(here, "Check χ")
    press(here, "Check")
    expect(here.locator("[data-limit]")).to_have_text(f"M₂ → {expected.limit.figure} bits")
    for point in expected.points:
        expect(here.locator(f'[data-chi="{point.chi}"]')).to_contain_text(f"{point.m2.value:.3f}")


def test_an_enlarged_card_steps_saves_its_figure_and_closes(page_at_step, step):
    page, here = page_at_step, card(page_at_step, "Step")
    press(here, "Enlarge the Step card")
    expect(here.locator(".lines li")).to_have_count(13)
    assert here.evaluate(FLAWS) == []
    picture = Image.open(io.BytesIO(saved(page, lambda: press(here, "Save this figure as PNG"))))
    colours = np.asarray(picture.convert("RGB"))
    assert picture.width == 2400 and colours[0, 0].tolist() == [255, 255, 255]
    assert (colours == (179, 23, 155)).all(axis=2).sum() > 1000
    page.keyboard.press("ArrowRight")
    expect_step(page, step.index + 2)
    press(here, "Step back (←)")
    expect_step(page, step.index + 1)
    page.keyboard.press("Escape")
    expect(page.locator(".enlarged")).to_have_count(0)
    press(page, "Enlarge the Magic card")
    expect(page.locator(".enlarged")).to_have_count(1)
    page.mouse.click(4, 400)
    expect(page.locator(".enlarged")).to_have_count(0)

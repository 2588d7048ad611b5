"""The public cards in other people's pages, served by `panel serve` from outside the checkout."""

import re
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from iccr_engine import random_circuit, simulate
from tests.browser.driver import PATIENCE
from tests.docs.test_docs import ROOT, examples

EVERY_CARD = """
import panel as pn
import iccr_app as app

bench = app.Workbench(qubits=6, depth=8, p=0.3, chi=2, step=3)
pn.Column(
    pn.Row(
        app.Sidebar(bench, height=460),
        app.CircuitCard(bench, sizing_mode="stretch_both"),
        app.StepCard(bench, width=400, height=460),
        height=470,
    ),
    pn.Row(app.Transport(bench), pn.widgets.TextInput(placeholder="Notes")),
    pn.Row(app.TableauCard(bench), app.StateCard(bench, tab="physical"), app.MagicCard(bench)),
).servable()
"""
_OWN_PLOT = """() => {
  const models = [...Bokeh.documents[0].all_models]
  const source = models.find((model) => model.data?.dimension)
  const title = models.find((model) => /^Bonds at/.test(model.text)).text
  return JSON.stringify([title, [...source.data.dimension]]).replaceAll(" ", "")
}"""


@pytest.fixture(scope="module")
def served(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("elsewhere")
    scripts = {"dashboard.py": examples(ROOT / "docs" / "dashboards.md")[0], "all.py": EVERY_CARD}
    for name, text in scripts.items():
        (folder / name).write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "panel", "serve", *scripts, "--address=127.0.0.1", "--port=0"]
    log = folder / "log"
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    try:
        while not (address := re.search(r"http://\S+:\d+(?=/)", log.read_text())):
            assert process.poll() is None, log.read_text()
            time.sleep(0.1)
        yield address[0].replace("127.0.0.1", "localhost")
        assert "Traceback" not in log.read_text()
    finally:
        process.terminate()
        process.wait()


def card(page, inside):
    return page.locator(".alone", has=page.locator(inside))


def steps_at(p):
    return simulate(random_circuit(12, 20, p, geometry="open", seed=1), chi=4).steps


def expect_bonds(page, p, step):
    steps = steps_at(p)
    state = steps[step - 1].after if step else steps[0].before
    wanted = f'["Bondsatstep{step}",[{",".join(map(str, state.bond_dimensions))}]]'
    page.wait_for_function(f"(wanted) => ({_OWN_PLOT})() === wanted", arg=wanted)


def test_the_manuals_dashboard(page, served):
    page.goto(f"{served}/dashboard", timeout=PATIENCE)
    step, marks = page.get_by_role("slider", name="Step"), page.locator(".op.measure")
    page.locator(".chart[data-drawn]").wait_for(timeout=PATIENCE)
    expect_bonds(page, p=0.1, step=0)

    page.keyboard.press("End")  # Nothing has the focus.
    page.get_by_role("button", name="Next step").click()
    page.keyboard.press("ArrowRight")
    expect(step).to_have_value("2")
    step.fill("15")
    expect_bonds(page, p=0.1, step=15)

    page.locator(".noUi-base").click(position={"x": 60, "y": 4})
    rate = page.locator(".bk-slider-value")
    expect(rate).not_to_have_text("0.10")
    p = float(rate.text_content())
    expect(marks).to_have_count(len(steps_at(p)))
    expect_bonds(page, p=p, step=15)

    page.get_by_role("button", name="Step log").click()
    page.get_by_role("button", name="Go to step 14").click()
    expect_bonds(page, p=p, step=14)


def test_each_card_stands_alone_and_has_the_keys_only_with_the_focus(page, served):
    page.goto(f"{served}/all", timeout=PATIENCE)
    expect(page.locator(".chart[data-drawn]")).to_have_count(2, timeout=PATIENCE)
    expect(page.locator(".alone")).to_have_count(7)
    assert page.evaluate("[...document.fonts].some((face) => face.family === 'Inter')")
    box = card(page, ".step").bounding_box()
    assert (box["width"], box["height"]) == (400, 460)
    assert card(page, ".circuit").bounding_box()["height"] == 460

    title, circuit = page.locator(".step h2"), card(page, ".circuit")
    tool = circuit.locator(".circuit")
    page.get_by_placeholder("Notes").press_sequentially("m f")
    title.click()
    page.keyboard.press("m")
    page.keyboard.press("ArrowRight")
    expect(title).to_contain_text("Step 4 of")
    expect(tool).to_have_attribute("data-tool", "select")

    circuit.locator(".legend").click()
    page.keyboard.press("ArrowRight")
    page.keyboard.press("e")
    expect(tool).to_have_attribute("data-tool", "erase")
    expect(title).to_contain_text("Step 4 of")
    count = (marks := circuit.locator(".op.measure")).count()
    marks.first.click(force=True)
    expect(marks).to_have_count(count - 1)
    page.keyboard.press("Control+z")
    expect(marks).to_have_count(count)

    page.get_by_role("button", name="Enlarge the Step card").click()
    expect(page.locator(".step.wide")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator(".enlarged")).to_have_count(0)

    page.locator("#qubits").fill("many")
    page.keyboard.press("Enter")
    expect(page.locator(".problem:visible")).to_have_text([re.compile("whole number")])

"""The Experiments page, with real clicks and a real sweep."""

import io
import re
import time
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect

from iccr_app.models.experiments.stored import stored_report
from iccr_engine import Sweep
from iccr_engine.ensembles.sweep_file import parse_sweep
from iccr_engine.experiments.presets import PRESETS
from tests.browser import driver
from tests.browser.cards import FLAWS
from tests.browser.screen import Screen, run_of
from tests.ensembles.inline import run_inline

SLOW = {"timeout": driver.PATIENCE}
# Where the first marker of a chart's last series is in the window, and what each of them holds.
MARKERS = """(element) => {
  const [{ figure, box, x, y }] = element.chart.panels
  const { glyph, data_source: { data } } = figure.renderers
    .findLast((each) => each.data_source.data.reading?.[0])
  const [across, up] = [x.share(data[glyph.x.field][0]), y.share(data[glyph.y.field][0])]
  const at = [box.left + box.width * across, box.bottom - box.height * up]
  return { at, readings: data.reading, scale: figure.y_scale.type, x: [x.range.start, x.range.end] }
}"""


def chart(page, number=0):
    found = page.locator(".experiments .plot").nth(number).locator(".chart[data-drawn]")
    expect(found).to_be_visible(**SLOW)
    return found


def until(page, condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        page.wait_for_timeout(100)


def button(page, name):
    return page.locator(".experiments").get_by_role("button", name=name, exact=True)


def choose(page, title):
    button(page, title).click()
    expect(page.locator(".experiments h1")).to_have_text(title)


def enter(page, label, text):
    field = page.locator(".experiments").get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def download(page, target):
    with page.expect_download() as started:
        target.click()
    return Path(started.value.path()).read_text(encoding="utf-8-sig")


def data(page, name):
    button(page, "Data ▾").click()
    return download(page, page.locator(".experiments .menu button", has_text=name))


def opened_document(page):
    screen = Screen(page)
    expect(screen.plot).to_be_visible(**SLOW)
    screen.settle()
    return screen.document()


def test_every_stored_result_shows_at_once_and_fits_a_small_screen(page, open_app):
    page.set_viewport_size({"width": 1280, "height": 720})
    open_app(page_name="experiments")
    for name, preset in PRESETS.items():
        choose(page, preset.title)
        report = stored_report(name)
        expect(page.locator(".heading")).to_contain_text(
            f"Stored result, shipped with the app. {report.size}"
        )
        expect(page.locator(".findings td b")).to_have_text([f.text for f in report.findings])
        for number, figure in enumerate(report.figures[:2]):
            expect(chart(page, number)).to_have_attribute("data-figure", figure.title, **SLOW)
        for card in page.locator(".experiments :is(header, figure.card)").all():
            assert card.evaluate(FLAWS) == [], name
        expect(button(page, "Run the sweep")).to_be_in_viewport(ratio=1)


def test_a_stored_result_exports_and_opens(page, open_app):
    open_app(page_name="experiments")
    choose(page, "Finite-size scaling")
    report = stored_report("finite-size-scaling")
    quick = page.locator(".estimate").inner_text()
    button(page, "Full size").click()
    expect(page.locator(".estimate")).not_to_have_text(quick)
    expect(page.locator(".estimate")).to_contain_text(re.compile(r"trajectories: about \d+ "))

    button(page, "Save ▾").first.click()
    page.get_by_label("Width (mm)").first.fill("127")
    svg = ElementTree.fromstring(download(page, button(page, "SVG")))
    assert report.size in svg.find(".//{*}description").text and svg.get("width") == "360pt"
    means = pd.read_csv(io.StringIO(data(page, "Means (CSV)")))
    assert means["y"][0] == report.figures[0].series[0].y[0]
    sweep = parse_sweep(data(page, "Settings (TOML)"))
    assert sweep.total == report.trajectories

    markers = chart(page).evaluate(MARKERS)
    page.mouse.move(*markers["at"])
    expect(page.locator(".bk-Tooltip")).to_contain_text(markers["readings"][0])
    page.mouse.click(*markers["at"])
    button(page, "Open trajectory 3 in the Workbench").click()
    at, _ = sweep.point({"qubits": max(sweep.qubits), "p": min(sweep.p)})
    assert opened_document(page).seed == at.trajectory_seed(3)


def test_axes_are_chosen_zoomed_and_kept_over_a_reload(page, open_app):
    open_app(page_name="experiments")
    choose(page, "Finite-size scaling")
    page.get_by_label("Geometry", exact=True).last.select_option("ring, open")
    button(page, "Axes ▾").first.click()
    page.get_by_label("x axis").first.select_option("qubits")
    page.get_by_label("Log y").first.check()
    for _ in range(2):
        expect(chart(page).locator("[data-series]").first).to_have_text("p = 0.14", **SLOW)
        until(page, lambda: chart(page).evaluate(MARKERS)["scale"] == "LogScale")
        page.reload()
    expect(page.locator(".form").get_by_label("Geometry")).to_have_value("ring, open")
    low, high = chart(page).evaluate(MARKERS)["x"]
    assert low < 32 and high > 256
    chart(page).hover()
    chart(page).get_by_role("button", name="Zoom in").click()
    start, end = chart(page).evaluate(MARKERS)["x"]
    assert low < start < end < high

    # Ringing a point renders the chart anew, and the reader's zoom and theme pass to it.
    page.get_by_role("button", name="Switch between light and dark").click()
    before = chart(page).evaluate("({ chart }) => chart.root.id")
    page.get_by_label("Point").select_option(index=1)
    until(page, lambda: chart(page).evaluate("({ chart }) => chart.root.id") != before)
    assert chart(page).evaluate(MARKERS)["x"] == pytest.approx([start, end])
    colour = "({ chart }) => chart.panels[0].figure.below[0].axis_label_text_color"
    assert chart(page).evaluate(colour) == "#a0a4b8"


def test_the_command_lines_sweeps_are_listed(page, tmp_path):
    sweep = Sweep(circuit="H 0\nT 0\nCX 0 1\nMX 0", observables="Z1", trajectories=3)
    run_inline(sweep, tmp_path / "<b>bell")
    with driver.serving("--sweeps", str(tmp_path)) as server:
        driver.visit(page, server.url, page_name="experiments")
        page.locator(".experiments nav button", has_text="<b>bell").click()
        expect(page.locator(".heading")).to_contain_text("The sweep in <b>bell", **SLOW)
        page.get_by_label("Point").select_option(index=1)
        button(page, "Open trajectory 2 in the Workbench").click()
        assert "CX 0 1" in opened_document(page).source.text
        page.goto("about:blank")


def test_a_sweep_sharpens_outlives_its_tab_is_cancelled_and_opens(page, open_app):
    open_app(page_name="experiments")
    choose(page, "Custom sweep")
    enter(page, "Measurement rate p", "1.5")
    expect(page.locator(".trouble")).to_contain_text("p must be a probability")
    expect(button(page, "Run the sweep")).to_be_disabled()
    fields = {"Measurement rate p": "0.1", "Qubits N": "12", "Trajectories": "1000000"}
    for label, text in fields.items():
        enter(page, label, text)
    expect(page.locator(".estimate")).to_contain_text("1,000,000 trajectories")
    button(page, "Run the sweep").click()

    def last_reading():
        return chart(page, 1).evaluate(MARKERS)["readings"][-1]

    until(page, lambda: "±" in last_reading() and "t = 24" in last_reading())
    early = last_reading()
    until(page, lambda: last_reading() != early)

    open_app(page_name="experiments")  # By way of a blank page, which ends the session's socket.
    expect(page.locator(".experiments h1")).to_have_text("Custom sweep")
    button(page, "Cancel").click()
    expect(button(page, "Resume the sweep")).to_be_visible(**SLOW)
    expect(page.locator(".experiments nav")).to_contain_text("N = 12")

    rows = pd.read_csv(io.StringIO(data(page, "Trajectories (CSV)"))).query("layer == 24")
    count = rows["nullity_bound"] / 12
    words = f"{count.mean():.4g} ± {count.sem():.2g}, the mean of {len(rows):,}"
    until(page, lambda: last_reading().endswith(words))
    menu = page.get_by_label("Point")
    menu.select_option(menu.locator("option").last.get_attribute("value"))
    row = rows.query("trajectory == 0").iloc[0]
    cells = page.locator(".trajectories tbody tr").first.locator("td")
    expect(cells.nth(2)).to_have_text(f"{row.m2:.2f}")
    button(page, "Open trajectory 0 in the Workbench").click()
    document = opened_document(page)
    run = run_of(document)
    assert (document.seed, run.final.nullity_bound) == (row.trajectory_seed, row.nullity_bound)

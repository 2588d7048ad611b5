"""The Experiments page, with real clicks and a real sweep."""

import io
import re
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
from playwright.sync_api import expect

from iccr_app.models.experiments import stored_report
from iccr_engine.ensembles.sweep_file import parse_sweep
from iccr_engine.experiments.presets import PRESETS
from tests.browser import driver
from tests.browser.cards import FLAWS
from tests.browser.screen import Screen, run_of

SLOW = {"timeout": driver.PATIENCE}
DRAWN_TO_SIZE = """plots => plots.every(
    plot => plot.firstChild.width.baseVal.value == plot.clientWidth
        && plot.firstChild.height.baseVal.value == plot.clientHeight)"""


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
        while not page.locator(".experiments .plot").evaluate_all(DRAWN_TO_SIZE):
            page.wait_for_timeout(20)
        for card in page.locator(".experiments :is(header, figure)").all():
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

    svg = ElementTree.fromstring(download(page, button(page, "SVG").first))
    assert report.size in svg.find("{*}desc").text
    means = pd.read_csv(io.StringIO(data(page, "Means (CSV)")))
    assert means["y"][0] == report.figures[0].series[0].y[0]
    sweep = parse_sweep(data(page, "Settings (TOML)"))
    assert sweep.total == report.trajectories

    page.locator(".experiments .point").first.click()
    button(page, "Open trajectory 3 in the Workbench").click()
    assert opened_document(page).seed == sweep.ensembles[0].trajectory_seed(3)


def test_a_sweep_sharpens_outlives_its_tab_is_cancelled_and_opens(page, open_app):
    open_app(page_name="experiments")
    choose(page, "Custom sweep")
    enter(page, "Measurement rate p", "1.5")
    expect(page.locator(".trouble")).to_contain_text("p is a probability")
    expect(button(page, "Run the sweep")).to_be_disabled()
    fields = {"Measurement rate p": "0.1", "Qubits N": "12", "Trajectories": "1000000"}
    for label, text in fields.items():
        enter(page, label, text)
    expect(page.locator(".estimate")).to_contain_text("1,000,000 trajectories")
    button(page, "Run the sweep").click()

    point = page.locator(".experiments .point").last
    expect(point).to_have_attribute("data-tip", re.compile("±"), **SLOW)
    early = point.get_attribute("data-tip")
    expect(point).not_to_have_attribute("data-tip", early, **SLOW)

    open_app(page_name="experiments")  # By way of a blank page, which ends the session's socket.
    expect(page.locator(".experiments h1")).to_have_text("Custom sweep")
    button(page, "Cancel").click()
    expect(button(page, "Resume the sweep")).to_be_visible(**SLOW)
    expect(page.locator(".experiments nav")).to_contain_text("N = 12")

    rows = pd.read_csv(io.StringIO(data(page, "Trajectories (CSV)"))).query("layer == 24")
    count = rows["nullity_bound"] / 12
    expect(point).to_have_attribute(
        "data-tip", re.compile(rf"\n{count.mean():.4g} ± {count.sem():.2g}, .* {len(rows):,}\.")
    )
    point.click()
    row = rows.query("trajectory == 0").iloc[0]
    cells = page.locator(".trajectories tbody tr").first.locator("td")
    expect(cells.nth(2)).to_have_text(f"{row.m2:.2f}")
    button(page, "Open trajectory 0 in the Workbench").click()
    document = opened_document(page)
    run = run_of(document)
    assert (document.seed, run.final.nullity_bound) == (row.trajectory_seed, row.nullity_bound)

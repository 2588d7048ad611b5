"""The exported page: from the menu to a file, which then opens with no network."""

import shutil

import pytest
from playwright.sync_api import expect

from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Playhead
from tests.browser import driver
from tests.browser.screen import Screen, run_of

TITLE = '</title></script><img src=x onerror="window.hit=1"> $title'
DOCUMENT = Document(Recipe(6, 8, 0.2, 0.05, seed=3), chi=1, playhead=Playhead(4), title=TITLE)


@pytest.fixture(scope="module")
def exported(shared_page, tmp_path_factory):
    screen = Screen(shared_page[0])
    screen.show(DOCUMENT)
    with screen.page.expect_download(timeout=driver.PATIENCE) as started:
        screen.pick("Export", "Interactive page")
    assert started.value.suggested_filename.endswith(".html")
    return shutil.copy(started.value.path(), tmp_path_factory.mktemp("page") / "page.html")


@pytest.fixture
def offline(browser):
    faults = []
    page = driver.new_page(browser, faults, offline=True)
    yield page
    page.context.close()
    assert [fault for fault in faults if not fault.startswith("request to file:")] == []


def test_it_shows_the_engines_numbers_at_every_step(exported, offline):
    offline.goto(exported.as_uri())
    screen, run = Screen(offline), run_of(DOCUMENT)
    screen.expect_step(run, 4)
    screen.expect_marks(run)
    assert offline.title() == offline.locator("h1").inner_text() == TITLE
    assert offline.evaluate("window.hit") is None
    offline.keyboard.press("Home")
    for number in range(1, len(run.steps) + 1):
        offline.keyboard.press("ArrowRight")
        screen.expect_step(run, number)
    expect(screen.button("Flip outcome")).to_be_hidden()

    screen.plot.locator(".op.measure").first.hover()
    expect(offline.locator("#iccr-tip")).to_contain_text("Outcome")
    chart = offline.locator('[data-slot="magic"] .chart[data-drawn]')
    width = "chart => (({ start, end }) => end - start)(chart.chart.panels[0].x.range)"
    whole = chart.evaluate(width)
    chart.locator(".chart-plot").press("+")
    assert chart.evaluate(width) == pytest.approx(whole / 2)
    screen.button("Physical").click()
    expect(offline.get_by_text("Entanglement across each cut")).to_be_visible()


def test_it_plays_to_its_end_in_a_frame(exported, offline):
    course = exported.with_name("course.html")
    course.write_text(f'<iframe src="{exported.name}" width="1000" height="700"></iframe>')
    offline.goto(course.as_uri())
    frame, steps = offline.frame_locator("iframe"), len(run_of(DOCUMENT).steps)
    frame.get_by_label("Playing speed").select_option("20")
    frame.get_by_role("button", name="Play").click()
    expect(frame.locator('[data-slot="step"] h2')).to_have_text(f"Step {steps} of {steps}")
    expect(frame.get_by_role("button", name="Play")).to_be_visible()


def test_a_long_run_is_offered_a_range_and_a_bad_one_is_named(screen):
    screen.show(Document(Recipe(8, 100, 0.5, initial="zero"), playhead=Playhead(50)))
    screen.click("Export ▾")
    field = screen.page.get_by_label("The steps of the page")
    expect(field).to_have_value("20-320")
    field.fill("0-350")
    screen.page.get_by_role("button", name="Interactive page").click()
    expect(screen.message).to_contain_text("a page holds at most 300 steps, not 350")

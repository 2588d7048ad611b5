"""The lessons on a laptop, a phone and a tablet, and Experiments by touch."""

import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from iccr_app.models.lessons.prose import heading_words
from tests.browser import driver
from tests.browser.cards import FLAWS
from tests.browser.test_lessons import LESSONS, expect_scene, go_to

SCREENS = {"laptop": (1280, 720), "phone": (390, 844), "tablet": (820, 1180)}
ONWARD = ".lessons article footer > button"
OVERLAPS = (Path(__file__).parent / "overlaps.js").read_text(encoding="utf-8")
# What sticks out of the screen sideways, and each of the page's own controls that is too small.
MISFITS = """(page) => [page, ...page.querySelectorAll(".card, button, select")]
  .filter((each) => each.checkVisibility())
  .filter((each) => {
    const { left, right, width, height } = each.getBoundingClientRect()
    const small = matchMedia("(pointer: coarse)").matches && each.matches("button, select")
      && Math.min(width, height) < 35.5
    const cut = !each.matches("select") && each.scrollWidth > each.clientWidth + 1
    return left < 0 || right > innerWidth || small || cut
  })
  .map((each) => each.outerHTML.slice(0, 100))"""


@pytest.fixture
def page(device, browser, faults):
    size = dict(zip(("width", "height"), SCREENS[device], strict=True))
    touch = device != "laptop"
    page = driver.new_page(browser, faults, viewport=size, has_touch=touch, is_mobile=touch)
    yield page
    page.context.close()


def overlaps(page):
    return page.locator(".lessons").evaluate(OVERLAPS)


def expect_no_overlap(page):
    """A view is drawn again once it knows its size."""
    deadline = time.monotonic() + 30
    while found := overlaps(page):
        assert time.monotonic() < deadline, (page.url, found)
        page.wait_for_timeout(100)


def expect_nothing_clipped(page, whole, parts):
    deadline = time.monotonic() + 30
    while flaws := page.locator(whole).evaluate(MISFITS) + page.locator(parts).evaluate_all(
        f"(parts) => parts.flatMap(\n{FLAWS})"
    ):
        assert time.monotonic() < deadline, (page.url, flaws)
        page.wait_for_timeout(200)


def answer_and_expect_fit(page, device, shown):
    choice = page.locator(".choices button").nth(shown.prediction.correct)
    (choice.click if device == "laptop" else choice.tap)()
    expect(page.locator(".predict")).to_contain_text("Right:")
    expect_scene(page, shown.prediction.scene)
    expect_nothing_clipped(page, ".lessons", ".lessons .row .view:visible")
    if device != "laptop":
        prose, stage = (page.locator(x).bounding_box() for x in (".prose", ".lessons > .stage"))
        assert prose["y"] + prose["height"] <= stage["y"]
    expect(page.locator(ONWARD).last).to_be_in_viewport(ratio=1)


@pytest.mark.timeout(900)
@pytest.mark.parametrize("device", ["laptop", "phone"])
def test_no_text_of_any_page_overlaps_or_is_clipped(page, open_app, device):
    open_app(page_name="lessons")
    onward, heading = page.locator(ONWARD).last, page.locator(".prose h1")
    pages = [each for lesson in LESSONS for each in lesson.pages]
    for each in pages:
        expect(heading).to_have_text(heading_words(each.title))
        expect(heading).to_be_in_viewport()
        expect_scene(page, each.scene)
        expect_no_overlap(page)
        answer_and_expect_fit(page, device, each)
        expect_no_overlap(page)
        if each is not pages[-1]:
            (onward.click if device == "laptop" else onward.tap)()


@pytest.mark.parametrize("device", ["tablet"])
def test_each_arrangement_of_cards_fits_a_tablet(page, open_app, device):
    """There a card's size depends only on the arrangement, and is near its size on a laptop."""
    open_app(page_name="lessons")
    heading = page.locator(".prose h1")
    places = {
        each.prediction.scene.rows: (lesson, number, each)
        for lesson in LESSONS
        for number, each in enumerate(lesson.pages, 1)
    }
    for lesson, number, each in places.values():
        page.locator(".bar").get_by_role("button", name=lesson.title).tap()
        expect(page.locator(".lesson-name")).to_have_text(lesson.title)
        page.locator(".dots").get_by_role("button", name=f"Page {number}:").tap()
        expect(heading).to_have_text(heading_words(each.title))
        expect(heading).to_be_in_viewport()
        answer_and_expect_fit(page, device, each)


@pytest.mark.parametrize("device", ["laptop"])
def test_the_check_sees_an_overlap_in_the_prose_in_a_card_and_on_a_canvas(page, open_app):
    open_app(page_name="lessons")
    go_to(page, 7, 3)
    expect_scene(page, LESSONS[6].pages[2].scene)
    page.locator(".prose h1").evaluate("(title) => (title.style.marginTop = '-24px')")
    page.locator(".rate output").evaluate("(output) => (output.style.marginLeft = '-60px')")
    page.locator(".resources .chart").evaluate(
        "({ chart }) => (chart.panels[0].figure.below[0].axis_label_standoff = -14)"
    )
    found = "\n".join(overlaps(page))
    assert all(words in found for words in ("Measure both", "Magic qubits at the end", '"layer"'))


@pytest.mark.parametrize("device", ["phone", "tablet"])
def test_a_finger_chooses_an_experiment(page, open_app):
    open_app(page_name="experiments")
    page.get_by_label("Experiment", exact=True).select_option(label="Finite-size scaling")
    expect(
        page.locator('.experiments .chart[data-drawn][data-figure="Data collapse"]')
    ).to_be_visible(timeout=driver.PATIENCE)
    expect_nothing_clipped(page, ".experiments", ".experiments :is(header, figure.card, .form)")

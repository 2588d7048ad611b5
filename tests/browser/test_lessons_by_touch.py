"""Every lesson, and the Experiments page, on a phone and on a tablet."""

import time

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.cards import FLAWS
from tests.browser.test_lessons import LESSONS, expect_scene

# What sticks out of the screen sideways, and each of the page's own controls that is too small.
MISFITS = """(page) => [page, ...page.querySelectorAll(".card, button, select")]
  .filter((each) => each.checkVisibility())
  .filter((each) => {
    const { left, right, width, height } = each.getBoundingClientRect()
    const small = each.matches("button, select") && Math.min(width, height) < 35.5
    const cut = !each.matches("select") && each.scrollWidth > each.clientWidth + 1
    return left < 0 || right > innerWidth || small || cut
  })
  .map((each) => each.outerHTML.slice(0, 100))"""


@pytest.fixture(params=[(390, 844), (820, 1180)], ids=["phone", "tablet"])
def page(request, browser, faults):
    size = dict(zip(("width", "height"), request.param, strict=True))
    page = driver.new_page(browser, faults, viewport=size, has_touch=True, is_mobile=True)
    yield page
    page.context.close()


def expect_nothing_clipped(page, whole, parts):
    deadline = time.monotonic() + 30
    while flaws := page.locator(whole).evaluate(MISFITS) + page.locator(parts).evaluate_all(
        f"(parts) => parts.flatMap(\n{FLAWS})"
    ):
        assert time.monotonic() < deadline, (page.url, flaws)
        page.wait_for_timeout(200)


@pytest.mark.timeout(900)
def test_a_finger_goes_through_every_lesson(page, open_app):
    open_app(page_name="lessons")
    onward = page.locator(".lessons article footer > button").last
    pages = [each for lesson in LESSONS for each in lesson.pages]
    for each in pages:
        expect(page.locator(".prose h1")).to_have_text(each.title)
        expect(page.locator(".prose h1")).to_be_in_viewport()
        page.locator(".choices button").nth(each.prediction.correct).tap()
        expect(page.locator(".predict")).to_contain_text("Right:")
        expect_scene(page, each.prediction.scene)
        expect_nothing_clipped(page, ".lessons", ".lessons .row .view:visible")
        prose, stage = (page.locator(x).bounding_box() for x in (".prose", ".lessons > .stage"))
        assert prose["y"] + prose["height"] <= stage["y"]
        expect(onward).to_be_in_viewport(ratio=1)
        if each is not pages[-1]:
            onward.tap()


def test_a_finger_chooses_an_experiment(page, open_app):
    open_app(page_name="experiments")
    page.get_by_label("Experiment", exact=True).select_option(label="Finite-size scaling")
    expect(
        page.locator('.experiments .chart[data-drawn][data-figure="Data collapse"]')
    ).to_be_visible(timeout=driver.PATIENCE)
    expect_nothing_clipped(page, ".experiments", ".experiments :is(header, figure.card, .form)")

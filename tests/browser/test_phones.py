"""The Workbench on a phone and on a tablet, by touch."""

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.screen import Screen
from tests.browser.test_layout import flaws

_SMALL = """buttons => buttons.filter((each) => each.checkVisibility())
  .filter((each) => Math.min(each.offsetWidth, each.offsetHeight) < 32)
  .map((each) => each.outerHTML)"""


@pytest.mark.parametrize("width, height", [(390, 844), (820, 1180)])
def test_it_fits_steps_and_takes_a_gate(browser, server, faults, width, height):
    size = {"width": width, "height": height}
    page = driver.new_page(browser, faults, viewport=size, has_touch=True, is_mobile=True)
    screen = Screen(driver.visit(page, server))
    assert page.evaluate("innerWidth") == width
    assert page.locator(".shell").evaluate("el => el.scrollWidth") == width
    assert flaws(page) == []
    controls = page.locator(".shell > header button, .transport button, .sidebar button")
    assert controls.evaluate_all(_SMALL) == []

    screen.button("T gate").tap()
    screen.settle()
    page.touchscreen.tap(*screen.place(10, 5))
    expect(screen.op("rotate", 10, 5)).to_be_visible()
    screen.settle()

    page.locator(".sidebar").scroll_into_view_if_needed()
    expect(screen.button("Next step")).to_be_in_viewport()
    before = screen.heading.inner_text()
    screen.button("Next step").tap()
    expect(screen.heading).not_to_have_text(before)
    page.context.close()

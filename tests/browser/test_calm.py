"""Bricks that recede, and the circuit card enlarged."""

from playwright.sync_api import expect

from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document


def test_a_dense_wall_recedes_and_returns_with_room(screen):
    def strength():
        brick = screen.plot.locator(".gate .body").first
        return float(brick.evaluate_all("([brick]) => getComputedStyle(brick).fillOpacity"))

    screen.show(Document(Recipe(40, 40, 0.0, initial="zero")))
    assert strength() == 1
    screen.show(Document(Recipe(40, 40, 0.2, initial="zero")))
    faint, height = strength(), screen.plot.bounding_box()["height"]
    assert faint < 0.2
    expect(screen.button("Zoom out")).to_be_hidden()

    screen.click("Enlarge the Circuit card")
    expect(screen.plot.locator("svg")).not_to_have_class("crowded")
    assert screen.plot.bounding_box()["height"] > 2 * height and strength() > 2 * faint
    screen.press("ArrowRight")
    expect(screen.heading).to_contain_text("Step 1 of")
    screen.press("Escape")
    expect(screen.page.locator(".enlarged")).to_have_count(0)
    screen.click("Zoom in")
    expect(screen.button("Zoom out")).to_be_visible()

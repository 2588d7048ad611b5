"""The whole page at two sizes: nothing clipped, overlapping, unnamed or out of the keys' reach."""

from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from iccr_app.models.workbench import FIRST_DOCUMENT
from iccr_engine.circuits.edits import Edits, Recipe
from iccr_engine.circuits.operations import Rotation
from iccr_engine.formats.document import Document, Imported, Playhead

FLAWS = (Path(__file__).parent / "flaws.js").read_text(encoding="utf-8")
SIZES = ({"width": 1280, "height": 720}, {"width": 1440, "height": 900})
DOCUMENTS = {
    "2": Document(Recipe(2, 6, 0.3), playhead=Playhead(1)),
    "12": replace(FIRST_DOCUMENT, edits=Edits().place(3, Rotation.t(5))),
    "64": Document(Recipe(64, 64, 0.2, geometry="ring"), chi=2, playhead=Playhead(40)),
    "1000": Document(Recipe(1000, 200, 0.1, 1e-4, "ring", "zero"), chi=2, playhead=Playhead(900)),
    "empty": Document(Recipe(4, 12, geometry="empty", initial="zero")),
    "no layers": Document(Recipe(1, 0)),
    "no magic": Document(Recipe(8, 10, initial="zero"), playhead=Playhead(3)),
    "file": Document(Imported("H 0\nMX 0\nDETECTOR rec[-1]", "a_rather_long_name_" * 3 + ".stim")),
}
_SCROLLS = "el => Math.max(el.scrollHeight - el.clientHeight, el.scrollWidth - el.clientWidth)"
_FOCUSED = """() => {
  let focused = document.activeElement
  while (focused.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
  focused.reached = true
  return focused !== document.body
}"""


def flaws(page):
    parts = [f'[data-slot="{name}"] .view' for name in ("sidebar", "circuit", "transport")]
    found = [
        f for part in (*parts, ".shell > header") for f in page.locator(part).first.evaluate(FLAWS)
    ]
    return found + page.locator(".failure, .waiting, .problem:visible").all_inner_texts()


@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_page_fits_and_nothing_on_it_is_flawed(screen, name):
    page = screen.page
    screen.show(DOCUMENTS[name])
    for size in SIZES:
        page.set_viewport_size(size)
        drawn = "plot => plot.firstChild.getAttribute('width') == plot.clientWidth"
        page.wait_for_function(drawn, arg=screen.plot.element_handle())
        screen.settle()
        assert flaws(page) == [], size
        assert page.locator(".shell").evaluate(_SCROLLS) == 0


def test_each_tools_options_leave_the_canvas_where_it_is(screen):
    screen.show(FIRST_DOCUMENT)
    screen.page.set_viewport_size(SIZES[0])
    boxes = []
    for key in "mtr0cev":
        screen.press(key)
        assert flaws(screen.page) == []
        boxes.append(screen.plot.bounding_box())
    assert boxes == boxes[:1] * 7
    screen.page.set_viewport_size(SIZES[1])


def test_every_control_has_a_name_and_tab_reaches_it(screen):
    page = screen.page
    screen.show(FIRST_DOCUMENT)
    tree = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    roles = {"button", "slider", "textbox", "combobox", "checkbox", "spinbutton", "application"}
    named = [node["name"]["value"] for node in tree if node.get("role", {}).get("value") in roles]
    assert len(named) > 60 and all(any(map(str.isalpha, name)) for name in named)

    screen.button("Workbench").focus()
    for _ in range(400):
        if not page.evaluate(_FOCUSED):
            break
        page.keyboard.press("Tab")
    controls = page.locator(":is(button, input, select, .plot):visible:not(:disabled)")
    assert controls.evaluate_all("all => all.filter(c => !c.reached).map(c => c.outerHTML)") == []


def test_the_menus_and_the_list_of_keys_work_by_keyboard(screen):
    screen.show(FIRST_DOCUMENT)
    screen.press("?")
    expect(screen.page.get_by_role("dialog", name="Keys and help")).to_contain_text("by layer")
    screen.press("Escape")
    screen.button("Examples ▾").press("Enter")
    screen.press("Tab", "Tab", "Enter")
    expect(screen.plot).to_contain_text("Pick a tool")


def test_the_dark_theme_is_kept_across_a_reload(screen):
    card = screen.page.locator(".board")
    screen.click("Switch between light and dark")
    screen.page.reload()
    screen.settle()
    expect(card).to_have_css("background-color", "rgb(27, 29, 42)")
    screen.click("Switch between light and dark")
    expect(card).to_have_css("background-color", "rgb(255, 255, 255)")

"""A lecturer builds a demonstration, gives it names and notes, and presents it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from iccr_app.models.editing.examples import examples
from iccr_app.models.workbench import Workbench
from iccr_app.views.standalone.page import interactive_page
from iccr_engine import Condition, simulate
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported, Playhead, link_data, read_document, read_link
from iccr_engine.reference.dense import simulate_dense
from tests.browser import driver
from tests.browser.screen import Screen, box_of
from tests.browser.test_layout import flaws

INJECTION = read_document((Path(__file__).parents[1] / "formats/version-3/notes.json").read_bytes())
UNTIED = Document(Imported("H 0 1\nTICK\nM 1\nTICK\nS 0"))
COIN, MEND = "A fair coin: it tells nothing of the data.", "After a 1, <b>S</b> turns T† into T."


def note(page):
    return page.get_by_role("status", name="Note")


def write(screen, point, item, text):
    screen.page.mouse.click(*point, button="right")
    screen.page.get_by_role("menuitem", name=item).click()
    screen.page.keyboard.type(text)
    screen.press("Enter")


def conditions(screen):
    return [op.when for _, op in screen.document().circuit().operations() if op.when]


def test_injection_is_built_named_noted_and_presented_from_a_link(open_app, browser, faults):
    screen = Screen(open_app())
    screen.pick("Examples", "Empty wires")
    screen.click("Clifford", "Gate H")
    screen.tap(1, 0)
    screen.tap(1, 1)
    screen.click("Gate CX")
    screen.drag(screen.place(3, 0), screen.place(3, 1))
    for tool, layer in (("T gate", 2), ("Measure", 4)):
        screen.click(tool)
        screen.tap(layer, 1)
    screen.click("Clifford", "Gate S")
    screen.tap(6, 0)
    screen.drag(screen.place(4, 1), screen.place(6, 0))
    expect(screen.plot.locator(".condition")).to_have_count(1)
    write(screen, screen.place(8, 0), "Name this wire", "data")
    write(screen, screen.place(8, 1), "Name this wire", "<i>magic")
    write(screen, screen.place(6, 0), "Note", MEND)
    write(screen, screen.place(4, 1), "Note", COIN)
    expect(note(screen.page)).to_have_text(COIN)
    assert flaws(screen.page) == []
    screen.press("Home")
    link = screen.link()

    circuit = read_link(link).circuit()
    for outcome in (0, 1):
        final = simulate_dense(circuit, simulate(circuit, branch={(4, 1, 0): outcome}).branch).final
        data = final.reshape(2, 2, 4)[:, outcome, 0]
        assert abs(np.vdot([1, np.exp(1j * math.pi / 4)], data)) ** 2 / 2 == pytest.approx(1)

    page = driver.new_page(browser, faults, viewport={"width": 1280, "height": 720})
    page.goto(link)
    hall = Screen(page)
    hall.settle()
    hall.click("Present")
    expect(hall.plot.locator(".wire-name")).to_have_text(["data", "<i>magic"])
    expect(page.locator(".card[data-slot]:visible")).to_have_count(1)
    expect(hall.button("Measure")).to_be_hidden()
    hall.press("PageDown")
    expect(note(page)).to_have_text(COIN)
    expect(hall.heading).to_have_text("Step 2 of 2")
    assert note(page).evaluate("el => parseFloat(getComputedStyle(el).fontSize)") >= 24
    hall.click("Magic")
    hall.press("PageDown", "PageDown")
    expect(note(page)).to_have_text(MEND)
    page.reload()
    hall.settle()
    expect(page.locator(".card[data-slot]:visible")).to_have_attribute("data-slot", "magic")
    hall.press("PageUp")
    expect(note(page)).to_have_text(COIN)
    hall.press("Escape")
    expect(hall.button("Measure")).to_be_visible()
    page.context.close()


def test_the_keyboard_draws_a_condition_and_writes_a_note_and_a_name(screen):
    screen.show(UNTIED)
    screen.press("g", *["ArrowLeft"] * 3, "ArrowUp", "ArrowRight", "ArrowRight", "ArrowDown")
    screen.press("Shift+N", "a", "Enter")
    screen.press("F2", "b", "Enter")
    screen.press("Escape", "Shift+Enter", "ArrowUp", "ArrowRight", "Enter")
    assert conditions(screen) == [(Condition((0,)),)]
    document = screen.document()
    assert document.names == ((1, "b"),)
    assert [(each.layer, each.kind, each.text) for each in document.notes] == [(2, "measure", "a")]


def test_a_files_condition_has_its_line_and_its_wires_their_registers(screen):
    text = "qreg a[2]; qreg b[1]; creg c[1]; measure b[0] -> c[0]; if (c==1) U(pi,0,pi) a[0];"
    screen.show(Document(Imported(text)))
    expect(screen.plot.locator(".wire-name")).to_have_text(["a[0]", "a[1]", "b"])
    line, gate, measured = (
        box_of(screen.plot.locator(each)) for each in (".condition", ".tied", ".measure")
    )
    assert line["x"] == pytest.approx(measured["x"] + measured["width"] / 2, abs=10)
    assert line["y"] == pytest.approx(gate["y"] + gate["height"] / 2, abs=10)
    screen.drag(screen.place(1, 2), screen.place(2, 0))
    assert conditions(screen) == []


def test_an_example_is_explained_under_the_circuit_and_drops_the_last_curves(screen):
    example = examples()[0]
    screen.show(INJECTION)
    screen.press("p")
    screen.click("More curves")
    screen.page.get_by_role("checkbox", name="Half-chain entanglement").check()
    screen.press("Escape")
    key = screen.page.locator('[data-slot="magic"] [role="switch"]')
    expect(key.filter(has_text="pinned")).not_to_have_count(0)
    expect(key.filter(has_text="S₂")).not_to_have_count(0)
    screen.pick("Examples", example.title)
    expect(note(screen.page)).to_have_text(example.watch)
    expect(screen.message).to_be_empty()
    expect(key.filter(has_text="pinned").or_(key.filter(has_text="S₂"))).to_have_count(0)
    plot = screen.plot.bounding_box()
    assert note(screen.page).bounding_box()["y"] > plot["y"] + plot["height"]


def exported(page, folder, document, steps):
    path = folder / "page.html"
    path.write_text(interactive_page(Workbench(document), steps), encoding="utf-8")
    page.route("http://localhost/page.html", lambda route: route.fulfill(path=path))
    page.goto("http://localhost/page.html")
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def test_an_exported_page_has_the_names_and_goes_from_note_to_note(page, tmp_path):
    exported(page, tmp_path, INJECTION, range(3))
    expect(page.locator(".wire-name")).to_have_text(["data", "|T⟩ <b>"])
    for each in INJECTION.notes:
        page.keyboard.press("PageDown")
        expect(note(page)).to_have_text(each.text)


def test_the_slider_of_an_exported_page_stops_at_the_ends_of_its_steps(page, tmp_path):
    document = Document(Recipe(2, 12, p=1.0), playhead=Playhead(10))
    exported(page, tmp_path, document, range(10, 12))
    line, slider = page.locator(".playhead line"), page.get_by_role("slider", name="Step")
    for beyond, last, layer in (("24", "11", 6), ("23", "11", 6), ("0", "10", 5), ("1", "10", 5)):
        slider.evaluate(
            "(el, to) => { el.value = to; el.dispatchEvent(new Event('input', {bubbles: true})) }",
            beyond,
        )
        expect(slider).to_have_value(last)
        guide = page.locator(f'.guide[data-layer="{layer}"]')
        assert float(line.get_attribute("x1")) == pytest.approx(
            float(guide.get_attribute("x1")), abs=1
        )


def test_a_swipe_scrolls_and_only_a_finger_that_rests_first_drags(browser, server, faults):
    size = {"width": 390, "height": 844}
    page = driver.new_page(browser, faults, viewport=size, has_touch=True, is_mobile=True)
    screen = Screen(driver.visit(page, server, replace(UNTIED, title="Untied")))
    touch = page.context.new_cdp_session(page)

    def stroke(start, end, *, rests=False):
        def send(kind, *points):
            fingers = [{"x": x, "y": y} for x, y in points]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

        # The page's clock stands still for a swipe, however slowly a busy machine sends it.
        page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 5)
        send("touchStart", start)
        page.clock.run_for(600 if rests else 0)
        for point in np.linspace(start, end, 6)[1:].tolist():
            send("touchMove", point)
        send("touchEnd")
        page.clock.resume()
        screen.settle()

    page.clock.install()
    stroke(screen.place(2, 1), screen.place(3, 0), rests=True)
    expect(screen.plot.locator(".condition")).to_have_count(1)
    before = screen.document()
    stroke(screen.place(1, 1), screen.place(3, 1))
    screen.button("T gate").tap()
    screen.settle()
    stroke(screen.place(1, 1), screen.place(4, 1))
    x, y = screen.place(4, 1)
    stroke((x, y), (x, y - 150))
    assert page.locator(".shell").evaluate("el => el.scrollTop") > 50
    assert screen.document().edits == before.edits
    page.context.close()


@pytest.mark.parametrize("typed", ["H 0\nT 0", "H 0\nCCXX 0 1 2"])
def test_text_that_the_server_never_got_is_there_after_a_reload(open_app, typed):
    screen = Screen(open_app(UNTIED))
    screen.press("w")
    screen.page.evaluate("() => { WebSocket.prototype.send = () => {} }")
    screen.page.get_by_role("textbox", name="Circuit as text").fill(typed)
    screen.page.reload()
    screen.page.wait_for_function(
        "old => history.state?.link && !history.state.link.startsWith(old)",
        arg=link_data(UNTIED),
    )
    screen.settle()
    document = screen.document()
    assert (document.draft or document.source.text) == typed

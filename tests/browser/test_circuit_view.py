"""Reading a circuit: its reach, regions, gates as written, noise, the lattice, and zooming."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported, Playhead
from tests.browser import driver
from tests.browser.screen import Screen, box_of, run_of

TOFFOLI = Imported("""OPENQASM 2.0;
include "qelib1.inc";
qreg q[3];
h q;
barrier q;
ccx q[0],q[1],q[2];
barrier q;
cu1(pi/8) q[0],q[2];
""")
DEEP = Document(Recipe(12, 120, 0.1), chi=2, compare="none")
_WASHED = """(plot, places) => places.map(([x, y]) => {
  const box = plot.getBoundingClientRect()
  const point = new DOMPoint(x - box.x, y - box.y)
  const paths = [...plot.querySelectorAll(".wash path")]
  return +(paths.find((path) => path.isPointInFill(point))?.dataset.reach ?? 0)
})"""
_LISTEN = """() => {
  window.ranges = []
  addEventListener("iccr-layers", ({ detail }) => window.ranges.push(detail))
}"""


def choose_to_show(screen, name):
    screen.click("Show ▾")
    screen.page.get_by_role("menuitemcheckbox", name=re.compile(f"^{name}")).click()
    screen.settle()


def test_a_reach_of_1_says_what_a_measurement_can_do_since_the_qubit_may_be_mixed(screen):
    screen.show(Document(Imported("H 0\nT 0\nTICK\nCX 0 1\nTICK\nH 2")))
    expect(screen.plot.locator('.wash:not(.stale) [data-reach="1"]')).to_be_visible()
    screen.page.mouse.move(*screen.place(4, 1), steps=2)
    tip = screen.page.get_by_role("tooltip")
    expect(tip).to_contain_text("One measurement of physical qubit 1 can use up a magic qubit.")


def test_one_t_gate_shows_its_cone_and_pointing_names_a_stretch(screen):
    page, tip = screen.page, screen.page.get_by_role("tooltip")
    screen.show(Document(Recipe(16, 10, 0.0, initial="zero", seed=4)))
    expect(screen.plot.locator(".wash:not(.stale)")).to_be_attached()
    assert screen.plot.locator(".wash path").count() == 0
    screen.press("t")
    screen.tap(2, 8)
    expect(screen.plot.locator('.wash:not(.stale) [data-reach="1"]')).to_be_visible()
    run, qubits = run_of(screen.document()), range(16)
    xs, ys = [screen.place(t, 0)[0] for t in range(1, 11)], [screen.place(1, q)[1] for q in qubits]
    cone = []
    for layer, x in enumerate(xs, 1):
        shown = screen.plot.evaluate(_WASHED, [(x, y) for y in ys])
        assert shown == run.state_at(layer).reach().tolist()
        cone.append([qubit for qubit in qubits if shown[qubit]])
    assert cone[0] == [] and 8 in cone[1] and len(cone[1]) < len(cone[5]) <= len(cone[-1])

    screen.press("v")
    qubit = cone[-1][0]
    stretch = run.final.stretch(qubit)
    words = f"is {stretch.qubits[0]} to {stretch.qubits[-1]}"
    page.mouse.move(xs[-1], ys[qubit], steps=2)
    expect(tip).to_contain_text(words)
    expect(tip).to_contain_text(str(stretch.operator).replace("*", " "))
    expect(tip).to_contain_text("a hidden stabilizer shows as magic")
    page.mouse.move(0, 0)
    screen.press("g", *["ArrowUp"] * 16, *["ArrowRight"] * 10, *["ArrowDown"] * qubit)
    expect(tip).to_be_visible()
    expect(tip).to_contain_text(words)

    screen.press("Escape", "h")
    expect(screen.plot.locator(".wash path")).to_have_count(0)
    expect(page.locator(".reach-key")).to_have_count(0)
    choose_to_show(screen, "Reach")
    expect(screen.plot.locator(".wash path").first).to_be_visible()


def test_a_region_is_dragged_out_or_chosen_by_keys_and_stays_marked(screen):
    screen.show(Document(Recipe(8, 6)))
    marks = screen.plot.locator(".region rect")

    def marked():
        return marks.evaluate_all("all => all.map(m => [+m.dataset.first, +m.dataset.last])")

    x = screen.plot.bounding_box()["x"] + 20
    screen.drag((x, screen.place(1, 5)[1]), (x, screen.place(1, 2)[1]))
    screen.press("ArrowRight")
    assert marked() == [[2, 5]]
    screen.press("a", "ArrowDown", "Shift+ArrowDown", "Enter")
    assert marked() == [[6, 7]]
    screen.press("a", "Escape")
    assert marked() == []


def test_a_toffoli_opens_into_its_rotations_and_each_names_its_line(screen):
    document = Document(TOFFOLI, playhead=Playhead(3))
    screen.show(document)
    wholes, rotations = screen.plot.locator(".op.whole"), screen.plot.locator(".op.rotate")
    place = screen.page.locator('[data-slot="step"] .place')
    expect(wholes).to_have_text(["", "cu1π/8"])
    assert wholes.first.locator(".control").count() == 2 and rotations.count() == 0
    expect(place).to_have_text("rotation 3 of 7 of ccx, line 6")

    wholes.first.locator(".ring").click(force=True)
    expect(rotations).to_have_count(7)
    screen.plot.locator(".tab").click()
    expect(rotations).to_have_count(0)
    screen.press("o")
    expect(rotations).to_have_count(10)
    screen.press("o")
    layer = int(wholes.last.get_attribute("data-layer"))
    screen.press("g", *["ArrowLeft"] * 20, "ArrowUp", "ArrowUp")
    spoken = screen.page.locator('[data-slot="circuit"] .unseen')
    while f"Layer {layer}," not in spoken.text_content():
        screen.press("ArrowRight")
    screen.press("Enter", "Escape")
    expect(rotations).to_have_count(3)
    screen.press("o")
    assert screen.document() == document

    screen.press("w", ".")
    expect(place).to_have_text("rotation 7 of 7 of ccx, line 6")
    expect(screen.page.locator(".gutter .now")).to_have_text("6")
    screen.choose("How far one press moves", "by gate")
    screen.click("Next gate")
    expect(place).to_have_text("rotation 3 of 3 of cu1(pi/8), line 8")
    expect(screen.page.locator(".gutter .now")).to_have_text("8")
    screen.choose("How far one press moves", "by step")


def test_only_the_noise_that_fired_shows_until_the_rest_is_asked_for(screen):
    screen.show(Document(Imported("H 0\nX_ERROR(1e-9) 0 1\nY_ERROR(1) 2\nM(1) 0")))
    noise = screen.plot.locator(".op.noise")
    expect(noise).to_have_text(["Y"])
    expect(screen.plot.locator(".measure .star")).to_be_visible()
    choose_to_show(screen, "Noise that did not fire")
    expect(noise).to_have_count(3)
    screen.press("u")
    expect(noise).to_have_count(1)


def test_a_long_file_opens_at_a_size_that_can_be_read(screen):
    screen.show(Document(Imported("REPEAT 150 {\nH 0\nCX 0 1\nM 1\n}"), playhead=Playhead(100)))
    now = screen.op("measure", 201, 1)
    assert box_of(now)["width"] > 18 and screen.plot.locator(".op").count() < 80
    screen.click("Fit")
    expect(screen.plot.locator(".op")).to_have_count(450)


def test_the_lattice_shows_one_layer_with_its_outcomes_and_exposed_magic(screen):
    screen.show(Document(Recipe(9, 4)))
    assert screen.button("Lattice").count() == 0
    document = Document(Recipe(16, 5, 0.3, geometry="square"), chi=2, playhead=Playhead(layer=1))
    screen.show(document)
    run, plane = run_of(document), screen.page.locator(".plane")

    def expect_layer(layer):
        expect(screen.page.locator(".turner b")).to_have_text(f"Layer {layer} of 5")
        outcomes = [str(step.outcome) for step in run.steps if step.layer == layer]
        expect(plane.locator(".op.measure")).to_have_text(outcomes)
        expect(plane.locator(".op.gate")).to_have_count(8)
        sites = plane.locator(".site:has(.exposed)").evaluate_all(
            "s => s.map(e => +e.dataset.qubit)"
        )
        assert sites == run.state_at(layer).exposed().any(axis=1).nonzero()[0].tolist()

    screen.click("Lattice")
    expect_layer(1)
    screen.click("Next layer")
    expect_layer(2)
    screen.press("Shift+ArrowRight")
    expect_layer(3)
    plane.locator(".op.measure").first.click()
    screen.expect_step(run, next(step.index for step in run.steps if step.layer == 3) + 1)
    screen.press("l")
    expect(screen.plot.locator(".op.measure")).to_have_count(len(run.steps))


def test_the_circuit_shares_its_range_of_layers_both_ways(screen):
    screen.show(DEEP)
    page = screen.page
    page.evaluate(_LISTEN)
    screen.click("Zoom in")
    sent = page.evaluate("ranges.at(-1)")
    assert sent["last"] - sent["first"] == pytest.approx(60, abs=1)
    asked = {**sent, "first": 40, "last": 46, "from": "a chart"}
    page.evaluate("detail => dispatchEvent(new CustomEvent('iccr-layers', { detail }))", asked)
    expect(screen.plot.locator(".tick:not(.qubit, .title)")).to_have_text(
        [str(layer) for layer in range(41, 47)]
    )
    assert page.evaluate("ranges.at(-1)") == asked
    screen.click("Fit")
    assert page.evaluate("[ranges.at(-1).first, ranges.at(-1).last]") == [None, None]


def test_two_fingers_zoom_and_a_tap_shows_the_tip(browser, server, faults):
    page = driver.new_page(browser, faults, has_touch=True)
    screen = Screen(driver.visit(page, server, replace(DEEP, playhead=Playhead(1))))
    touch = page.context.new_cdp_session(page)
    x, y = screen.place(60, 6)
    width = screen.place(61, 6)[0] - x

    def fingers(kind, *offsets):
        points = [{"x": x + dx, "y": y, "id": i} for i, dx in enumerate(offsets)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    fingers("touchStart", -30, 30)
    for spread in (60, 90, 120):
        fingers("touchMove", -spread, spread)
    fingers("touchEnd")
    page.wait_for_function("() => new Promise(requestAnimationFrame)")
    screen.settle()
    assert screen.place(60, 6)[0] == pytest.approx(x, abs=3)
    assert screen.place(61, 6)[0] - screen.place(60, 6)[0] == pytest.approx(4 * width, rel=0.05)
    expect(screen.heading).to_have_text(re.compile("^Step 1 of"))

    step = next(step for step in run_of(DEEP).steps if step.layer >= 60)
    page.touchscreen.tap(*screen.place(*step.key[:2]))
    screen.settle()
    expect(page.get_by_role("tooltip")).to_be_visible()
    expect(page.get_by_role("tooltip")).to_contain_text(f"Step {step.index + 1}: Measure Z")
    page.context.close()


def test_on_a_phone_the_layers_are_wide_enough_and_a_swipe_scrolls_the_page(
    browser, server, faults
):
    size = {"width": 390, "height": 844}
    page = driver.new_page(browser, faults, has_touch=True, is_mobile=True, viewport=size)
    screen = Screen(driver.visit(page, server))
    (x, y), top = screen.place(9, 8), screen.plot.bounding_box()["y"]
    assert 0 < x < 390 and screen.place(10, 8)[0] - x == pytest.approx(32, abs=1)
    touch = page.context.new_cdp_session(page)
    for kind, dy in [("touchStart", 0), *(("touchMove", dy) for dy in range(20, 160, 20))]:
        touch.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - dy}]}
        )
        page.wait_for_function("() => new Promise(requestAnimationFrame)")
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert screen.plot.bounding_box()["y"] < top - 50
    page.context.close()

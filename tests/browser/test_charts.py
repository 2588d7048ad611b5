"""Zooming, panning and reading the Workbench's charts, with a mouse, keys and fingers."""

import pytest
from playwright.sync_api import expect

from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document
from tests.app.runs import LOSSY
from tests.browser.driver import new_page, visit
from tests.browser.plots import Plot

LONG = Document(Recipe(qubits=6, depth=400, p=0.1, t_rate=0.05, initial="zero", seed=1), chi=None)
_HEAR = "addEventListener('iccr-layers', ({ detail }) => (window.heard = detail))"
_ONE_PIXEL = """(figure, [x, y]) => {
  const canvas = Bokeh.index.find_one(figure.chart.panels[0].figure).el
    .shadowRoot.querySelector(".bk-Canvas")
    .shadowRoot.querySelector("canvas")
  const { left, top } = canvas.getBoundingClientRect()
  return [...canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data]
}"""


@pytest.fixture
def plots(screen):
    """The curves and the State card's chart. Afterwards they show everything again."""
    curves, state = (Plot(screen.page.locator(f'[data-slot="{n}"]')) for n in ("magic", "state"))
    yield curves, state
    screen.click("Effective")
    curves.drawn().locator(".chart-plot").press("0")
    screen.page.evaluate("document.activeElement.blur()")


def test_the_curves_the_map_and_the_circuit_share_one_range_of_layers(screen, plots):
    page, (curves, bonds) = screen.page, plots
    screen.show(LONG)
    screen.click("Over depth")
    page.evaluate(_HEAR)
    tools = curves.drawn().locator(".chart-tools")
    expect(tools).to_have_css("opacity", "0")
    curves.hover(20)
    expect(tools).to_have_css("opacity", "1")
    for _ in range(4):
        page.mouse.wheel(0, -300)
    page.wait_for_function("window.heard && heard.last - heard.first < 60")
    first, last = curves.range("x")
    assert first < 20 < last and bonds.range("x") == pytest.approx([first, last])
    expect(screen.plot.locator('.guide[data-layer="20"]')).to_have_count(1)

    screen.drag(bonds.point(25), bonds.point(15))
    assert curves.range("x") == pytest.approx([first + 10, last + 10], abs=2)
    screen.click("Fit")
    assert curves.range("x") == bonds.range("x") == [0, 400]


def test_keys_zoom_and_pan_and_an_edit_keeps_the_range(screen, plots):
    curves, _ = plots
    screen.show(LOSSY)
    plot = curves.drawn().locator(".chart-plot")
    plot.press("+")
    assert curves.range("x") == [5, 15]
    plot.press("Shift+ArrowRight")
    assert curves.range("x") == [7, 17]
    assert curves.range("y")[1] < 12
    screen.type("Bond limit χ", 1)
    assert curves.range("x") == pytest.approx([7, 17])
    curves.hover(10)
    curves.drawn().get_by_role("button", name="Show all").click()
    assert curves.range("x") == [0, 20]


def test_fingers_read_zoom_and_scroll_past_a_chart(browser, server, faults):
    options = {"has_touch": True, "is_mobile": True, "viewport": {"width": 390, "height": 700}}
    page = visit(new_page(browser, faults, **options), server, LOSSY)
    curves, devtools = Plot(page.locator('[data-slot="magic"]')), page.context.new_cdp_session(page)

    def touch(*moments):
        for i, points in enumerate([*moments, []]):
            kind = "touchEnd" if not points else "touchMove" if i else "touchStart"
            fingers = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(points)]
            devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    curves.drawn().scroll_into_view_if_needed()
    x, y = curves.point(10)
    touch([(x, y)])
    expect(curves.readout).to_contain_text("After step")
    expect(curves.drawn().locator(".chart-tools")).to_have_css("opacity", "1")
    curves.place.get_by_role("heading").tap()
    expect(page.get_by_role("tooltip")).to_contain_text("stabilizer state")
    expect(curves.readout).to_have_count(0)

    touch(*([(x - apart, y), (x + apart, y)] for apart in range(20, 120, 10)))
    first, last = curves.range("x")
    assert 0 < first < 10 < last < 20
    touch(*([(x, y + down)] for down in range(0, 120, 10)))
    assert curves.point(10)[1] > y + 50
    page.context.close()


def test_the_weights_are_painted_in_each_theme_and_read_out(screen, plots):
    _, weights = plots
    screen.show(LOSSY)
    for colour in ([238, 106, 216, 255], [179, 23, 155, 255]):
        screen.click("Switch between light and dark")
        point = weights.point(0.3, 1)
        screen.page.evaluate("new Promise(requestAnimationFrame)")
        assert weights.drawn().evaluate(_ONE_PIXEL, point) == colour
    weights.hover(0.3, 1)
    expect(weights.readout).to_contain_text("Weight 1: 1, kept")


def test_a_typed_string_becomes_a_curve(screen, plots):
    curves, _ = plots
    screen.show(LOSSY)
    screen.click("More curves")
    field = screen.page.get_by_role("combobox", name="Observable")
    field.fill("Z0*Q1")
    field.press("Enter")
    expect(screen.page.locator(".refused")).to_contain_text("cannot read")
    field.fill("z0")
    field.press("Enter")
    expect(screen.curves.get_by_role("switch", name="⟨Z0⟩ (truncated)")).to_be_visible()
    assert curves.column("mean lines", "series") == ["observed Z0"]
    screen.click("Remove ⟨Z0⟩")
    screen.press("Escape")
    expect(screen.curves.get_by_role("switch", name="⟨Z0⟩")).to_have_count(0)

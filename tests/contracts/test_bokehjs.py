"""What `views/charts/bokehjs.js` assumes about BokehJS, on a figure with none of the app in it."""

import json
from pathlib import Path

import numpy as np
import pytest
from bokeh.core.serialization import Serializer
from bokeh.embed import json_item
from bokeh.models import GridBox, HoverTool, WheelZoomTool
from bokeh.plotting import figure
from bokeh.resources import Resources

from iccr_app import views
from iccr_app.views.base.scripts import import_map, module_name

VIEWS = Path(views.__file__).parent
ADAPTER = VIEWS / "charts" / "bokehjs.js"
_EMBED = """async ([module, item]) => {
  window.drawn?.remove()
  window.adapter = await import(module)
  window.drawn = await adapter.embed(item, holder)
  window.plot = drawn.root.children[0][0]
  window.painted = async () => { for (const _ of "1234") await new Promise(requestAnimationFrame) }
  await painted()
}"""


def item():
    """A red square that fills its axes."""
    hover = HoverTool(tooltips="@words")
    plot = figure(x_range=(0, 1), y_range=(0, 1), tools=["pan", hover], toolbar_location=None)
    plot.update(min_border_top=7, min_border_right=10, sizing_mode="stretch_both")
    plot.add_tools(wheel := WheelZoomTool())
    plot.toolbar.active_scroll, plot.axis.major_tick_in = wheel, 0
    plot.quad(0, 1, 0, 1, color="#ff0000", source={"words": ["the square"]}, name="square")
    whole = json_item(GridBox(children=[(plot, 0, 0)], sizing_mode="stretch_both", tags=[("a", 1)]))
    parts = {name: part for name, part in whole["doc"].items() if name not in ("defs", "config")}
    return whole | {"doc": parts}


@pytest.fixture(scope="module")
def blank(browser):
    page = browser.new_page()
    page.set_content('<div id="holder" style="width:300px; height:200px"></div><div id="other">')
    imports = json.dumps({"imports": import_map(module_name(ADAPTER))})
    page.add_script_tag(content=imports, type="importmap")
    page.add_script_tag(content="\n".join(Resources(mode="inline", components=["bokeh"]).js_raw))
    yield page
    page.close()


@pytest.fixture
def page(blank):
    blank.evaluate(_EMBED, [module_name(ADAPTER), item()])
    return blank


def painted_box(page):
    """The left, top, width and height of the red pixels in the window."""
    return page.locator("#holder canvas").first.evaluate("""(canvas) => {
      const { left, top, width, height } = canvas.getBoundingClientRect()
      const { data } = canvas.getContext("2d").getImageData(0, 0, width, height)
      const red = [...Array(width * height).keys()]
        .filter((i) => data[4 * i] === 255 && !data[4 * i + 1])
      const [first, last] = [red[0], red.at(-1)].map((i) => [i % width, Math.floor(i / width)])
      return [left + first[0], top + first[1], last[0] - first[0] + 1, last[1] - first[1] + 1]
    }""")


def data_box(page):
    box = page.evaluate("adapter.dataBox(plot).toJSON()")
    return [box[side] for side in ("left", "top", "width", "height")]


def test_no_other_script_reaches_into_bokehjs():
    signs = ("Bokeh.", ".Bokeh", ".setv(", ".connect(", "apply_json_patch")
    found = {
        path for path in VIEWS.glob("**/*.js") if any(s in path.read_text("utf-8") for s in signs)
    }
    assert found == {ADAPTER}


def test_an_item_is_embedded_with_no_definitions_and_can_be_removed(page):
    assert page.evaluate("[drawn.root.tags, plot.x_scale.type]") == [[["a", 1]], "LinearScale"]
    page.evaluate("drawn.remove()")
    assert page.locator("#holder *").count() == 0 and data_box(page) == [0] * 4


def test_the_data_lies_inside_the_borders_and_follows_a_change_of_them(page):
    before = data_box(page)
    assert before == pytest.approx(painted_box(page), abs=2)
    page.evaluate("""() => {
      window.widths = []
      adapter.watch(plot, () => widths.push(plot.inner_width), "inner_width")
      adapter.update(plot, { min_border_right: 40 })
      adapter.update(plot.below[0], { major_label_standoff: 20 })
      return painted()
    }""")
    assert data_box(page) == pytest.approx(painted_box(page), abs=2)
    assert page.evaluate("widths") == [before[2] - 30]


def test_an_update_is_heard_once_and_whole(page):
    heard = page.evaluate("""() => {
      const [heard, range] = [[], plot.x_range]
      adapter.watch(range, () => heard.push([range.start, range.end]))
      adapter.update(range, { start: 2, end: 3 })
      return heard
    }""")
    assert heard == [[2, 3]]


def test_every_model_is_listed_with_its_values(page):
    colours = page.evaluate("""adapter.modelsOf(drawn.root)
      .filter(([model]) => model.type === "Quad").map(([, values]) => values.fill_color.value)""")
    assert set(colours) == {"#ff0000"}


def test_pythons_values_are_decoded(page):
    image = np.arange(6, dtype=np.float32).reshape(2, 3)
    encoded = Serializer(deferred=False).encode({"data": {"image": [image], "y": [float("nan")]}})
    found = page.evaluate(
        """(text) => {
          const { image: [image], y } = adapter.decode(JSON.parse(text)).data
          return [[...image], image.shape, Number.isNaN(y[0])]
        }""",
        json.dumps(encoded, default=lambda buffer: buffer.to_base64()),
    )
    assert found == [[0, 1, 2, 3, 4, 5], [2, 3], True]


def test_a_second_view_draws_svg_and_leaves_the_first_alone(page):
    before = painted_box(page)
    page.evaluate("""async () => {
      other.style = "width: 300px; height: 200px"
      window.twin = await adapter.drawAsSvg(drawn.root, [plot], other)
      await painted()
    }""")
    fills = "(paths) => paths.map((path) => getComputedStyle(path).fill)"
    assert "rgb(255, 0, 0)" in page.locator("#other svg path").evaluate_all(fills)
    page.evaluate("twin.remove(), adapter.update(plot.x_range, { end: 2 }), painted()")
    assert page.locator("#other *").count() == 0
    assert painted_box(page)[2] == pytest.approx(before[2] / 2, abs=2)


def test_a_finger_may_scroll_past_a_figure(page):
    actions = "(parts) => parts.map((part) => getComputedStyle(part).touchAction)"
    assert "none" in page.locator("#holder div").evaluate_all(actions)
    page.evaluate("adapter.allowScrolling(holder)")
    assert "none" not in page.locator("#holder div").evaluate_all(actions)


def test_a_made_up_pointer_brings_a_readout_and_takes_it_away(page):
    page.evaluate("""() => {
      addEventListener("pointerdown", (event) => (window.surface = event.composedPath()[0]), true)
    }""")
    page.mouse.click(150, 100)
    page.mouse.move(600, 600)
    readout = page.get_by_text("the square")
    readout.wait_for(state="hidden")
    page.evaluate("adapter.hover(surface, { clientX: 150, clientY: 100 })")
    readout.wait_for()
    page.evaluate("adapter.hover(surface)")
    readout.wait_for(state="hidden")

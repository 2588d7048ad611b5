"""A smoke test in Firefox and in WebKitGTK, which has Safari's engine. Each skips if absent."""

import pytest

from iccr_engine.formats import Document, Imported, read_link, write_document, write_link
from tests.browser import driver
from tests.browser.webdriver import browsing

OPENED = Document(Imported("H 0\nTICK\nCX 0 1\nTICK\nM 1\nTICK\nM 0"))
PLACE = "shown('.transport')?.dataset.place"
READY = "shown('.shell')?.dataset.state === 'ready' && !shown('.view[data-pending]')"
LESSON = """# Pointing
```lesson
version = 1
document = "opened.json"
```
## A circuit
```view
show = ["circuit"]
tools = ["t"]
```
Click on a wire.
"""
# Found by what lies under each point, since an element's box is what may be wrong.
LAST_MEASUREMENT = """(() => {
  const [root, hits] = [shown(".plot").getRootNode(), []]
  for (let x = 0; x < innerWidth; x += 6) for (let y = 0; y < innerHeight; y += 6) {
    if (root.elementFromPoint(x, y)?.closest('.op.measure[data-layer="4"]')) hits.push([x, y])
  }
  return hits[hits.length >> 1]
})()"""


@pytest.fixture(scope="module", params=["firefox", "webkit"])
def session(request, tmp_path_factory):
    lessons = tmp_path_factory.mktemp("lessons")
    (lessons / "opened.json").write_text(write_document(OPENED), "utf-8")
    (lessons / "pointing.md").write_text(LESSON, "utf-8")
    with browsing(request.param) as tab, driver.serving("--lessons", str(lessons)) as server:
        tab.url, tab.elsewhere = server.url, f"{server.url}/elsewhere"
        tab.go(tab.elsewhere)
        tab.read("localStorage.setItem('iccr-tour', 'seen')")
        yield tab


@pytest.fixture
def tab(session):
    session.go(session.elsewhere)
    return session


def open_circuit(tab):
    tab.go(f"{tab.url}/#{write_link(OPENED)}")
    tab.until(f"{READY} && shown('.op.measure')")


def step(tab):
    before = tab.until(PLACE)
    tab.press("ArrowRight")
    return tab.until(f"{PLACE} !== {before!r} && {PLACE}")


def pasted(tab):
    """What the system's clipboard holds."""
    tab.read(
        "void document.body.appendChild(Object.assign(document.createElement('textarea'),"
        " { id: 'probe', style: 'position: fixed; top: 0' })).focus()"
    )
    tab.press("Control", "v")
    text = tab.until("probe.value")
    tab.read("probe.remove()")
    return text


def test_a_page_steps_and_is_alive_after_back(tab):
    open_circuit(tab)
    place = step(tab)
    tab.until("location.hash.endsWith('step=1')")
    tab.read("void (window.left = true)")
    tab.go(tab.elsewhere)
    tab.call("POST", "/back")
    tab.until(f"!window.left && {READY} && {PLACE} === {place!r}")
    step(tab)


def test_copy_and_link_reach_the_clipboard(tab):
    open_circuit(tab)
    tab.drag(tab.middle("[data-action=export][data-value=link]"))
    assert tab.until("shown('#link .note')?.textContent") == "Copied."
    tab.press("Escape")
    assert read_link(pasted(tab)).source == OPENED.source
    tab.press("Control", "a")
    tab.press("Control", "c")
    tab.until("find('[aria-live]').some((each) => each.textContent === 'Copied as text.')")
    assert "CX 0 1" in pasted(tab)


def test_a_drag_selects_no_text(tab):
    open_circuit(tab)
    x, y = tab.middle(".plot")
    tab.drag((x + 200, y + 60), (x, y), (x - 400, y - 80))
    assert tab.read("getComputedStyle(shown('.plot')).webkitUserSelect") == "none"
    assert tab.read("getSelection().toString()") == ""


def test_a_presenters_click_lands_under_the_pointer(tab):
    tab.go(f"{tab.url}/?page=lessons")
    tab.until(f"{READY} && shown('.prose h1') && shown('.op.measure')")
    tab.press("s")
    tab.until("shown('.presenting')")
    tab.until(f"{READY} && shown('.op.measure')")
    # The circuit is laid out again once it learns its size on the projector.
    before, point = None, tab.until(LAST_MEASUREMENT)
    while point != before:
        tab.until(READY)
        before, point = point, tab.until(LAST_MEASUREMENT)
    tab.drag(point)
    placed = tab.until("shown('.op.rotate') && { ...shown('.op.rotate').dataset }")
    assert (placed["layer"], placed["qubit"]) == ("4", "0")


def test_over_plain_http_a_copy_is_made_or_its_failure_is_told(tab):
    open_circuit(tab)
    tab.read("delete Navigator.prototype.clipboard")  # As for a visitor from another machine.
    tab.press("Control", "a")
    tab.press("Control", "c")
    said = tab.until(
        "find('[aria-live], .message span').map((each) => each.textContent)"
        ".find((text) => text.startsWith('Copied'))"
    )
    if said == "Copied as text.":
        assert "CX 0 1" in pasted(tab)
    else:
        assert "this page only" in said

"""A link that is followed while the address still waits to be written."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, write_link

FIRST = Document(Recipe(6, 8, 0.15, seed=3))
# Holds back the page's writes of its address, as a burst of steps does for a third of a second.
HOLD = """() => {
  const [later, cancel, held] = [setTimeout, clearTimeout, new Map()]
  window.setTimeout = (f, wait) => {
    if (f.name !== "write") return later(f, wait)
    const id = later(() => {})
    held.set(id, f)
    return id
  }
  window.clearTimeout = (id) => held.delete(id) || cancel(id)
  window.release = () => {
    Object.assign(window, { setTimeout: later, clearTimeout: cancel })
    held.forEach((f) => f())
  }
}"""


@pytest.mark.parametrize("qubits", [6, 7], ids=["the link in the address", "another link"])
def test_a_followed_link_wins_over_a_delayed_write(screen, qubits):
    page, followed = screen.page, replace(FIRST, source=replace(FIRST.source, qubits=qubits))
    screen.show(FIRST)
    page.evaluate(HOLD)
    screen.type("Qubits N", 9)
    assert page.url.endswith(write_link(FIRST))
    screen.follow(write_link(followed))
    page.evaluate("release()")
    expect(page.locator("#qubits")).to_have_value(str(qubits))
    page.wait_for_function("link => history.state?.link === link", arg=write_link(followed))

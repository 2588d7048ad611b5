"""Play, where a run ends, has been stopped, or has nowhere to go."""

import re

from playwright.sync_api import expect

from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Imported, Playhead, write_link
from tests.browser.driver import PATIENCE

# A step that is played may be gone before a slow test looks, so the page notes each one.
_NOTE_STEPS = """heading => {
  const root = heading.getRootNode()
  const seen = (window.stepsSeen = [])
  new MutationObserver(() => seen.push(root.querySelector("h2")?.textContent))
    .observe(root, { subtree: true, childList: true, characterData: true })
}"""


def play_through(screen, pattern):
    """Presses Play, and waits until a step with such a heading has been shown."""
    screen.heading.evaluate(_NOTE_STEPS)
    screen.click("Play")
    screen.page.wait_for_function(
        "p => stepsSeen.some((each) => RegExp(p).test(each))", arg=pattern
    )


def test_play_starts_again_from_the_last_step_though_gates_follow_it(screen):
    screen.show(Document(Imported("MX 0\nMZ 0\nMX 0\nMZ 0\nTICK\nH 0"), playhead=Playhead(4)))
    play_through(screen, "^Step 1 of 4$")
    expect(screen.button("Play")).to_be_visible()
    expect(screen.heading).to_have_text("Step 4 of 4")


def test_play_does_not_hang_on_a_circuit_with_no_layers(screen):
    screen.show(Document(Recipe(2, 0)))
    screen.click("Play")
    expect(screen.button("Play")).to_be_visible()


def test_play_goes_on_through_cancel_end_and_resume(screen):
    page, progress = screen.page, screen.page.locator(".progress")
    screen.follow(write_link(Document(Recipe(300, 3000, 0.1), chi=16)))
    expect(progress).to_contain_text(re.compile(r"Layer ([3-9]|\d\d+) of"), timeout=PATIENCE)
    screen.click("Cancel")
    expect(progress).to_contain_text("stopped")
    screen.click("Go to the end")
    expect(page.locator(".transport")).to_have_attribute("data-ended", "1")
    play_through(screen, "^Step [1-9] of")
    screen.button("Resume").click()
    expect(progress).not_to_contain_text("stopped", timeout=PATIENCE)
    expect(screen.heading).not_to_have_text(screen.heading.inner_text(), timeout=PATIENCE)
    screen.click("Pause", "Cancel")

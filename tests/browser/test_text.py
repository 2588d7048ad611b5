"""What a reader says of a text, and what is kept of a text that is typed."""

from pathlib import Path

from playwright.sync_api import expect

from tests.browser.test_keep import drop, expect_source

CASES = Path(__file__).parents[1] / "formats" / "cases"


def test_a_readers_warning_stands_beside_the_file(screen):
    drop(screen, "own_toffoli.qasm", (CASES / "own_toffoli.qasm").read_bytes())
    expect_source(screen, "own_toffoli.qasm")
    expect(screen.page.locator(".note.caution", has_text="Line 8: the phase of U")).to_be_visible()

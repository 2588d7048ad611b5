"""What a reader says of a text, and what is kept of a text that is typed."""

import random
import re
import socket
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, link_data, read_document
from tests.browser import driver
from tests.browser.screen import Screen, box_of
from tests.browser.test_keep import drop, expect_source

CASES = Path(__file__).parents[1] / "formats" / "cases"
WIRES = Document(Recipe(5, 4, geometry="empty", initial="zero"))
DRAFT = "H 0\nCCXX 0 1 2\nM 0"


def test_a_readers_warning_stands_beside_the_file(screen):
    drop(screen, "own_toffoli.qasm", (CASES / "own_toffoli.qasm").read_bytes())
    expect_source(screen, "own_toffoli.qasm")
    expect(screen.page.locator(".note.caution", has_text="Line 8: the phase of U")).to_be_visible()


def test_a_draft_outlasts_save_reload_and_a_restarted_server(page, faults):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    area = page.get_by_label("Circuit as text")
    with driver.serving("--port", port) as server:
        screen = Screen(driver.visit(page, server.url, WIRES))
        screen.click("Text")
        area.fill(DRAFT)
        _, path = screen.download(lambda: area.press("Control+s"))
        assert read_document(path.read_text()).draft == DRAFT
        screen.settle()
        page.wait_for_function("old => !location.hash.startsWith(old)", arg=f"#{link_data(WIRES)}")
        page.reload()
        expect(area).to_have_value(DRAFT, timeout=driver.PATIENCE)
        expect(page.locator(".gutter mark")).to_have_text("2")
    notice = page.get_by_text("The connection to the server is lost")
    expect(notice).to_be_visible()
    area.fill(typed_meanwhile := f"{DRAFT}\nH 1")
    with driver.serving("--port", port):
        expect(notice).to_be_hidden()
        screen.settle()
        expect(area).to_have_value(typed_meanwhile)
        page.goto("about:blank")
    faults[:] = [fault for fault in faults if not re.search("ERR_CONN|not connected", fault)]


def test_two_cliffords_are_drawn_in_one_layer_and_a_draft_can_be_discarded(screen):
    screen.show(replace(WIRES, draft=DRAFT))
    screen.click("Discard this draft", "Clifford")
    expect(screen.page.get_by_label("Circuit as text")).not_to_have_value(DRAFT)
    screen.drag(screen.place(2, 0), screen.place(2, 3))
    x = box_of(screen.op("gate", 2, 0))
    on_line = [(x["x"] + x["width"] / 2, screen.place(2, qubit)[1]) for qubit in (1, 2)]
    screen.drag(*on_line)
    assert [op.qubits for op in screen.document().circuit().layers[1]] == [(0, 3), (1, 2)]


def test_a_file_too_long_for_the_address_says_so(screen):
    noise = random.Random(0).randbytes(60_000).hex()
    drop(screen, "long.stim", f"# {noise}\nH 0".encode())
    expect_source(screen, "long.stim")
    expect(screen.message).to_contain_text("too long for the address")

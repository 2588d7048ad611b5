"""Documents, links, the address, files that are dropped or opened, and the text view."""

import csv
import re
import socket
from pathlib import Path

import pytest
from playwright.sync_api import expect

from iccr_engine import loads, simulate
from iccr_engine.circuits.edits import Edits, Recipe
from iccr_engine.circuits.operations import Rotation
from iccr_engine.formats.document import Document, Imported, Playhead, read_document
from iccr_engine.formats.link import write_link
from tests.browser import driver
from tests.browser.screen import Screen, rounded, run_of
from tests.formats.oracles import PUBLIC

FIXTURES = Path(__file__).parents[1] / "formats" / "version-1"
WALL = Document(Recipe(6, 10, 0.15, seed=2), chi=2, playhead=Playhead(1))
TABLE = PUBLIC / "answers.tsv"
ROWS = TABLE.read_text(encoding="utf-8").splitlines() if TABLE.exists() else []
ANSWERS = [row for row in csv.DictReader(ROWS, delimiter="\t") if row["file"].endswith(".stim")]
_DROP = """(target, [name, bytes]) => {
  const dataTransfer = new DataTransfer()
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name))
  const options = { dataTransfer, bubbles: true, composed: true, cancelable: true }
  for (const type of ["dragover", "drop"]) target.dispatchEvent(new DragEvent(type, options))
}"""


def drop(screen, name, content):
    screen.plot.evaluate(_DROP, [name, list(content)])


def open_file(screen, path):
    with screen.page.expect_file_chooser() as asked:
        screen.button("Open").click()
    asked.value.set_files(path)


def expect_source(screen, name):
    expect(screen.page.locator(".source")).to_have_text(name, timeout=driver.PATIENCE)
    screen.settle()


def test_reload_back_and_a_restarted_server_lose_nothing(page, faults):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    with driver.serving("--port", port) as server:
        screen = Screen(driver.visit(page, server.url, WALL))
        screen.click("T gate")
        screen.tap(3, 1)
        screen.press("ArrowRight", "f")
        document = screen.document()
        assert len(document.edits) == len(document.forced) == 1
        page.reload()
        screen.settle()
        assert screen.document() == document
        page.go_back()
        expect(screen.button("Clear 1 forced outcome")).to_be_hidden()
        expect(screen.op("rotate", 3, 1)).to_be_visible()
        page.go_forward()
        expect(screen.button("Clear 1 forced outcome")).to_be_visible()
        screen.settle()
        assert not faults
    notice = page.get_by_text("The connection to the server is lost")
    expect(notice).to_be_visible()
    with driver.serving("--port", port):
        expect(notice).to_be_hidden()
        screen.settle()
        assert screen.document() == document
        screen.expect_step(run_of(document), document.playhead.step)
        page.goto("about:blank")
    faults[:] = [fault for fault in faults if "ERR_CONNECTION_" not in fault]


def test_a_version_1_document_and_link_open_and_save_again(screen):
    document = read_document((FIXTURES / "document.json").read_bytes())
    screen.show(WALL)
    open_file(screen, FIXTURES / "document.json")
    expect(screen.heading).to_have_text("Step 7 of 19")
    screen.expect_marks(run_of(document))
    name, path = screen.download(lambda: screen.press("Control+s"))
    assert name.endswith(".iccr.json") and read_document(path.read_bytes()) == document
    screen.show(WALL)
    screen.follow((FIXTURES / "link.txt").read_text().partition("#")[2])
    expect(screen.heading).to_have_text("Step 7 of 19")
    assert screen.document() == document


def test_damaged_input_gets_a_message_and_the_work_stays(screen):
    screen.show(WALL)
    drop(screen, "new.json", b'{"format": "iccr-workbench", "version": 9}')
    expect(screen.message).to_contain_text("new.json: the document has format version 9")
    drop(screen, "bad.stim", b"H 0\n\nFOO 1\n")
    expect(screen.message).to_contain_text("bad.stim: line 3")
    screen.follow(write_link(WALL)[:60])
    expect(screen.message).to_contain_text("the link is damaged or was cut short")
    assert screen.document() == WALL
    screen.page.wait_for_function("link => location.hash === `#${link}`", arg=write_link(WALL))


def test_a_dropped_file_runs_and_its_name_and_comments_stay_text(screen):
    name = '<img src=x onerror="window.hit=1">é.txt'
    text = "// </textarea><b>bold</b>\r\nOPENQASM 2.0;\r\nqreg q[1];\r\nh q[0];\r\nt q[0];"
    screen.show(WALL)
    drop(screen, name, text.encode("utf-16"))
    expect_source(screen, name)
    screen.expect_state(simulate(loads("H 0\nT 0")).final)
    screen.click("Text")
    expect(screen.page.get_by_label("Circuit as text")).to_have_value(text.replace("\r", ""))
    assert screen.page.locator(".sidebar img, .editor b").count() == 0


def test_text_and_canvas_follow_each_other_and_an_error_is_marked_on_its_line(screen):
    page, area = screen.page, screen.page.get_by_label("Circuit as text")
    screen.show(Document(Imported("H 0\nTICK\nCX 0 1\n")))
    screen.click("Text")
    area.press("Control+End")
    area.press_sequentially("TICK\nT 1\n")
    expect(screen.op("rotate", 3, 1)).to_be_visible()
    area.press_sequentially("FOO 2")
    expect(page.locator(".gutter mark")).to_have_text("6")
    expect(page.locator("#status")).to_contain_text("FOO")
    expect(screen.op("rotate", 3, 1)).to_be_visible()
    for _ in "FOO 2":
        area.press("Backspace")
    expect(page.locator(".gutter mark")).to_have_count(0)
    screen.click("Measure")
    screen.tap(4, 0)
    expect(area).to_have_value(re.compile(r"\nM 0\b"))
    screen.expect_step(simulate(loads(area.input_value())), 2)
    screen.click("Undo")
    expect(area).to_have_value("H 0\nTICK\nCX 0 1\nTICK\nT 1\n")


def test_an_export_says_what_it_loses_and_a_pasted_link_comes_back(screen):
    page = screen.page
    screen.show(Document(Imported("H 0\nX_ERROR(0.1) 0\nCX 0 1"), Edits().place(4, Rotation.t(1))))
    screen.download(lambda: screen.pick("Export", "OpenQASM"))
    expect(screen.message).to_contain_text(re.compile("Saved circuit.qasm.*noise", re.I))
    screen.pick("Export", "Quirk link")
    expect(page.get_by_role("dialog", name="Link")).to_contain_text(re.compile("noise", re.I))
    link = page.get_by_role("textbox", name="The link").input_value()
    screen.press("Escape")
    screen.show(WALL)
    page.evaluate(
        """(text) => {
          const clipboardData = new DataTransfer()
          clipboardData.setData("text", text)
          document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }))
        }""",
        link,
    )
    expect_source(screen, "the pasted link")
    screen.expect_state(simulate(loads(link)).final)


@pytest.mark.parametrize("answer", ANSWERS, ids=[answer["file"] for answer in ANSWERS])
def test_a_public_stim_file_gives_its_answer(screen, answer):
    open_file(screen, PUBLIC / answer["file"])
    expect(screen.page.locator(".source")).to_have_text(answer["file"])
    for label in ["Drop noise", *["Drop final measurements"] * bool(answer["m2"])]:
        screen.page.get_by_label(label).check()
    screen.settle()
    screen.click("Go to the end")
    expect(screen.page.locator(".sidebar")).to_contain_text(f"{answer['qubits']} qubits")
    assert screen.tile("fidelity")[-1] == "1"
    if answer["m2"]:
        assert float(answer["m2"]) == rounded(screen.tile("sre")[-1])
        assert screen.tile("nullity")[-1] == answer["nullity"]
    else:
        expect(screen.page.locator(".sidebar")).to_contain_text(re.compile(r"0 of \d+ detectors"))

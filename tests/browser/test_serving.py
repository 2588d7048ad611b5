"""The two other ways to the page: through a password, and from `panel serve`."""

import socket
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document
from iccr_engine.formats.link import write_link
from tests.browser import driver

FONTS = """async () => [...await document.fonts.ready]
  .filter((face) => face.status === "loaded").map((face) => face.family.replaceAll('"', ""))"""


def test_a_link_outlasts_a_wrong_password_and_the_presenter_shows_the_shared_code(page):
    options = "--share", "localhost", "--address", "127.0.0.1", "--password", "clé 7"
    with driver.serving(*options) as server:
        page.goto(f"{server.url}/?page=lessons#{write_link(Document(Recipe(qubits=11)))}")
        page.get_by_label("Password").fill("a guess")
        assert page.evaluate(FONTS) == ["Inter"]
        page.keyboard.press("Enter")
        page.wait_for_url("**/login?error=*&next=*")
        expect(page.get_by_role("alert")).to_have_text("That is not the password.")
        page.get_by_label("Password").fill("clé 7")
        page.keyboard.press("Enter")
        driver.wait_ready(page)
        expect(page.locator(".shell")).to_have_attribute("data-page", "lessons")
        expect(page.locator("#qubits")).to_have_value("11")

        expect(page.locator(".prose h1")).to_be_visible(timeout=driver.PATIENCE)
        page.keyboard.press("S")
        expect(page.get_by_role("button", name="Join")).to_be_visible()
        page.keyboard.press("Q")
        expect(page.get_by_role("img", name="QR code")).to_be_in_viewport(ratio=1)
        expect(page.locator("#join p")).to_have_text(f"{server.url}/")
        page.keyboard.press("Q")
        expect(page.locator("#join")).to_be_hidden()
        page.goto("about:blank")


def test_panel_serve_gives_a_workbench_that_steps(page):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = f"-m panel serve iccr_app --address 127.0.0.1 --port {port}"
    with subprocess.Popen(
        [sys.executable, *command.split()],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as server:
        try:
            assert any("app running at" in line for line in server.stdout)
            page.goto(f"http://localhost:{port}/iccr_app", timeout=driver.PATIENCE)
            driver.wait_ready(page)
            assert page.evaluate(FONTS) == ["Inter", "ICCR Signs"]
            before = page.locator(".transport").get_attribute("data-place")
            page.keyboard.press("ArrowRight")
            expect(page.locator(".transport")).not_to_have_attribute("data-place", before)
            page.goto("about:blank")
        finally:
            server.terminate()
        assert "Traceback" not in server.stdout.read()

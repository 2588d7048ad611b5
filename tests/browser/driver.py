"""A real server and a real Chromium, for the browser tests and the benchmarks."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from iccr_engine.formats.link import write_link

PATIENCE = 120_000  # milliseconds: a first start compiles the engine
NO_CHROMIUM = (
    "The browser tests need Chromium. Install it with `python -m playwright install chromium` or "
    "your package manager, or set ICCR_CHROMIUM to its path."
)
_SETTLED = """async (shell, patience) => {
  const pending = (root) => root.querySelector(".view[data-pending]")?.checkVisibility()
    || [...root.querySelectorAll("[data-slot] > *")]
      .some((el) => el.shadowRoot && pending(el.shadowRoot))
  const deadline = performance.now() + patience
  while (shell.dataset.state !== "ready" || pending(shell.getRootNode())) {
    if (performance.now() > deadline) throw new Error("the Workbench did not settle")
    await new Promise((resolve) => setTimeout(resolve, 25))
  }
}"""


def find_chromium(playwright):
    # The headless shell takes half the processor time of the whole browser.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    found = [os.environ.get("ICCR_CHROMIUM"), *map(shutil.which, names)]
    found.append(playwright.chromium.executable_path)
    return next((path for path in found if path and os.path.exists(path)), None)


def serving(*options):
    """Runs `iccr serve` on loopback. Gives the process, with its `url` and its `errors()`."""
    return running("iccr_app.cli", "serve", "--no-browser", "--port", "0", *options)


@contextmanager
def running(module, *options):
    """Runs a module that serves a page and prints its address."""
    command = [sys.executable, "-m", module]
    with tempfile.TemporaryFile("a+") as log, tempfile.TemporaryDirectory() as sweeps:
        env = {**os.environ, "ICCR_SWEEPS": sweeps}
        process = subprocess.Popen(
            [*command, *options], stdout=subprocess.PIPE, stderr=log, text=True, env=env
        )

        def errors():
            log.seek(0)
            return log.read()

        try:
            address = re.search(r"http://\S+/", process.stdout.readline())
            assert address, f"the server did not start:\n{errors()}"
            process.url, process.errors = address[0].rstrip("/"), errors
            yield process
        finally:
            process.terminate()
            process.wait()
            process.stdout.close()


def new_page(browser, faults, **options):
    """A page in a fresh context. Console errors and outside requests are added to `faults`."""
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
    context.add_init_script("try { localStorage.setItem('iccr-tour', 'seen') } catch {}")
    context.set_default_timeout(30_000)
    page = context.new_page()

    def check_request(request):
        if not re.match(r"(blob:|data:|http://(localhost|127\.0\.0\.1)[:/])", request.url):
            faults.append(f"request to {request.url}")

    page.on("request", check_request)
    page.on("pageerror", lambda error: faults.append(f"{error}\n{error.stack}"))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    return page


def wait_ready(page):
    """Waits until the server has answered every action, and the Workbench shows the result."""
    page.locator(".shell[data-state]").wait_for(timeout=PATIENCE)
    page.locator(".shell[data-state]").evaluate(_SETTLED, PATIENCE)


def visit(page, url, document=None, page_name="workbench"):
    query = "" if page_name == "workbench" else f"?page={page_name}"
    if page.url != "about:blank":
        page.goto("about:blank")
    page.goto(f"{url}/{query}" + (f"#{write_link(document)}" if document else ""))
    wait_ready(page)
    return page

"""Firefox and WebKitGTK as the system packages them, which Playwright cannot drive.

Each has a WebDriver, of whose protocol the smoke test needs a few calls.
"""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection

import pytest

from tests.browser.driver import PATIENCE

KEYS = {"Control": "\ue009", "Escape": "\ue00c", "PageDown": "\ue00f", "ArrowRight": "\ue014"}
_FIND = """const find = (selector, root = document) => [...root.querySelectorAll(selector)]
  .concat([...root.querySelectorAll("div")]
    .flatMap((el) => el.shadowRoot ? find(selector, el.shadowRoot) : []))
const shown = (selector) => find(selector).find((el) => el.getClientRects().length)
"""


def _launch(name):
    """The driver's command, and the browser's options. Skips if a program is missing."""
    needs = ["geckodriver", "firefox"] if name == "firefox" else ["WebKitWebDriver", "xvfb-run"]
    if absent := [each for each in needs if not shutil.which(each)]:
        pytest.skip(f"{' and '.join(absent)} not found")
    if name != "firefox":
        return ["xvfb-run", "-a", "-s", "-screen 0 1440x1000x24", "WebKitWebDriver"], {}
    # conda's `firefox` is a script beside the program.
    inside = os.path.join(os.path.dirname(shutil.which("firefox")), "FirefoxApp", "firefox")
    binary = {"binary": inside} if os.path.exists(inside) else {}
    return ["geckodriver"], {"moz:firefoxOptions": {"args": ["-headless"], **binary}}


@contextmanager
def browsing(name):
    command, options = _launch(name)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, f"--port={port}"], start_new_session=True, **quiet) as process:
        tab = Tab(port)
        try:
            tab.begin(options)
            yield tab
        finally:
            with suppress(OSError, AssertionError):
                tab.call("DELETE", "")
            os.killpg(process.pid, signal.SIGTERM)


def wait_for(read, what):
    deadline = time.monotonic() + PATIENCE / 2000
    while not (found := read()):
        assert time.monotonic() < deadline, f"never true: {what}"
        time.sleep(0.1)
    return found


class Tab:
    def __init__(self, port):
        self._port, self._session = port, "/session"

    def begin(self, options):
        def listens():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self._port)) == 0

        wait_for(listens, "the driver listens")
        session = self.call("POST", "", capabilities={"alwaysMatch": options})
        self._session += f"/{session['sessionId']}"
        self.version = session["capabilities"]["browserVersion"]
        self.call("POST", "/window/rect", width=1400, height=900)

    def call(self, method, path, **fields):
        with closing(HTTPConnection("127.0.0.1", self._port, PATIENCE / 1000)) as connection:
            body = json.dumps(fields) if method == "POST" else None
            connection.request(method, self._session + path, body)
            reply = connection.getresponse()
            value = json.load(reply)["value"]
        assert reply.status == 200, value
        return value

    def go(self, url):
        self.call("POST", "/url", url=url)

    def read(self, expression):
        """`find` and `shown` look for a selector through every view."""
        return self.call("POST", "/execute/sync", script=f"{_FIND}return {expression}", args=[])

    def until(self, expression):
        def read():
            with suppress(AssertionError):  # The page may be loading.
                return self.read(expression)

        return wait_for(read, expression)

    def press(self, *keys):
        """Holds these keys down together."""
        values = [KEYS.get(key, key) for key in keys]
        moves = [("keyDown", each) for each in values] + [("keyUp", each) for each in values[::-1]]
        actions = [{"type": move, "value": value} for move, value in moves]
        self.call("POST", "/actions", actions=[{"type": "key", "id": "keys", "actions": actions}])

    def drag(self, start, *path):
        """With no path, a click."""
        moves = [{"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in (start, *path)]
        down, up = ({"type": each, "button": 0} for each in ("pointerDown", "pointerUp"))
        actions = [moves[0], down, *moves[1:], up]
        self.call("POST", "/actions", actions=[{"type": "pointer", "id": "m", "actions": actions}])

    def middle(self, selector):
        box = self.until(f"shown({selector!r})?.getBoundingClientRect().toJSON()")
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

"""Proxies and bad networks, played by a relay on loopback."""

import re
import socket
import time
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from iccr_app.views.shell import connection
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, write_link
from tests.browser import driver
from tests.serving.hurried import BEAT_SECONDS, ENDED
from tests.serving.relay import Relay

LINK = write_link(Document(Recipe(qubits=11)))
TOKEN_SECONDS = 8
BEAT = '"attr":"tags"'  # In the server's message.
# The page beats when a test calls `beat()`. By the clock, a busy server would pass for a lost one.
BEAT_BY_HAND = f"""{{
  const byClock = setInterval
  window.setInterval = (call, period, ...rest) =>
    period === {1000 * BEAT_SECONDS} ? void (window.beat = call) : byClock(call, period, ...rest)
}}"""


def until(page, holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)


def expect_working(page):
    expect(page.locator("#qubits")).to_have_value("11", timeout=driver.PATIENCE)
    driver.wait_ready(page)
    before = page.locator(".transport").get_attribute("data-place")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".transport")).not_to_have_attribute("data-place", before)


@pytest.fixture
def page(page, faults):
    """A request to another host is a fault, and is never sent."""
    page.route(re.compile(r"https?://(?!localhost:)"), lambda route: route.abort())
    yield page
    page.goto("about:blank")


@pytest.fixture(scope="module")
def proxied():
    with Relay("/courses/qm2") as relay:
        options = "--share", relay.url, "--address", "127.0.0.1", "--password", "class"
        with socket.create_server(("127.0.0.1", 0)) as free:
            relay.port = free.getsockname()[1]
        with driver.serving(*options, "--port", str(relay.port)) as server:
            assert server.url == relay.url
            yield relay


@pytest.mark.parametrize("strips", [True, False], ids=["stripped", "kept"])
def test_the_login_and_the_app_stay_under_a_proxys_path(page, proxied, strips):
    proxied.strips = strips
    page.goto(f"{proxied.url}{'/' * strips}?page=workbench#{LINK}")
    page.get_by_label("Password").fill("a guess")
    page.keyboard.press("Enter")
    page.wait_for_url(f"{proxied.url}/login?error=*&next=*")
    page.get_by_label("Password").fill("class")
    page.keyboard.press("Enter")
    expect_working(page)
    assert page.url.startswith(f"{proxied.url}/?page=workbench#")
    page.get_by_role("button", name="Link", exact=True).click()
    expect(page.get_by_label("The link")).to_have_value(re.compile(f"^{proxied.url}/#"))
    page.goto("about:blank")
    assert not proxied.strays


@pytest.fixture(scope="module", params=["iccr", "panel"])
def hurried(request):
    with driver.running("tests.serving.hurried", request.param, str(TOKEN_SECONDS)) as server:
        server.path = "/iccr_app" if request.param == "panel" else "/"
        while server.path != "/" and "app running at" not in server.errors():
            assert server.poll() is None, server.errors()
            time.sleep(0.1)
        yield server


@pytest.fixture
def relay(hurried, page, faults):
    with Relay() as relay:
        relay.port = urlsplit(hurried.url).port
        relay.link = f"{relay.url}{hurried.path}#{LINK}"
        relay.loads, relay.messages = [], []
        page.add_init_script(BEAT_BY_HAND)
        page.on("websocket", lambda ws: ws.on("framereceived", lambda m: relay.messages.append(m)))
        page.on("domcontentloaded", relay.loads.append)
        yield relay
        page.goto("about:blank")
    # The browser itself reports each connection that fails.
    faults[:] = [each for each in faults if not re.search("(?i)websocket|net::ERR_EMPTY", each)]


def test_both_ends_notice_within_30_seconds():
    assert (connection.SILENT_BEATS + 1.2) * connection.BEAT_SECONDS < 30


def test_a_silent_drop_is_noticed_at_both_ends_and_the_page_returns(page, hurried, relay):
    page.goto(relay.link, timeout=driver.PATIENCE)
    expect_working(page)
    loads, notice = len(relay.loads), page.get_by_text("The connection to the server is lost")
    for _ in range(connection.SILENT_BEATS + 2):  # An idle page is not a lost one.
        relay.messages.clear()
        until(page, lambda: any(BEAT in str(each) for each in relay.messages))
        page.evaluate("beat()")
    assert len(relay.loads) == loads and notice.is_hidden()
    ended = hurried.errors().count(ENDED)
    relay.silent = True
    until(page, lambda: hurried.errors().count(ENDED) > ended)
    for _ in range(connection.SILENT_BEATS + 1):
        page.evaluate("beat()")
    expect(notice).to_be_visible()
    relay.silent = False
    expect(notice).to_be_hidden()
    expect_working(page)


@pytest.mark.parametrize("seconds", [0, TOKEN_SECONDS], ids=["session", "token"])
def test_a_websocket_that_comes_after_its_session_or_token(page, hurried, relay, seconds):
    relay.holding, ended = True, hurried.errors().count(ENDED)
    page.goto(relay.link, timeout=driver.PATIENCE)
    until(page, relay.held.is_set)
    page.wait_for_timeout(1000 * seconds)
    until(page, lambda: hurried.errors().count(ENDED) > ended)
    relay.holding = False
    expect_working(page)


def test_a_proxy_that_forwards_no_websocket_is_named(page, relay):
    relay.refusing = True
    page.goto(relay.link, timeout=driver.PATIENCE)
    expect(page.get_by_text("A proxy must forward websockets")).to_be_visible()
    relay.refusing = False
    expect_working(page)

"""A shared server, over real connections on loopback."""

import asyncio
from collections import defaultdict

import pytest
from tornado.httpclient import HTTPClientError

from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document
from iccr_engine.formats.link import write_link
from tests.benchmarks.classroom import PLACE, begin_lesson, study
from tests.browser.driver import serving
from tests.serving.visitor import Visitor, fetch_token, log_in, on_own_loop, open_socket

QUBITS = r'value="(\d+)"\s+data-action="type qubits"'
# T gates keep its MPS full to the end, so that no machine finishes it in the time allowed.
ENDLESS = Recipe(qubits=300, depth=3000, p=0.02, t_rate=0.02)


@pytest.fixture(scope="module")
def shared():
    options = "--share localhost --address 127.0.0.1 --memory 200 --seconds 2"
    with serving(*options.split()) as server:
        password = server.stdout.readline().split()[-1]
        server.cookie = on_own_loop(log_in(server.url, password))
        yield server


async def arrive(server, **recipe):
    link = write_link(Document(Recipe(**recipe), chi=8))
    visitor = await Visitor.arrive(server.url, cookie=server.cookie, link=link)
    await visitor.until(lambda: visitor.ready and visitor.shows("transport", PLACE))
    return visitor


def test_the_page_and_the_websocket_both_need_the_password(shared):
    async def visit():
        assert not await log_in(shared.url, "a guess")
        assert await fetch_token(shared.url) is None
        token = await fetch_token(shared.url, cookie=shared.cookie)
        socket = await open_socket(shared.url, token, shared.cookie)
        assert "ACK" in await socket.read_message()
        socket.close()
        with pytest.raises(HTTPClientError, match="403"):
            await open_socket(shared.url, token)

    on_own_loop(visit())


def test_a_page_of_another_origin_cannot_connect(shared):
    async def visit():
        token = await fetch_token(shared.url, cookie=shared.cookie)
        with pytest.raises(HTTPClientError, match="403"):
            await open_socket(shared.url, token, shared.cookie, origin="http://elsewhere.invalid")

    on_own_loop(visit())


def test_visitors_keep_their_own_answers(shared):
    async def visit():
        visitors = [await begin_lesson(shared.url, shared.cookie) for _ in range(3)]
        work = (study(each, k, defaultdict(list), thinking=0) for k, each in enumerate(visitors))
        assert await asyncio.gather(*work) == [True] * 3
        await asyncio.gather(*(each.leave() for each in visitors))

    on_own_loop(visit())


def test_visitors_keep_their_own_circuit_playhead_and_messages(shared):
    async def visit():
        one, other = await arrive(shared, qubits=5), await arrive(shared, qubits=7)
        await one.change("sidebar", QUBITS, "type qubits", "9")
        await one.change("", "a private note", "say", "a private note")
        await one.change("transport", PLACE, "jump", 3)
        # An action of their own makes the other's views draw whatever the server holds for them.
        await other.change("transport", PLACE, "forward")
        assert (one.shows("sidebar", QUBITS), other.shows("sidebar", QUBITS)) == ("9", "7")
        assert other.shows("transport", PLACE).startswith("1 ")
        assert "a private note" not in other.html()
        await asyncio.gather(one.leave(), other.leave())

    on_own_loop(visit())


@pytest.mark.parametrize(
    "document, words",
    [
        (Document(Recipe(qubits=4000, depth=4000)), "this server allows each visitor 200 MB"),
        (Document(ENDLESS, chi=16), "gives a run 2 s of computing"),
    ],
    ids=["memory", "time"],
)
def test_a_visitor_who_meets_a_cap_is_told_and_can_go_on(shared, document, words):
    async def visit():
        visitor = await arrive(shared, qubits=5)
        await visitor.change("", words, "paste", write_link(document))
        visitor.act("", "paste", write_link(Document(Recipe(qubits=3))))
        await visitor.until(lambda: visitor.shows("sidebar", QUBITS) == "3" and visitor.ready)
        await visitor.leave()

    on_own_loop(visit())
    assert "Traceback" not in shared.errors()

"""A visit lasts as long as its websocket answers, and no longer."""

import asyncio
from types import SimpleNamespace

import panel as pn
import pytest
from panel.io.server import get_server

from iccr_app.views.shell import connection
from tests.serving.relay import Relay
from tests.serving.visitor import Visitor, fetch_token, on_own_loop, open_socket


@pytest.mark.parametrize("end", ["closed", "silent", "silent while loading"])
def test_a_visit_ends_with_its_connection(monkeypatch, end):
    monkeypatch.setattr(connection, "BEAT_SECONDS", 0.1)

    async def visit(relay):
        ended = asyncio.Event()

        def app():
            connection.watch_connection(SimpleNamespace(close=ended.set))
            return pn.Spacer()

        server = get_server({"/": app}, port=0, address="127.0.0.1", websocket_origin="localhost")
        server.start()
        try:
            relay.port = server.port
            token = await fetch_token(f"http://127.0.0.1:{server.port}")
            socket = await open_socket(relay.url, token, origin="http://localhost")
            assert "ACK" in await socket.read_message()
            visitor = Visitor(socket)
            if end != "silent while loading":
                visitor._event("document_ready", {})
            await asyncio.sleep(1.5)
            assert not ended.is_set()
            if end == "closed":
                await visitor.leave()
            else:
                relay.silent = True
            await asyncio.wait_for(ended.wait(), 10)  # Bokeh itself would wait 15 s, or for ever.
        finally:
            server.stop()

    with Relay() as relay:
        on_own_loop(visit(relay))

"""Panel's queue of messages to a browser, with a socket that the test drains."""

import asyncio

from bokeh.document import Document
from panel.io import document

from iccr_app.views.delivery import strand_no_message
from tests.serving.visitor import on_own_loop


class Connection:
    def __init__(self):
        self._socket = self.protocol = self

    def create(self, kind, events):
        return events


def test_a_message_queued_as_a_write_ends_is_sent(monkeypatch):
    sent, doc, connection = [], Document(), Connection()

    async def write_twice():
        drained = asyncio.Future()

        def write(connection, msg):
            sent.append(msg)
            return [drained]

        monkeypatch.setitem(document.extra_socket_handlers, Connection, write)
        document.schedule_write_events(doc, [connection], "first")
        await asyncio.sleep(0)
        drained.set_result(None)
        document.schedule_write_events(doc, [connection], "second")
        for _ in range(5):
            await asyncio.sleep(0)

    monkeypatch.setattr(document, "_dispatch_msgs", document._dispatch_msgs)
    strand_no_message()
    on_own_loop(write_twice())
    assert sent == ["first", "second"]

"""Two mends to the way that Panel and Bokeh write to a browser's socket."""

import contextlib
from typing import Any

from panel.io import document


def send_promptly(doc: Any) -> None:
    """Bokeh writes a message in three pieces, and Nagle's algorithm keeps the last for 40 ms."""
    with contextlib.suppress(AttributeError, AssertionError):
        for connection in doc.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


def strand_no_message() -> None:
    """A write that ends clears Panel's flag for waiting messages, even if one was queued meanwhile.

    That message would wait for the user's next action, with a stale screen until then.
    """
    dispatch = getattr(document, "_dispatch_msgs", None)
    if dispatch is None or dispatch.__module__ == __name__:
        return

    async def dispatch_all(doc: Any) -> None:
        if doc in document._WRITE_MSGS:
            document._WRITE_BLOCK[doc] = True
        await dispatch(doc)

    document._dispatch_msgs = dispatch_all

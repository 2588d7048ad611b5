"""The only names of Panel and Bokeh that the app's Python uses and they do not document.

If one goes, the app is slower and still works. `view.js` has one more.
"""

import contextlib
from typing import Any

from panel.custom import JSComponent


class KeepsItsElements(JSComponent):
    """By default Panel builds a component's elements again whenever one of its children changes."""

    _render_policy = "manual"


def send_promptly(doc: Any) -> None:
    """Bokeh writes a message in three pieces, and Nagle's algorithm keeps the last for 40 ms."""
    with contextlib.suppress(Exception):
        for connection in doc.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)

"""The only names of Panel and Bokeh that the app's Python uses and they do not document.

Each has a contract test. `view.js` has one more.
"""

import contextlib
from collections.abc import Iterable
from typing import Any

from panel.custom import JSComponent
from panel.io.state import set_curdoc
from tornado.web import Application
from tornado.websocket import WebSocketClosedError


class LightComponent(JSComponent):
    """A component without three habits of Panel's, each of which slows a step or a new page."""

    _render_policy = "manual"  # It would build its elements again whenever a child changed.
    _linked_properties = ()  # It would hear each of its own changes back, as if from the browser.

    def _process_bokeh_event(self, doc: Any, event: Any) -> None:
        """It would count each message towards a busy sign, which the app does not have."""
        with set_curdoc(doc):
            self._handle_msg(event.data)


def keep_in_python(component: type, names: Iterable[str]) -> None:
    """By default each parameter of a component goes to the browser, which may also set it."""
    type.__setattr__(component, "_rename", dict.fromkeys(names))


def send_promptly(doc: Any) -> None:
    """Bokeh writes a message in three pieces, and Nagle's algorithm keeps the last for 40 ms."""
    with contextlib.suppress(Exception):
        for connection in doc.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


def ping(session: Any) -> int:
    """Pings the session's browser, and gives a number that changes with each answer.

    Bokeh's own pings never look for one.
    """
    answers = 0
    for connection in session._subscribed_connections:
        with contextlib.suppress(WebSocketClosedError):
            connection.send_ping()
        answers += connection._socket.latest_pong
    return answers


def hang_up(session: Any) -> None:
    for connection in list(session._subscribed_connections):
        connection._socket.close()


def tornado_app(server: Any) -> Application:
    """Panel takes further routes only after its own."""
    return server._tornado

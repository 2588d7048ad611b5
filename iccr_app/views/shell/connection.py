"""Both ends of a visitor's connection notice its loss, under `iccr serve` and `panel serve` alike.

At each beat the server pings the browser, and sends the page a message. `connection.js` is the
page's half. It stands in the page itself, since it must work when no view has arrived.
"""

import weakref
from pathlib import Path
from typing import Any

import panel as pn
from panel.io.resources import get_dist_path

from iccr_app.views.base.session import Visit
from iccr_app.views.base.undocumented import hang_up, ping

BEAT_SECONDS = 5.0
# An end gives up after this many silent beats, or after three times as many while the page loads.
SILENT_BEATS = 4

_TEMPLATE = """{% block postamble %}
<script data-beat="{{ beat }}" data-silent-beats="{{ silent_beats }}">
{{ connection_script }}</script>
{% endblock %}"""


class _Pulse:
    def __init__(self, doc: Any, visit: Visit) -> None:
        self._doc, self._visit = weakref.ref(doc), visit
        self._ready = False
        self._answer: int | None = None
        self._beats = self._silent = 0
        pn.state.onload(self._load)

    def _load(self) -> None:
        self._ready, self._silent = True, 0

    async def beat(self) -> None:
        """A coroutine, since Bokeh 3.10 runs a plain callback off the sockets' event loop."""
        doc: Any = self._doc()
        session = doc.session_context.session
        if not session.connection_count and not self._ready:
            return  # Bokeh drops a session whose page never connects.
        answer = ping(session)
        self._silent = 0 if answer != self._answer else self._silent + 1
        self._answer = answer
        if session.connection_count and self._silent < SILENT_BEATS * (1 if self._ready else 3):
            self._beats += 1
            for root in doc.roots[:1]:
                root.tags = [self._beats]  # Any change will do: a page cannot see pings.
        else:
            self._visit.close()
            hang_up(session)
            session.request_expiration()


def watch_connection(visit: Visit) -> None:
    """Call while a session is built, before its views. The visit ends with its connection."""
    doc: Any = pn.state.curdoc
    if doc is None or doc.session_context is None:
        return
    doc.template = _TEMPLATE
    doc.template_variables.update(
        beat=1000 * BEAT_SECONDS,
        silent_beats=SILENT_BEATS,
        connection_script=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
        # Panel sets this when it writes the page. A session that is built again for a late
        # websocket has no page, and would take its style sheets from the internet.
        dist_url=get_dist_path(),
    )
    doc.add_periodic_callback(_Pulse(doc, visit).beat, 1000 * BEAT_SECONDS)

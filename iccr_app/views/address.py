"""Keeps the document in the browser's address, so that Reload and Back lose nothing."""

from dataclasses import replace
from typing import Any

import param

from iccr_app.models.files import open_content
from iccr_app.models.snapshot import Snapshot
from iccr_app.models.workbench import FIRST_DOCUMENT, Workbench
from iccr_app.views.html import Card, script
from iccr_engine.formats.document import Document, Playhead
from iccr_engine.formats.link import is_link, link_data, link_place


class Address(Card):
    """Draws nothing. It also starts the workbench, since only the browser knows the fragment."""

    contents = param.String()
    position = param.String()
    revision = param.Integer()

    _esm = script("address.js")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, html="")
        self._packed: tuple[Document | None, str] = (None, "")

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        document = replace(snapshot.document, playhead=Playhead())
        if document != self._packed[0]:
            self._packed = document, link_data(document)
        return {
            "contents": self._packed[1],
            "position": link_place(snapshot.document.playhead),
            "revision": self.workbench.history.revision,
        }

    def on_action(self, action: str, value: Any) -> None:
        if is_link(str(value)):
            open_content(self.workbench, "the link", str(value), self._restore)
        elif self.workbench.started:
            self._restore()
        else:
            self.workbench.open(FIRST_DOCUMENT)

    def _restore(self) -> None:
        """Puts the open work back into an address that does not hold a document."""
        self.tell(restore=True)

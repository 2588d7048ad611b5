"""Keeps the document in the browser's address, so that Reload and Back lose nothing."""

from dataclasses import replace
from typing import Any

from iccr_app.models.editing.files import open_content
from iccr_app.models.editing.typed_text import type_text
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import FIRST_DOCUMENT, Workbench
from iccr_app.views.base.card import Card, depends
from iccr_app.views.base.view import Shown, script
from iccr_engine.formats import Document, Playhead, is_link, link_data, link_place

# A longer link lives only in the history entry, which also survives Reload and Back.
MAX_ADDRESS_LENGTH = 60_000
_TOO_LONG = (
    "This circuit is too long for the address, so a bookmark or a copy of the address will not "
    "hold it. Reload keeps it; use Save to keep it longer."
)


class Address(Card):
    """Draws nothing. It also starts the workbench, since only the browser knows the fragment."""

    contents = Shown("")
    position = Shown("")
    revision = Shown(0)
    fits = Shown(True)

    _esm = script(__file__, "address.js")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, html="")
        self.actions["link"] = self._open_link
        self.actions["text"] = lambda text: type_text(workbench, str(text))
        self._opening, self._asked = False, 0

    @depends()
    def _packed(self, _: Snapshot, document: Document) -> str:
        return link_data(document)

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        document = replace(snapshot.document, playhead=Playhead())
        contents = self._packed(snapshot, document)
        return {
            "contents": contents,
            "fits": len(contents) < MAX_ADDRESS_LENGTH,
            "position": link_place(snapshot.document.playhead),
            "revision": self.workbench.history.revision,
        }

    def _update(self, values: dict[str, Any]) -> None:
        if self.fits and not values.get("fits", True):
            self.workbench.say(_TOO_LONG, "warning")
        super()._update(values)

    def _open_link(self, link: str) -> None:
        self._opening = is_link(link)
        if self._opening:
            open_content(self.workbench, "the link", link, self._opened)
        elif not self.workbench.started:
            self.workbench.open(FIRST_DOCUMENT)

    def _acknowledge(self, count: int) -> None:
        # The browser leaves its address alone until the link in it has been opened or refused.
        self._asked = count
        if not self._opening:
            super()._acknowledge(count)

    def _opened(self) -> None:
        self._opening = False
        self._acknowledge(self._asked)

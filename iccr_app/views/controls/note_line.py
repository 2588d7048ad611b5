"""The line under the circuit: the note at the playhead, or else an example's explanation."""

from html import escape
from typing import Any, ClassVar

from iccr_app.models.editing.examples import explanation
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.notes import NotedPlace, neighbour, noted_places, shown_at
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card, depends
from iccr_app.views.base.markup import button, tip
from iccr_app.views.base.view import styles

_PRESENT = (
    '<button class="present" data-present data-server'
    f"{tip('Show the circuit, one card and the notes for a projector (S)')}>Present</button>"
)
_TURNS = ("‹", -1, "Previous", "Page Up"), ("›", 1, "Next", "Page Down")


class NoteLine(Card):
    """It takes no room while the document has nothing to say."""

    _stylesheets: ClassVar[list[Any]] = styles(__file__, "note_line.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, html="")
        self.actions["note"] = self._turn

    @depends("snapshot.run", "snapshot.document.notes")
    def _places(self, snapshot: Snapshot) -> list[NotedPlace]:
        return noted_places(snapshot.run, snapshot.document.notes)

    def render(self, snapshot: Snapshot) -> str:
        places, about = self._places(snapshot), explanation(snapshot.document)
        if not places and not about:
            return ""
        here = shown_at(places, snapshot.layer, snapshot.index if snapshot.step else None)
        words = here.text if here else about
        # The longest text holds the line's height, so that a step never resizes the circuit.
        longest = max([about, *(place.text for place in places)], key=len)
        return f"""<div class="line"><div class="words" data-longest="{escape(longest)}">
          <p role="status" aria-label="Note" class="{"" if words else "idle"}">{
            escape(words or "No note here.")
        }</p></div><div class="tabs">{self._turner(snapshot, places, here)}{_PRESENT}</div></div>"""

    def _turner(self, snapshot: Snapshot, places: list[NotedPlace], here: NotedPlace | None) -> str:
        if not places:
            return ""
        buttons = []
        for sign, way, name, key in _TURNS:
            to = neighbour(snapshot.run, places, snapshot.document.playhead, way)
            more = (
                f'aria-label="{name} note" aria-keyshortcuts="{key.replace(" ", "")}" '
                f'aria-disabled="{str(to is None).lower()}"{tip(f"{name} note ({key})")}'
            )
            buttons.append(button(sign, "note", way, more=more))
        count = f"{places.index(here) + 1 if here else '–'} / {len(places)}"
        return f'<span class="count">{count}</span>'.join(buttons)

    def _turn(self, direction: int) -> None:
        workbench = self.workbench
        if (snapshot := workbench.snapshot) is None:
            return
        places = noted_places(snapshot.run, snapshot.document.notes)
        if to := neighbour(snapshot.run, places, workbench.document.playhead, direction):
            if to.layer is None:
                workbench.jump(to.step)
            else:
                workbench.jump_to_layer(to.layer)

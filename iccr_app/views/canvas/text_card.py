"""The circuit as text, edited live in both directions."""

from html import escape
from typing import Any, ClassVar

import param

from iccr_app.models.editing.typed_text import shown_text, type_text
from iccr_app.models.figures.origin import source_line
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card, depends
from iccr_app.views.base.view import Shown, script, styles
from iccr_engine.formats import Imported

_DISCARD = '<button class="small" data-action="discard">Discard this draft</button>'


class TextCard(Card):
    """Text with an error stays as typed, beside the last circuit, until mended or discarded."""

    is_open = param.Boolean(True, precedence=-1)

    line = Shown(0, "The line that the playhead's step came from, or 0.")

    _esm = script(__file__, "text.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "text.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.actions["text"] = self._type
        self.actions["discard"] = lambda: workbench.change(draft="")

    def _type(self, text: str) -> None:
        type_text(self.workbench, text)

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        document = snapshot.document
        # An edit rewrites the text, so the file's lines no longer fit it.
        as_written = self.is_open and snapshot.step and not (document.edits or document.draft)
        line = source_line(snapshot.run, snapshot.index) if as_written else None
        return {"html": self.render(snapshot) if self.is_open else "", "line": line or 0}

    @depends("snapshot.document.source", "snapshot.document.edits", "snapshot.document.draft")
    def render(self, snapshot: Snapshot) -> str:
        document = snapshot.document
        text, error = shown_text(snapshot, self.workbench.limits)
        if text is None:
            return '<p class="note">This circuit is too long to edit as text. Use Export.</p>'
        status = "stim or OpenQASM. Edits apply as you type."
        if error:
            status = escape(explain(error))
        elif not isinstance(document.source, Imported):
            status = "A change here replaces the sliders with this text."
        return f"""<div class="editor" data-line="{getattr(error, "line", None) or ""}">
          <div class="gutter" data-keep aria-hidden="true"></div>
          <textarea aria-label="Circuit as text" aria-describedby="status" wrap="off"
            spellcheck="false" aria-invalid="{str(bool(error)).lower()}">\n{escape(text)}</textarea>
          </div><p id="status" role="status" class="note{" wrong" * bool(error)}">{status}</p>
          {_DISCARD if error and document.draft else ""}"""

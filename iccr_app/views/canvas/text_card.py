"""The circuit as text, edited live in both directions."""

from html import escape
from typing import Any, ClassVar

import param

from iccr_app.models.editing.files import type_text
from iccr_app.models.figures.origin import source_line
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card, depends
from iccr_app.views.base.view import Shown, script, styles
from iccr_engine import CircuitError, export
from iccr_engine.formats import Imported

MAX_OPERATIONS = 20_000
MAX_CHARACTERS = 500_000


def circuit_text(snapshot: Snapshot) -> str | None:
    """The text as it was written, or else as stim or OpenQASM. None if it is too long to edit."""
    source = snapshot.document.source
    if isinstance(source, Imported) and (snapshot.unreadable or not snapshot.document.edits):
        return source.text if len(source.text) <= MAX_CHARACTERS else None
    if sum(map(len, snapshot.circuit.layers)) > MAX_OPERATIONS:
        return None
    try:
        return export(snapshot.circuit, "stim").text
    except CircuitError:
        return export(snapshot.circuit, "qasm").text


class TextCard(Card):
    """Text with an error stays as typed, and the circuit as it was, until one of them changes."""

    is_open = param.Boolean(True, precedence=-1)
    typed = param.Parameter(doc="A draft, with the source and the edits that it was typed over.")
    error = param.Parameter(doc="Why the draft cannot be run.")

    line = Shown(0, "The line that the playhead's step came from, or 0.")

    _esm = script(__file__, "text.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "text.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.actions["text"] = self._type

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        document = snapshot.document
        # An edit rewrites the text, so the file's lines no longer fit it.
        as_written = self.is_open and snapshot.step and not document.edits and not self.error
        line = source_line(snapshot.run, snapshot.index) if as_written else None
        return {"html": self.render(snapshot) if self.is_open else "", "line": line or 0}

    @depends("snapshot.document.source", "snapshot.document.edits", "typed", "error")
    def render(self, snapshot: Snapshot) -> str:
        document, typed = snapshot.document, self.typed
        drafting = typed is not None and typed[1] == (document.source, document.edits)
        text = typed[0] if typed and drafting else circuit_text(snapshot)
        if text is None:
            return '<p class="note">This circuit is too long to edit as text. Use Export.</p>'
        error = self.error if drafting else snapshot.unreadable
        status = "stim or OpenQASM. Edits apply as you type."
        if error:
            status = escape(explain(error))
        elif not isinstance(document.source, Imported):
            status = "Typing here replaces the sliders with this text."
        return f"""<div class="editor" data-line="{getattr(error, "line", None) or ""}">
          <div class="gutter" data-keep aria-hidden="true"></div>
          <textarea aria-label="Circuit as text" aria-describedby="status" wrap="off"
            spellcheck="false" aria-invalid="{str(bool(error)).lower()}">\n{escape(text)}</textarea>
          </div><p id="status" role="status" class="note{" wrong" * bool(error)}">{status}</p>"""

    def _type(self, text: str) -> None:
        document = self.workbench.document
        self.param.update(typed=(text, (document.source, document.edits)), error=None)
        type_text(self.workbench, text, self._report)

    def _report(self, error: Exception | None) -> None:
        self.param.update(typed=self.typed if error else None, error=error)

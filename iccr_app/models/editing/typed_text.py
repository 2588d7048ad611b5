"""The circuit as the text view shows it, and what typing there does to the document.

Text that cannot be read, or that differs from an edited circuit's only in comments, changes no
circuit. It is kept as the document's `draft`.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.limits import Limits, TimeCapError
from iccr_app.models.workbench import TYPING, Workbench
from iccr_engine import Circuit, CircuitError, MemoryBudgetError
from iccr_engine.circuits import Edits, Key, matching_keys, pack_key
from iccr_engine.formats import Imported, notes_rewritten, rewritten, same_code, with_comments

MAX_OPERATIONS = 20_000
MAX_CHARACTERS = 500_000

_Reading = tuple[dict[str, Any], Circuit | None]


def _is_own_text(snapshot: Snapshot) -> bool:
    """Whether the source's text is all that there is to show."""
    document = snapshot.document
    return isinstance(document.source, Imported) and bool(snapshot.unreadable or not document.edits)


def _original(snapshot: Snapshot) -> str:
    source = snapshot.document.source
    return source.text if isinstance(source, Imported) else ""


def _rewritten(snapshot: Snapshot) -> str:
    return rewritten(snapshot.circuit, _original(snapshot), snapshot.document.edits.changes)


def shown_text(snapshot: Snapshot, limits: Limits) -> tuple[str | None, Exception | None]:
    """The text, or None if it is too long to edit, and why it cannot be run."""
    if draft := snapshot.document.draft:
        try:
            limits.read(Imported(draft))
        except (CircuitError, MemoryBudgetError, TimeCapError) as error:
            return draft, error.with_traceback(None)
    original = _original(snapshot)
    if _is_own_text(snapshot):
        return original if len(original) <= MAX_CHARACTERS else None, snapshot.unreadable
    if max(sum(map(len, snapshot.circuit.layers)), snapshot.circuit.depth) > MAX_OPERATIONS:
        return None, None
    text = _rewritten(snapshot)
    if draft and same_code(draft, text):
        return draft, None
    return with_comments(text, draft or original), None


def _draws(circuit: Circuit, keys: dict[Key, Key]) -> tuple[tuple[Key, int], ...]:
    """What each operation drew under, where that is not the new key that `keys` gives it."""
    sources = circuit.draws.of(np.array([pack_key(*key) for key in keys], dtype=np.int64))
    pairs = zip(keys.values(), sources.tolist(), strict=True)
    return tuple((key, source) for key, source in pairs if source != pack_key(*key))


def _read(snapshot: Snapshot, text: str, limits: Limits) -> _Reading:
    """The document's new fields, and the circuit of its new source if it has one."""
    document, source = snapshot.document, snapshot.document.source
    fields: dict[str, Any] = {"edits": Edits(), "draft": "", "drawn": ()}
    if isinstance(source, Imported) and _is_own_text(snapshot):
        if same_code(text, source.text):
            del fields["drawn"]
        source = replace(source, text=text)
    else:
        if same_code(text, shown := _rewritten(snapshot)):
            return {"draft": "" if text == shown and not _original(snapshot) else text}, None
        # Text may hold the same operations in other layers. Their outcomes go with them.
        keys = matching_keys(snapshot.circuit, written := Imported(shown).circuit())
        forced = ((keys[key], result) for key, result in document.forced if key in keys)
        fields["forced"] = tuple(sorted(forced))
        if not written.source.registers:  # The text no longer names the wires.
            fields["names"] = tuple(sorted(document.wire_names(snapshot.base).items()))
        name = source.name if isinstance(source, Imported) else ""
        source = Imported(text, name, draws=_draws(snapshot.circuit, keys))
    base = limits.read(source)
    notes = notes_rewritten(document.notes, snapshot.circuit, base)
    return {**fields, "source": source, "notes": notes}, base


def type_text(workbench: Workbench, text: str) -> None:
    """Makes the text the circuit if it can be read, and else the draft."""

    def take(reading: _Reading) -> None:
        fields, base = reading
        if base is None:
            workbench.change("draft", **fields)
        else:
            workbench.open(replace(workbench.document, **fields), base)
        workbench.redraw()  # For whatever waits for this text, even if nothing has changed.

    def read(snapshot: Snapshot) -> None:
        work = partial(workbench.limits.capped, _read, snapshot, text, workbench.limits)
        workbench.worker.submit(TYPING, work, take, lambda _: take(({"draft": text}, None)))

    workbench.when_current(read)

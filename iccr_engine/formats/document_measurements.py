"""Whether a document has weak or postselected measurements, which version 3 added.

An older release would take their tags for labels, and run another circuit in silence.
"""

import re

from iccr_engine.circuits import Measure, Paste, SiteEdits
from iccr_engine.formats.document_record import Document, Imported

# A tag of stim text or a gate of Quirk's, either of which may stand in a link.
_SPELT = re.compile(r"(?i)(?:\[|%5B)[\s_]*(?:strength|postselect)[\s_]*(?:=|%3D)|⟩⟨|%A9%E2%9F%A8")


def has_weak_or_postselected(document: Document) -> bool:
    """Its texts are searched and not read, so a comment may count too."""
    placed = list(document.edits.placed)
    texts = [document.source.text] if isinstance(document.source, Imported) else []
    for change in document.edits.changes:
        if isinstance(change, SiteEdits):
            placed += change.placed
        elif isinstance(change, Paste):
            texts.append(change.text)
    return any(map(_SPELT.search, texts)) or any(
        isinstance(op, Measure) and not op.is_ordinary for _, op in placed
    )

"""The wires' names and the places of the notes, for `canvas_captions.js`."""

from typing import Any

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.notes import noted_places

# Pixels for each letter of a name, and at most for them all.
_LETTER, _WIDEST = 7, 98


def describe_captions(snapshot: Snapshot) -> dict[str, Any]:
    """`strip` is the width that the names take, left of the plot."""
    document, qubits = snapshot.document, snapshot.circuit.qubits
    names = sorted(each for each in document.wire_names(snapshot.base).items() if each[0] < qubits)
    return {
        "names": names,
        "strip": min(_LETTER * max((len(name) for _, name in names), default=0), _WIDEST),
        "notes": [
            {"layer": place.layer, "step": place.step, "text": place.text}
            for place in noted_places(snapshot.run, document.notes)
        ],
    }

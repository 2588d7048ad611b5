"""The Tableau card: the frame U, read in either direction."""

from typing import Any, ClassVar

import numpy as np
import param

from iccr_app.models.asking.entries import OnTableau
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import number_field, switch, tabs
from iccr_app.views.base.card import depends
from iccr_app.views.base.context_menu import POPUPS, ContextMenu
from iccr_app.views.base.markup import term, tip
from iccr_app.views.base.view import script, styles
from iccr_app.views.inspect.controls import (
    AT_PLAYHEAD,
    GAP,
    heading,
    inside,
    is_before,
    message,
    shown_state,
)
from iccr_app.views.inspect.drawing import Box, around, rect, svg, text
from iccr_app.views.inspect.inspector import Inspector
from iccr_app.views.inspect.pauli_grid import Half, draw_image, draw_letters, image_key
from iccr_engine import Pauli, State
from iccr_engine.physical import parse_pauli

# Unpacking a tableau costs N², and turning it into stabilizers N³.
MAX_QUBITS = 2048

# For each half: its title, then its rows' names and meanings for stabilizer and magic qubits.
_WORDS = {
    "pulled": [(f"U†{p}ⱼU", (p + "{}",) * 2, (f"U†{p}{{}}U",) * 2) for p in "XZ"],
    "stabilizers": [
        ("UXⱼU†", ("D{}", "X̄{}"), ("Destabilizer UX{}U†", "Logical operator UX{}U†")),
        ("UZⱼU†", ("S{}", "Z̄{}"), ("Stabilizer UZ{}U†", "Logical operator UZ{}U†")),
    ],
}
_KEYS = {
    "pulled": "Each row is a physical X or Z on the effective qubits.",
    "stabilizers": "S: stabilizers. D: destabilizers. X̄, Z̄: logical operators.",
}
# Pixels: the smallest cell that holds a legible letter.
_CELL = 10
_LARGEST_CELL = 48
_ABOVE = 40
_FOOT = 22
_ZOOM_AT = ' data-point="zoom-at"' + tip("Click a place to see its letters.")


def _marked_rows(snapshot: Snapshot, reading: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The rows of each half that the step reads, or in which its outcome ends up."""
    if (step := snapshot.step) is None:
        return (), ()
    if reading == "stabilizers":
        return (), () if step.target is None else (step.target,)
    pairs = list(zip(step.observable.qubits, step.observable.letters, strict=True))
    return tuple(q for q, p in pairs if p != "Z"), tuple(q for q, p in pairs if p != "X")


def halves(snapshot: Snapshot, reading: str) -> list[Half]:
    read = State.pulled_back if reading == "pulled" else State.pushed_forward
    state, step = shown_state(snapshot), snapshot.step
    letters, signs = read(state)
    older = read(step.before) if step and not is_before(snapshot) else (letters, signs)
    magic = np.zeros(state.qubits, dtype=bool)
    magic[state.magic_qubits] = True
    return [
        Half(
            *_WORDS[reading][i],
            letters[i],
            signs[i],
            letters[i] != older[0][i],
            signs[i] != older[1][i],
            magic,
            reading == "stabilizers",
            marked,
            "XZ"[i],
        )
        for i, marked in enumerate(_marked_rows(snapshot, reading))
    ]


def _boxes(room: Box, width: float, height: float) -> list[Box]:
    """A box in the middle of each half's room. `room` is that of the left half."""
    left, top = room.left + (room.width - width) / 2, room.top + (room.height - height) / 2
    return [Box(left + shift, top, width, height) for shift in (0, room.right)]


def _title(half: Half, box: Box) -> str:
    side = "physical" if half.magic_rows else "effective"
    words = f'{half.title} <tspan class="muted">on {side} qubits</tspan>'
    more = term("logical operator" if half.magic_rows else "pull back")
    return text(box.left + box.width / 2 - 8, box.top - 33, words, "", more)


def _images(both: list[Half], room: Box) -> list[str]:
    room = room._replace(height=room.height - 14)
    boxes = _boxes(room, room.width, min(room.height, 1.4 * room.width))
    parts = image_key(room.left, boxes[0].bottom + 11)
    for half, box in zip(both, boxes, strict=True):
        parts += [_title(half, box), *draw_image(half, box), rect(box, "hit", more=_ZOOM_AT)]
    return parts


class TableauCard(Inspector):
    """The frame U at the playhead. A large tableau is an image that zooms to letters."""

    reading: param.Selector[str] = param.Selector(
        objects={"Pulled back": "pulled", "Stabilizers": "stabilizers"}
    )
    letters = param.Boolean(False, doc="Show a window of letters, which follows the step.")
    row = param.Integer(None, bounds=(0, None), doc="The middle of that window, or None.")
    column = param.Integer(None, bounds=(0, None), doc="The middle of that window, or None.")

    name_on_page = "Tableau"
    _esm = script(__file__, "inspect.js", "../base/context_menu.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "inspect.css", "../base/popups.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (410, 350)
        self.actions["zoom-at"] = self._zoom_at
        ContextMenu(self, workbench, self._target)

    def _target(self, snapshot: Snapshot, row: str) -> OnTableau:
        state, step, reading = shown_state(snapshot), snapshot.step, self.reading

        def string(row: Pauli) -> Pauli:
            if reading == "pulled":
                return row
            return parse_pauli(state.tableau(row.to_stim(state.qubits)), state.qubits)

        done = (
            int(snapshot.run.log.position[step.index]) + (not is_before(snapshot)) if step else None
        )
        return OnTableau(
            snapshot.layer, done, string, parse_pauli(row, state.qubits) if row else None
        )

    def _zoom_at(self, point: Any) -> None:
        if snapshot := self.workbench.snapshot:
            column, row = (int(float(part) * snapshot.circuit.qubits) for part in point)
            self.param.update(letters=True, row=row, column=column)

    @param.depends("letters", watch=True)
    def _forget_place(self) -> None:
        if not self.letters:
            self.param.update(row=None, column=None)

    @depends(*AT_PLAYHEAD, "reading", "letters", "row", "column", "box", "enlarged")
    def render(self, snapshot: Snapshot) -> str:
        qubits, title = snapshot.circuit.qubits, heading("Tableau")
        if not qubits:
            return self.frame(snapshot, title, "", [message("This circuit has no qubits.")])
        if qubits > MAX_QUBITS:
            words = (
                f"A tableau of over {MAX_QUBITS:,} qubits is too large to draw at every step. "
                "Export the Python script for this step, and read <code>step.after.tableau</code>."
            )
            return self.frame(snapshot, title, "", [message(words)])
        both, (width, height) = halves(snapshot, self.reading), inside(self.box, _FOOT + GAP)
        margin = 25 + 4 * len(str(qubits - 1))
        room = Box(margin, _ABOVE, (width - 2 * margin - 2) / 2, height - _ABOVE)
        fits = min(room.width, room.height) >= _CELL * qubits
        parts = self._letters(both, room, fits) if fits or self.letters else _images(both, room)
        label = f"The tableau of {qubits} qubits. {_KEYS[self.reading]}"
        drawing = svg("Tableau", label, width, height, parts, ' data-menu=""')
        body = [drawing, self._foot(snapshot, both, fits), POPUPS]
        return self.frame(snapshot, title, tabs(self, "reading"), body)

    def _letters(self, both: list[Half], room: Box, fits: bool) -> list[str]:
        rows = columns = range(len(both[0].letters))
        if not fits:
            rows, columns = self._windows(
                both, *(int(s // (_CELL + 3)) for s in (room.height, room.width))
            )
        wide = min(room.width / len(columns), _LARGEST_CELL)
        high = min(room.height / len(rows), _LARGEST_CELL, 1.6 * wide)
        parts = []
        for half, box in zip(
            both, _boxes(room, wide * len(columns), high * len(rows)), strict=True
        ):
            parts += [_title(half, box), *draw_letters(half, box, rows, columns)]
        return parts

    def _windows(self, both: list[Half], rows: int, columns: int) -> tuple[range, range]:
        """Unless a place was chosen, the window follows the middle of the step's row."""
        qubits = len(both[0].letters)
        half = both[0] if both[0].marked else both[1]
        row = min(next(iter(half.marked), 0) if self.row is None else self.row, qubits - 1)
        if (column := self.column) is None:
            support = np.flatnonzero(half.letters[row])
            column = int(support[len(support) // 2])
        return around(row, rows, qubits), around(column, columns, qubits)

    def _foot(self, snapshot: Snapshot, both: list[Half], fits: bool) -> str:
        if snapshot.step is None:
            change = ""
        elif is_before(snapshot):
            change = "U before the step."
        elif any(half.changed.any() or half.changed_signs.any() for half in both):
            change = f"{'Bold' if fits or self.letters else 'Strong'} cells changed."
        else:
            change = "U is unchanged."
        if any(half.marked for half in both):
            change += " Boxed: the target." if both[0].magic_rows else " Boxed: the step's row."
        words = f"{_KEYS[self.reading]}<br>{change}" if fits else change or _KEYS[self.reading]
        parts = [f'<span class="note grow">{words}</span>']
        if not fits:
            last = snapshot.circuit.qubits - 1
            if self.letters:
                parts = [number_field(self, name, last, "auto") for name in ("row", "column")]
                parts.append('<span class="grow"></span>')
            parts.append(switch(self, "letters", ' class="small"'))
        return f'<div class="row">{"".join(parts)}</div>'

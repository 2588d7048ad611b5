"""Qubit 0 on the Bloch sphere. Dragging it, or the sliders, turns the state in which it starts."""

import math
from typing import Any

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.qubits import angles_of, first_qubit, start_of, vector_of
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import script
from iccr_app.views.inspect.bloch_drawing import bloch_sphere_drawing, is_held_behind, point_under
from iccr_app.views.lessons.parts import DRAWING_STYLES, card, drawing_size


def _slider(action: str, name: str, value: int, highest: int) -> str:
    return (
        f'<label class="slider"><span>{name}</span><input type="range" min="0" max="{highest}" '
        f'value="{value}" data-action="{action}" data-live aria-label="{name}">'
        f"<b>{value}°</b></label>"
    )


def _place(sent: Any) -> tuple[float, float]:
    right, down = map(float, sent)
    return right, down


class BlochCard(Card):
    measured = True
    _esm = script(__file__, "lesson_bloch.js")
    _stylesheets = DRAWING_STYLES
    _title = _drawing = _handle = ""
    _first = (0.0, 0.0)
    _behind = False

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.actions |= {
            "theta": lambda angle: self._turn(math.radians(int(angle)), self._start[1]),
            "phi": lambda angle: self._turn(self._start[0], math.radians(int(angle))),
            "grab": self._grab,
            "drag": self._drag,
        }

    @property
    def _start(self) -> tuple[float, float]:
        """Of the newest document, which may be ahead of the drawing."""
        return dict(self.workbench.document.edits.starts).get(0, self._first)

    def render(self, snapshot: Snapshot) -> str:
        self._first = start_of(snapshot)
        vector, start = first_qubit(snapshot.state), vector_of(*self._first)
        ring = None if np.allclose(vector, start) else start
        self._drawing = bloch_sphere_drawing(vector, *drawing_size(self.box, 130), ring)
        title = "Bloch sphere" if snapshot.circuit.qubits == 1 else "Qubit 0 on the Bloch sphere"
        self._title = f"<span{term('Bloch sphere')}>{title}</span>"
        self._handle = "arrow" if ring is None else "ring"
        return self._html()

    def _html(self) -> str:
        theta, phi = map(math.degrees, self._start)
        sliders = _slider("theta", "Tilt from Z", round(theta), 180)
        sliders += _slider("phi", "Turn about Z", round(phi) if phi >= 0 else round(phi) % 360, 360)
        note = f'<p class="note">Drag the {self._handle} to set how the qubit starts.</p>'
        return card(self._title, self._drawing + sliders + note)

    def _grab(self, sent: Any) -> None:
        self._behind = is_held_behind(vector_of(*self._start), _place(sent))
        self._drag(sent)

    def _drag(self, sent: Any) -> None:
        angles = angles_of(point_under(_place(sent), behind=self._behind))
        self._turn(*(math.radians(round(math.degrees(angle))) for angle in angles))

    def _turn(self, theta: float, phi: float) -> None:
        self.workbench.edit(self.workbench.document.edits.start(0, (theta, phi)))
        self.html = self._html()  # The sliders must not spring back while the arrow is computed.

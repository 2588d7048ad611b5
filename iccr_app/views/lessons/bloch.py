"""Qubit 0 on the Bloch sphere. Dragging it, or the sliders, turns the state in which it starts."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.qubits import first_qubit, start_of
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import script, styles
from iccr_app.views.lessons.parts import card, label, svg

_SIZE, _RADIUS = 300, 110
_TURN, _TILT = math.radians(12), math.radians(18)
_RIGHT = np.array([-math.sin(_TURN), math.cos(_TURN), 0])
_EYE = np.array([math.cos(_TURN), math.sin(_TURN), math.tan(_TILT)]) * math.cos(_TILT)
_DOWN = np.cross(_RIGHT, _EYE)
_POLES = {"X": ("|+⟩", "|−⟩"), "Y": ("|i⟩", "|−i⟩"), "Z": ("|0⟩", "|1⟩")}


def _on_screen(point: ArrayLike) -> tuple[float, float]:
    x, y = (round(_SIZE / 2 + _RADIUS * float(axis @ point), 1) for axis in (_RIGHT, _DOWN))
    return x, y


def _path(points: Any, style: str) -> str:
    places = "L".join("{} {}".format(*_on_screen(point)) for point in points)
    return f'<path d="M{places}" class="{style}"/>'


def _dot(point: ArrayLike, radius: float, style: str) -> str:
    x, y = _on_screen(point)
    return f'<circle cx="{x}" cy="{y}" r="{radius}" class="{style}"/>'


def _sphere() -> str:
    near = _TURN + np.linspace(-math.pi / 2, math.pi / 2, 40)
    equator = np.stack([np.cos(near), np.sin(near), 0 * near], axis=1)
    parts = [_dot((0, 0, 0), _RADIUS, "ball"), _path(equator, "wire"), _path(-equator, "wire far")]
    for axis, (letter, (plus, minus)) in zip(np.eye(3), _POLES.items(), strict=True):
        parts.append(_path([-axis, axis], "wire far"))
        for pole, name in ((axis, f"{letter} {plus}"), (-axis, minus)):
            x, y = _on_screen(pole)
            if letter == "Y":
                x += math.copysign(24, x - _SIZE / 2)
            else:
                y += 16 if y > _SIZE / 2 else -16
            parts += [_dot(pole, 4, "pole"), label(x, y + 4, name, "halo")]
    return "".join(parts)


def _arrow(vector: NDArray[np.float64]) -> str:
    foot = vector * (1, 1, 0)
    return (
        _path([(0, 0, 0), foot, vector], "shadow")
        + _path([(0, 0, 0), vector], "arrow")
        + _dot(vector, 7, "head")
    )


def _slider(action: str, name: str, value: int, highest: int) -> str:
    return (
        f'<label class="slider"><span>{name}</span><input type="range" min="0" max="{highest}" '
        f'value="{value}" data-action="{action}" data-live aria-label="{name}">'
        f"<b>{value}°</b></label>"
    )


class BlochCard(Card):
    _esm = script(__file__, "lesson_bloch.js")
    _stylesheets = styles(__file__, "lesson_views.css")
    _drawn: tuple[str, str, tuple[float, float]] = ("", "", (0.0, 0.0))

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.actions |= {
            "theta": lambda angle: self._turn({0: angle}),
            "phi": lambda angle: self._turn({1: angle}),
            "turn": lambda angles: self._turn(dict(enumerate(angles))),
        }

    def render(self, snapshot: Snapshot) -> str:
        vector = first_qubit(snapshot.state)
        words = "Bloch vector ({:z.2f}, {:z.2f}, {:z.2f})".format(*vector)
        drawing = svg(_SIZE, _SIZE, words, _sphere() + _arrow(vector), 'class="sphere"')
        title = "Bloch sphere" if snapshot.circuit.qubits == 1 else "Qubit 0 on the Bloch sphere"
        self._drawn = f"<span{term('Bloch sphere')}>{title}</span>", drawing, start_of(snapshot)
        return self._html()

    def _html(self) -> str:
        title, drawing, start = self._drawn
        theta, phi = map(math.degrees, dict(self.workbench.document.edits.starts).get(0, start))
        sliders = _slider("theta", "Tilt from Z", round(theta), 180)
        sliders += _slider("phi", "Turn about Z", round(phi) if phi >= 0 else round(phi) % 360, 360)
        note = '<p class="note">Drag the sphere to set how the qubit starts.</p>'
        return card(title, f'<div class="drawing">{drawing}</div>{sliders}{note}')

    def _turn(self, degrees: dict[int, Any]) -> None:
        edits = self.workbench.document.edits
        theta, phi = (
            math.radians(int(degrees[which])) if which in degrees else angle
            for which, angle in enumerate(dict(edits.starts).get(0, self._drawn[2]))
        )
        self.workbench.edit(edits.start(0, (theta, phi)))
        self.html = self._html()  # The sliders must not spring back while the arrow is computed.

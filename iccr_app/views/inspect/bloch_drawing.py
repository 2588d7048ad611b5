"""One qubit on a large Bloch sphere, and the point of the sphere that lies under a pointer.

A place is where a point appears, in radii from the centre: to the right, and down.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iccr_app.views.inspect.drawing import circle, path, svg, text

_TURN, _TILT = math.radians(12), math.radians(18)
_RIGHT = np.array([-math.sin(_TURN), math.cos(_TURN), 0])
_EYE = np.array([math.cos(_TURN), math.sin(_TURN), math.tan(_TILT)]) * math.cos(_TILT)
_PLANE = np.array([_RIGHT, np.cross(_RIGHT, _EYE)])
_POLES = {"X": ("|+⟩", "|−⟩"), "Y": ("|i⟩", "|−i⟩"), "Z": ("|0⟩", "|1⟩")}
_DASHED = ' stroke-dasharray="3 3"'
_NEAR = 0.12  # in radii


def _is_at(point: ArrayLike, place: tuple[float, float]) -> bool:
    return math.dist(_PLANE @ np.asarray(point), place) < _NEAR


def is_held_behind(point: ArrayLike, place: tuple[float, float]) -> bool:
    """Whether a pointer at this place has hold of a point on the far side."""
    return _is_at(point, place) and bool(_EYE @ np.asarray(point) < 0)


def point_under(place: tuple[float, float], *, behind: bool = False) -> NDArray[np.float64]:
    """The stabilizer state whose dot is near, or else the point on the near or the far side."""
    for pole in (*np.eye(3), *-np.eye(3)):
        if _is_at(pole, place):
            return pole + 0.0
    flat = np.array(place) / max(math.hypot(*place), 1)
    depth = math.sqrt(max(1 - flat @ flat, 0))
    return flat @ _PLANE + (-depth if behind else depth) * _EYE


@dataclass(frozen=True)
class _Sphere:
    x: float
    y: float
    radius: float

    def at(self, point: ArrayLike) -> tuple[float, float]:
        right, down = self.radius * _PLANE @ np.asarray(point)
        return self.x + right, self.y + down

    def through(self, points: ArrayLike, style: str, more: str = "") -> str:
        places = ("{:.1f} {:.1f}".format(*self.at(point)) for point in np.asarray(points))
        return path("M" + "L".join(places), style, more)

    def frame(self) -> Iterator[str]:
        near = _TURN + np.linspace(-math.pi / 2, math.pi / 2, 40)
        equator = np.stack([np.cos(near), np.sin(near), 0 * near], axis=1)
        yield circle(self.x, self.y, self.radius, "well", " data-ball")
        yield circle(self.x, self.y, self.radius, "sphere")
        yield self.through(equator, "sphere") + self.through(-equator, "sphere", _DASHED)
        for axis, (letter, (plus, minus)) in zip(np.eye(3), _POLES.items(), strict=True):
            yield self.through([-axis, axis], "sphere", _DASHED)
            for pole, name in ((axis, f"{letter} {plus}"), (-axis, minus)):
                x, y = self.at(pole)
                yield circle(x, y, 3.5, "stabilizer", f' data-pole="{name}"')
                if letter == "Y":
                    x += math.copysign(21, x - self.x)
                else:
                    y += math.copysign(16, y - self.y)
                yield text(x, y, name, "halo inside" if letter == "X" else "halo")


def bloch_sphere_drawing(
    vector: ArrayLike, width: float, height: float, start: ArrayLike | None = None, more: str = ""
) -> str:
    """`vector` is ⟨X⟩, ⟨Y⟩ and ⟨Z⟩. A ring marks `start`, a second point."""
    width, height = max(width, 180), max(height, 140)
    sphere = _Sphere(width / 2, height / 2, min(width / 2 - 36, height / 2 - 21))
    end, origin = np.asarray(vector), np.zeros(3)
    parts = [
        *sphere.frame(),
        sphere.through([origin, end * (1, 1, 0), end], "wire", ' stroke-dasharray="1.5 3"'),
        sphere.through([origin, end], "marked", ' style="stroke-width: 2.2"'),
        circle(*sphere.at(end), 5.5, "ink", " data-head"),
    ]
    if start is not None:
        parts.append(circle(*sphere.at(start), 8, "marked"))
    label = "Bloch vector ({:z.2f}, {:z.2f}, {:z.2f})".format(*end)
    return svg("Bloch sphere", label, width, height, parts, more)

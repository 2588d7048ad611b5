"""Bloch vectors: a row of spheres, and a slider over all the qubits when only some fit."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect.drawing import around, circle, group, line, minus

_LEAST_PITCH = 21
_GREATEST_RADIUS = 15
_NUMBERS = 12


def sphere(x: float, y: float, radius: float, qubit: int, vector: ArrayLike, kind: str) -> str:
    """Seen from a little above the equator, between +X (on the left) and +Y (on the right)."""
    bx, by, bz = np.asarray(vector).tolist()
    end_x = x + radius * (0.82 * by - 0.57 * bx)
    end_y = y + radius * (0.3 * (0.82 * bx + 0.57 * by) - 0.954 * bz)
    values = minus(f"⟨X⟩ = {bx:z.3f}, ⟨Y⟩ = {by:z.3f}, ⟨Z⟩ = {bz:z.3f}")
    words = term("Bloch vector", f"{kind} qubit {qubit}: {values}")
    equator = f'cx="{x:.1f}" cy="{y:.1f}" rx="{radius:.1f}" ry="{0.3 * radius:.1f}"'
    ball = circle(x, y, radius, "well") + f'<ellipse {equator} class="sphere"/>'
    arrow = line(x, y, end_x, end_y, "vector") + circle(end_x, end_y, 2, "magic")
    return group([ball, circle(x, y, radius, "sphere"), arrow], f' data-bloch="{qubit}"{words}')


def in_sight(qubits: int, middle: int, width: float) -> range:
    """The qubits round `middle` whose spheres fit."""
    pitch = max(_LEAST_PITCH, 8 * len(str(qubits - 1)))
    return around(middle, max(1, int(width // pitch)), qubits)


def sphere_row(
    means: NDArray[np.float64], shown: range, region: tuple[int, ...], width: float
) -> str:
    pitch = width / len(shown)
    radius = min(pitch / 2 - 1, _GREATEST_RADIUS)
    height, chosen, parts = 2 * radius + 2 + _NUMBERS, set(region), []
    for place, qubit in enumerate(shown):
        x = (place + 0.5) * pitch
        style = ' class="chosen"' if qubit in chosen else ""
        parts.append(sphere(x, radius + 1, radius, qubit, means[qubit], "Physical"))
        parts.append(f'<text x="{x:.1f}" y="{height - 2:.1f}"{style}>{qubit}</text>')
    label = f"The Bloch vectors of physical qubits {shown[0]} to {shown[-1]}"
    return (
        f'<svg class="spheres" data-key="spheres" data-figure="Bloch vectors" role="group" '
        f'aria-label="{label}" viewBox="0 0 {width:.0f} {height:.0f}" '
        f'style="height: {height:.0f}px">{"".join(parts)}</svg>'
    )


def slider(means: NDArray[np.float64], shown: range) -> str:
    """Its track has a bar for each qubit, as tall as that qubit's vector is long."""
    qubits = len(means)
    if len(shown) == qubits:
        return ""
    lengths = np.rint(10 * np.linalg.norm(means, axis=1)).astype(int)
    bars = "".join(f"M{q} 10h1v-{lengths[q]}h-1z" for q in np.flatnonzero(lengths))
    half = len(shown) // 2
    words = tip("Slide to other qubits. A bar is as tall as its qubit's vector is long.")
    return (
        f'<span class="overview"><svg viewBox="0 0 {qubits} 10" preserveAspectRatio="none" '
        f'aria-hidden="true"><path d="{bars}"/></svg><input type="range" min="{half}" '
        f'max="{qubits - len(shown) + half}" value="{shown[half]}" data-action="middle" data-live '
        f'aria-label="Qubits whose Bloch vectors are shown"{words}></span>'
    )

"""A plot of a few curves over the layers, each named at its right-hand end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from iccr_app.views.experiments.scale import Scale
from iccr_app.views.lessons.parts import label, svg

_LEFT, _TOP, _BOTTOM, _LINE = 50, 10, 36, 16


@dataclass(frozen=True)
class Line:
    """One value for each of the layers 0, 1, …. `style` is a class in lesson_views.css."""

    name: str
    values: Sequence[float]
    style: str


def _apart(wanted: list[float], lowest: float) -> list[float]:
    """Rising places near those wanted, a line of text apart and none past `lowest`."""
    places: list[float] = []
    for y in wanted:
        places.append(max(y, places[-1] + _LINE) if places else y)
    return [min(y, lowest - _LINE * (len(places) - 1 - k)) for k, y in enumerate(places)]


def _axes(across: Scale, up: Scale, rows: list[tuple[float, str]], y_label: str) -> list[str]:
    grid = "".join(f"M{across.start} {y}H{across.end}" for y, _ in rows)
    layers = [(x, text) for x, text in across.ticks(70) if text.isdigit()]
    return [
        f'<path d="{grid}" class="grid"/>',
        f'<path d="M{across.start} {up.end}V{up.start}H{across.end}" class="axis"/>',
        *(label(across.start - 6, y + 4, text, "muted", "end") for y, text in rows),
        *(label(x, up.start + 16, text, "muted") for x, text in layers),
        label((across.start + across.end) / 2, up.start + 33, "layer"),
        f'<g transform="rotate(-90)">{label(-(up.start + up.end) / 2, 12, y_label)}</g>',
    ]


def plot(
    lines: Sequence[Line], y_label: str, width: int, height: int, *, doubling: bool = False
) -> str:
    """The vertical axis starts at 0, or with `doubling` marks the powers of two from 1."""
    values = [value for line in lines for value in line.values]
    right = width - 14 - 7.5 * max(len(line.name) for line in lines)
    across = Scale(0, max(len(lines[0].values) - 1, 1), _LEFT, right, log=False)
    if doubling:
        powers = [2**k for k in range(math.ceil(math.log2(max(*values, 2))) + 1)]
        up = Scale.around(powers, height - _BOTTOM, _TOP, log=True)
        rows = [(up(power), str(power)) for power in powers]
    else:
        up = Scale(0, 1.05 * max(*values, 1e-3), height - _BOTTOM, _TOP, log=False)
        rows = up.ticks(40)
    parts = _axes(across, up, rows, y_label)
    for line in lines:
        points = " ".join(f"{across(t)},{up(value)}" for t, value in enumerate(line.values))
        parts.append(f'<polyline points="{points}" class="line {line.style}"/>')
    ordered = sorted(lines, key=lambda line: -line.values[-1])
    places = _apart([up(line.values[-1]) for line in ordered], up.start)
    for line, y in zip(ordered, places, strict=True):
        parts.append(label(right + 8, y + 4, line.name, f"name {line.style}", "start"))
    return svg(width, height, f"{y_label} against the layer", "".join(parts))

"""The curves of ν, M_n and ln F over the layers, with their key."""

import math
from dataclasses import dataclass
from html import escape

import numpy as np

from iccr_app.models.curves import ROUNDING, Figures, Floats
from iccr_app.models.series import Series, readout
from iccr_app.views.inspect.drawing import (
    Box,
    group,
    layer_axis,
    line,
    minus,
    path,
    rect,
    term,
    text,
    ticks,
    tip,
)

_KEY_ROW = 14
_KEY_CHARACTER = 5.5
_MARGIN = 48
_MOST_DECADES = 6


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto a box. A log scale puts 0 on its bottom edge."""

    box: Box
    depth: int
    low: float
    high: float
    log: bool = False

    def x(self, layers: Floats) -> Floats:
        return self.box.left + self.box.width * layers / self.depth

    def y(self, values: Floats) -> Floats:
        values = np.maximum(values, self.low)
        if self.log:
            share = np.log(values / self.low) / math.log(self.high / self.low)
        else:
            share = (values - self.low) / (self.high - self.low)
        return self.box.bottom - self.box.height * share

    def marks(self, whole: bool) -> list[float]:
        most = max(1, int(self.box.height // 24))
        if self.log:
            powers = range(round(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            return [10.0**power for power in powers[:: math.ceil(len(powers) / (most + 1))]]
        if self.low < 0:
            return [0, self.low]
        return ticks(self.high, most, whole=whole)


@dataclass(frozen=True)
class Plot:
    """`area` spans both plots, whose axis runs from layer 0 to `depth`."""

    parts: list[str]
    area: Box
    depth: int


def _outline(series: Series, values: Floats, scale: Scale) -> list[tuple[float, float]]:
    """The corners of a line: stairs between neighbouring points, and slopes over missing ones."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return []
    x = scale.x(series.curve.x[known])
    # Of many points in one pixel, the first and the last are enough.
    moved = np.diff(np.floor(x)) > 0
    keep = np.append(True, moved) | np.append(moved, True)
    points, corners = known[keep].tolist(), []
    for i, (across, down) in enumerate(
        zip(x[keep].tolist(), scale.y(values[points]).tolist(), strict=True)
    ):
        if i and points[i] == points[i - 1] + 1:
            corners.append((across, corners[-1][1]))
        corners.append((across, down))
    if points[-1] == len(values) - 1:
        end = series.curve.end or (scale.depth == 1)
        corners.append((float(scale.x(np.array(end))), corners[-1][1]))
    return corners


def _commands(corners: list[tuple[float, float]]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in corners) if corners else ""


def _draw(series: Series, scale: Scale, per_qubit: bool) -> str:
    unit = series.qubits if per_qubit else 1
    values, band = series.values / unit, ""
    if series.errors is not None and np.nansum(series.errors):
        upper = _outline(series, values + series.errors / unit, scale)
        lower = _outline(series, values - series.errors / unit, scale)
        band = path(_commands(upper + lower[::-1]) + "z", "band")
    return band + path(_commands(_outline(series, values, scale)), f"curve {series.style}")


def _extent(series: list[Series], per_qubit: bool) -> Floats:
    values = [each.values / (each.qubits if per_qubit else 1) for each in series]
    joined = np.concatenate(values)
    return joined[~np.isnan(joined)]


def _magic_scale(values: Floats, box: Box, depth: int, log: bool) -> Scale:
    positive = values[values > ROUNDING]
    high = float(positive.max()) if len(positive) else 1.0
    if not log:
        return Scale(box, depth, 0, high)
    smallest = max(float(positive.min(initial=high)) / 1.5, high / 10**_MOST_DECADES)
    low = 10.0 ** math.floor(math.log10(smallest))
    return Scale(box, depth, low, max(high, 10 * low), log=True)


def _loss_scale(values: Floats, box: Box, depth: int) -> Scale:
    if (lowest := float(values.min())) >= 0:
        return Scale(box, depth, -1, 0)
    unit = 10.0 ** math.floor(math.log10(-lowest))
    return Scale(box, depth, unit * math.floor(lowest / unit), 0)


def _axis(scale: Scale, marks: list[float], title: str, more: str) -> list[str]:
    box, middle = scale.box, scale.box.top + scale.box.height / 2
    parts = [text(5, middle, title, "muted", f' transform="rotate(-90 5 {middle:.1f})"{more}')]
    for mark, y in zip(marks, scale.y(np.array(marks)).tolist(), strict=True):
        label = f"{mark:g}" if not 0 < abs(mark) < 0.01 else f"{mark:.0e}".replace("e-0", "e-")
        label = "≤" * (scale.log and mark == marks[0]) + minus(label)
        parts += [
            line(box.left, y, box.right, y, "grid"),
            text(box.left - 4, y, label, "muted tiny end"),
        ]
    return parts


def _key(series: list[Series], width: float) -> tuple[list[str], float]:
    """The entries, flowed into rows, and the height that they take."""
    parts, x, y = [], 0.0, _KEY_ROW / 2
    for each in series:
        if not each.label:
            continue
        needed = 20 + _KEY_CHARACTER * len(each.label)
        if x and x + needed > width:
            x, y = 0, y + _KEY_ROW
        entry = [
            line(x, y, x + 16, y, f"curve {each.style}"),
            text(x + 20, y, escape(each.label), "start key"),
        ]
        parts.append(group(entry, term(each.term)))
        x += needed + 9
    return parts, y + _KEY_ROW / 2


def _readouts(figures: Figures, scale: Scale, area: Box) -> list[str]:
    """A strip for each reading that is wide enough to point at, with its figures as a tooltip."""
    curve, steps = figures.curve, sorted(figures.curve.readings)
    xs = scale.x(curve.x[np.searchsorted(curve.steps, steps)])
    last = np.diff(np.floor(xs / 4), append=np.inf) > 0
    edges = [*xs[last].tolist(), float(scale.x(np.array(curve.end or (scale.depth == 1))))]
    parts = [rect(area, "hit")]
    for i, step in enumerate(np.array(steps)[last].tolist()):
        strip = Box(edges[i], area.top, edges[i + 1] - edges[i], area.height)
        parts.append(rect(strip, "hit", more=tip(readout(figures, step))))
    return [group(parts, ' data-point="seek"')]


def draw_curves(
    figures: Figures,
    series: list[Series],
    width: float,
    height: float,
    *,
    per_qubit: bool,
    log: bool,
) -> Plot:
    parts, top = _key(series, width)
    depth = max(1, figures.depth, *(each.curve.end for each in series))
    area = Box(_MARGIN, top + 9, width - _MARGIN - 10, height - top - 9 - 28)
    magic, losses = ([each for each in series if each.loss == loss] for loss in (False, True))
    lost = _extent(losses, per_qubit)
    low = max(26, 0.24 * area.height) if lost.any() else 14
    values = _extent(magic, per_qubit)
    upper = _magic_scale(values, area._replace(height=area.height - low - 16), depth, log)
    lower = _loss_scale(lost, area._replace(top=area.bottom - low, height=low), depth)
    unit = "bits per qubit" if per_qubit else "bits"
    parts += _axis(
        upper, upper.marks(not per_qubit), unit, term("per qubit" if per_qubit else "SRE")
    )
    parts += _axis(
        lower,
        lower.marks(False) if lost.any() else [0],
        "ln F / N" if per_qubit else "ln F",
        term("fidelity"),
    )
    parts += layer_axis(area, depth)
    parts += [_draw(each, lower if each.loss else upper, per_qubit) for each in reversed(series)]
    middle = area.left + area.width / 2
    if not lost.any():
        parts.append(text(area.right, area.bottom - 5, "nothing truncated", "muted tiny end"))
    if not (values > ROUNDING).any():
        parts.append(
            text(
                middle,
                upper.box.top + upper.box.height / 2,
                "No magic: a stabilizer state throughout",
                "muted",
            )
        )
    return Plot(parts + _readouts(figures, upper, area), area, depth)

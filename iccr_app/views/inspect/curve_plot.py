"""The curves of ν, M_n and ln F over the layers, with their key."""

import math
import textwrap
from collections.abc import Collection
from dataclasses import dataclass
from html import escape

import numpy as np

from iccr_app.models.figures.narration import scientific
from iccr_app.models.figures.readings import ROUNDING, Curve, Figures, Floats
from iccr_app.models.figures.series import Series, readout
from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect import layer_axis
from iccr_app.views.inspect.drawing import (
    Box,
    group,
    line,
    minus,
    path,
    rect,
    text,
    text_width,
    ticks,
    upright,
)
from iccr_app.views.inspect.layer_axis import LayerAxis

_KEY_ROW = 14
_KEY_TYPE = 10.5
_MARGIN = 44
_BETWEEN_PLOTS = 17
_MOST_DECADES = 6

_Corner = tuple[float, float]


@dataclass(frozen=True)
class Look:
    """The reader's choices. `hidden` holds the `name` of each series that is switched off."""

    per_qubit: bool = False
    log_magic: bool = False
    log_layers: bool = False
    hidden: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto a box. A log scale puts 0 on its bottom edge."""

    box: Box
    low: float
    high: float
    log: bool = False

    def y(self, values: Floats) -> Floats:
        values = np.maximum(values, self.low)
        if self.log:
            share = np.log(values / self.low) / math.log(self.high / self.low)
        else:
            share = (values - self.low) / (self.high - self.low)
        return self.box.bottom - self.box.height * share

    def marks(self) -> list[float]:
        most = max(1, int(self.box.height // 24))
        if self.log:
            powers = range(round(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
            factors = (1, 2, 5) if 3 * math.log10(self.high / self.low) <= most else (1,)
            powers = powers[:: math.ceil(len(powers) / (most + 1))]
            return [mark for k in powers for f in factors if (mark := f * 10.0**k) <= self.high]
        if self.low < 0:
            return [-mark for mark in ticks(-self.low, most)] if most > 2 else [0, self.low]
        return ticks(self.high, most + 1)


@dataclass(frozen=True)
class Plot:
    parts: list[str]
    axis: LayerAxis


def _end(curve: Curve, axis: LayerAxis) -> float:
    """Where a curve stops. With no layers at all, the start is drawn across the plot."""
    return float(axis.x(curve.end or int(axis.depth == 1)))


def _outline(series: Series, values: Floats, axis: LayerAxis, scale: Scale) -> list[_Corner]:
    """The corners of a line: stairs between neighbouring points, and slopes over missing ones."""
    known = np.flatnonzero(~np.isnan(values))
    if not len(known):
        return []
    x = axis.x(series.curve.x[known])
    # Of many points in one pixel, the first and the last are enough.
    moved = np.diff(np.floor(x)) > 0
    keep = np.append(True, moved) | np.append(moved, True)
    points = known[keep].tolist()
    corners: list[_Corner] = []
    for i, (across, down) in enumerate(
        zip(x[keep].tolist(), scale.y(values[points]).tolist(), strict=True)
    ):
        if i and points[i] == points[i - 1] + 1:
            corners.append((across, corners[-1][1]))
        corners.append((across, down))
    if points[-1] == len(values) - 1:
        corners.append((_end(series.curve, axis), corners[-1][1]))
    return corners


def _commands(corners: list[_Corner]) -> str:
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in corners) if corners else ""


def _draw(series: Series, axis: LayerAxis, scale: Scale, per_qubit: bool) -> str:
    unit = series.qubits if per_qubit else 1
    values, band = series.values / unit, ""
    if series.errors is not None and np.nansum(series.errors):
        upper = _outline(series, values + series.errors / unit, axis, scale)
        lower = _outline(series, values - series.errors / unit, axis, scale)
        band = path(_commands(upper + lower[::-1]) + "z", "band")
    corners = _outline(series, values, axis, scale)
    return band + path(_commands(corners), f"curve {series.style}")


def _extent(series: list[Series], per_qubit: bool) -> Floats:
    values = [each.values / (each.qubits if per_qubit else 1) for each in series]
    joined = np.concatenate([[], *values])
    return joined[~np.isnan(joined)]


def _magic_scale(values: Floats, box: Box, log: bool) -> Scale:
    positive = values[values > ROUNDING]
    high = float(positive.max()) if len(positive) else 1.0
    if not log:
        return Scale(box, 0, 1.04 * high)
    smallest = max(float(positive.min(initial=high)) / 1.5, high / 10**_MOST_DECADES)
    low = 10.0 ** math.floor(math.log10(smallest))
    return Scale(box, low, max(high, 10 * low), log=True)


def _loss_scale(values: Floats, box: Box) -> Scale:
    if (lowest := float(values.min(initial=0))) >= 0:
        return Scale(box, -1, 0)
    unit = 10.0 ** math.floor(math.log10(-lowest))
    return Scale(box, unit * math.floor(lowest / unit), 0)


def _axis(scale: Scale, marks: list[float], title: str, more: str) -> list[str]:
    box = scale.box
    parts = [upright(5, box.top + box.height / 2, title, more)]
    for mark, y in zip(marks, scale.y(np.array(marks)).tolist(), strict=True):
        label = (
            scientific(mark)
            if 0 < abs(mark) < 0.01 and (scale.log or mark < 0)
            else f"{mark + 0:g}"
        )
        label = "≤" * (scale.log and mark == marks[0]) + minus(label)
        parts += [
            line(box.left, y, box.right, y, "grid" if mark else "zero"),
            text(box.left - 4, y, label, "muted tiny end"),
        ]
    return parts


def _key(series: list[Series], hidden: Collection[str], width: float) -> tuple[list[str], float]:
    """The entries, flowed into rows, and the height that they take. Each is a switch."""
    parts, x, y = [], 0.0, _KEY_ROW / 2
    for each in series:
        if not each.label:
            continue
        needed = 20 + text_width(each.label, _KEY_TYPE)
        if x and x + needed > width:
            x, y = 0, y + _KEY_ROW
        entry = [
            rect(Box(x, y - _KEY_ROW / 2, needed, _KEY_ROW), "hit", 3),
            line(x, y, x + 16, y, f"curve {each.style}"),
            text(x + 20, y, escape(each.label), "start key"),
        ]
        switch = (
            f' role="switch" tabindex="0" aria-checked="{str(each.name not in hidden).lower()}"'
            f' data-action="series" data-value="{each.name}"'
        )
        parts.append(group(entry, switch + term(each.term, "Click to hide or show this line.")))
        x += needed + 8
    return parts, y + _KEY_ROW / 2


def _readouts(figures: Figures, axis: LayerAxis) -> str:
    """A strip for each reading that is wide enough to point at, with its figures as a tooltip."""
    curve, steps, area = figures.curve, sorted(figures.curve.readings), axis.box
    xs = axis.x(curve.x[np.searchsorted(curve.steps, steps)])
    last = np.diff(np.floor(xs / 4), append=np.inf) > 0
    edges = [*xs[last].tolist(), _end(curve, axis)]
    parts = [rect(area, "hit")]
    for i, step in enumerate(np.array(steps)[last].tolist()):
        strip = Box(edges[i], area.top, edges[i + 1] - edges[i], area.height)
        parts.append(rect(strip, "hit", more=tip(readout(figures, step))))
    return group(parts, ' data-point="seek"')


def draw_curves(
    figures: Figures, series: list[Series], remark: str, look: Look, width: float, height: float
) -> Plot:
    parts, top = _key(series, look.hidden, width)
    for words in textwrap.wrap(remark, int(width / 5.4)):
        parts.append(text(0, top + _KEY_ROW / 2, escape(words), "muted start key", " data-remark"))
        top += _KEY_ROW - 1
    area = Box(_MARGIN, top + 7, width - _MARGIN - 8, max(height - top - 7 - layer_axis.HEIGHT, 60))
    axis = LayerAxis(area, max(1, figures.depth, *(s.curve.end for s in series)), look.log_layers)
    shown, per_qubit = [each for each in series if each.name not in look.hidden], look.per_qubit
    values = _extent([each for each in shown if not each.loss], per_qubit)
    lost = _extent([each for each in shown if each.loss], per_qubit)
    low = max(24, 0.24 * area.height) if lost.any() else 12
    upper = _magic_scale(
        values, area._replace(height=area.height - low - _BETWEEN_PLOTS), look.log_magic
    )
    lower = _loss_scale(lost, area._replace(top=area.bottom - low, height=low))
    unit = "bits per qubit" if per_qubit else "magic (bits)"
    parts += _axis(upper, upper.marks(), unit, term("per qubit" if per_qubit else "SRE"))
    marks = lower.marks() if lost.any() else [0.0]
    parts += _axis(lower, marks, "ln F / N" if per_qubit else "ln F", term("fidelity"))
    parts += axis.draw()
    parts += [_draw(s, axis, lower if s.loss else upper, per_qubit) for s in reversed(shown)]
    if not figures.curve.step_log_fidelity.any() and not lost.any():
        parts.append(text(area.right, area.bottom - 4, "nothing truncated", "muted tiny end halo"))
    if not figures.curve.count.any() and not values.any():
        middle = area.left + area.width / 2, upper.box.top + upper.box.height / 2
        parts.append(text(*middle, "No magic: a stabilizer state throughout", "muted halo"))
    return Plot([*parts, _readouts(figures, axis)], axis)

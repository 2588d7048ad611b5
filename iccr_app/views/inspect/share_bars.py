"""Shares of the shots as bars, with their errors. A click on a bar opens a shot that it counts."""

import math
from collections.abc import Iterator, Sequence
from html import escape
from typing import NamedTuple

from iccr_app.views.base.markup import tip
from iccr_app.views.inspect.drawing import (
    Box,
    group,
    line,
    path,
    rect,
    svg,
    text,
    text_width,
    ticks,
    upright,
)
from iccr_engine import Estimate

_ABOVE, _TITLE, _LABEL = 8, 15, 14
_KEY_WIDTH = 90
_MOST_TAB_STOPS = 32


class Bar(NamedTuple):
    """`action` is what a click sends, and `words` the tip. `marked` is for this trajectory."""

    label: str
    share: Estimate
    marked: bool
    action: str
    words: str


def _bar(bar: Bar, column: Box, top: float, focusable: bool) -> str:
    def y(value: float) -> float:
        return column.bottom - column.height * min(max(value, 0), top) / top

    value, error = bar.share.value, bar.share.error
    x, half = column.left + column.width / 2, min(0.4 * column.width, 24)
    body = Box(x - half, y(value), 2 * half, column.bottom - y(value))
    cap, low, high = min(0.6 * half, 4), y(value - error), y(value + error)
    whisker = f"M{x:.1f} {low:.1f}V{high:.1f}" + "".join(
        f"M{x - cap:.1f} {end:.1f}h{2 * cap:.1f}" for end in (low, high)
    )
    parts = [rect(body, "share own" if bar.marked else "share"), path(whisker, "whisker")]
    if bar.marked:
        parts.append(_pointer(x, high - 3))
    more = f' data-action="{bar.action}" role="button" aria-label="{escape(bar.words)}"'
    more += ' tabindex="0"' if focusable else ""
    hint = "\nClick to open such a trajectory."
    parts.append(
        rect(column, "hit", more=more + tip(bar.words + hint) if value else tip(bar.words))
    )
    return group(parts, f' data-bar="{bar.label}"' + (" data-marked" if bar.marked else ""))


def _pointer(x: float, y: float) -> str:
    return path(f"M{x:.1f} {y:.1f}l-4 -6h8z", "ink")


def _labels(bars: Sequence[Bar], area: Box, every: int, turned: bool) -> Iterator[str]:
    for k in range(0, len(bars), every):
        x, y = area.left + (k + 0.5) * area.width / len(bars), area.bottom + (4 if turned else 9)
        style = "bold" if bars[k].marked else "muted"
        turn = f' transform="rotate(-90 {x:.1f} {y:.1f})"' if turned else ""
        yield text(x, y, bars[k].label, f"{style} tiny end" if turned else style, turn)


def share_bars(
    name: str, title: str, bars: Sequence[Bar], width: float, height: float, *, skip: bool = False
) -> str:
    """`title` is the horizontal axis's. Crowded labels are turned, or with `skip` thinned."""
    top = min(max(bar.share.value + bar.share.error for bar in bars) * 1.08, 1)
    levels = ticks(top, max(int(height // 36), 2))
    left = 20 + max(text_width(f"{level:g}", 11) for level in levels)
    longest = max(text_width(bar.label, 11) for bar in bars)
    every = math.ceil((longest + 4) * len(bars) / (width - left))
    turned = every > 1 and not skip
    below = _TITLE + (0.9 * longest + 5 if turned else _LABEL + 2)
    area = Box(left, _ABOVE, width - left, height - _ABOVE - below)
    parts = [upright(5, area.top + area.height / 2, "share of shots" if height > 115 else "share")]
    for level in levels:
        y = area.bottom - area.height * level / top
        parts += [text(left - 4, y, f"{level:g}", "muted end"), line(left, y, width, y, "grid")]
    pitch = area.width / len(bars)
    for k, bar in enumerate(bars):
        column = Box(left + k * pitch, area.top, pitch, area.height)
        parts.append(_bar(bar, column, top, len(bars) <= _MOST_TAB_STOPS))
    parts += _labels(bars, area, 1 if turned else every, turned)
    middle = min(left + area.width / 2, width - _KEY_WIDTH - 8 - text_width(title, 11) / 2)
    parts.append(text(middle, height - 6, escape(title), "muted"))
    if any(bar.marked for bar in bars):
        x = width - _KEY_WIDTH
        parts += [
            _pointer(x + 4, height - 3),
            text(x + 12, height - 6, "this trajectory", "muted start"),
        ]
    return svg(name, f"The share of the shots, by {title}", width, height, parts)

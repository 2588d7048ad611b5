"""The Pauli spectrum of a few qubits. Every value that is not 0 is named and written out."""

import math
from collections.abc import Iterator, Mapping

from iccr_app.views.base.markup import tip
from iccr_app.views.inspect.drawing import (
    Box,
    group,
    line,
    minus,
    rect,
    svg,
    text,
    text_width,
    upright,
)
from iccr_engine.magic import TOLERANCE

_TYPE = 11
_KEY_HEIGHT = 18
_AXIS_WIDTH = 34
_CELL_HEIGHT = 29


def _is_zero(value: float) -> bool:
    return value**2 <= TOLERANCE


def _is_certain(value: float) -> bool:
    return 1 - value**2 <= TOLERANCE


def value_text(value: float) -> str:
    """Two decimals, which never read 0 or ±1 for a value that is only near them."""
    if _is_zero(value) or _is_certain(value):
        return minus(str(round(value)))
    if abs(round(value, 2)) == 1:
        return ">0.99" if value > 0 else "<−0.99"
    if round(value, 2) == 0:
        return "<0.01" if value > 0 else ">−0.01"
    return minus(f"{value:.2f}")


def _room(string: str, value: float) -> float:
    return max(text_width(words, _TYPE) for words in (string, value_text(value))) + 4


def _entry(string: str, value: float, bar: Box, name: Box, written: float) -> str:
    """A bar, with its name in the middle of one box and its value at that height."""
    x = name.left + name.width / 2
    words = value_text(value).replace("<", "&lt;")
    parts = [rect(bar, "stabilizer" if _is_certain(value) else "magic")]
    parts += [text(x, name.top, string, "bold"), text(x, written, words)]
    digits = 4 if abs(value) < 0.9999 or _is_certain(value) else 12
    return group(parts, f' data-pauli="{string}"' + tip(minus(f"⟨{string}⟩ = {value:.{digits}g}")))


def _bars(values: Mapping[str, float], area: Box, wide: float, narrow: float) -> Iterator[str]:
    """One row. A string whose value is 0 has the `narrow` pitch, and its name if that fits."""
    middle, unit = area.top + (area.height - 16) / 2, (area.height - 16) / 2 - 15
    yield upright(6, middle, "expectation value")
    for level, words in ((1, "+1"), (0, "0"), (-1, "−1")):
        y = middle - level * unit
        yield text(area.left - 4, y, words, "muted end")
        yield line(area.left, y, area.right, y, "grid" if level else "zero")
    left = area.left
    for string, value in values.items():
        name = Box(left, area.bottom - 7, narrow if _is_zero(value) else wide, 0)
        x, end, half = left + name.width / 2, middle - value * unit, min(0.35 * wide, 18)
        if not _is_zero(value):
            bar = Box(x - half, min(middle, end), 2 * half, max(abs(value) * unit, 1))
            yield _entry(string, value, bar, name, end - math.copysign(8, value))
        elif text_width(string, _TYPE) + 3 <= narrow:
            yield text(x, name.top, string, "muted")
        left += name.width


def _cells(values: Mapping[str, float], area: Box, columns: int) -> Iterator[str]:
    """A table, in which each bar grows sideways from the middle of its cell."""
    width = area.width / columns
    height = min(area.height / math.ceil(len(values) / columns), 2 * _CELL_HEIGHT)
    thickness, unit = 3 + 0.4 * (height - _CELL_HEIGHT), width / 2 - 3
    for place, (string, value) in enumerate(values.items()):
        row, column = divmod(place, columns)
        name = Box(area.left + column * width, area.top + row * height + 7, width, 0)
        x, top = name.left + width / 2, name.top + 17
        yield rect(Box(x - unit, top, 2 * unit, thickness), "well")
        bar = Box(x + min(value, 0) * unit, top, max(abs(value) * unit, 1), thickness)
        yield _entry(string, value, bar, name, name.top + 11)


def _key(width: float, has_zeros: bool) -> Iterator[str]:
    for left, style, words in ((0, "stabilizer", "certain: ±1"), (78, "magic", "in between")):
        yield rect(Box(left, 3, 8, 8), style, 2) + text(left + 11, 7, words, "muted start")
    if has_zeros:
        yield text(width, 7, "the rest are 0", "muted end")


def pauli_spectrum_drawing(
    values: Mapping[str, float], width: float, height: float, more: str = ""
) -> str:
    """`values` holds ⟨P⟩ by the letters of P. They are bars in a row, or a table if too many."""
    width, height = max(width, 230), max(height, 125)
    shown = {string: value for string, value in values.items() if not _is_zero(value)}
    zeros = len(values) - len(shown)
    room = max((_room(*each) for each in shown.items()), default=1)
    area = Box(_AXIS_WIDTH, _KEY_HEIGHT, width - _AXIS_WIDTH, height - _KEY_HEIGHT)
    wide = max(room, area.width / len(values))
    spare = area.width - wide * len(shown)
    if spare > -1e-9:
        parts = _bars(values, area, wide, spare / max(zeros, 1))
    else:

        def shrinkage(columns: int) -> float:
            rows = math.ceil(len(shown) / columns)
            return max(columns * room / width, (rows * _CELL_HEIGHT + _KEY_HEIGHT) / height)

        columns = min(range(1, len(shown) + 1), key=shrinkage)
        width, height = (side * max(shrinkage(columns), 1) for side in (width, height))
        parts = _cells(shown, Box(0, _KEY_HEIGHT, width, height - _KEY_HEIGHT), columns)
    label = "The expectation value of each Pauli string"
    return svg("Pauli spectrum", label, width, height, [*_key(width, zeros > 0), *parts], more)

"""One half of a tableau: a row for each X_j or each Z_j, as letters or as an image."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.figures.readings import subscript
from iccr_app.views.base.markup import term, tip
from iccr_app.views.canvas.raster import PAULI_HUES
from iccr_app.views.inspect.drawing import Box, group, image, path, qubit_mark, rect, text, upright

# I, X, Y, Z, then the same for a cell that changed.
_HUES = ((128, 132, 150), *PAULI_HUES.values())
_ALPHAS = (0, 120, 120, 120, 170, 255, 255, 255)
_PALETTE = [(*hue, alpha) for hue, alpha in zip(_HUES * 2, _ALPHAS, strict=True)]
_TINTS = ("well", "X", "Y", "Z", "wash")
_LONGEST_TIP = 40


@dataclass(frozen=True)
class Half:
    """`names` label the rows and `meanings` say what they are; both take `{}` for the row.

    Each is a pair: for a stabilizer qubit's row, and for a magic qubit's. `magic_rows` says
    whether the effective qubits run down the rows or across the columns.
    """

    title: str
    names: tuple[str, str]
    meanings: tuple[str, str]
    letters: NDArray[np.uint8]
    signs: NDArray[np.int8]
    changed: NDArray[np.bool_]
    changed_signs: NDArray[np.bool_]
    magic: NDArray[np.bool_]
    magic_rows: bool
    marked: tuple[int, ...]
    letter: str


def _row_tip(half: Half, row: int) -> str:
    support = np.flatnonzero(half.letters[row])
    letters = half.letters[row, support[:_LONGEST_TIP]].tolist()
    string = " ".join(
        "IXYZ"[c] + subscript(q) for c, q in zip(letters, support.tolist(), strict=False)
    )
    meaning = half.meanings[int(half.magic[row])].format(subscript(row))
    sign = "+−"[int(half.signs[row] < 0)]
    words = f"{meaning} = {sign}{string}" + " …" * (len(support) > _LONGEST_TIP)
    return f'{tip(words)} data-menu="{half.letter}{row}"'


def draw_letters(half: Half, box: Box, rows: range, columns: range) -> list[str]:
    """Row names go to the left of `box`, and column marks in the 24 px above it."""
    wide, high = box.width / len(columns), box.height / len(rows)
    window = np.ix_(rows, columns)
    letters, changed = half.letters[window].tolist(), half.changed[window].tolist()
    tints, texts, labels = [""] * 5, [], []
    cell = f"h{wide - 1:.1f}v{high - 1:.1f}h-{wide - 1:.1f}z"
    any_changed = half.changed.any()
    for i, row in enumerate(rows):
        top, y = box.top + i * high, box.top + (i + 0.5) * high - 0.5
        for j, (code, is_new) in enumerate(zip(letters[i], changed[i], strict=True)):
            left = box.left + j * wide
            is_magic = half.magic[row if half.magic_rows else columns[j]]
            tints[code or 4 * is_magic] += f"M{left:.1f} {top:.1f}{cell}"
            if code or is_new:
                style = "bold" if is_new else "muted" if any_changed else ""
                texts.append(text(left + wide / 2 - 0.5, y, "·XYZ"[code], style))
        is_magic = int(half.magic[row])
        colour = ("stabilizer", "magic")[is_magic] if half.magic_rows else "muted"
        name = half.names[is_magic].format(subscript(row))
        sign = "+−"[int(half.signs[row] < 0)]
        labels += [
            text(box.left - 11, y, name, "end bold" if row in half.marked else f"end {colour}"),
            text(box.left - 6, y, sign, "bold" if half.changed_signs[row] else "muted"),
            rect(Box(box.left - 30, top, box.width + 30, high), "hit", 2, _row_tip(half, row)),
        ]
    size = min(max(14, 0.42 * min(wide, high)), wide * 0.95, high * 0.8)
    parts = [path(cells, style) for cells, style in zip(tints, _TINTS, strict=True)]
    parts.append(group(texts, f' class="letters" font-size="{size:.1f}"'))
    parts += _column_marks(half, box, columns)
    for row in set(half.marked) & set(rows):
        top = box.top + (row - rows.start) * high
        parts.append(rect(Box(box.left - 1, top - 1, box.width + 1, high + 1), "marked", 3))
    return [*parts, group(labels, f' class="letters" font-size="{min(11, high * 0.9):.1f}"')]


def _column_marks(half: Half, box: Box, columns: range) -> list[str]:
    wide, parts = box.width / len(columns), []
    every = int(np.ceil((5.6 * len(str(columns[-1])) + 1.5) / wide))
    for j, column in enumerate(columns):
        x = box.left + (j + 0.5) * wide - 0.5
        if j % every == 0:
            parts.append(text(x, box.top - (7 if half.magic_rows else 18), column, "muted tiny"))
        if not half.magic_rows:
            magic = bool(half.magic[column])
            words = tip(f"Effective qubit {column}: a {'magic' if magic else 'stabilizer'} qubit")
            parts.append(qubit_mark(x, box.top - 7, min(4.2, wide / 2.4), magic, words))
    return parts


def _shrink(codes: NDArray[np.uint8], stride: int) -> NDArray[np.uint8]:
    """One cell of each square: a changed one if there is any, or else one that is not I."""
    side = -(-len(codes) // stride)
    small = np.zeros((side, side), np.uint8)
    for i in range(stride):
        for j in range(stride):
            part = codes[i::stride, j::stride]
            corner = small[: part.shape[0], : part.shape[1]]
            np.copyto(corner, part, where=(corner == 0) | ((corner < 4) & (part >= 4)))
    return small


def draw_image(half: Half, box: Box) -> list[str]:
    qubits = len(half.letters)
    changed = half.changed if half.changed.any() else half.letters > 0
    stride = -(-qubits // int(1.3 * box.width))
    codes = _shrink(np.bitwise_or(half.letters, changed.view(np.uint8) << 2), stride)
    parts = [rect(box, "well"), image(box, codes, _PALETTE)]
    wide, high = box.width / qubits, box.height / qubits
    edges = np.flatnonzero(np.diff(half.magic, prepend=False, append=False)).reshape(-1, 2).tolist()
    if half.magic_rows:
        runs = (
            f"M{box.left - 6:.1f} {box.top + a * high:.1f}h4v{max((b - a) * high, 0.6):.2f}h-4z"
            for a, b in edges
        )
    else:
        runs = (
            f"M{box.left + a * wide:.1f} {box.top - 6:.1f}v4h{max((b - a) * wide, 0.6):.2f}v-4z"
            for a, b in edges
        )
    parts.append(path("".join(runs), "magic", tip("The magic qubits")))
    for row in half.marked[:_LONGEST_TIP]:
        outline = Box(box.left - 1, box.top + row * high - 1, box.width + 2, high + 2)
        parts.append(rect(outline, "marked", 1))
    return [
        *parts,
        text(box.left, box.top - 14, 0, "muted tiny start"),
        text(box.left + box.width / 2, box.top - 14, "qubit", "muted tiny"),
        text(box.right, box.top - 14, qubits - 1, "muted tiny end"),
        text(box.left - 8, box.top + 5, 0, "muted tiny end"),
        upright(box.left - 14, box.top + box.height / 2, "row j"),
        text(box.left - 8, box.bottom - 5, qubits - 1, "muted tiny end"),
    ]


def image_key(x: float, y: float) -> list[str]:
    parts = []
    for i, (letter, hue) in enumerate(PAULI_HUES.items()):
        parts.append(rect(Box(x + 26 * i, y - 4, 8, 8), "", 2, f' fill="rgb{hue}"'))
        parts.append(text(x + 26 * i + 11, y, letter, "muted start"))
    parts.append(rect(Box(x + 84, y - 4, 3, 8), "magic"))
    parts.append(text(x + 91, y, "magic qubit", "muted start", term("magic qubit")))
    return parts

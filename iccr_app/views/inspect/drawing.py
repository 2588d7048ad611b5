"""SVG shapes as text. Colours come from the classes in `inspect.css`."""

import math
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_app.views.canvas.raster import png


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


def minus(number: str) -> str:
    return number.replace("-", "−")


def around(middle: int, size: int, count: int) -> range:
    """At most `size` of `count` places, as nearly round `middle` as they can be."""
    first = min(max(middle - size // 2, 0), max(count - size, 0))
    return range(first, min(first + size, count))


def text_width(words: str, size: float) -> float:
    """About how wide the theme's type sets these words, with a little to spare."""
    narrow = sum(letter in " .,:;()'|ijltfr1₀₁₂₃₄" for letter in words)
    wide = sum(letter in "Mmw" for letter in words)
    return size * (0.61 * len(words) - 0.27 * narrow + 0.35 * wide)


def svg(
    name: str, label: str, width: float, height: float, parts: Iterable[str], more: str = ""
) -> str:
    """A drawing that fills what is left of its card. `name` lists it among the exports."""
    return (
        f'<svg class="drawing" data-figure="{name}" role="group" aria-label="{escape(label)}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}"{more}>{"".join(parts)}</svg>'
    )


def text(x: float, y: float, markup: object, style: str = "", more: str = "") -> str:
    """Text whose middle is at height y. The classes "start" and "end" align it."""
    return f'<text x="{x:.1f}" y="{y:.1f}" dy=".35em" class="{style}"{more}>{markup}</text>'


def upright(x: float, y: float, words: str) -> str:
    """The label of a vertical axis."""
    return text(x, y, words, "muted", f' transform="rotate(-90 {x:.1f} {y:.1f})"')


def rect(box: Box, style: str, radius: float = 0, more: str = "") -> str:
    return (
        f'<rect x="{box.left:.1f}" y="{box.top:.1f}" width="{max(box.width, 0):.1f}" '
        f'height="{max(box.height, 0):.1f}" rx="{radius:g}" class="{style}"{more}/>'
    )


def path(commands: str, style: str, more: str = "") -> str:
    return f'<path d="{commands}" class="{style}"{more}/>' if commands else ""


def line(x1: float, y1: float, x2: float, y2: float, style: str) -> str:
    return path(f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}", style)


def circle(x: float, y: float, radius: float, style: str, more: str = "") -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" class="{style}"{more}/>'


def qubit_mark(x: float, y: float, radius: float, magic: bool, more: str = "") -> str:
    """A diamond for a magic qubit, and a ring for a stabilizer qubit."""
    if not magic:
        return circle(x, y, 0.7 * radius, "stabilizer-mark", more)
    r = f"{radius:.1f}"
    return path(f"M{x - radius:.1f} {y:.1f}l{r} -{r} {r} {r} -{r} {r}z", "magic", more)


def group(parts: Iterable[str], more: str = "") -> str:
    return f"<g{more}>{''.join(parts)}</g>"


def image(box: Box, codes: NDArray[np.uint8], palette: Sequence[Sequence[int]]) -> str:
    """A picture with a pixel for each code, coloured from a palette of RGBA values."""
    return (
        f'<image x="{box.left:.1f}" y="{box.top:.1f}" width="{box.width:.1f}" '
        f'height="{box.height:.1f}" preserveAspectRatio="none" style="image-rendering:pixelated" '
        f'href="{png(codes, palette)}"/>'
    )


def ticks(top: float, most: int, *, whole: bool = False) -> list[float]:
    """Round numbers from 0 to `top`, with at most `most` gaps between them."""
    rough = top / max(most, 1)
    unit = 10.0 ** math.floor(math.log10(rough))
    gap = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
    gap = max(gap, 1) if whole else gap
    return [round(gap * k, 15) for k in range(int(top / gap + 1e-9) + 1)]

"""Bond dimension or entropy, over position and depth."""

import math

import numpy as np

from iccr_app.models.figures.readings import Figures
from iccr_app.views.base.markup import term
from iccr_app.views.inspect.drawing import Box, image, rect, text, ticks, upright
from iccr_app.views.inspect.layer_axis import LayerAxis

_LEVELS = 64
# Code 0 is outside the MPS. The rest deepen one hue that suits both themes.
_PALETTE = [(0, 0, 0, 0), *((200, 40, 175, 28 + 192 * k // (_LEVELS - 1)) for k in range(_LEVELS))]


def map_box(width: float, height: float) -> Box:
    return Box(38, 20, width - 50, height - 48)


def draw_map(figures: Figures, quantity: str, axis: LayerAxis, reordered: bool) -> list[str]:
    """`quantity` is "bonds" or "entropies". Each column shows the last reading before it."""
    curve, plot, depth, gaps = figures.curve, axis.box, axis.depth, figures.qubits - 1
    parts = [rect(plot, "well"), *axis.draw()]
    for qubit in ticks(max(gaps, 1), int(plot.height // 28), whole=True):
        y = plot.top + plot.height * qubit / max(gaps, 1)
        parts.append(text(plot.left - 4, y, f"{qubit:.0f}", "muted tiny end"))
    parts.append(
        upright(
            5,
            plot.top + plot.height / 2,
            "place in the chain" if reordered else "qubit",
            term("bond"),
        )
    )
    steps = sorted(curve.readings)
    if not any(curve.readings[step].bonds.any() for step in steps):
        words = "No bonds: under two magic qubits" if steps else "Computing…"
        return [
            *parts,
            text(plot.left + plot.width / 2, plot.top + plot.height / 2, words, "muted"),
        ]
    columns = int(plot.width)
    layers = (np.arange(columns) + 1) * depth / columns
    taken = np.searchsorted(curve.x[np.searchsorted(curve.steps, steps)], layers + 1e-9) - 1
    used, column_of = np.unique(taken, return_inverse=True)
    readings = [curve.readings[steps[i]] for i in used.tolist()]
    bonds = np.stack([reading.bonds for reading in readings], axis=1)
    if quantity == "bonds":
        most = max(2, int(bonds.max()))
        values, ends = (
            np.log2(np.maximum(bonds, 1)) / math.log2(most),
            ("1", f"{most}, bond dimension"),
        )
    else:
        entropies = np.stack([reading.entropies for reading in readings], axis=1)
        highest = max(0.1, math.ceil(10 * entropies.max() - 1e-4) / 10)
        values, ends = entropies / highest, ("0", f"{highest:g} bits of entropy")
    codes = ((bonds > 0) * (1 + np.rint(values * (_LEVELS - 1)))).astype(np.uint8)
    stride = max(1, int(gaps // plot.height))
    codes = np.maximum.reduceat(codes, np.arange(0, gaps, stride))[:, column_of]
    codes[:, layers > max(curve.end, figures.depth == 0) + 1e-9] = 0
    return [*parts, image(plot, codes, _PALETTE), *_scale(plot, *ends)]


def _scale(plot: Box, low: str, high: str) -> list[str]:
    bar = Box(10, plot.top - 17, min(0.22 * plot.width, 90), 9)
    ramp = np.arange(1, _LEVELS + 1, dtype=np.uint8)[None]
    return [
        text(bar.left - 4, bar.top + 4.5, low, "muted end"),
        rect(bar, "well"),
        image(bar, ramp, _PALETTE),
        text(bar.right + 4, bar.top + 4.5, high, "muted start"),
        rect(Box(plot.right - 54, bar.top, 9, 9), "well"),
        text(plot.right, bar.top + 4.5, "no MPS", "muted end", term("MPS")),
    ]

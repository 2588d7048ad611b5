"""The Schmidt weights of one bond, with those that a truncation discarded."""

import math

from iccr_app.models.figures.narration import share
from iccr_app.models.figures.readings import Floats
from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect.drawing import Box, group, line, path, rect, text

_ROW = 14
_MOST_TIPS = 64


def draw_weights(kept: Floats, lost: Floats, box: Box) -> list[str]:
    """Labelled bars if they fit, and otherwise a spectrum on a log scale."""
    weights = [*kept.tolist(), *lost.tolist()]
    if len(weights) * _ROW > box.height:
        return _spectrum(weights, len(kept), box)
    pitch, parts = min(max(20, box.height / 7), box.height / len(weights)), []
    for i, weight in enumerate(weights):
        is_lost, y = i >= len(kept), box.top + pitch * (i + 0.5)
        bar = Box(box.left, y - 0.35 * pitch, max((box.width - 60) * weight, 1.5), 0.7 * pitch)
        words = share(weight) + " discarded" * is_lost
        shapes = [rect(bar, "discarded" if is_lost else "magic", 2)]
        shapes.append(text(bar.right + 6, y, words, "start lost" if is_lost else "start"))
        parts.append(group(shapes, " data-weight" + term("Schmidt weight", f"{weight:.6g}")))
    return parts


def _spectrum(weights: list[float], kept: int, box: Box) -> list[str]:
    plot = Box(box.left + 34, box.top + 4, box.width - 34, box.height - 18)
    decades = max(1, math.ceil(-math.log10(max(weights[-1], 1e-30)) + 0.1))
    pitch = plot.width / len(weights)
    parts = [
        line(plot.left, plot.top, plot.right, plot.top, "grid"),
        text(plot.left - 4, plot.top, "1", "muted tiny end"),
        text(plot.left - 4, plot.bottom, f"1e−{decades}", "muted tiny end"),
        text(plot.left, plot.bottom + 9, f"{kept} kept (log scale)", "muted tiny start"),
    ]
    bars, hits = ["", ""], []
    for i, weight in enumerate(weights):
        left, high = (
            plot.left + i * pitch,
            plot.height * (1 + math.log10(max(weight, 1e-30)) / decades),
        )
        bars[i >= kept] += (
            f"M{left:.1f} {plot.bottom:.1f}v{-high:.1f}h{0.75 * pitch:.2f}V{plot.bottom:.1f}z"
        )
        if len(weights) <= _MOST_TIPS:
            words = f"Weight {i + 1}: {weight:.4g}" + ", discarded" * (i >= kept)
            hits.append(rect(Box(left, plot.top, pitch, plot.height), "hit", more=tip(words)))
    if kept < len(weights):
        words = f"{len(weights) - kept} discarded: {share(sum(weights[kept:]))}"
        parts.append(text(plot.right, plot.bottom + 9, words, "lost tiny end", term("truncation")))
        cut = plot.left + (kept - 0.125) * pitch
        parts.append(line(cut, plot.top, cut, plot.bottom, "limit"))
    return [*parts, path(bars[0], "magic"), path(bars[1], "lost"), *hits]

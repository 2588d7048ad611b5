"""The glyphs of a window, laid out in lanes so that none covers another."""

from typing import Any

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.canvas.glyphs import MAX_GLYPHS, Glyph, Painter
from iccr_app.views.canvas.visible_area import VisibleArea

# The share of a lane that a long-range brick or noise needs, having no label.
_NARROW = 0.5
# The width of a layer whose operations are all hidden, or drawn in another as parts of a gate.
_SQUEEZED = 0.02


def lanes(spans: list[list[range]], gates: int) -> list[int]:
    """The leftmost free lane for each operation, given the wires that its drawing covers.

    An operation stays right of earlier ones on the wires where it ends, and right of all the
    `gates` that open the layer.
    """
    taken: list[set[int]] = []
    next_free: dict[int, int] = {}
    result, floor = [], 0
    for i, parts in enumerate(spans):
        floor = len(taken) if i == gates else floor
        covered = {q for part in parts for q in part}
        ends = covered if i >= gates else {q for part in parts for q in (*part[:1], *part[-1:])}
        lane = max([floor, *(next_free.get(q, 0) for q in ends)])
        while lane < len(taken) and not taken[lane].isdisjoint(covered):
            lane += 1
        taken += [set() for _ in range(lane + 1 - len(taken))]
        taken[lane] |= covered
        next_free.update(dict.fromkeys(ends, lane + 1))
        result.append(lane)
    return result


def _span(glyph: Glyph, window: VisibleArea) -> list[range]:
    qubits = glyph["qubits"]
    if glyph.get("wraps"):
        return [range(q, q + 1) for q in qubits]
    low, high = max(min(qubits), window.top - 1), min(max(qubits), window.bottom + 1)
    return [range(low, high + 1), *(range(q, q + 1) for q in qubits if len(qubits) > 2)]


def _is_gate(glyph: Glyph) -> bool:
    return glyph["kind"] == "gate" or "brick" in glyph


def _room(glyph: Glyph) -> float:
    if _is_gate(glyph) and not glyph["labels"][0] and not {"wraps", "box"} & glyph.keys():
        return _NARROW if max(glyph["qubits"]) - min(glyph["qubits"]) > 1 else 1.0
    if glyph["kind"] == "noise" and "effect" not in glyph:
        return _NARROW
    return float(glyph.get("wide", 1.0))


def has_bricks(snapshot: Snapshot) -> bool:
    source = snapshot.document.source
    is_wall = getattr(source, "model", "bricks") != "measurement-only"
    return is_wall and getattr(source, "geometry", "empty") != "empty"


def _place(glyphs: list[Glyph], window: VisibleArea, bricks: bool) -> float:
    """Gives each of a layer's glyphs its place, and returns the layer's width in lanes."""
    gates = next((i for i, glyph in enumerate(glyphs) if not _is_gate(glyph)), len(glyphs))
    # Only a brick wall keeps a lane for its gates: elsewhere H may stand above T.
    placed = lanes([_span(glyph, window) for glyph in glyphs], gates if bricks else len(glyphs))
    rooms = [0.0] * (max(placed, default=-1) + 1)
    for glyph, lane in zip(glyphs, placed, strict=True):
        rooms[lane] = max(rooms[lane], _room(glyph))
    # A brick wall always has room for its bricks and its measurements, so that neither moves.
    before, after = float(bricks and not gates), float(bricks and gates == len(glyphs))
    width = max(before + sum(rooms) + after, 1.0)
    for glyph, lane in zip(glyphs, placed, strict=True):
        glyph["at"] = round((before + sum(rooms[:lane]) + rooms[lane] / 2) / width, 4)
        glyph["room"] = round(rooms[lane] / width, 4)
    return round(width, 2)


def lay_out(painter: Painter) -> dict[str, Any] | None:
    """The glyphs, and each layer's width in lanes. None if the window holds too many to send.

    A glyph stands `at` a share of its layer's width, and has a share as its `room`.
    """
    widths, found, bricks = [], [], has_bricks(painter.snapshot)
    for t in painter.window.layers:
        glyphs, hides = painter.layer(t)
        widths.append(_SQUEEZED if hides and not glyphs else _place(glyphs, painter.window, bricks))
        found += glyphs
        if len(found) >= MAX_GLYPHS:
            return None
    painter.add_tabs()
    return {"glyphs": found, "widths": widths}

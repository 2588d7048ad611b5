"""The operations in a window as glyphs, laid out in lanes so that none covers another."""

from typing import Any

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.canvas import wording
from iccr_app.views.canvas.window import Window
from iccr_engine import Gate, Measure
from iccr_engine.circuits import EXTRA, GATE2, Layer, Noise, Operation, Recipe, Site
from iccr_engine.frame import Effect

MAX_GLYPHS = 12_000
# The share of a lane that a long-range brick or noise needs, having no label.
_NARROW = 0.5

Glyph = dict[str, Any]


def _in_view(layer: Layer, window: Window) -> list[int]:
    """The positions of the operations that may have an end in the window."""
    kind, a, b, _ = layer.table.T
    seen = (window.top <= a) & (a <= window.bottom)
    seen |= (kind == GATE2) & (window.top <= b) & (b <= window.bottom)
    for i in np.flatnonzero(kind == EXTRA).tolist():
        seen[i] = any(q in window.qubits for q in layer[i].qubits)
    return np.flatnonzero(seen).tolist()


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


def _wraps(op: Operation, snapshot: Snapshot) -> bool:
    """A ring's closing brick is drawn as two halves, at the top and at the bottom."""
    last = snapshot.circuit.qubits - 1
    is_line = getattr(snapshot.document.source, "geometry", "ring") == "ring"
    return is_line and last > 1 and op.qubits == (last, 0) and isinstance(op, Gate) and not op.name


def _span(op: Operation, snapshot: Snapshot, window: Window) -> list[range]:
    if _wraps(op, snapshot):
        return [range(q, q + 1) for q in op.qubits]
    low, high = max(min(op.qubits), window.top - 1), min(max(op.qubits), window.bottom + 1)
    return [range(low, high + 1)]


def _step_fields(snapshot: Snapshot, k: int, tip: str) -> dict[str, Any]:
    if k >= snapshot.steps_done:
        return {"step": k + 1, "effect": "pending", "tip": f"{tip}\nNot computed yet."}
    log = snapshot.run.log
    effect, outcome = Effect(log.effect[k]), int(log.outcome[k])
    lines = [f"Step {k + 1}: {tip}", wording.EFFECTS[effect], snapshot.figures.describe(k + 1)]
    fields: dict[str, Any] = {"step": k + 1, "effect": effect.name.lower()}
    if outcome >= 0:
        fields["outcome"] = outcome
        forced = " (forced)" * ((int(log.layer[k]), int(log.qubit[k])) in _forced(snapshot))
        lines.insert(1, f"Outcome {outcome}{forced}, with probability {log.probability[k]:.3g}.")
    return {**fields, "tip": "\n".join(filter(None, lines))}


def _forced(snapshot: Snapshot) -> set[tuple[int, int]]:
    return {key[:2] for key, _ in snapshot.document.forced}


def _room(op: Operation, snapshot: Snapshot) -> float:
    if isinstance(op, Gate) and not op.name and not _wraps(op, snapshot):
        return _NARROW if max(op.qubits) - min(op.qubits) > 1 else 1.0
    return _NARROW if isinstance(op, Noise) else 1.0


def _layer_glyphs(snapshot: Snapshot, window: Window, t: int) -> tuple[float, list[Glyph]]:
    layer, log = snapshot.circuit.layers[t - 1], snapshot.run.log
    positions = _in_view(layer, window)[:MAX_GLYPHS]
    operations = [layer[i] for i in positions]
    start, stop = np.searchsorted(log.layer, [t, t + 1]).tolist()
    steps = dict(zip(log.position[start:stop].tolist(), range(start, stop), strict=True))
    gates = next((i for i, op in enumerate(operations) if not isinstance(op, Gate)), len(positions))
    placed = lanes([_span(op, snapshot, window) for op in operations], gates)
    rooms = [0.0] * (max(placed, default=-1) + 1)
    for op, lane in zip(operations, placed, strict=True):
        rooms[lane] = max(rooms[lane], _room(op, snapshot))
    # A brick wall always has room for its bricks and its measurements, so that neither moves.
    before = float(has_bricks(snapshot) and not gates)
    after = float(has_bricks(snapshot) and gates == len(positions))
    width = max(before + sum(rooms) + after, 1.0)
    found = []
    for position, op, lane in zip(positions, operations, placed, strict=True):
        glyph = {
            "layer": t,
            "at": round((before + sum(rooms[:lane]) + rooms[lane] / 2) / width, 4),
            "room": round(rooms[lane] / width, 4),
            "kind": Site.of(t, op).kind,
            "qubits": op.qubits,
            "labels": wording.labels(op),
            "tip": f"{wording.title(op)}, layer {t}",
        }
        if isinstance(op, Measure) and not isinstance(snapshot.document.source, Recipe):
            glyph["tip"] = f"{glyph['tip']} (result {op.record})"
        glyph |= {"wraps": True} if _wraps(op, snapshot) else {}
        glyph |= {"conditioned": True} if op.when else {}
        if position in steps:
            glyph |= _step_fields(snapshot, steps[position], str(glyph["tip"]))
        found.append(glyph)
    return round(width, 2), found


def has_bricks(snapshot: Snapshot) -> bool:
    return getattr(snapshot.document.source, "geometry", "empty") != "empty"


def glyphs(snapshot: Snapshot, window: Window) -> dict[str, Any] | None:
    """The glyphs, and each layer's width in lanes. None if the window holds too many to send.

    A glyph stands `at` a share of its layer's width, and has a share as its `room`.
    """
    widths, found = [], []
    for t in window.layers:
        width, more = _layer_glyphs(snapshot, window, t)
        widths.append(width)
        found += more
        if len(found) >= MAX_GLYPHS:
            return None
    return {"glyphs": found, "widths": widths}

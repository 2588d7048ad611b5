"""The operations in a window as glyphs, laid out in lanes so that none covers another."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from iccr_app.models.snapshot import Snapshot
from iccr_app.views.canvas import wording
from iccr_app.views.canvas.window import Window
from iccr_engine.circuits.edits import Recipe, Site
from iccr_engine.circuits.layer import EXTRA, GATE2, Layer
from iccr_engine.circuits.operations import Gate, Operation
from iccr_engine.renormalize.effects import Effect

MAX_GLYPHS = 12_000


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


def _layer_glyphs(snapshot: Snapshot, window: Window, t: int) -> Iterator[dict[str, Any]]:
    layer, log = snapshot.circuit.layers[t - 1], snapshot.run.log
    positions = _in_view(layer, window)[:MAX_GLYPHS]
    operations = [layer[i] for i in positions]
    start, stop = np.searchsorted(log.layer, [t, t + 1]).tolist()
    steps = dict(zip(log.position[start:stop].tolist(), range(start, stop), strict=True))
    gates = next((i for i, op in enumerate(operations) if not isinstance(op, Gate)), len(positions))
    placed = lanes([_span(op, snapshot, window) for op in operations], gates)
    count = max(placed, default=0) + 1
    source = snapshot.document.source
    if isinstance(source, Recipe) and source.geometry != "empty" and gates == len(positions):
        count += 1  # Room for measurements, so that the bricks stand in the same place without.
    for position, op, lane in zip(positions, operations, placed, strict=True):
        glyph = {
            "layer": t,
            "lane": lane,
            "lanes": count,
            "kind": Site.of(t, op).kind,
            "qubits": op.qubits,
            "labels": wording.labels(op),
            "tip": f"{wording.title(op)}, layer {t}",
        }
        glyph |= {"wraps": True} if _wraps(op, snapshot) else {}
        glyph |= {"conditioned": True} if op.when else {}
        if position in steps:
            glyph |= _step_fields(snapshot, steps[position], str(glyph["tip"]))
        yield glyph


def glyphs(snapshot: Snapshot, window: Window) -> list[dict[str, Any]] | None:
    """None if the window holds too many to send."""
    found: list[dict[str, Any]] = []
    for t in window.layers:
        found += _layer_glyphs(snapshot, window, t)
        if len(found) >= MAX_GLYPHS:
            return None
    return found

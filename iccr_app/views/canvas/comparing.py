"""What the canvas is told of the steps that truncated, and of what differs from another run."""

from collections import defaultdict
from itertools import islice
from typing import Any

import numpy as np

from iccr_app.models.figures.difference_words import difference_words
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.canvas.glyphs import Glyph
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_engine.renormalize import Difference

# Of the differences in the layers in view. Zooming in on later layers shows theirs.
_MOST_OUTLINED = 2000
# Pixels. An image has at most one tick in a square of this side.
_TICK_ROOM = 12


def _lossy_steps(snapshot: Snapshot) -> Any:
    return np.flatnonzero(snapshot.run.log.log_fidelity[: snapshot.steps_done] < 0)


def _ticks(snapshot: Snapshot, window: VisibleArea) -> list[list[int]]:
    log, rows = snapshot.run.log, _lossy_steps(snapshot)
    places = np.column_stack([log.layer[rows], log.qubit[rows]])
    shares = (places - (window.first, window.top)) / (len(window.layers), len(window.qubits))
    inside = ((shares >= 0) & (shares < 1)).all(axis=1)
    squares = shares[inside] * (window.width, window.height) // _TICK_ROOM
    return list(places[inside][np.unique(squares, axis=0, return_index=True)[1]].tolist())


def _glyph_of(difference: Difference, snapshot: Snapshot, near: list[Glyph]) -> Glyph | None:
    """The operation's own, or that of the written gate that it is a part of."""
    if difference.position is None:
        return None
    op = snapshot.circuit.layers[difference.layer - 1][difference.position]
    own = (g for g in near if (g["kind"], tuple(g["qubits"])) == (op.kind, op.qubits))
    wholes = (g for g in near if g["kind"] == "whole" and set(op.qubits) <= set(g["qubits"]))
    return next((g for g in own if g.get("step") == difference.step), None) or next(wholes, None)


def _outline(snapshot: Snapshot, window: VisibleArea, glyphs: list[Glyph]) -> list[Glyph]:
    """Marks the glyphs that differ, and gives the differences that have no glyph."""
    comparison = snapshot.comparison
    if not (comparison and comparison.differences):
        return []
    near = defaultdict(list)
    for drawn in glyphs:
        layer: int = drawn["layer"]
        for t in range(drawn.get("first", layer), drawn.get("last", layer) + 1):
            for qubit in drawn["qubits"]:
                near[t, qubit].append(drawn)
    bare = []
    found = comparison.differences.within(window.first if window.first > 1 else 0, window.last)
    for each in islice(found, _MOST_OUTLINED):
        if not any(qubit in window.qubits for qubit in each.qubits):
            continue
        words = difference_words(each, "the other run")
        if (glyph := _glyph_of(each, snapshot, near[each.layer, each.qubits[0]])) is None:
            bare.append({"layer": each.layer, "qubits": each.qubits, "tip": words})
            continue
        if glyph["kind"] != "whole" or "differs" not in glyph:
            glyph["tip"] += f"\n{words}"
        if each.kind != "probability":
            glyph["differs"] = True
    return bare


def with_comparison(
    scene: dict[str, Any], snapshot: Snapshot, window: VisibleArea
) -> dict[str, Any]:
    """Adds `differs` and `truncated` to glyphs, and `outlines` and `ticks` where there are none."""
    glyphs, log = scene.get("glyphs", []), snapshot.run.log
    if lossy := set((_lossy_steps(snapshot) + 1).tolist()):
        for glyph in glyphs:
            if steps := lossy.intersection(glyph.get("steps") or [glyph.get("step")]):
                lost = -np.expm1(sum(log.log_fidelity[k - 1] for k in steps))
                glyph |= {
                    "truncated": True,
                    "tip": f"{glyph['tip']}\nTruncated: 1 − fₙ = {lost:.2g}.",
                }
        if "image" in scene:
            scene["ticks"] = _ticks(snapshot, window)
    if outlines := _outline(snapshot, window, glyphs):
        scene["outlines"] = outlines
    return scene


def differing_qubit(snapshot: Snapshot) -> int | None:
    """The wire to bring into view at the end of a layer: that of its first difference."""
    if not (snapshot.comparison and snapshot.comparison.differences):
        return None
    found = snapshot.comparison.differences.within(snapshot.layer, snapshot.layer)
    return next((q for each in found for q in each.qubits if q < snapshot.circuit.qubits), None)

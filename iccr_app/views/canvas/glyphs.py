"""The operations in a window as glyphs: their symbols, what they did, and their tooltips."""

from typing import Any

import numpy as np

from iccr_app.models.figures import wording
from iccr_app.models.figures.noise import noise_results
from iccr_app.models.figures.origin import steps_at
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.views.canvas.display_options import DisplayOptions
from iccr_app.views.canvas.plan import Plan
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_app.views.canvas.whole import Whole, symbols
from iccr_engine import Gate, Measure
from iccr_engine.circuits import EXTRA, GATE2, Layer, Noise, Operation
from iccr_engine.frame import Effect

MAX_GLYPHS = 12_000
_MOST_LINES = 8
# A whole gate takes the colour of the first of these that any of its rotations had.
_STRONGEST = (Effect.INJECTED, Effect.ROTATED, Effect.PHASE, Effect.SKIPPED)

Glyph = dict[str, Any]


def _in_view(layer: Layer, window: VisibleArea) -> list[int]:
    """The positions of the operations that may have an end in the window."""
    kind, a, b, _ = layer.table.T
    seen = (window.top <= a) & (a <= window.bottom)
    seen |= (kind == GATE2) & (window.top <= b) & (b <= window.bottom)
    for i in np.flatnonzero(kind == EXTRA).tolist():
        seen[i] = any(q in window.qubits for q in layer[i].qubits)
    return np.flatnonzero(seen).tolist()


def _noise_fields(op: Noise, result: int, tip: str) -> Glyph:
    if result <= 0:
        return {"tip": tip + "\nIt did not fire." * (result == 0)}
    error = op.terms[result - 1][1]
    letters = dict(zip(error.qubits, error.letters, strict=True))
    # A herald can fire with no error, and must still be seen.
    labels = [letters.get(qubit, "" if letters else "I") for qubit in op.qubits]
    return {"effect": "fired", "labels": labels, "tip": f"{tip}\nIt fired: {error}."}


class Painter:
    """Makes the glyphs of one drawing."""

    def __init__(
        self, snapshot: Snapshot, plan: Plan, window: VisibleArea, shows: DisplayOptions
    ) -> None:
        self.snapshot, self.window = snapshot, window
        self._plan, self._shows = plan, shows
        self._forced = {key[:2] for key, _ in snapshot.document.forced if key[2] >= 0}
        self._opened: dict[int, tuple[Whole, list[Glyph]]] = {}

    def layer(self, t: int) -> tuple[list[Glyph], bool]:
        """The glyphs of a layer, and whether it has operations in view that get none."""
        layer, log = self.snapshot.circuit.layers[t - 1], self.snapshot.run.log
        start, stop = np.searchsorted(log.layer, [t, t + 1]).tolist()
        steps = dict(zip(log.position[start:stop].tolist(), range(start, stop), strict=True))
        noise = noise_results(self.snapshot, t) if self._plan.has_noise else {}
        positions = _in_view(layer, self.window)[:MAX_GLYPHS]
        found = []
        for position in positions:
            if noise.get(position, 1) <= 0 and not self._shows.noise:
                continue
            wholes = self._plan.wholes.holding((t, position))
            closed = next((whole for whole in wholes if not self._shows.is_open(whole.key)), None)
            if closed is None:
                glyph = self._operation(t, position, steps.get(position), noise.get(position, 0))
            elif closed.anchor == (t, position):
                glyph = self._whole(closed, layer[position])
            else:
                continue
            for whole in wholes[: wholes.index(closed)] if closed else wholes:
                self._opened.setdefault(whole.key, (whole, []))[1].append(glyph)
                glyph["part"] = True
            glyph["position"] = position
            found.append(glyph)
        return found, len(found) < len(positions)

    def add_tabs(self) -> None:
        """Puts the tab that closes each opened gate over the tallest of its glyphs."""
        for whole, glyphs in sorted(self._opened.values(), key=lambda each: len(each[1])):
            if free := [glyph for glyph in glyphs if "tab" not in glyph]:
                tallest = max(free, key=lambda glyph: len(glyph["qubits"]))
                tallest["tab"] = {"name": whole.gate.name[:12], "key": whole.key}

    def _operation(self, t: int, position: int, step: int | None, noise: int) -> Glyph:
        op = self.snapshot.circuit.layers[t - 1][position]
        tip = f"{wording.title(op)}, layer {t}"
        glyph: Glyph = {
            "layer": t,
            "kind": op.kind,
            "qubits": op.qubits,
            "labels": wording.labels(op),
        }
        if isinstance(op, Measure) and self._plan.geometry is None:
            tip += f" (result {op.record})"
        if written := self._plan.wholes.written((t, position)):
            gate, line, alone = written
            tip += f"\n{wording.origin(gate, line, alone)}"
            if alone and op.is_unitary and gate.parameters and set(gate.qubits) == set(op.qubits):
                glyph |= symbols(gate)
        glyph["tip"] = tip
        if isinstance(op, Gate) and not op.name and self._wraps(op.qubits):
            glyph["wraps"] = True
        if op.when:
            glyph |= self._condition(op)
        if isinstance(op, Measure):
            glyph |= {"strength": float(op.strength)} if op.is_weak else {}
            glyph |= {} if op.postselect is None else {"flag": True}
        if isinstance(op, Noise):
            glyph |= _noise_fields(op, noise, tip)
        return glyph if step is None else glyph | self._step_fields(step, tip)

    def _wraps(self, qubits: tuple[int, ...]) -> bool:
        """A ring's closing brick is drawn as two halves, at the top and at the bottom."""
        last = self.snapshot.circuit.qubits - 1
        return self._plan.geometry in ("ring", None) and last > 1 and qubits == (last, 0)

    def _step_fields(self, k: int, tip: str) -> Glyph:
        snapshot, log = self.snapshot, self.snapshot.run.log
        if k >= snapshot.steps_done:
            return {"step": k + 1, "effect": "pending", "tip": f"{tip}\nNot computed yet."}
        effect, outcome = Effect(log.effect[k]), int(log.outcome[k])
        lines = [f"Step {k + 1}: {tip}", wording.EFFECTS[effect], snapshot.figures.describe(k + 1)]
        fields: Glyph = {"step": k + 1, "effect": effect.name.lower()}
        if outcome >= 0:
            fields["outcome"] = outcome
            forced = " (forced)" * ((int(log.layer[k]), int(log.qubit[k])) in self._forced)
            lines.insert(
                1, f"Outcome {outcome}{forced}, with probability {log.probability[k]:.3g}."
            )
        if log.misread[k]:
            fields["misread"] = True
            lines.insert(2, f"Noise fired: it was misread as {1 - outcome}.")
        return {**fields, "tip": "\n".join(filter(None, lines))}

    def _whole(self, whole: Whole, anchor: Operation) -> Glyph:
        snapshot, places = self.snapshot, whole.places
        steps = steps_at(snapshot.run, places)
        effects = [snapshot.run.log.effect[k - 1] for k in steps if k <= snapshot.steps_done]
        glyph = {
            "layer": whole.anchor[0],
            "kind": "whole",
            "key": whole.key,
            "first": places[0][0],
            "last": places[-1][0],
            "steps": steps,
            "tip": wording.whole_tip(whole.gate, whole.line, places, len(steps), effects),
            **symbols(whole.gate),
        }
        if "brick" in glyph and self._wraps(whole.gate.qubits):
            glyph["wraps"] = True
        if len(effects) < len(steps):
            glyph["effect"] = "pending"
        elif steps:
            glyph["effect"] = next(each for each in _STRONGEST if each in effects).name.lower()
        return glyph | (self._condition(anchor) if anchor.when else {})

    def _condition(self, op: Operation) -> Glyph:
        """`reads` has the layer and the qubits of each measurement to which a line is drawn."""
        records = dict.fromkeys(record for each in op.when for record in each.records)
        places = filter(None, map(self._plan.measurements.get, records))
        return {"conditioned": True, "reads": list(places)[:_MOST_LINES]}

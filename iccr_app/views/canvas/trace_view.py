"""A trace as the canvas draws it, and the line under the circuit that says what it shows."""

import json
from collections.abc import Callable
from functools import lru_cache, partial
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.asking.answers import Answer, answer
from iccr_app.models.asking.entries import OnCircuit
from iccr_app.models.asking.without import WITHOUT
from iccr_app.models.editing.comparing import compare_with
from iccr_app.models.figures.origin import steps_at
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.sampling import BackgroundJob
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import Actions
from iccr_app.views.base.markup import button, tip
from iccr_app.views.canvas.raster import PAULI_HUES, png, sampled
from iccr_app.views.canvas.visible_area import VisibleArea
from iccr_engine.circuits import BASES
from iccr_engine.formats import Traced
from iccr_engine.renormalize import Trace

# Qubits times layers. A larger circuit's answer is found behind the screen.
_AT_ONCE = 100_000
# In a window with more, only the chosen one is flagged.
_MOST_FLAGS = 1200
# By code: nothing, X, Z, Y, in the hues of the tableau's image.
_PALETTE = [(0, 0, 0, 0), *((*PAULI_HUES[letter], 210) for letter in "XZY")]
# As a place's position: the end of its layer.
_END = -1


def read_target(snapshot: Snapshot, clicked: Any) -> OnCircuit:
    circuit = snapshot.circuit
    layer, after = (min(max(int(clicked[key]), 0), circuit.depth) for key in ("layer", "after"))
    qubit = min(max(int(clicked["qubit"]), 0), circuit.qubits - 1)
    position = None if clicked["position"] is None or not layer else abs(int(clicked["position"]))
    steps = tuple(int(step) - 1 for step in clicked["steps"] if 0 < int(step) <= snapshot.steps)
    return OnCircuit(layer, qubit, after, position, steps)


def _runs(found: Trace, traced: Traced, window: VisibleArea) -> list[list[Any]]:
    """[qubit, letter, from, to] for each stretch of one letter. An end is [layer, position]."""
    start = [traced.layer, _END]
    if traced.position is not None:
        start = [traced.layer, traced.position - 1] if traced.position else [traced.layer - 1, _END]
    if traced.of == "detector":
        start = [found.circuit.depth, _END]
    left, right = [window.first - 1, _END], [window.last, _END]
    first, last = int(found.ends[window.first - 1]), int(found.ends[window.last])
    if found.backwards and traced.layer <= window.last and traced.of != "detector":
        last, right = found.moments[1], start
    elif not found.backwards and traced.layer >= window.first:
        first, left = found.moments[0], start
    if first > last or left[0] > right[0]:
        return []
    runs = []
    for qubit in window.qubits:
        changes = found.changes(qubit, first, last)
        ends = [left, *np.column_stack(found.places(changes - 1)).tolist(), right]
        codes = found.codes(np.append(first, changes), qubit).tolist()
        runs += [[qubit, BASES[code], *ends[i : i + 2]] for i, code in enumerate(codes) if code]
    return runs


def _image(found: Trace, window: VisibleArea) -> str:
    layers, qubits = sampled(window.layers, window.width), sampled(window.qubits, window.height)
    return png(found.codes(found.ends[layers], qubits[:, None]), _PALETTE)


def _flagged(found: Answer, window: VisibleArea) -> NDArray[np.intp]:
    layers = found.places()[:, 0]
    if found.origin is not None:  # Their ties may cross the window.
        return np.arange(min(len(layers), _MOST_FLAGS))
    return np.flatnonzero((layers >= window.first - 1) & (layers <= window.last))


def _describe(
    found: Answer, traced: Traced, window: VisibleArea, as_image: bool, chosen: int | None
) -> str:
    focus = found.focus if chosen is None else chosen
    flagged = _flagged(found, window).tolist()
    if len(flagged) > (_MOST_FLAGS // 4 if as_image else _MOST_FLAGS):
        flagged = []
    indices = {index for index in (*flagged, focus, found.origin) if index is not None}
    described: dict[str, Any] = {
        "key": f"{hash(traced)} {focus}",
        "window": [window.first, window.last, window.top, window.bottom],
        "stops": {index: found.stop(index)._asdict() for index in indices},
        "focus": focus,
        "origin": found.origin,
        "survives": found.origin is not None and found.focus is None,
    }
    if found.column:
        described["column"] = list(zip(found.column.qubits, found.column.letters, strict=True))
    if found.trace and window.layers and window.qubits:
        described["image" if as_image else "runs"] = (
            _image(found.trace, window) if as_image else _runs(found.trace, traced, window)
        )
    return json.dumps(described, separators=(",", ":"), ensure_ascii=False)


class TraceView:
    """`changed` asks for a new drawing. The user walks through the answer's stops, one by one."""

    def __init__(self, workbench: Workbench, changed: Callable[[], None], offline: bool) -> None:
        self._workbench, self._offline = workbench, offline
        self._job: BackgroundJob[Answer] = BackgroundJob(workbench.worker, changed)
        self._known: tuple[object, Answer | None] = None, None
        self._chosen: tuple[Answer | None, int] = None, 0
        self._described = lru_cache(maxsize=1)(_describe)
        self.actions: Actions = {
            "stop": self._visit,
            "next-stop": self._move,
            "without": self._compare_without,
            "untrace": lambda: workbench.trace(None),
        }

    def _answer(self, snapshot: Snapshot, traced: Traced) -> Answer | None:
        question = traced, snapshot.run, snapshot.running, snapshot.reference is None
        if self._known[0] != question or self._known[1] is None:
            work, circuit = partial(answer, snapshot, traced), snapshot.circuit
            is_quick = self._offline or circuit.qubits * circuit.depth <= _AT_ONCE
            self._known = question, work() if is_quick else self._job.ask_once(question, work)
        return self._known[1]

    def _index(self, found: Answer) -> int | None:
        return self._chosen[1] if self._chosen[0] is found else None

    def _visit(self, index: int) -> None:
        found, snapshot = self._known[1], self._workbench.snapshot
        if found is None or not 0 <= index < len(found) or snapshot is None:
            return
        self._chosen, stop = (found, index), found.stop(index)
        if steps := stop.layer and steps_at(snapshot.run, [stop[:2]]):
            self._workbench.jump(steps[0])
        else:
            self._workbench.jump_to_layer(stop.layer)

    def _compare_without(self) -> None:
        if (found := self._known[1]) and found.without:
            self._workbench.trace(None)
            compare_with(self._workbench, found.without)

    def _move(self, by: int) -> None:
        if found := self._known[1]:
            index = self._index(found)
            first = (found.focus or 0) if by > 0 else -1
            self._visit((first if index is None else index + by) % len(found))

    def draw(self, snapshot: Snapshot, window: VisibleArea, as_image: bool) -> tuple[str, str]:
        """JSON for the canvas, and the line's HTML."""
        if (traced := snapshot.document.trace) is None:
            self._known, self._chosen = (None, None), (None, 0)
            self._described.cache_clear()
            self._job.stop()
            return "", ""
        if (found := self._answer(snapshot, traced)) is None:
            return "", self._line(Answer(self._job.failure or "Tracing…"))
        drawn = self._described(found, traced, window, as_image, self._index(found))
        return drawn, self._line(found)

    def in_layer(self, layer: int) -> dict[str, Any]:
        """For the lattice, after `draw`: the string at the end of a layer, and its stops there."""
        if (found := self._known[1]) is None:
            return {"letters": [], "stops": {}}
        stops = np.flatnonzero(found.places()[:, 0] == layer).tolist()
        string = found.column if stops else None
        if found.trace and layer in found.trace.layers:
            string = found.trace.after(layer)
        return {
            "letters": list(zip(string.qubits, string.letters, strict=True)) if string else [],
            "stops": {index: found.stop(index)._asdict() for index in stops},
        }

    def _line(self, found: Answer) -> str:
        index, controls = self._index(found), ""
        words = escape(found.words)
        if index is not None and len(found) > 1 and found.stop(index).words[1:] not in found.words:
            words += f" <b>{escape(found.stop(index).words)}</b>"
        if len(found):
            place = (
                f"{len(found):,} marked" if index is None else f"{index + 1:,} of {len(found):,}"
            )
            back, on = (
                button(sign, "next-stop", by, more=_small(f"Go to the {name} mark", key))
                for sign, by, name, key in (("‹", -1, "previous", "<"), ("›", 1, "next", ">"))
            )
            controls = f'{back}<span class="note">{place}</span>{on}'
        if found.without:
            controls = button(WITHOUT, "without", more='class="small"') + controls
        controls += button("×", "untrace", more=_small("Clear the trace", "Escape"))
        return (
            f'<div class="trace-line" data-key="trace"><p role="status">{words}</p>'
            f"{'' if self._offline else controls}</div>"
        )


def _small(name: str, key: str) -> str:
    meaning = tip(f"{name} ({key.replace('Escape', 'Esc')})")
    return f'class="small" aria-label="{name}" aria-keyshortcuts="{escape(key)}"{meaning}'

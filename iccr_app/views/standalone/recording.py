"""Walks a workbench through a range of steps, and keeps what its views show at each."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from tqdm import tqdm

from iccr_app.models.figures.readings import positions
from iccr_app.models.notes import neighbour, noted_places
from iccr_app.models.running.playhead import Timeline
from iccr_app.models.running.stops import UNITS, Stops
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.view import View
from iccr_app.views.canvas import CircuitCard
from iccr_app.views.canvas.visible_area import MAX_PIXELS
from iccr_app.views.controls.note_line import NoteLine
from iccr_app.views.controls.transport import SPEEDS, Transport
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard
from iccr_engine.formats import Playhead

# An action that switches something on and off. Any other has a list of values, its default first.
_SWITCH = (False, True)
_NOT_RECORDED = ("id", "serial", "handled", "workbench_id", "measured")
# Before a tag of markup, and between the strings or the columns of a chart's JSON.
_JOINT = re.compile(r'(?=<)|(?<=["\]],)')


def _circuit(workbench: Workbench) -> View:
    card = CircuitCard(workbench, tools=(), text=False, offline=True)
    circuit = workbench.snapshot.circuit
    card.on_action("window", [1, circuit.depth, 0, circuit.qubits - 1, MAX_PIXELS, MAX_PIXELS])
    return card


_SPEEDS = ("2", *(f"{speed:g}" for speed in SPEEDS if speed != 2))
# What builds each view, and its actions that work on the page. Each combination gets its own view.
_PARTS: dict[str, tuple[Callable[[Workbench], View], dict[str, tuple[Any, ...]]]] = {
    "circuit": (_circuit, {"show_reach": _SWITCH, "show_lattice": _SWITCH}),
    "notes": (NoteLine, {}),
    "transport": (Transport, {"unit": UNITS, "speed": _SPEEDS}),
    "step": (StepCard, {}),
    "tableau": (TableauCard, {"reading": ("pulled", "stabilizers"), "letters": _SWITCH}),
    "state": (StateCard, {"tab": ("now", "depth", "physical")}),
    "magic": (MagicCard, {"tab": ("curves", "log")}),
}


class _Pool:
    """Numbers each distinct value. Text is cut into pieces, as one step is much like the next."""

    def __init__(self) -> None:
        self.pieces: dict[str, int] = {}
        self.values: list[Any] = []
        self._numbers: dict[object, int] = {}

    def number(self, value: Any) -> int:
        key = value if isinstance(value, str) else (repr(value),)
        if key not in self._numbers:
            self._numbers[key] = len(self.values)
            self.values.append(self._cut(value) if isinstance(value, str) else {"plain": value})
        return self._numbers[key]

    def _cut(self, text: str) -> list[int]:
        """Each piece's number as a difference from the last, which compresses far better."""
        numbers = [self.pieces.setdefault(piece, len(self.pieces)) for piece in _JOINT.split(text)]
        return [after - before for before, after in zip([0, *numbers], numbers, strict=False)]


def _views(name: str, workbench: Workbench) -> tuple[dict[str, Any], list[View]]:
    """The choices that this run offers, and a view for each combination of them."""
    build, wanted = _PARTS[name]
    first = build(workbench)
    first.on_placed()
    choices = {k: v for k, v in wanted.items() if f'data-action="{k}"' in first.html}
    views = [first]
    for values in list(product(*choices.values()))[1:]:
        views.append(view := build(workbench))
        view.on_placed()
        for (action, offered), value in zip(choices.items(), values, strict=True):
            if value != offered[0]:
                view.on_action(action, value)
        view.refresh()  # type: ignore[attr-defined]
    return choices, views


def _describe(choices: Mapping[str, Any], view: View, slots: Iterable[str]) -> dict[str, Any]:
    return {
        "choices": choices,
        "script": view._esm,
        "styles": view._stylesheets,
        "slots": list(slots),
        "shown": [],
    }


def record(workbench: Workbench, steps: range) -> dict[str, Any]:
    """All that the page's script needs, as plain JSON. The workbench must compute inline."""
    snapshot = workbench.snapshot
    layers = snapshot.run.log.layer
    stops = Stops(Timeline(layers, snapshot.circuit.depth), steps, workbench.document.playhead)
    numbers = {place: number for number, place in enumerate(stops.places())}
    parts, views, pool = {}, {}, _Pool()
    for name in _PARTS:
        choices, views[name] = _views(name, workbench)
        inner = {slot: child for view in views[name] for slot, child in view.slots.items()}
        parts[name] = _describe(choices, views[name][0], inner)
        for slot, child in inner.items():
            parts[slot], views[slot] = _describe({}, child, ()), [child]
    # `disable=None` draws the bar only on a terminal.
    for place in tqdm(numbers, "drawing", unit=" views", disable=None, delay=2, leave=False):
        workbench.open(replace(workbench.document, playhead=place))
        for name, variants in views.items():
            parts[name]["shown"].append([_values(view, pool) for view in variants])
    noted = noted_places(snapshot.run, workbench.document.notes)
    noted = [each for each in noted if stops.settled(each.playhead) in numbers]

    def note_beside(place: Playhead, direction: int) -> int | None:
        to = neighbour(snapshot.run, noted, place, direction)
        return numbers[stops.settled(to)] if to else None

    places = [
        {
            "step": place.step,
            "stage": None if place.layer is not None or not place.step else place.stage,
            "x": float(positions(layers, place.step)) if place.layer is None else place.layer,
            "moves": {
                unit: [numbers.get(to) for to in stops.neighbours(place, unit)] for unit in UNITS
            }
            | {"note": [note_beside(place, way) for way in (-1, 1)]},
        }
        for place in numbers
    ]
    return {
        "places": places,
        "opening": numbers[stops.first_shown()],
        "parts": parts,
        "pieces": list(pool.pieces),
        "values": pool.values,
    }


def _values(view: View, pool: _Pool) -> dict[str, int]:
    return {k: pool.number(value) for k, value in view.shown.items() if k not in _NOT_RECORDED}

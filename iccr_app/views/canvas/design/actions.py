"""The browser's editing actions, read and handed to the editor."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from iccr_app.models.editing.editor import RANDOM, Editor, Spot
from iccr_app.views.canvas.design.commands import command
from iccr_engine.circuits import INNER, NAMED_STATES, Site, named_cliffords
from iccr_engine.formats import WHOLE_GATES

_PRODUCTS = [f"{use} {letter}" for use in ("measure", "rotate") for letter in "XYZ"]


def _spot(value: Any) -> Spot:
    layer, site = int(value["layer"]), None
    if value.get("kind"):
        kind = INNER if value.get("inner") else str(value["kind"])
        site = Site(layer, kind, tuple(sorted(map(int, value["qubits"]))))
    return Spot(layer, int(value["qubit"]), site)


def _half_turns(value: Any) -> float:
    try:
        if abs(turns := float(value)) <= 1000:
            return turns
    except ValueError:
        pass
    raise ValueError("An angle is a number from −1000 to 1000, in units of π")


def act(editor: Editor, action: str, value: Any, tell: Callable[..., None]) -> None:
    """`tell` sends a message to the card's script."""
    editor.designer.reply = lambda reply: tell(design=asdict(reply))
    editor.designer.attempt(_act, editor, action, value)


def _act(editor: Editor, action: str, value: Any) -> None:
    match action:
        case "design" if editor.designs:
            editor.chosen = None
            command(editor.designer, value)
        case "draw":
            editor.draw(_spot(value), int(value["toLayer"]), int(value["toQubit"]))
        case "tap" if editor.tool == "select" and value.get("step"):
            editor.chosen = None
            editor.workbench.jump(value["step"])
        case "tap":
            editor.tap(_spot(value))
        case "drag":
            editor.drag(_spot(value), int(value["toLayer"]), int(value["toQubit"]))
        case "erase":
            editor.erase(_spot(value).site)
        case _:
            _set_option(editor, action, value)
            _choose(editor, action, value)


def _set_option(editor: Editor, action: str, value: Any) -> None:
    match action:
        case "tool" if value in editor.tools:
            editor.tool, editor.chosen = value, None
        case "basis" | "axis" if value in ("X", "Y", "Z"):
            setattr(editor, action, value)
        case "dagger":
            editor.dagger = value == "1"
        case "angle":
            editor.half_turns = _half_turns(value)
        case "gate" if value == RANDOM or value in named_cliffords():
            editor.gate = value
        case "product" if value in _PRODUCTS:
            editor.product, editor.letter = value.split()
        case "controlled" if value in WHOLE_GATES:
            editor.controlled = value


def _choose(editor: Editor, action: str, value: Any) -> None:
    match action, editor.chosen:
        case "close", _:
            editor.chosen = None
        case "choose-gate", Spot():
            editor.choose_gate(value)
        case "choose-letters", Spot():
            editor.choose_letters(str(value))
        case "erase-chosen", Spot(site=site):
            editor.erase(site)
        case "choose-start", Spot():
            editor.choose_start(NAMED_STATES[value])
            editor.chosen = None
        case (("start-0" | "start-1"), Spot(qubit=qubit)):
            shown = editor.workbench.snapshot.circuit.initial.angles[qubit]
            theta, phi = dict(editor.workbench.document.edits.starts).get(qubit, shown)
            angle = _half_turns(value) * math.pi
            editor.choose_start((angle, phi) if action == "start-0" else (theta, angle))

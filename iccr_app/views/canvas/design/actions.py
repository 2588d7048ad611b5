"""The browser's editing actions, read and handed to the editor."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from iccr_app.models.editing.editor import Editor, Spot
from iccr_app.views.base.binding import Actions, bind, read
from iccr_app.views.canvas.design.commands import command
from iccr_engine.circuits import INNER, NAMED_STATES, Site


def _spot(value: Any) -> Spot:
    layer, site = int(value["layer"]), None
    if value.get("kind"):
        kind = INNER if value.get("inner") else str(value["kind"])
        site = Site(layer, kind, tuple(sorted(map(int, value["qubits"]))))
    return Spot(layer, int(value["qubit"]), site)


def _stroke(value: Any) -> tuple[Spot, int, int]:
    return _spot(value), int(value["toLayer"]), int(value["toQubit"])


def editing_actions(editor: Editor, tell: Callable[..., None]) -> Actions:
    """The editor's options and gestures. `tell` sends a message to the card's script."""
    workbench = editor.workbench
    editor.designer.reply = lambda reply: tell(design=asdict(reply))

    def close() -> None:
        editor.chosen = None

    def design(value: Any) -> None:
        if editor.designs:
            close()
            command(editor.designer, value)

    def tap(value: Any) -> None:
        if editor.tool == "select" and value.get("step"):
            close()
            workbench.jump(value["step"])
        else:
            editor.tap(_spot(value))

    def choose_start(name: str) -> None:
        editor.choose_start(NAMED_STATES[name])
        close()

    def turn_start(which: int, half_turns: Any) -> None:
        if spot := editor.chosen:
            shown = workbench.snapshot.circuit.initial.angles[spot.qubit]
            theta, phi = dict(workbench.document.edits.starts).get(spot.qubit, shown)
            angle = read(Editor.param.half_turns, half_turns) * math.pi
            editor.choose_start((theta, angle) if which else (angle, phi))

    return bind(editor, *Editor.param) | {
        "design": design,
        "tap": tap,
        "draw": lambda value: editor.draw(*_stroke(value)),
        "drag": lambda value: editor.drag(*_stroke(value)),
        "condition": lambda ends: editor.condition(_spot(ends[0]), _spot(ends[1])),
        "erase": lambda value: editor.erase(_spot(value).site),
        "close": close,
        "not-copied": lambda: workbench.say(
            "Copied for this page only: the browser kept it off the clipboard."
        ),
        "choose-gate": editor.choose_gate,
        "choose-letters": editor.choose_letters,
        "erase-chosen": lambda: editor.erase(editor.chosen.site if editor.chosen else None),
        "choose-start": choose_start,
        "start": turn_start,
    }

"""The playhead's controls: stepping, playing, scrubbing and running to a condition."""

from html import escape
from typing import Any, ClassVar

from iccr_app.models.figures.conditions import CONDITIONS
from iccr_app.models.figures.origin import gate_end
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.playhead import Timeline
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.fields import options
from iccr_app.views.base.view import script, styles

_UNITS = ("step", "stage", "gate", "layer")
SPEEDS = (0.5, 1, 2, 5, 20)
_ICONS = {
    "start": "M2 2h2v10H2zM12 2v10L5 7z",
    "back": "M10.5 2v10L3 7z",
    "forward": "M3.5 2v10L11 7z",
    "end": "M10 2h2v10h-2zM2 2v10l7-5z",
}
# Keys with no button of their own: (keys, action, value).
_KEYS = (
    ("Shift+ArrowLeft", "layer", -1),
    ("Shift+ArrowRight", "layer", 1),
    (",", "gate", -1),
    (".", "gate", 1),
    ("[", "stage", -1),
    ("]", "stage", 1),
    ("F", "flip", ""),
    *((str(stage + 1), "set-stage", stage) for stage in range(4)),
)


def _button(action: str, label: str, key: str, shown_key: str) -> str:
    return (
        f'<button data-action="{action}" aria-label="{label}" aria-keyshortcuts="{key}" '
        f'data-tip="{label} ({shown_key})"><svg viewBox="0 0 14 14" aria-hidden="true">'
        f'<path d="{_ICONS[action]}"/></svg></button>'
    )


def _select(action: str, label: str, labels: dict[str, str], chosen: str) -> str:
    opening = f'<select data-action="{action}" aria-label="{label}" data-tip="{label}">'
    return f"{opening}{options(labels, chosen)}</select>"


class Transport(Card):
    _esm = script(__file__, "transport.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "transport.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, html="", **params)
        self._unit, self._speed, self._threshold = "step", "2", 0.01

    def render(self, snapshot: Snapshot) -> str:
        last = snapshot.index == snapshot.steps and snapshot.layer == snapshot.circuit.depth
        midway = self._unit == "stage" and snapshot.step is not None and snapshot.stage < 3
        midway |= self._unit == "layer" and snapshot.step is not None
        has_gates = self._unit == "gate" or snapshot.circuit.source.sizes.max(initial=0) > 1
        units = {unit: f"by {unit}" for unit in _UNITS if unit != "gate" or has_gates}
        speeds = {f"{speed:g}": f"{speed:g}/s" for speed in SPEEDS}
        keys = "".join(
            f'<button data-action="{action}" data-value="{value}" aria-keyshortcuts="{key}">'
            "</button>"
            for key, action, value in _KEYS
        )
        return f"""<div class="transport" role="group" aria-label="Playhead"
          data-place="{snapshot.index} {snapshot.layer} {snapshot.stage} {snapshot.at_layer_end}"
          data-ended="{last and not midway:d}"><div class="tabs">
          {_button("start", "Go to the start", "Home", "Home")}
          {_button("back", f"Previous {self._unit}", "ArrowLeft", "←")}
          <button class="play" data-keep aria-keyshortcuts="Space"
            data-tip="Play or pause (Space)">Play</button>
          {_button("forward", f"Next {self._unit}", "ArrowRight", "→")}
          {_button("end", "Go to the end", "End", "End")}</div>
          {_select("unit", "How far one press moves", units, self._unit)}
          {_select("speed", "Playing speed", speeds, self._speed)}
          <input type="range" min="0" max="{snapshot.steps}" value="{snapshot.index}" data-live
            data-action="jump" aria-label="Step" {"disabled" * (not snapshot.steps)}>
          {self._run_to_menu()}<div class="keys">{keys}</div></div>"""

    def _run_to_menu(self) -> str:
        items = "".join(
            f'<button data-action="run-to" data-value="{key}">{escape(label)}</button>'
            for key, label in CONDITIONS.items()
        )
        return f"""<button popovertarget="run-to">Run to ▾</button>
          <div id="run-to" class="menu" popover>{items}<label class="threshold">Threshold on
          1 − f<sub>n</sub> <input type="number" data-action="threshold" min="0" max="1" step="any"
          value="{self._threshold:g}"></label></div>"""

    def on_action(self, action: str, value: Any) -> None:
        workbench = self.workbench
        match action:
            case "start":
                workbench.jump(0)
            case "end" if workbench.snapshot:
                self._go_to_end(workbench.snapshot)
            case "back" | "forward":
                self._move(1 if action == "forward" else -1, self._unit)
            case "layer" | "stage" | "gate":
                self._move(1 if value == "1" else -1, action)
            case "set-stage":
                workbench.set_stage(int(value))
            case "jump":
                workbench.jump(int(value))
            case "flip":
                workbench.flip()
            case "run-to":
                workbench.run_to(value, self._threshold)
            case _:
                self._set(action, value)

    def _move(self, direction: int, unit: str) -> None:
        workbench, snapshot = self.workbench, self.workbench.snapshot
        if unit != "gate" or snapshot is None:
            return workbench.move(direction, unit)
        timeline = Timeline(snapshot.run.log.layer[: snapshot.steps_done], snapshot.layers_done)
        to = timeline.move(workbench.document.playhead, direction, "step")
        if to.layer is not None:
            return workbench.move(direction)
        return workbench.jump(min(gate_end(snapshot.run, to.step, direction), snapshot.steps_done))

    def _go_to_end(self, snapshot: Snapshot) -> None:
        depth = snapshot.circuit.depth
        if snapshot.steps and snapshot.run.log.layer[-1] == depth:
            last = snapshot.run.log.position[-1] == len(snapshot.circuit.layers[-1]) - 1
            if last:
                return self.workbench.jump(snapshot.steps)
        return self.workbench.jump_to_layer(depth)

    def _set(self, action: str, value: Any) -> None:
        if action == "unit" and value in _UNITS:
            self._unit = value
        elif action == "speed":
            self._speed = f"{float(value):g}"
        elif action == "threshold":
            if not value or not 0 <= float(value) <= 1:
                self.workbench.say("The threshold is a number from 0 to 1.", "error")
            else:
                self._threshold = float(value)
        self.refresh()

"""The playhead's controls: stepping, playing, scrubbing and running to a condition."""

from functools import partial
from html import escape
from typing import Any, ClassVar

import param

from iccr_app.models.figures.conditions import CONDITIONS
from iccr_app.models.figures.origin import gate_end
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.playhead import Timeline
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import menu
from iccr_app.views.base.card import Card
from iccr_app.views.base.markup import hidden_keys, tip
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


class Transport(Card):
    """Steps, plays and scrubs the playhead, or runs it to a condition."""

    unit: param.Selector[str] = param.Selector(
        objects={f"by {unit}": unit for unit in _UNITS}, label="How far one press moves"
    )
    speed: param.Selector[float] = param.Selector(
        default=2, objects={f"{speed:g}/s": speed for speed in SPEEDS}, label="Playing speed"
    )
    threshold = param.Number(0.01, bounds=(0, 1), doc="The loss 1 − fₙ at which Run to stops.")

    size_alone = None, 44
    _esm = script(__file__, "transport.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "transport.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, html="", **params)
        self.actions |= {unit: partial(self._move, unit) for unit in _UNITS}
        self.actions |= {
            "start": lambda: workbench.jump(0),
            "end": self._go_to_end,
            "back": lambda: self._move(self.unit, -1),
            "forward": lambda: self._move(self.unit, 1),
            "set-stage": workbench.set_stage,
            "jump": workbench.jump,
            "flip": workbench.flip,
            "run-to": lambda condition: workbench.run_to(condition, self.threshold),
        }

    def render(self, snapshot: Snapshot) -> str:
        has_gates = self.unit == "gate" or snapshot.circuit.source.sizes.max(initial=0) > 1
        menus = "".join(
            menu(self, name, tip(str(self.param[name].label)), () if has_gates else ("gate",))
            for name in ("unit", "speed")
        )
        return f"""<div class="transport" role="group" aria-label="Playhead"
          {self._playing_state(snapshot)}><div class="tabs">
          {_button("start", "Go to the start", "Home", "Home")}
          {_button("back", f"Previous {self.unit}", "ArrowLeft", "←")}
          <button class="play" data-keep aria-keyshortcuts="Space"
            data-tip="Play or pause (Space)">Play</button>
          {_button("forward", f"Next {self.unit}", "ArrowRight", "→")}
          {_button("end", "Go to the end", "End", "End")}</div>{menus}
          <input type="range" min="0" max="{snapshot.steps}" value="{snapshot.index}" data-live
            data-action="jump" aria-label="Step" {"disabled" * (not snapshot.steps)}>
          {self._run_to_menu(snapshot) * bool(snapshot.steps)}{hidden_keys(_KEYS)}</div>"""

    def _playing_state(self, snapshot: Snapshot) -> str:
        """For transport.js, which moves on whenever the place changes, until it has ended.

        A stopped run ends where it stopped. At the head of one that goes on, Play waits.
        """
        midway = self.unit == "stage" and snapshot.step is not None and snapshot.stage < 3
        midway |= self.unit == "layer" and snapshot.step is not None
        last_step = snapshot.index == snapshot.steps_done and not midway
        at_head = last_step and snapshot.layer == snapshot.layers_done
        ended = at_head and not snapshot.running
        # Gates may follow the last step, and only a move by layer shows them one by one.
        again = ended or (last_step and snapshot.index and self.unit != "layer")
        again = again and snapshot.layer > 0 and not snapshot.running
        place = f"{snapshot.index} {snapshot.layer} {snapshot.stage} {snapshot.at_layer_end}"
        place += " waiting" if at_head and snapshot.running else ""
        return f'data-place="{place}" data-ended="{ended:d}" data-again="{bool(again):d}"'

    def _run_to_menu(self, snapshot: Snapshot) -> str:
        items = "".join(
            f'<button data-action="run-to" data-value="{key}">{escape(label)}</button>'
            for key, label in CONDITIONS.items()
            if key != "difference" or snapshot.comparison
        )
        return f"""<button popovertarget="run-to">Run to ▾</button>
          <div id="run-to" class="menu" popover>{items}<label class="threshold">Threshold on
          1 − f<sub>n</sub> <input type="number" data-action="threshold" min="0" max="1" step="any"
          value="{self.threshold:g}"></label></div>"""

    def _move(self, unit: str, direction: int) -> None:
        direction = 1 if direction > 0 else -1
        workbench, snapshot = self.workbench, self.workbench.snapshot
        if unit != "gate" or snapshot is None:
            return workbench.move(direction, unit)
        to = Timeline.of(snapshot).move(workbench.document.playhead, direction, "step")
        if to.layer is not None:
            return workbench.move(direction)
        return workbench.jump(min(gate_end(snapshot.run, to.step, direction), snapshot.steps_done))

    def _go_to_end(self) -> None:
        if (snapshot := self.workbench.snapshot) is None:
            return
        circuit, log = snapshot.circuit, snapshot.run.log
        is_in_last_layer = snapshot.steps and log.layer[-1] == circuit.depth
        if is_in_last_layer and log.position[-1] == len(circuit.layers[-1]) - 1:
            self.workbench.jump(snapshot.steps)
        else:
            self.workbench.jump_to_layer(circuit.depth)

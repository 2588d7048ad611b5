"""The circuit card. Python decides what is in view and what a click means; the browser draws."""

import json
import math
from typing import Any, ClassVar

import numpy as np

from iccr_app.models.editing.editor import RANDOM, TOOLS, Editor, Spot
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.exposure import Exposure, find_exposure
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.view import Shown, script, styles
from iccr_app.views.canvas import controls
from iccr_app.views.canvas.glyphs import glyphs, has_bricks
from iccr_app.views.canvas.raster import raster
from iccr_app.views.canvas.text_card import TextCard
from iccr_app.views.canvas.window import Window, is_small
from iccr_app.views.canvas.wording import state_text
from iccr_engine.circuits import NAMED_STATES, ProductState, Recipe, Site, named_cliffords

_INSTRUCTIONS = (
    "Circuit. Arrows move the cursor, Enter uses the tool, N picks the next operation in the "
    "cell, Shift with an arrow moves it, Delete erases it, and Escape leaves."
)


def _spot(value: Any) -> Spot:
    layer, site = int(value["layer"]), None
    if value.get("kind"):
        site = Site(layer, str(value["kind"]), tuple(sorted(map(int, value["qubits"]))))
    return Spot(layer, int(value["qubit"]), site)


def _half_turns(value: Any) -> float:
    try:
        if abs(turns := float(value)) <= 1000:
            return turns
    except ValueError:
        pass
    raise ValueError("An angle is a number from −1000 to 1000, in units of π")


def _starts(snapshot: Snapshot, window: Window) -> list[tuple[int, bool, str]]:
    initial, magic = snapshot.circuit.initial, set(snapshot.run.state_at(0).magic_qubits)
    product = isinstance(initial, ProductState)
    return [
        (q, q in magic, state_text(initial.angles[q]) if product else "an entangled state")  # type: ignore[union-attr]
        for q in window.qubits
    ]


class CircuitCard(Card):
    """With `tools=()` the circuit can only be looked at. `text` offers the text view beside it."""

    scene = Shown("", "JSON: what lies in the window.")
    marker = Shown("", "JSON: where the playhead stands.")

    _esm = script(__file__, "canvas_view.js", "canvas_draw.js", "canvas_input.js", "canvas.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "canvas.css")

    def __init__(
        self,
        workbench: Workbench,
        tools: tuple[str, ...] = TOOLS,
        *,
        text: bool = False,
        **params: Any,
    ) -> None:
        super().__init__(workbench, **params)
        self.editor = Editor(workbench, tuple(tools))
        self._window = Window()
        self._text_open = False if text else None
        self._exposing, self._job = False, f"exposure {self.name}"
        self._exposure: Exposure | None = None
        self._exposure_asked: object = None
        self._scene: tuple[object, str] = (None, "")

    def _exposure_of(self, snapshot: Snapshot) -> Exposure | None:
        exposure = self._exposure
        return exposure if self._exposing and exposure and exposure.run is snapshot.run else None

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        window = self._window.within(snapshot.circuit)
        exposure = self._exposure_of(snapshot)
        # Figures feed the tooltips, and are final once the run is no longer busy.
        stage = snapshot if snapshot.busy else (snapshot.document.renyi, snapshot.stopped)
        key = snapshot.run, snapshot.layers_done, stage, window, exposure, self.editor.basis
        if key != self._scene[0]:
            scene = self._describe(snapshot, window, exposure)
            self._scene = key, json.dumps(scene, separators=(",", ":"), ensure_ascii=False)
        step = snapshot.step
        marker = {
            "layer": snapshot.layer,
            "step": snapshot.index if step else None,
            "qubit": step.observable.qubits[0] if step and step.observable.qubits else None,
        }
        return {
            "html": self.render(snapshot),
            "scene": self._scene[1],
            "marker": json.dumps(marker),
        }

    def render(self, snapshot: Snapshot) -> str:
        exposed = self.editor.basis if self._exposing else None
        return f"""<section class="circuit" aria-label="Circuit" data-tool="{self.editor.tool}"
          data-editable="{bool(self.editor.tools):d}">{controls.toolbar(self.editor)}
          <div class="middle" data-key="middle"><div class="stage">
            <div class="plot" data-key="plot" data-keep tabindex="0" role="application"
              aria-label="{_INSTRUCTIONS}"></div>
            {controls.progress(snapshot, self._exposure_of(snapshot))}
            {controls.chooser(self.editor, snapshot)}</div>
            <div class="text" data-slot="text" {"hidden" * (not self._text_open)}></div></div>
          {controls.footer(snapshot, exposed, self._text_open)}</section>"""

    def _describe(
        self, snapshot: Snapshot, window: Window, exposure: Exposure | None
    ) -> dict[str, Any]:
        circuit, step_layers = snapshot.circuit, snapshot.run.log.layer
        samples = np.linspace(0, len(step_layers) - 1, min(len(step_layers), 400)).astype(int)
        scene: dict[str, Any] = {
            "qubits": circuit.qubits,
            "depth": circuit.depth,
            "grows": bool(self.editor.tools) and not isinstance(snapshot.document.source, Recipe),
            "bricks": has_bricks(snapshot),
            "small": is_small(circuit),
            "window": [window.first, window.last, window.top, window.bottom],
            "steps": snapshot.steps,
            "stepLayers": step_layers[samples].tolist(),
        }
        exposed = None
        if exposure:
            exposed = exposure.layers, exposure.exposed[:, :, "XYZ".index(self.editor.basis)]
        if len(window.qubits) * 4 <= window.height:
            scene["starts"] = _starts(snapshot, window)
        if (found := glyphs(snapshot, window) if window.shows_gates else None) is None:
            return {**scene, "image": raster(snapshot, window, exposed)}
        if exposed:
            rows, qubits = np.nonzero(exposed[1][:, window.top : window.bottom + 1])
            places = np.column_stack([exposed[0][rows], qubits + window.top])
            scene["exposed"] = places[np.isin(places[:, 0], window.layers)].tolist()
        return {**scene, **found}

    def _update(self, values: dict[str, Any]) -> None:
        super()._update(values)
        snapshot = self.workbench.snapshot
        if not self._exposing or snapshot.running:
            return
        window = self._window.within(snapshot.circuit)
        wanted = snapshot.run, window.first, min(window.last, snapshot.layers_done)
        if wanted != self._exposure_asked:
            self._exposure_asked = wanted
            self.workbench.worker.submit(self._job, find_exposure(*wanted, self._show_exposure))

    def _show_exposure(self, exposure: Exposure) -> None:
        self._exposure = exposure
        self.workbench.worker.post(self.refresh)

    def on_action(self, action: str, value: Any) -> None:
        editor = self.editor
        match action:
            case "window":
                self._window = Window.read(value)
            case "tap" if editor.tool == "select" and value.get("step"):
                editor.chosen = None
                self.workbench.jump(value["step"])
            case "tap":
                editor.tap(_spot(value))
            case "drag":
                editor.drag(_spot(value), int(value["toLayer"]), int(value["toQubit"]))
            case "erase":
                editor.erase(_spot(value).site)
            case "expose":
                self._exposing, self._exposure_asked = not self._exposing, None
                self.workbench.worker.cancel(self._job)
            case "text" if self._text_open is not None:
                self._toggle_text()
            case "cancel":
                self.workbench.cancel()
            case "resume":
                self.workbench.resume()
            case _:
                self._set_option(action, value)
                self._choose(action, value)

    def _toggle_text(self) -> None:
        self._text_open = not self._text_open
        if not self.slot_children:
            self.place("text", TextCard(self.workbench))
        self.slot_children[0].set_open(self._text_open)

    def _set_option(self, action: str, value: Any) -> None:
        editor = self.editor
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

    def _choose(self, action: str, value: Any) -> None:
        editor = self.editor
        match action, editor.chosen:
            case "close", _:
                editor.chosen = None
            case "choose-gate", Spot():
                editor.choose_gate(value)
            case "erase-chosen", Spot(site=site):
                editor.erase(site)
            case "choose-start", Spot():
                editor.choose_start(NAMED_STATES[value])
                editor.chosen = None
            case (("start-0" | "start-1"), Spot(qubit=qubit)):
                shown = self.workbench.snapshot.circuit.initial.angles[qubit]
                theta, phi = dict(self.workbench.document.edits.starts).get(qubit, shown)
                angle = _half_turns(value) * math.pi
                editor.choose_start((angle, phi) if action == "start-0" else (theta, angle))

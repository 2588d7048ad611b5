"""The circuit card. Python decides what is in view and what a click means; the browser draws."""

import json
import weakref
from dataclasses import replace
from typing import Any, ClassVar

from iccr_app.models.editing.editor import TOOLS, Editor
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.exposure import Exposure, find_exposure
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.view import Shown, script, styles
from iccr_app.views.canvas import controls, footer
from iccr_app.views.canvas.design import DESIGN_SCRIPTS, act
from iccr_app.views.canvas.plan import Plan
from iccr_app.views.canvas.scene import describe, describe_lattice
from iccr_app.views.canvas.shows import Shows
from iccr_app.views.canvas.text_card import TextCard
from iccr_app.views.canvas.wash import Wanted, Wash
from iccr_app.views.canvas.window import Window

_INSTRUCTIONS = (
    "Circuit. Arrows move the cursor, Enter uses the tool, and Shift Enter starts a stroke. With "
    "Select, Shift and arrows select an area, and Shift F10 opens its menu. Control and an arrow "
    "moves, N picks the next operation in the cell, Delete erases, and Escape leaves."
)
_REGION_INSTRUCTIONS = (
    "Region. Up and Down choose a qubit, Shift with them adds its neighbours, Enter keeps the "
    "region, and Escape clears it."
)
_SITE_TOOLS = ("measure", "t", "rotate", "reset")
_SCRIPTS = ("view", "draw", "marks", "input", "touch", "region", "wash", "lattice")


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


class CircuitCard(Card):
    """With `tools=()` the circuit can only be looked at. `text` offers the text view beside it.

    `reach` starts the wash on or off; by default it is on where the qubits form a line. `offline`
    sends all that the wash's tooltips need at once, for a page that has no server to ask.
    """

    scene = Shown("", "JSON: what lies in the window.")
    marker = Shown("", "JSON: where the playhead stands.")
    wash = Shown("", "JSON: the reach in the window, if it is on.")
    stretch = Shown("", "JSON: the shortest stretch at the place that was last asked about.")
    lattice = Shown("", "JSON: the playhead's layer in the plane, if that is on.")
    region: Shown[list[int]] = Shown([], "The workbench's region.")

    _esm = script(
        __file__, *(f"canvas_{name}.js" for name in _SCRIPTS), *DESIGN_SCRIPTS, "canvas.js"
    )
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "canvas.css", "design/design.css")

    def __init__(
        self,
        workbench: Workbench,
        tools: tuple[str, ...] = TOOLS,
        *,
        text: bool = False,
        reach: bool | None = None,
        offline: bool = False,
        **params: Any,
    ) -> None:
        super().__init__(workbench, **params)
        self.editor = Editor(workbench, tuple(tools))
        self._window, self._chosen = Window(), Shows(reach)
        self._text_open = False if text else None
        self._wash = Wash(workbench.worker, f"wash {self.name}", self.set_shown, offline)
        self._job = f"exposure {self.name}"
        self._exposure: Exposure | None = None
        self._exposure_asked: object = None
        self._unreadable: object = None
        self._plan: Plan | None = None
        self._scene: tuple[object, str, bool] = (None, "", False)
        self.set_shown(region=list(workbench.region))
        mark = weakref.WeakMethod(self._mark_region)
        workbench.param.watch(lambda _: (alive := mark()) and alive(), "region")

    def _mark_region(self) -> None:
        self.region = list(self.workbench.region)

    def _plan_of(self, snapshot: Snapshot) -> Plan:
        plan = self._plan
        if plan is None or plan.run is not snapshot.run:
            if plan and plan.circuit.source.gates != snapshot.circuit.source.gates:
                self._chosen = replace(self._chosen, toggled=frozenset())
            plan = self._plan = Plan(snapshot)
        return plan

    def _shows(self, plan: Plan) -> Shows:
        """The user's choices, as far as this circuit allows them."""
        chosen = self._chosen
        reach = plan.is_line if chosen.reach is None else chosen.reach
        return replace(chosen, reach=reach, lattice=chosen.lattice and plan.places is not None)

    def _exposure_of(self, snapshot: Snapshot) -> Exposure | None:
        exposure = self._exposure if self._chosen.exposed else None
        return exposure if exposure and exposure.run is snapshot.run else None

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        plan = self._plan_of(snapshot)
        window, shows = self._window.within(snapshot.circuit, plan.is_small), self._shows(plan)
        exposure, basis = self._exposure_of(snapshot), self.editor.basis
        # Figures feed the tooltips, and are final once the run is no longer busy.
        stage = snapshot if snapshot.busy else (snapshot.document.renyi, snapshot.stopped)
        key = plan, snapshot.layers_done, stage, window, shows, exposure, basis
        if key != self._scene[0]:
            scene = describe(snapshot, plan, window, shows, exposure, basis)
            scene["grows"] = bool(self.editor.tools) and plan.geometry is None
            self._scene = key, _json(scene), "image" in scene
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
            "lattice": _json(describe_lattice(snapshot, plan, shows)) if shows.lattice else "",
            "wanted": Wanted(plan, window, snapshot.layers_done, self._scene[2]),
        }

    def render(self, snapshot: Snapshot) -> str:
        plan, editor = self._plan_of(snapshot), self.editor
        shows = self._shows(plan)
        hidden = "hidden" if shows.lattice else ""
        return f"""<section class="circuit" aria-label="Circuit" data-tool="{editor.tool}"
          data-editable="{bool(editor.tools):d}">{controls.toolbar(editor)}
          <div class="middle" data-key="middle"><div class="stage">
            <div class="plot" data-key="plot" data-keep tabindex="0" role="application"
              aria-label="{_INSTRUCTIONS}" {hidden}></div>
            <div class="region-keys" data-key="region" tabindex="0" role="application"
              aria-keyshortcuts="A" aria-label="{_REGION_INSTRUCTIONS}" {hidden}></div>
            {footer.lattice_frame(snapshot) if shows.lattice else ""}
            {footer.progress(snapshot, self._exposure_of(snapshot))}
            {controls.chooser(editor, snapshot)}</div>
            <div class="text" data-slot="text" {"hidden" * (not self._text_open)}></div></div>
          <div class="footer" data-key="footer">
            {footer.legend(snapshot, plan, shows, editor.basis, self._scene[2])}
            {footer.switches(plan, shows, editor.basis, self._text_open)}</div></section>"""

    def _update(self, values: dict[str, Any]) -> None:
        super()._update({name: value for name, value in values.items() if name != "wanted"})
        if (wanted := values.get("wanted")) is None:
            return
        self._open_text_to_mend(self.workbench.snapshot)
        shows = self._shows(wanted.plan)
        self._wash.want(wanted if shows.reach and not shows.lattice else None)
        if shows.exposed and not self.workbench.snapshot.running:
            window = wanted.window
            asked = wanted.plan.run, window.first, min(window.last, wanted.layers_done)
            if asked != self._exposure_asked:
                self._exposure_asked = asked
                self.workbench.worker.submit(self._job, find_exposure(*asked, self._show_exposure))

    def _open_text_to_mend(self, snapshot: Snapshot) -> None:
        """Once for each text that cannot be read, so that it can still be closed."""
        source = snapshot.document.source if snapshot.unreadable else None
        is_new, self._unreadable = source != self._unreadable, source
        if source and is_new and self._text_open is False:
            self._toggle_text()
            self.refresh()

    def _show_exposure(self, exposure: Exposure) -> None:
        self._exposure = exposure
        self.workbench.worker.post(self.refresh)

    def on_action(self, action: str, value: Any) -> None:
        workbench, chosen = self.workbench, self._chosen
        match action:
            case "window":
                self._window = Window.read(value)
            case "reach" if self._plan:
                self._chosen = replace(chosen, reach=not self._shows(self._plan).reach)
            case "expose":
                self._chosen, self._exposure_asked = chosen.toggle("exposed"), None
                workbench.worker.cancel(self._job)
            case "noise" | "lattice":
                self._chosen = chosen.toggle(action)
            case "fold":
                self._chosen = chosen.toggle_gate(int(value))
            case "fold-all":
                self._chosen = chosen.toggle_gates()
            case "tap" if value.get("kind") == "whole" and self.editor.tool == "select":
                self._open_gate(value["layer"], value["qubits"])
            case "stretch":
                self._wash.explain(int(value["layer"]), int(value["qubit"]))
            case "region":
                self._choose_region(set(map(int, value)))
            case "site" if self.editor.tool in _SITE_TOOLS and (layer := workbench.snapshot.layer):
                act(self.editor, "tap", {"layer": layer, "qubit": int(value)}, self.tell)
            case "site" if self.editor.tool != "select":
                workbench.say("In the lattice, Measure, T gate, Rotate and Reset work on a layer.")
            case "site":
                self._choose_region(set(workbench.region) ^ {int(value)})
            case "jump":
                workbench.jump(int(value))
            case "layer":
                self._turn_layer(1 if value == "1" else -1)
            case "text" if self._text_open is not None:
                self._toggle_text()
            case "cancel":
                workbench.cancel()
            case "resume":
                workbench.resume()
            case _:
                act(self.editor, action, value, self.tell)

    def _open_gate(self, layer: int, qubits: list[int]) -> None:
        for glyph in json.loads(self.scene).get("glyphs", ()):
            if (glyph["kind"], glyph["layer"], glyph["qubits"]) == ("whole", layer, qubits):
                self._chosen = self._chosen.toggle_gate(glyph["key"])

    def _choose_region(self, qubits: set[int]) -> None:
        inside = range(self.workbench.snapshot.circuit.qubits)
        self.workbench.region = tuple(sorted(qubit for qubit in qubits if qubit in inside))

    def _turn_layer(self, direction: int) -> None:
        """To the next layer's picture, where moving by a layer might only finish this one."""
        layer = self.workbench.document.playhead.layer
        layer = self.workbench.snapshot.layer if layer is None else layer
        depth = self.workbench.snapshot.circuit.depth
        self.workbench.jump_to_layer(min(min(layer, depth) + direction, depth))

    def _toggle_text(self) -> None:
        self._text_open = not self._text_open
        if not self.slot_children:
            self.place("text", TextCard(self.workbench))
        self.slot_children[0].set_open(self._text_open)

"""The circuit's parameters and the method's settings."""

import secrets
from typing import Any, ClassVar

from iccr_app.models.experiments.averager import Averager
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.fields import EXACT, tally
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import View, styles
from iccr_app.views.canvas.wording import STATE_NAMES
from iccr_app.views.controls.sidebar_fields import (
    COMPARISONS,
    GEOMETRIES,
    MODELS,
    REFINES,
    SLIDERS,
    TIES,
    average_fields,
    circuit_fields,
    method_fields,
)
from iccr_engine.circuits import Edits, Recipe, check_brick


class Sidebar(View):
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "sidebar.css")

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self._averager = Averager(workbench)
        self._averager.param.watch(self._draw, ["running", "status"])
        workbench.param.watch(self._draw, ["document", "snapshot"])
        self._draw()

    def _draw(self, *_: object) -> None:
        document, snapshot = self.workbench.document, self.workbench.snapshot
        if not self.workbench.started:
            return
        pins = len(snapshot.pinned) + (snapshot.ghost is not None) if snapshot else 0
        self.html = f"""<section class="sidebar" aria-label="Settings">
          {circuit_fields(document, snapshot)}
          {tally(len(document.edits), "hand edit", "clear edits", "Clear")}
          {method_fields(document, snapshot)}
          <div class="actions" data-key="actions">
          <button data-action="pin" aria-keyshortcuts="P" aria-label="Pin these curves"
            {term("pin")}>Pin<span class="long"> these curves</span><kbd>P</kbd></button>
          {average_fields(self._averager, self.workbench.average is not None)}</div>
          {tally(pins, "kept run", "unpin", "Unpin")}
          {tally(len(document.forced), "forced outcome", "clear forced", "Clear")}</section>"""

    def on_action(self, action: str, value: Any) -> None:
        workbench = self.workbench
        try:
            match action.split():
                case "slide", name:
                    self._set(name, SLIDERS[name].stops[int(value)], gesture=name)
                case "type", name:
                    self._set(name, SLIDERS[name].read(value))
                case "choose", "geometry":
                    self._set_geometry(value)
                case "choose", "initial" if value in STATE_NAMES:
                    workbench.change_recipe(initial=value)
                case "choose", "compare" if value in COMPARISONS:
                    workbench.change(compare=value)
                case "choose", "model" if value in MODELS:
                    workbench.change_recipe(model=value)
                case "choose", "brick":
                    workbench.change_recipe(brick=check_brick("A brick", value) if value else None)
                case "choose", "ties" if value in TIES:
                    workbench.change(ties=value)
                case "choose", "refine" if value in REFINES:
                    workbench.change(refine=REFINES[value])
                case ["detector"]:
                    workbench.visit_detector(int(value))
                case "check", name:
                    self._set(name, bool(value))
                case "seed", name:
                    self._set_seed(name, value)
                case "clear", name:
                    workbench.edit(Edits()) if name == "edits" else workbench.change(forced=())
                case "average", "start":
                    self._averager.start()
                case "average", "stop":
                    self._averager.cancel()
                case "average", "clear":
                    self._averager.clear()
                case ["pin"]:
                    workbench.pin()
                case ["unpin"]:
                    workbench.unpin()
        except ValueError as error:
            workbench.say(f"{error}.", "error")

    def _set(self, name: str, value: Any, gesture: str | None = None) -> None:
        workbench = self.workbench
        if name in ("chi", "renyi", "absorb_stabilizers"):
            workbench.change(gesture, **{name: None if value == EXACT else value})
        elif hasattr(workbench.document.source, name):
            workbench.change_recipe(gesture, **{name: value})
        if not self.dragging:
            workbench.history.end_gesture()

    def _set_geometry(self, geometry: str) -> None:
        if geometry not in GEOMETRIES:
            return
        if isinstance(self.workbench.document.source, Recipe):
            self.workbench.change_recipe(geometry=geometry)
        else:
            self.workbench.change(
                source=Recipe(geometry=geometry), edits=Edits(), forced=(), title=""
            )

    def _set_seed(self, name: str, text: str) -> None:
        text = str(secrets.randbelow(10_000)) if text == "new" else text.strip()
        if not (text.isascii() and text.isdigit() and len(text) < 70):
            raise ValueError("A seed is a whole number, 0 or more")
        change = self.workbench.change if name == "outcomes" else self.workbench.change_recipe
        change(seed=int(text))

"""The circuit's parameters and the method's settings."""

import secrets
from typing import Any, ClassVar

from iccr_app.models.experiments.averager import Averager
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.fields import tally
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import View, styles
from iccr_app.views.controls.sidebar_fields import (
    DROPS,
    STOPS,
    average_fields,
    circuit_fields,
    method_fields,
)
from iccr_engine.circuits import Edits, Recipe
from iccr_engine.settings import SETTINGS


class Sidebar(View):
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "sidebar.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(**params)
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
                    self._set(name, STOPS[name][int(value)], gesture=name)
                case "type", name if name in DROPS:
                    if hasattr(workbench.document.source, name):
                        workbench.change_recipe(None, **{name: bool(value)})
                case "type", name:
                    self._set(name, value)
                case "draw", name:
                    self._set(name, secrets.randbelow(10_000))
                case ["detector"]:
                    workbench.visit_detector(int(value))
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

    def _set(self, name: str, given: Any, gesture: str | None = None) -> None:
        workbench, setting = self.workbench, SETTINGS[name]
        is_cleared = setting.none and not str(given).strip()
        value: Any = None if is_cleared else setting.but(name=setting.label).read(given)
        if name in workbench.document.settings:
            workbench.change(gesture, **vars(workbench.document.with_settings(**{name: value})))
        elif name == "geometry":
            workbench.change(source=Recipe(geometry=value), edits=Edits(), forced=(), title="")
        if not self.dragging:
            workbench.history.end_gesture()

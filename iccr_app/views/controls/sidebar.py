"""The circuit's parameters and the method's settings."""

import secrets
from typing import Any, ClassVar

from iccr_app.models.asking.entries import OnDetector
from iccr_app.models.experiments.averager import Averager
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.context_menu import POPUPS, ContextMenu
from iccr_app.views.base.embeddable import Embeddable
from iccr_app.views.base.fields import tally
from iccr_app.views.base.markup import term
from iccr_app.views.base.view import script, styles
from iccr_app.views.controls.compare_field import compare_actions
from iccr_app.views.controls.sidebar_fields import (
    DROPS,
    STOPS,
    average_fields,
    circuit_fields,
    method_fields,
)
from iccr_engine.circuits import Edits, Recipe
from iccr_engine.formats import Traced
from iccr_engine.settings import SETTINGS


class Sidebar(Embeddable):
    """The settings of the circuit and of the method, with pins and averages."""

    size_alone = 190, 830
    _esm = script(__file__, "../base/context_menu.js", "compare_field.js")
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "sidebar.css", "../base/popups.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self._averager = Averager(workbench)
        self._averager.param.watch(self._draw, ["running", "status"])
        workbench.param.watch(self._draw, ["document", "snapshot"])
        self.actions |= {
            "slide": self._slide,
            "type": self._type,
            "draw": lambda name: self._type(name, secrets.randbelow(10_000)),
            "detector": workbench.visit_detector,
            "why": lambda k: workbench.trace(Traced("detector", detector=abs(int(k)))),
            "clear-edits": lambda: workbench.edit(Edits()),
            "clear-forced": lambda: workbench.change(forced=()),
            "average": self._averager.start,
            "stop-average": self._averager.cancel,
            "clear-average": self._averager.clear,
            "pin": workbench.pin,
            "unpin": workbench.unpin,
            **compare_actions(workbench),
        }
        ContextMenu(self, workbench, lambda _, k: OnDetector(abs(int(k)) if k else None))
        self._draw()

    def _draw(self, *_: object) -> None:
        document, snapshot = self.workbench.document, self.workbench.snapshot
        if not self.workbench.started:
            return
        pins = len(snapshot.pinned) + (snapshot.ghost is not None) if snapshot else 0
        self.html = f"""<section class="sidebar" aria-label="Settings">
          {circuit_fields(document, snapshot)}
          {tally(len(document.edits), "hand edit", "clear-edits", "Clear")}
          {method_fields(document, snapshot)}
          <div class="actions" data-key="actions">
          <button data-action="pin" aria-keyshortcuts="P" aria-label="Pin these curves"
            {term("pin")}>Pin<span class="long"> these curves</span><kbd>P</kbd></button>
          {average_fields(self._averager, self.workbench.average is not None)}</div>
          {tally(pins, "kept run", "unpin", "Unpin")}
          {tally(len(document.forced), "forced outcome", "clear-forced", "Clear")}
          {POPUPS}</section>"""

    def _slide(self, name: str, stop: int) -> None:
        self._type(name, STOPS[name][stop], gesture=name)

    def _type(self, name: str, given: Any, gesture: str | None = None) -> None:
        workbench, document = self.workbench, self.workbench.document
        if name in DROPS:
            if hasattr(document.source, name):
                workbench.change_recipe(None, **{name: bool(given)})
            return
        setting = SETTINGS[name].but(name=SETTINGS[name].label)
        try:
            value: Any = None if setting.none and not str(given).strip() else setting.read(given)
        except ValueError as error:
            workbench.say(f"{error}.", "error")
            return
        if name in document.settings:
            workbench.change_settings(gesture, **{name: value})
        elif name == "geometry":
            fresh = Recipe(geometry=value)
            workbench.change(source=fresh, edits=Edits(), forced=(), title="", draft="")
        if not self.dragging:
            workbench.history.end_gesture()

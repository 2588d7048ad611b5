"""The base of every view: Python writes HTML or SVG, and the browser patches it into the page.

One light component for each card keeps both the first load and each step quick. An element with
`data-action` calls one of its `actions`, and one with `data-slot` holds a child. See `view.js`.
"""

import json
import uuid
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import param
from panel.custom import Children

from iccr_app.models.message import explain
from iccr_app.views.base.binding import Actions, bind, perform
from iccr_app.views.base.scripts import import_map, imports_of, script
from iccr_app.views.base.session import current_visit, in_turn
from iccr_app.views.base.undocumented import LightComponent, keep_in_python

T = TypeVar("T")


def _beside(module: str, *names: str) -> list[str]:
    return [(Path(module).parent / name).read_text(encoding="utf-8") for name in names]


def styles(module: str, *names: str) -> list[str]:
    """The shared controls, then these style sheets from the folder of `module`, a `__file__`."""
    return _beside(__file__, "controls.css") + _beside(module, *names)


class Shown(Generic[T]):
    """A value of a view that its script reads from `model`. It must be plain JSON."""

    def __init__(self, default: T, doc: str = "") -> None:
        self.default, self.__doc__ = default, doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, view: "View | None", owner: type) -> T:
        return self if view is None else view.shown.get(self.name, self.default)  # type: ignore[return-value]

    def __set__(self, view: "View", value: T) -> None:
        view.set_shown(**{self.name: value})


class View(LightComponent):
    """Fills its parent with `html`. `slots` names the children that it holds.

    Once a view is on the page, its `Shown` values travel as messages, and those of all views that
    changed together as one, so that a step is drawn in a single frame.

    A subclass's parameters are its options. They stay in Python, and each is among its `actions`.

    Define every subclass before the first session starts: the browser learns the classes only then.
    """

    html = Shown("")
    problem = Shown("", "An error in this view, shown over it.")
    handled = Shown(0, "How many of the browser's actions `html` already reflects.")

    first_values = param.String(doc="JSON: the `Shown` values, until the browser reports in.")
    slot_names = param.List(item_type=str)
    slot_children = Children()

    measured: ClassVar[bool] = False
    option_names: ClassVar[tuple[str, ...]] = ()
    _esm = script(__file__)
    _importmap: ClassVar[Any] = {"imports": import_map(*imports_of(_esm))}
    _stylesheets: ClassVar[list[Any]] = styles(__file__)

    def __init_subclass__(cls) -> None:
        own = [name for name, each in vars(cls).items() if isinstance(each, param.Parameter)]
        type.__setattr__(cls, "option_names", (*cls.option_names, *own))
        keep_in_python(cls, own)
        cls._importmap = {"imports": import_map(*imports_of(cls._esm))}

    def __init__(
        self, slots: Mapping[str, Any] | None = None, *, html: str = "", **params: Any
    ) -> None:
        super().__init__(**{"margin": 0, "sizing_mode": "stretch_both", **params})
        self.actions: Actions = bind(self, *self.option_names)
        self.dragging = False
        self.shown: dict[str, Any] = {"id": uuid.uuid4().hex[:12], "serial": 0}
        self._holder: View | None = None
        self._on_page = False
        self._unsent: dict[str, dict[str, Any]] = {}
        self._post = current_visit().scheduler.post
        self.set_shown(html=html, problem="", handled=0, measured=self.measured)
        self.set_slots(slots or {})

    @property
    def slots(self) -> dict[str, Any]:
        return dict(zip(self.slot_names, self.slot_children, strict=True))

    def set_slots(self, slots: Mapping[str, Any]) -> None:
        """A child is a `View`, or anything else that Panel can show."""
        before = [child for child in self.slot_children if isinstance(child, View)]
        after = [child for child in slots.values() if isinstance(child, View)]
        for child in after:
            if child not in before:
                child._holder = self
                child.on_placed()
        self.param.update(slot_names=list(slots), slot_children=list(slots.values()))
        for child in before:
            if child not in after:
                child._leave_page()

    def place(self, name: str, child: Any) -> None:
        self.set_slots({**self.slots, name: child})

    def set_shown(self, **values: Any) -> None:
        """Sets several `Shown` values at once."""
        old = self.shown
        if changed := {k: new for k, new in values.items() if k not in old or old[k] != new}:
            self._send({**changed, "serial": old["serial"] + 1})

    def tell(self, **message: Any) -> None:
        """Sends a message to the view's script, which gets it in `model.on("told", …)`."""
        self._send_msg({"told": message})

    def on_placed(self) -> None:
        """Runs when the view is given a place, and each time that the browser shows it anew."""

    def on_action(self, action: str, value: Any) -> None:
        """Runs on the event loop. `self.dragging` says whether a slider is still held."""
        perform(self.actions, action, value)

    def _send(self, values: dict[str, Any]) -> None:
        self.shown.update(values)
        if not self._on_page:
            self.first_values = json.dumps(self.shown, ensure_ascii=False)
            return
        root = self
        while root._holder is not None and root._holder._on_page:
            root = root._holder
        is_first = not root._unsent
        root._unsent.setdefault(self.shown["id"], {}).update(values)
        if is_first:
            root._post(root._flush)

    def _flush(self) -> None:
        unsent, self._unsent = self._unsent, {}
        self._send_msg({"views": json.dumps(unsent, ensure_ascii=False)})

    def _leave_page(self) -> None:
        self._on_page = False
        self._send({})
        for child in self.slot_children:
            if isinstance(child, View):
                child._leave_page()

    def _handle_msg(self, data: Any) -> None:
        in_turn(partial(self._receive, data))

    def _receive(self, data: Any) -> None:
        try:
            if "arrived" in data:
                self._on_page = True
                if data["arrived"] != self.shown["serial"]:
                    self._send(dict(self.shown))
                self.on_placed()
            elif "box" in data:
                width, height = (min(max(int(side), 50), 8000) for side in data["box"])
                self.param.update(box=(width, height))
            else:
                self.problem, self.dragging = "", bool(data.get("dragging"))
                self.on_action(str(data["action"]), data.get("value"))
        except Exception as error:
            self.problem = explain(error)
        if data.get("count"):
            self._acknowledge(int(data["count"]))

    def _acknowledge(self, count: int) -> None:
        self.handled = count

"""The base of every view: Python writes HTML or SVG, and the browser patches it into the page.

One light component for each card keeps both the first load and each step quick. An element with
`data-action` reports to `on_action`, and one with `data-slot` holds a child. See `view.js`.
"""

import hashlib
import json
import weakref
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

import panel as pn
import param
from panel.custom import Children, JSComponent

from iccr_app.assets import ASSETS
from iccr_app.models.message import explain

if TYPE_CHECKING:
    from iccr_app.models.snapshot import Snapshot
    from iccr_app.models.workbench import Workbench


def _theme_file(name: str) -> str:
    return (ASSETS / "theme" / name).read_text(encoding="utf-8")


def styles(*names: str) -> list[str]:
    """The shared controls, then these style sheets from the theme folder."""
    return [_theme_file(name) for name in ("controls.css", *names)]


def script(*names: str) -> str:
    """The shared runtime, then these scripts. One of them may define `enhance`."""
    theme = f"const THEME = {json.dumps(_theme_file('theme.css'))}\n"
    return theme + "\n".join(map(_theme_file, ("patch.js", "view.js", *names)))


class View(JSComponent):
    """Fills its parent with `html`. `slots` names the children that it holds."""

    html = param.String()
    problem = param.String(doc="An error in this view, shown over it.")
    handled = param.Integer(doc="How many of the browser's actions `html` already reflects.")
    slot_names = param.List(item_type=str)
    slot_children = Children()
    workbench_id = param.String()

    measured: ClassVar[bool] = False
    _esm = script()
    _stylesheets: ClassVar[list[Any]] = styles()
    _render_policy = "manual"

    def __init__(self, slots: Mapping[str, Any] | None = None, **params: Any) -> None:
        slots = slots or {}
        params = {"margin": 0, "sizing_mode": "stretch_both", **params}
        super().__init__(slot_names=list(slots), slot_children=list(slots.values()), **params)
        self.box = (400, 340)
        self.dragging = False

    def place(self, name: str, child: Any) -> None:
        slots = {**dict(zip(self.slot_names, self.slot_children, strict=True)), name: child}
        self.param.update(slot_names=list(slots), slot_children=list(slots.values()))

    def on_action(self, action: str, value: Any) -> None:
        """Runs on the event loop. `self.dragging` says whether a slider is still held."""

    def on_resize(self) -> None:
        """Runs when `box` has changed, if the class is `measured`."""

    def tell(self, **message: Any) -> None:
        """Sends a message to the view's script, which gets it in `model.on("msg:custom", …)`."""
        self._send_msg(message)

    def resend(self) -> None:
        """Sends this view's values and its children's again, although they have not changed."""
        for model, _ in self._models.values():
            for name in filter(self._is_plain, self.param):
                model.data.trigger(name, None, getattr(self, name))
        for child in self.slot_children:
            if isinstance(child, View):
                child.resend()

    def _handle_msg(self, data: Any) -> None:
        with pn.io.hold():
            try:
                if "box" in data:
                    width, height = (min(max(int(side), 50), 8000) for side in data["box"])
                    self.box = width, height
                    self.on_resize()
                    return
                self.problem, self.dragging = "", bool(data.get("dragging"))
                self.on_action(str(data["action"]), data.get("value"))
            except Exception as error:
                self.problem = explain(error)
            if data.get("count"):
                self._acknowledge(int(data["count"]))

    def _acknowledge(self, count: int) -> None:
        self.handled = count

    # The next three spare a change of plain values Panel's work on themes and children, which
    # would otherwise be half of the server's time for a step.

    def _is_plain(self, name: str) -> bool:
        kinds = param.String | param.Integer | param.Boolean
        return name not in JSComponent.param and isinstance(type(self).param[name], kinds)

    def _update_properties(self, *events: Any, doc: Any) -> dict[str, Any]:
        if all(self._is_plain(event.name) for event in events):
            return {event.name: event.new for event in events}
        return super()._update_properties(*events, doc=doc)

    def _update_model(self, events: Any, msg: Any, root: Any, model: Any, *rest: Any) -> None:
        if events and all(map(self._is_plain, events)):
            self._set_on_model(msg, root, model.data)
        else:
            super()._update_model(events, msg, root, model, *rest)

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str) -> None:
        if (tag := f"__ref:{ref}") not in props.tags:
            props.tags.append(tag)

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        properties = super()._get_properties(doc)
        properties["data"].esm_constants = {**self._constants, "measured": self.measured}
        # Called a bundle, plain JavaScript skips the browser's transpiler and is loaded only once.
        properties["bundle"] = hashlib.sha256(properties["esm"].encode()).hexdigest()
        # Panel defines a class that was imported late only in the session that imported it.
        if pn.state._connected.get(doc):
            properties["_defs"] = [self._data_model]  # type: ignore[attr-defined]
        return properties


class Card(View):
    """A view of a workbench's snapshots, rendered on its worker thread."""

    def __init__(self, workbench: "Workbench", **params: Any) -> None:
        params.setdefault("html", '<p class="note waiting">Starting the engine…</p>')
        super().__init__(workbench_id=workbench.name, **params)
        self.workbench = workbench
        self._version = self._received = 0
        self._rendered: tuple[object, dict[str, Any]] = (None, {})
        self._joined = False

    def render(self, snapshot: "Snapshot") -> str:
        raise NotImplementedError

    def key(self, snapshot: "Snapshot") -> object:
        """`render` is skipped while this stays equal."""
        return snapshot

    def prepare(self, snapshot: "Snapshot") -> dict[str, Any]:
        """The new values of this view's parameters."""
        return {"html": self.render(snapshot)}

    def refresh(self) -> None:
        """Renders after a change in the card's own state, or with no browser to show it."""
        self._version += 1
        self._join()

    def on_resize(self) -> None:
        self.refresh()

    def _acknowledge(self, count: int) -> None:
        self._received = count
        self.refresh()

    def _get_model(self, *args: Any, **kwargs: Any) -> Any:
        self._join()  # Not in __init__, where a subclass may not have set its own state yet.
        return super()._get_model(*args, **kwargs)

    def _join(self) -> None:
        if self._joined:
            self.workbench.redraw()
        else:
            self._joined = True
            present = weakref.WeakMethod(self._present)
            self.workbench.present(lambda snapshot: (alive := present()) and alive(snapshot))

    def _present(self, snapshot: "Snapshot") -> Callable[[], None]:
        received, version = self._received, self._version
        try:
            key = self.key(snapshot)
            if self._rendered[0] != (version, key):
                self._rendered = (version, key), self.prepare(snapshot)
            values = self._rendered[1]
        except Exception as error:
            text = escape(f"This view failed, and the others still work. {explain(error)}")
            values = {"html": f'<p class="failure" role="alert">{text}</p>'}
        return partial(self._update, {**values, "handled": received})

    def _update(self, values: dict[str, Any]) -> None:
        self.param.update(values)

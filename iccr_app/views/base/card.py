"""A view of a workbench, which draws each new snapshot."""

import weakref
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.view import View


class Card(View):
    """A view of a workbench's snapshots, rendered on its worker thread."""

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        params.setdefault("html", '<p class="note waiting">Starting the engine…</p>')
        super().__init__(**params)
        self.set_shown(workbench_id=workbench.name)
        self.workbench = workbench
        self._version = self._received = 0
        self._rendered: tuple[object, dict[str, Any]] = (None, {})
        self._joined = False

    def render(self, snapshot: Snapshot) -> str:
        raise NotImplementedError

    def key(self, snapshot: Snapshot) -> object:
        """`render` is skipped while this stays equal."""
        return snapshot

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        """This view's new `Shown` values."""
        return {"html": self.render(snapshot)}

    def refresh(self) -> None:
        """Renders after a change in the card's own state, or with no browser to show it."""
        self._version += 1
        if self._joined:
            self.workbench.redraw()
        else:
            self.on_placed()

    def on_resize(self) -> None:
        self.refresh()

    def _acknowledge(self, count: int) -> None:
        self._received = count
        self.refresh()

    def on_placed(self) -> None:
        # Not in __init__, where a subclass may not have set its own state yet.
        if not self._joined:
            self._joined = True
            present = weakref.WeakMethod(self._present)
            self.workbench.present(lambda snapshot: (alive := present()) and alive(snapshot))

    def _present(self, snapshot: Snapshot) -> Callable[[], None]:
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
        self.set_shown(**values)

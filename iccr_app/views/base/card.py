"""A view of a workbench, which draws each new snapshot."""

import weakref
from collections.abc import Callable
from functools import partial, wraps
from html import escape
from operator import attrgetter
from typing import Any, ClassVar, TypeVar, cast

import param

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.embeddable import Embeddable, follow
from iccr_app.views.base.markup import Keys, hidden_keys

Method = TypeVar("Method", bound=Callable[..., Any])


def depends(*names: str) -> Callable[[Method], Method]:
    """Keeps the result of a card's `method(snapshot, *more)` until these, or `more`, change.

    A name is a parameter, as for `param.depends`, and the card watches it: "tab", or
    "workbench.average". Or it is a part of the snapshot being drawn: "snapshot.figures".
    """
    parts = [name.removeprefix("snapshot.") for name in names if name.startswith("snapshot.")]
    parameters = [name for name in names if not name.startswith("snapshot.")]

    def decorate(method: Method) -> Method:
        @wraps(method)
        def kept(card: "Card", snapshot: Snapshot, *more: Any) -> Any:
            chosen = [attrgetter(name)(card) for name in parameters]
            inputs = chosen, [attrgetter(name)(snapshot) for name in parts], more
            before, result = card._kept.pop(method, (None, None))
            if inputs != before:
                result = method(card, snapshot, *more)
            # The event loop may have changed a parameter meanwhile.
            if chosen == [attrgetter(name)(card) for name in parameters]:
                card._kept[method] = inputs, result
            return result

        vars(kept)["watches"] = parameters
        return cast(Method, kept)

    return decorate


class Card(Embeddable):
    """Rendered on the workbench's thread, for each snapshot and each change of its parameters."""

    box = param.Tuple((400, 340), doc="Its width and height in pixels, if it is `measured`.")
    # The keys that its tips name, and that another view takes in the app.
    keys_alone: ClassVar[Keys] = ()

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        params.setdefault("html", '<p class="note waiting">Starting the engine…</p>')
        super().__init__(workbench, **params)
        self._version = self._received = 0
        self._kept: dict[object, tuple[object, Any]] = {}
        self._joined = False

    def render(self, snapshot: Snapshot) -> str:
        """The card's HTML. Put what is slow in a method that `depends` on less."""
        raise NotImplementedError

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        """This view's new `Shown` values."""
        return {"html": self.render(snapshot)}

    def refresh(self, *_: object) -> None:
        """Renders after a change that is no parameter's, or with no browser to show it."""
        self._version += 1
        if self._joined:
            self.workbench.redraw()
        else:
            self.on_placed()

    def _acknowledge(self, count: int) -> None:
        self._received = count
        self.refresh()

    def on_placed(self) -> None:
        super().on_placed()
        # Not in __init__, where a subclass may not have set its own state yet.
        if self._joined:
            return
        self._joined = True
        methods = (each for kind in type(self).__mro__ for each in vars(kind).values())
        declared = (getattr(each, "watches", ()) for each in methods if callable(each))
        for dependency in set(self.option_names).union(*declared):
            path, _, name = dependency.rpartition(".")
            follow(attrgetter(path)(self) if path else self, name, self.refresh)
        present = weakref.WeakMethod(self._present)
        self.workbench.present(lambda snapshot: (alive := present()) and alive(snapshot))

    @depends()
    def _prepared(self, snapshot: Snapshot, _: object) -> dict[str, Any]:
        return self.prepare(snapshot)

    def _present(self, snapshot: Snapshot) -> Callable[[], None]:
        received = self._received
        try:
            values = self._prepared(snapshot, (snapshot, self._version))
        except Exception as error:
            text = escape(f"This view failed, and the others still work. {explain(error)}")
            values = {"html": f'<p class="failure" role="alert">{text}</p>'}
        return partial(self._update, {**values, "handled": received})

    def _update(self, values: dict[str, Any]) -> None:
        if self.alone and "html" in values:
            values["html"] += hidden_keys(self.keys_alone)
        self.set_shown(**values)

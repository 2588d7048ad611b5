"""A view of a workbench that can also stand alone, in a layout that is not the app's."""

import weakref
from collections.abc import Callable
from typing import Any, ClassVar

import param

from iccr_app.models.workbench import Workbench
from iccr_app.views.base.font import font_faces
from iccr_app.views.base.view import Shown, View


def follow(owner: param.Parameterized, name: str, method: Callable[[Any], object]) -> None:
    """Watches a parameter, and does not keep the method's view alive."""
    weak = weakref.WeakMethod(method)
    owner.param.watch(lambda event: (alive := weak()) and alive(event), name)


class Embeddable(View):
    """In another view it fills its slot. Alone, it brings what the shell would have given it.

    `size_alone` is its width and height unless its host gives others. A width of None stretches.
    """

    alone = Shown(False, "It has a frame of its own, and the keys only while it has the focus.")
    font = Shown("", "CSS that declares the fonts, if it is alone.")
    notice: Shown[list[Any]] = Shown([], "If it is alone: the workbench's message and its kind.")

    size_alone: ClassVar[tuple[int | None, int]] = None, 360

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        if not isinstance(workbench, Workbench):
            raise TypeError(f"{type(self).__name__} shows a Workbench, not {workbench!r:.40}")
        (width, height), mode = self.size_alone, params.get("sizing_mode") or ""
        size: dict[str, Any] = {"margin": 5}
        if not mode.endswith(("both", "height")):
            size["height"] = height
        if not mode.endswith(("both", "width")):
            size["width"] = width = params.get("width", width)
            size["sizing_mode"] = "fixed" if width else "stretch_width"
        super().__init__(**size | params)
        self.set_shown(workbench_id=workbench.name)
        self.workbench = workbench

    def on_placed(self) -> None:
        if self._holder is not None:
            self.param.update(sizing_mode="stretch_both", width=None, height=None, margin=0)
        elif self._on_page and not self.alone:
            self.set_shown(alone=True, font=font_faces())
            follow(self.workbench, "message", self._notify)
            self._notify()

    def _notify(self, *_: object) -> None:
        message = self.workbench.message
        self.notice = [message.text, message.kind, id(message)] if message else []

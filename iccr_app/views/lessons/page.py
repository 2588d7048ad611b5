"""The Lessons page: prose that asks for a prediction, beside the Workbench's live views."""

import json
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from iccr_app.models.lessons.course import LessonCourse, all_lessons
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.session import new_workbench
from iccr_app.views.base.view import Shown, View, script, styles
from iccr_app.views.lessons.stage import build_view, slot_names, stage_html
from iccr_app.views.lessons.text import bar_html, glossary_html, join_html, prose_html
from iccr_engine.formats import Document


class LessonsPage(View):
    """`folder` holds a teacher's own lessons. The first page opens when the browser reports in.

    `share` is the address at which others can join, which presenter mode shows as a QR code.
    """

    bookmark = Shown("", "JSON: what the browser keeps across a reload.")

    _esm = script(__file__, "lessons.js")
    _stylesheets = styles(__file__, "lessons.css", "../base/presenter.css", "lessons_narrow.css")

    def __init__(
        self,
        open_in_workbench: Callable[[Document], None],
        folder: Path | None = None,
        share: str | None = None,
    ) -> None:
        super().__init__(html='<p class="note waiting">Opening the lesson…</p>')
        self._join = join_html(share) if share else ""
        self.course = course = LessonCourse(all_lessons(folder), new_workbench)
        course.param.watch(self._draw, "changed")
        course.param.watch(self._mark, ["changed", "worked"])
        self._staged: Workbench | None = None
        self._views: dict[object, View] = {}
        self.actions |= {
            "resume": lambda place: course.resume(place["bookmark"], place["address"]),
            "address": self._go_to,
            "lesson": course.open,
            "page": lambda page: course.open(course.place[0], int(page)),
            "turn": lambda way: course.turn(1 if int(way) > 0 else -1),
            "predict": course.predict,
            "restart": course.restart_page,
            "present": lambda: course.present(not course.presenting),
            "workbench": lambda: (
                open_in_workbench(course.workbench.document) if course.workbench else None
            ),
        }

    def _go_to(self, address: Any) -> None:
        if (place := self.course.find(address)) and place != self.course.place:
            self.course.open(*place)

    def _slots(self) -> dict[str, View]:
        """The scene's views. Those already on the stage stay when the answer is shown."""
        workbench, scene = self.course.workbench, self.course.scene
        if workbench is not self._staged:
            self._staged, self._views = workbench, {}
            if workbench:
                workbench.param.watch(self._draw, "message")
        if workbench is None or scene is None:
            return {}
        slots = {}
        for name in slot_names(scene):
            # The circuit is built with its tools and its wash, and a puzzle is set by its document.
            key = name, {"circuit": (scene.tools, scene.reach), "puzzle": scene.document}.get(name)
            if key not in self._views:
                self._views[key] = build_view(name, scene, workbench)
            slots[name] = self._views[key]
        return slots

    def _mark(self, *_: Any) -> None:
        self.bookmark = json.dumps(self.course.bookmark())

    def _draw(self, *_: Any) -> None:
        course, slots = self.course, self._slots()
        stage = stage_html(course.scene) if course.scene else ""
        address = escape(urlencode(course.address))
        mode = " presenting" * course.presenting
        self.html = (
            f'<div class="lessons{mode}" data-address="{address}">'
            f"{bar_html(course)}{prose_html(course, bool(self._join))}{stage}"
            f"{glossary_html()}{self._join}</div>"
        )
        self.set_slots(slots)

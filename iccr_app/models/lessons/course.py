"""One reader's way through the lessons: the open page, the predictions made, the live workbench."""

import contextlib
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import param

from iccr_app.assets import ASSETS
from iccr_app.models.lessons.lesson import Lesson, Mistake, Page, Scene
from iccr_app.models.lessons.needs import unmet
from iccr_app.models.lessons.numbers import Number, at_once, compute
from iccr_app.models.lessons.reading import read_folder
from iccr_app.models.message import explain
from iccr_app.models.running.document_run import same_run
from iccr_app.models.workbench import Workbench
from iccr_engine.formats import Document, read_link, write_link

# The choice of a reader who asked for the answer without making one.
SKIPPED = -1


@cache
def _built_in() -> tuple[Lesson, ...]:
    return tuple(read_folder(ASSETS / "lessons"))


def all_lessons(folder: Path | None = None) -> list[Lesson]:
    """A teacher's lessons, read afresh, then the app's own, which keep their names."""
    taken = {_stem(lesson) for lesson in _built_in()}
    own = [
        replace(lesson, name=f"own/{lesson.name}") if _stem(lesson) in taken else lesson
        for lesson in (read_folder(folder) if folder else [])
    ]
    return [*own, *_built_in()]


def _stem(lesson: Lesson) -> str:
    return lesson.name.removesuffix(".md")


def _checksum(scene: Scene) -> int:
    return zlib.crc32(write_link(scene.document).encode())


class LessonCourse(param.Parameterized):
    """`changed` fires after each action, and again when the page's numbers arrive.
    `worked` fires when the reader changes the page's circuit.

    Each page has a workbench of its own, so that nothing of the last page can reach its views.
    """

    changed = param.Event()
    worked = param.Event()

    def __init__(
        self, lessons: Sequence[Lesson], new_workbench: Callable[[Document], Workbench] = Workbench
    ) -> None:
        super().__init__()
        self.lessons = tuple(lessons)
        self._new_workbench = new_workbench
        self._places = [
            (i, k) for i, each in enumerate(lessons) for k in range(len(each.pages) or 1)
        ]
        self.place = self._places[0]
        self.choices: dict[tuple[int, int], int] = {}
        self.presenting = False
        self.workbench: Workbench | None = None
        self.values: dict[Number, str] = {}
        self.problem = ""
        self._unmet: list[Mistake] = []
        # What the reader has made of a page, as a link, after the checksum of what it began as.
        self._work: dict[tuple[int, int], tuple[int, str]] = {}

    @property
    def lesson(self) -> Lesson:
        return self.lessons[self.place[0]]

    @property
    def page(self) -> Page | None:
        """None in a lesson that could not be read."""
        return self.lesson.pages[self.place[1]] if self.lesson.pages else None

    @property
    def choice(self) -> int | None:
        """None until the reader has answered this page's question."""
        return self.choices.get(self.place)

    @property
    def is_asking(self) -> bool:
        return bool(self.page and self.page.prediction and self.choice is None)

    @property
    def scene(self) -> Scene | None:
        if page := self.page:
            return page.scene if self.is_asking or not page.prediction else page.prediction.scene
        return None

    @property
    def warnings(self) -> list[str]:
        """The mistakes in the lesson's text, and what this page asks of its circuit in vain."""
        found = sorted({*self.lesson.warnings, *self._unmet})
        return [f"{self.lesson.file}: line {line}: {cause}." for line, cause in found]

    def neighbour(self, direction: int) -> tuple[int, int] | None:
        at = self._places.index(self.place) + direction
        return self._places[at] if 0 <= at < len(self._places) else None

    def open(self, lesson: int, page: int = 0) -> None:
        if (lesson, page) not in self._places:
            raise ValueError("there is no such page")
        if self.workbench:
            self.workbench.close()
        self.place, self.workbench, self.values = (lesson, page), None, {}
        self.problem, self._unmet = self.lesson.problem, []
        if self.page and self.scene:
            self.workbench = workbench = self._new_workbench(self._as_left(self.scene))
            workbench.param.watch(self._keep_work, "document")
            numbers = [number for text in self.page.texts for number in text.numbers]
            self.values = at_once(numbers)
            work = compute(numbers, workbench.limits)
            workbench.worker.submit("numbers", work, self._fill, self._failed)
            if self.lesson not in _built_in():  # The tests check those.
                checks = unmet(self.page.needs, workbench.limits)
                workbench.worker.submit("needs", checks, self._warn, self._failed)
        self.changed = True

    def turn(self, direction: int) -> None:
        """Forwards, an open question is answered first, so one key drives a whole talk."""
        if direction > 0 and self.is_asking:
            self.predict(SKIPPED)
        elif place := self.neighbour(direction):
            self.open(*place)

    def predict(self, choice: int) -> None:
        if self.is_asking and self._is_choice(self.place, choice):
            asked = self.scene
            self.choices[self.place] = choice
            # What the reader has built stays, unless the answer needs another circuit.
            if self.workbench and self.scene and asked and self.scene.document != asked.document:
                self.workbench.open(self.scene.document)
            self.changed = True

    def restart_page(self) -> None:
        self.choices.pop(self.place, None)
        self._work.pop(self.place, None)
        self.open(*self.place)

    def present(self, presenting: bool) -> None:
        self.presenting = presenting
        self.changed = True

    @property
    def address(self) -> dict[str, str]:
        """What names this page in a link: its lesson's file, and its number from 1."""
        return {"lesson": _stem(self.lesson), "at": str(self.place[1] + 1)}

    def find(self, address: Any) -> tuple[int, int] | None:
        """The place that an `address` names: its lesson's first page, if it has no such page."""
        if not isinstance(address, dict):
            return None
        for i, lesson in enumerate(self.lessons):
            if _stem(lesson) == address.get("lesson"):
                pages = {str(k + 1): k for k in range(len(lesson.pages))}
                return i, pages.get(str(address.get("at")), 0)
        return None

    def bookmark(self) -> dict[str, Any]:
        """What the browser keeps, so that a reload loses no progress."""
        choices = [[self.lessons[i].name, k, choice] for (i, k), choice in self.choices.items()]
        at = [self.lesson.name, self.place[1]]
        work = [[self.lessons[i].name, k, *made] for (i, k), made in self._work.items()]
        return {
            "version": 1,
            "at": at,
            "choices": choices,
            "work": work,
            "presenting": self.presenting,
        }

    def resume(self, bookmark: Any, address: Any = None) -> None:
        """Opens the page at `address`, or else the bookmarked one, or else the first."""
        places = {(self.lessons[i].name, k): (i, k) for i, k in reversed(self._places)}
        place = self._places[0]
        try:
            if bookmark["version"] == 1:
                for name, k, choice in bookmark["choices"]:
                    if (name, k) in places and self._is_choice(places[name, k], choice):
                        self.choices[places[name, k]] = choice
                for name, k, checksum, link in bookmark.get("work", ()):
                    if (name, k) in places:
                        self._work[places[name, k]] = checksum, str(link)
                self.presenting = bookmark["presenting"] is True
                place = places.get(tuple(bookmark["at"]), place)
        except (KeyError, TypeError, ValueError):
            self.choices = {}
        found = self.find(address)
        self.open(*(found or place))
        if address and not found and not self.problem:
            self.problem = "This server has no lesson of the name in that link."
            self.changed = True

    def _is_choice(self, place: tuple[int, int], choice: Any) -> bool:
        pages = self.lessons[place[0]].pages
        asked = pages[place[1]].prediction if pages else None
        return asked is not None and type(choice) is int and SKIPPED <= choice < len(asked.choices)

    def _as_left(self, scene: Scene) -> Document:
        """Work on a circuit that the teacher has since changed is dropped."""
        checksum, link = self._work.get(self.place, (None, ""))
        if link and checksum == _checksum(scene):
            with contextlib.suppress(ValueError):
                return read_link(link)
        return scene.document

    def _keep_work(self, event: Any) -> None:
        if event.obj is self.workbench and (scene := self.scene):
            if same_run(event.new, scene.document):
                self._work.pop(self.place, None)
            else:
                self._work[self.place] = _checksum(scene), write_link(event.new)
            self.worked = True

    def _warn(self, mistakes: list[Mistake]) -> None:
        if mistakes:
            self._unmet = mistakes
            self.changed = True

    def _fill(self, values: dict[Number, str]) -> None:
        self.values = values
        self.changed = True

    def _failed(self, error: Exception) -> None:
        self.problem = f"{self.lesson.file}: {explain(error)}"
        self.changed = True

"""One reader's way through the lessons: the open page, the predictions made, the live workbench."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import param

from iccr_app.assets import ASSETS
from iccr_app.models.lessons.lesson import Lesson, Page, Scene
from iccr_app.models.lessons.numbers import Number, at_once, compute
from iccr_app.models.lessons.reading import read_folder
from iccr_app.models.message import explain
from iccr_app.models.workbench import Workbench
from iccr_engine.formats import Document

# The choice of a reader who asked for the answer without making one.
SKIPPED = -1


@cache
def _built_in() -> tuple[Lesson, ...]:
    return tuple(read_folder(ASSETS / "lessons"))


def all_lessons(folder: Path | None = None) -> list[Lesson]:
    """A teacher's lessons, read afresh, then those that come with the app."""
    return [*(read_folder(folder) if folder else []), *_built_in()]


class LessonCourse(param.Parameterized):
    """`changed` fires after each action, and again when the page's numbers arrive.

    Each page has a workbench of its own, so that nothing of the last page can reach its views.
    """

    changed = param.Event()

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

    def neighbour(self, direction: int) -> tuple[int, int] | None:
        at = self._places.index(self.place) + direction
        return self._places[at] if 0 <= at < len(self._places) else None

    def open(self, lesson: int, page: int = 0) -> None:
        if (lesson, page) not in self._places:
            raise ValueError("there is no such page")
        if self.workbench:
            self.workbench.close()
        self.place, self.workbench, self.values = (lesson, page), None, {}
        self.problem = self.lesson.problem
        if self.page and self.scene:
            self.workbench = workbench = self._new_workbench(self.scene.document)
            numbers = [number for text in self.page.texts for number in text.numbers]
            self.values = at_once(numbers)
            work = compute(numbers, workbench.limits)
            workbench.worker.submit("numbers", work, self._fill, self._failed)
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
        self.open(*self.place)

    def present(self, presenting: bool) -> None:
        self.presenting = presenting
        self.changed = True

    @property
    def address(self) -> dict[str, str]:
        """What names this page in a link: its lesson's file, and its number from 1."""
        return {"lesson": self.lesson.name.removesuffix(".md"), "at": str(self.place[1] + 1)}

    def find(self, address: Any) -> tuple[int, int] | None:
        """The place that an `address` names: its lesson's first page, if it has no such page."""
        if not isinstance(address, dict):
            return None
        for i, lesson in enumerate(self.lessons):
            if lesson.name.removesuffix(".md") == address.get("lesson"):
                pages = {str(k + 1): k for k in range(len(lesson.pages))}
                return i, pages.get(str(address.get("at")), 0)
        return None

    def bookmark(self) -> dict[str, Any]:
        """What the browser keeps, so that a reload loses no progress."""
        choices = [[self.lessons[i].name, k, choice] for (i, k), choice in self.choices.items()]
        at = [self.lesson.name, self.place[1]]
        return {"version": 1, "at": at, "choices": choices, "presenting": self.presenting}

    def resume(self, bookmark: Any, address: Any = None) -> None:
        """Opens the page at `address`, or else the bookmarked one, or else the first."""
        places = {(self.lessons[i].name, k): (i, k) for i, k in reversed(self._places)}
        place = self._places[0]
        try:
            if bookmark["version"] == 1:
                for name, k, choice in bookmark["choices"]:
                    if (name, k) in places and self._is_choice(places[name, k], choice):
                        self.choices[places[name, k]] = choice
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

    def _fill(self, values: dict[Number, str]) -> None:
        self.values = values
        self.changed = True

    def _failed(self, error: Exception) -> None:
        self.problem = f"{self.lesson.name}, page {self.place[1] + 1}: {explain(error)}"
        self.changed = True

"""What a lesson is made of. `reading` builds these from a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from iccr_app.models.lessons.numbers import PLACEHOLDER, Number
from iccr_app.models.lessons.prose import to_html
from iccr_engine.formats import Document

WORKBENCH_VIEWS = ("circuit", "step", "tableau", "state", "magic")
OWN_VIEWS = (
    "bloch",
    "spectrum",
    "rate",
    "transition",
    "puzzle",
    "bonds",
    "price",
    "resources",
    "shots",
)
VIEWS = (*WORKBENCH_VIEWS, *OWN_VIEWS)
TOOLS = ("measure", "t", "rotate", "reset", "clifford", "erase")


class Mistake(NamedTuple):
    """Of the lesson's author, in a line of its file."""

    line: int
    cause: str


class Need(NamedTuple):
    """A line's "step", "layer" or view, which only the built circuit can show to be wrong."""

    line: int
    name: str
    document: Document


@dataclass(frozen=True)
class Scene:
    """The live half of a page: rows of `VIEWS` on one document, and the circuit's `TOOLS`.

    `reach` says whether the circuit starts with its wash.
    """

    document: Document
    rows: tuple[tuple[str, ...], ...] = (("circuit",),)
    tools: tuple[str, ...] = ()
    reach: bool = False


@dataclass(frozen=True)
class Text:
    """Markdown, with the number that each of its placeholders asks for."""

    markdown: str
    numbers: tuple[Number, ...] = ()

    def html(self, values: Mapping[Number, str], *, inline: bool = False) -> str:
        """A number that is not among `values` shows as an ellipsis."""
        numbers = iter(self.numbers)
        filled = PLACEHOLDER.sub(lambda _: values.get(next(numbers), "…"), self.markdown)
        return to_html(filled, inline=inline)


@dataclass(frozen=True)
class Prediction:
    """A question. `answer` and `scene` are held back until the reader has chosen."""

    question: Text
    choices: tuple[Text, ...]
    correct: int
    answer: Text
    scene: Scene


@dataclass(frozen=True)
class Page:
    """`title` is Markdown."""

    title: str
    text: Text
    scene: Scene
    prediction: Prediction | None = None
    needs: tuple[Need, ...] = ()

    @property
    def texts(self) -> tuple[Text, ...]:
        """In the order of reading."""
        if asked := self.prediction:
            return self.text, asked.question, *asked.choices, asked.answer
        return (self.text,)


@dataclass(frozen=True)
class Lesson:
    """`name` is its file's, after a prefix if another lesson has that. `title` is Markdown.

    A lesson that could not be read has a `problem` and no pages. One with `warnings` still opens.
    """

    name: str
    title: str
    pages: tuple[Page, ...] = ()
    problem: str = ""
    warnings: tuple[Mistake, ...] = ()

    @property
    def file(self) -> str:
        return self.name.rpartition("/")[2]

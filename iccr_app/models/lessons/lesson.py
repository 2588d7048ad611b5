"""What a lesson is made of. `reading` builds these from a file."""

from collections.abc import Mapping
from dataclasses import dataclass

from iccr_app.models.lessons.numbers import PLACEHOLDER, Number
from iccr_app.models.lessons.prose import to_html
from iccr_engine.formats import Document

WORKBENCH_VIEWS = ("circuit", "step", "tableau", "state", "magic")
OWN_VIEWS = ("bloch", "spectrum", "rate", "transition", "puzzle", "bonds", "price", "resources")
VIEWS = (*WORKBENCH_VIEWS, *OWN_VIEWS)
TOOLS = ("measure", "t", "rotate", "reset", "clifford", "erase")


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
    title: str
    text: Text
    scene: Scene
    prediction: Prediction | None = None

    @property
    def texts(self) -> tuple[Text, ...]:
        """In the order of reading."""
        if asked := self.prediction:
            return self.text, asked.question, *asked.choices, asked.answer
        return (self.text,)


@dataclass(frozen=True)
class Lesson:
    """`name` is its file's. A lesson that could not be read has a `problem` and no pages."""

    name: str
    title: str
    pages: tuple[Page, ...] = ()
    problem: str = ""

"""The puzzle's board: an X, a Y and a Z to measure on each qubit, and how the attempt stands."""

from functools import cached_property

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.numbers import estimate_text
from iccr_app.models.lessons.puzzle import Puzzle
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import Card
from iccr_app.views.base.markup import button
from iccr_app.views.base.view import styles
from iccr_app.views.lessons.parts import card, meter
from iccr_engine.formats import Document


def _column(qubit: int, chosen: str | None) -> str:
    buttons = "".join(
        button(
            letter,
            f"measure {qubit}",
            letter,
            pressed=letter == chosen,
            more=f'class="{letter}" aria-label="Measure {letter} on qubit {qubit}"',
        )
        for letter in "XYZ"
    )
    return f"<div><span>{qubit}</span>{buttons}</div>"


class PuzzleCard(Card):
    _stylesheets = styles(__file__, "lesson_views.css")

    def __init__(self, workbench: Workbench, document: Document) -> None:
        """`document` is the puzzle as it was set, without the reader's measurements."""
        super().__init__(workbench)
        self._document = document
        self.actions |= {
            "measure": self._measure,
            "hint": lambda: workbench.open(self._puzzle.hinted(workbench.document.edits)),
            "clear": lambda: workbench.open(self._puzzle.with_attempt({})),
        }

    @cached_property
    def _puzzle(self) -> Puzzle:
        return Puzzle.of(self._document)

    def render(self, snapshot: Snapshot) -> str:
        puzzle = self._puzzle
        attempt = puzzle.attempt(snapshot.document.edits)
        board = "".join(_column(qubit, attempt.get(qubit)) for qubit in range(puzzle.qubits))
        gone, verdict = puzzle.verdict(snapshot)
        magic = meter("M₂ (bits)", estimate_text(snapshot.state.sre(2)), "M_n")
        body = (
            f'<div class="puzzle"><div class="board"><div><span>qubit</span></div>{board}</div>'
            f'<div class="score">{magic}<p role="status" class="{"gone" * gone}">{verdict}</p>'
            "</div></div>"
        )
        actions = f'<div class="tabs">{button("Hint", "hint")}{button("Clear", "clear")}</div>'
        return card("Measure after the last layer", body, actions)

    def _measure(self, qubit: int, letter: str) -> None:
        self.workbench.open(self._puzzle.toggled(self.workbench.document.edits, qubit, letter))

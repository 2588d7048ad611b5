"""Checks what a page asks of its circuit: a step or a layer to stand on, and views that suit it."""

from collections.abc import Generator, Iterable

from iccr_app.models.lessons.lesson import Mistake, Need
from iccr_app.models.lessons.puzzle import check_puzzle
from iccr_app.models.lessons.qubits import check_few
from iccr_app.models.lessons.runs import check_small, checked_circuit, start_run
from iccr_app.models.limits import Limits
from iccr_engine.circuits import Recipe


def _check(need: Need, limits: Limits) -> None:
    document, at = need.document, need.document.playhead
    match need.name:
        case "step" if at.step > (last := len(start_run(document, limits).log)):
            raise ValueError(f"step {at.step} is past the end: the circuit has {last}")
        case "layer" if (at.layer or 0) > (last := checked_circuit(document, limits).depth):
            raise ValueError(f"layer {at.layer} is past the end: the circuit has {last}")
        case "bloch" | "spectrum":
            check_few(checked_circuit(document, limits).qubits, f"the {need.name} view")
        case "bonds" | "price" | "resources":
            check_small(checked_circuit(document, limits), f"the {need.name} view")
        case "puzzle":
            check_puzzle(checked_circuit(document, limits))
        case "rate" if not isinstance(document.source, Recipe):
            raise ValueError("only a generated circuit has a measurement rate")


def unmet(needs: Iterable[Need], limits: Limits) -> Generator[None, None, list[Mistake]]:
    found = []
    for need in needs:
        try:
            _check(need, limits)
        except ValueError as error:
            found.append(Mistake(need.line, str(error)))
        yield
    return found

"""What differs between two runs, as sentences. `name` is what they call the other run."""

import math

from iccr_app.models.figures.narration import chance
from iccr_app.models.figures.readings import ROUNDING
from iccr_app.models.figures.wording import physical_qubits, state_text, title
from iccr_engine.renormalize import Difference


def _places(gap: float) -> int:
    """Enough decimal places to show a gap to two digits."""
    return max(3, 1 - math.floor(math.log10(max(abs(gap), ROUNDING))))


def signed(gap: float, error: float = 0) -> str:
    words = f"{gap:+.3g}".replace("-", "−") if abs(gap) > ROUNDING else "0"
    return f"{words} ± {error:.2g}" if error else words


def gap_words(symbol: str, ours: float, theirs: float, error: float, unit: str, name: str) -> str:
    places = 0 if symbol == "ν" else _places(ours - theirs)
    a, b = (f"{value + 0:.{places}f}".replace("-", "−") for value in (ours, theirs))
    gap = signed(ours - theirs, error)
    return f"{symbol} is {a} here and {b} in {name}: a difference of {gap}{unit}."


def _result(result: int) -> str:
    if result < 0:
        return "skipped"
    return f"{result & 1}, misread" if result > 1 else str(result)


def difference_words(difference: Difference, name: str) -> str:
    ours, theirs = difference.ours, difference.theirs
    where = physical_qubits(difference.qubits)
    if difference.kind == "operation":
        here, there = (title(op) if op else "nothing" for op in (ours, theirs))
        if here == there:
            return f"{here} has another order or other details in {name}."
        return f"{here[0].upper()}{here[1:]} here, and {there} in {name}."
    if difference.kind == "probability":
        a, b = chance(ours), chance(theirs)
        gap = f": a difference of {signed(ours - theirs)}" if a == b else ""
        return f"This outcome on {where} has probability {a} here and {b} in {name}{gap}."
    if difference.kind == "start" and not difference.qubits:
        return f"The initial state is another in {name}."
    if difference.kind == "start":
        a, b = (
            f"starts in {state_text(each)}" if each else "is missing" for each in (ours, theirs)
        )
        return f"Physical qubit {difference.qubits[0]} {a} here, and {b} in {name}."
    if difference.step is None:
        a = "fired" if ours > 0 else "did not fire"
        b = "did not fire" if theirs <= 0 else "drew another error" if ours > 0 else "fired"
        return f"The noise on {where} {a} here, and {b} in {name}."
    return f"The outcome on {where} is {_result(ours)} here and {_result(theirs)} in {name}."

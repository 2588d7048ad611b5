"""A step in words, line by line of the paper's Algorithm 1."""

import math
from fractions import Fraction
from typing import NamedTuple

import stim

from iccr_app.models.curves import subscript
from iccr_engine.circuits.operations import T_ANGLE, Pauli, Reset, Rotation
from iccr_engine.renormalize.effects import Effect
from iccr_engine.renormalize.state import State
from iccr_engine.renormalize.step import Step
from iccr_engine.renormalize.target import TIE

_EIGENSTATES = ("+X", "+Y", "−X", "−Y")


class Line(NamedTuple):
    """`number` is the line of Algorithm 1, or the appendix; `term` is in the glossary."""

    number: str
    words: str
    term: str


def factors(string: stim.PauliString) -> dict[int, str]:
    """The letter on each qubit of the support."""
    return {qubit: "IXYZ"[string[qubit]] for qubit in string.pauli_indices()}


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def share(value: float, places: int = 3) -> str:
    """A probability or a fidelity, which is never rounded to 0 or to 1 unless it is that."""
    if value >= 1:
        return "1"
    if 1 - value < 10**-places:
        return f"1 − {1 - value:.0e}".replace("e-0", "e-").replace("-", "−")
    return f"{value:.{places}f}" if value >= 10**-places else f"{value:.1e}".replace("-", "−")


def angle_words(angle: float) -> str:
    turns = Fraction(angle / math.pi).limit_denominator(64)
    if not turns or abs(turns * math.pi - angle) > 1e-12:
        return f"{angle / math.pi:.4g}π".replace("-", "−")
    top = {1: "", -1: "−"}.get(turns.numerator, str(turns.numerator).replace("-", "−"))
    return f"{top}π/{turns.denominator}".removesuffix("/1")


def gate_name(rotation: Rotation) -> str:
    if rotation.pauli.letters == "Z" and math.isclose(abs(rotation.angle), T_ANGLE):
        return "T" if rotation.angle * rotation.pauli.sign > 0 else "T†"
    return f"θ = {angle_words(rotation.angle)}"


def pauli_words(pauli: Pauli) -> str:
    shown = [letter + subscript(q) for letter, q in zip(pauli.letters, pauli.qubits, strict=True)]
    words = "".join(shown if len(shown) <= 4 else [*shown[:2], "…", shown[-1]])
    return "−" * (pauli.sign < 0) + (words or "1")


def operation_words(step: Step) -> str:
    operation, pauli = step.operation, step.observable
    single = len(pauli.qubits) == 1 and pauli.sign > 0
    what = f"{pauli.letters} on qubit {pauli.qubits[0]}" if single else pauli_words(pauli)
    if isinstance(operation, Reset):
        return f"reset {what}"
    if not isinstance(operation, Rotation):
        return f"measure {what}"
    name = gate_name(operation)
    return f"{name} on qubit {pauli.qubits[0]}" if name[0] == "T" else f"rotate {what}"


def state_line(state: State) -> Line:
    magic = state.nullity_bound
    held = f"{plural(state.qubits - magic, 'stabilizer qubit')} and {plural(magic, 'magic qubit')}"
    return Line("In", f"The frame U acts on {held}.", "effective state")


def narrate(step: Step, stage: int, chi: int | None) -> list[Line]:
    """The lines of Algorithm 1 that belong to a stage, with this step's values."""
    if step.effect == Effect.SKIPPED:
        return [Line("–", "Its condition on earlier outcomes fails, so it is skipped.", "outcome")]
    if stage == 0:
        return [state_line(step.before), _input(step)]
    if stage == 1:
        return _pull_back(step)
    if step.effect in (Effect.FIXED, Effect.PHASE):
        return [_nothing_left(step), Line("Out", "U and the state stay as they were.", "step")]
    if isinstance(step.operation, Rotation):
        return _split(step) if stage == 2 else _absorb(step, chi)
    return _rotate(step) if stage == 2 else _replace(step, chi)


def narrate_gadget(step: Step) -> list[Line]:
    return [
        Line("In", "A CNOT onto a magic ancilla A, which is then measured.", "gadget"),
        Line("8", "The outcome is postselected: s = +1.", "outcome"),
        Line("C", "Stages c and d reach the same state with A removed.", "ancilla"),
    ]


def _input(step: Step) -> Line:
    name = pauli_words(step.observable)
    if isinstance(step.operation, Rotation):
        angle = angle_words(step.operation.angle)
        return Line(
            "In", f"Then comes a turn by θ = {angle} about {name}: no Clifford.", "rotation"
        )
    if isinstance(step.operation, Reset):
        return Line("In", f"Then {name} is measured, and flipped if it gives 1.", "reset")
    named = name if len(step.observable.qubits) == 1 else f"O = {name}"
    return Line("In", f"Then {named} is measured: a projector after U.", "projector")


def _nothing_left(step: Step) -> Line:
    sign = "+−"[step.simplified.sign.real < 0]
    if step.effect == Effect.PHASE:
        return Line("3–5", f"Only {sign}1 is left, so the rotation is a mere phase.", "simplify")
    return Line("3–5", f"Only {sign}1 is left, so the outcome was already fixed.", "fixed")


def _pull_back(step: Step) -> list[Line]:
    weight, kept = step.pulled.weight, len(step.support)
    pulled = f"P = U†{pauli_words(step.observable)}U acts on {plural(weight, 'effective qubit')}."
    dropped = "No Z acts on a stabilizer qubit, so nothing drops out."
    if kept < weight:
        dropped = f"Z does nothing to |0⟩: drop the {plural(weight - kept, 'faded factor')}."
    left = Line("3–5", f"P still acts on {plural(kept, 'qubit')}, so the step goes on.", "support")
    lines = [Line("1", pulled, "pull back"), Line("2", dropped, "simplify")]
    return [*lines, left if kept else _nothing_left(step)]


def _rotate(step: Step) -> list[Line]:
    turned = sum(name != "I" for name in step.basis_changes.values())
    string = "−" * (step.simplified.sign.real < 0) + "∏Z"
    turns = f"Cliffords qᵢ on {plural(turned, 'qubit')} turn P into {string}."
    sign = 1 - 2 * (step.outcome or 0)
    mean = f"{round(sign * (2 * step.probability - 1), 3) + 0:g}".replace("-", "−")
    drawn = f"⟨P⟩ = {mean}, so s = {'+−'[sign < 0]}1 has probability {share(step.probability)}."
    return [
        Line("6", turns if turned else f"P is already {string}, so every qᵢ is 1.", "basis change"),
        Line("7", "The qᵢ join the state, and their inverses join U.", "basis change"),
        Line("8", drawn, "probability"),
    ]


def _compression(step: Step, chi: int | None) -> str:
    if step.fidelity < 1:
        return f"cut to χ = {chi}"
    return "kept whole" if step.after.nullity_bound else "empty"


def _replace(step: Step, chi: int | None) -> list[Line]:
    best = max(candidate.overlap for candidate in step.candidates)
    ties = sum(candidate.overlap >= best - TIE for candidate in step.candidates)
    won = next(candidate for candidate in step.candidates if candidate.qubit == step.target)
    why = f"nearest {_EIGENSTATES[step.q or 0]}" + (", first in a tie" if ties > 1 else "")
    if won.overlap < best - TIE or won.q != step.q:
        why = "it loses the least fidelity"
    if step.effect == Effect.ABSORBED:
        became = f"Qubit {step.target} is a stabilizer qubit, and stays in |0⟩."
        rest = Line("11–13", "No magic qubit is touched, so nothing is lost.", "absorbed")
    else:
        became = f"Magic qubit {step.target} is used up: it becomes |0⟩."
        rest = Line("11–13", f"The rest of the MPS is {_compression(step, chi)}.", "truncation")
    joins = (
        "V replaces the projector, and joins U."
        if len(step.cascade)
        else "Here V = 1: the projector just goes."
    )
    return [
        Line("9", f"Target i* = {step.target}, q* = {step.q}: {why}.", "target"),
        Line("10", became, "target"),
        rest,
        Line("14", joins + " So does C." * bool(len(step.extra_gates)), "cascade"),
    ]


def _split(step: Step) -> list[Line]:
    if step.target is None:
        return [
            Line("C", "P acts on magic qubits alone, so the MPS takes the turn.", "rotation"),
            Line("C", "It is cos(θ/2) − i sin(θ/2) P: an MPO of bond 2.", "matrix product state"),
        ]
    letter = factors(step.simplified)[step.target] + subscript(step.target)
    return [
        Line("9", f"P = {letter} ⊗ R flips stabilizer qubit {step.target}: the target.", "target"),
        Line("C", f"Controlled-R gathers the turn onto qubit {step.target} alone.", "rotation"),
    ]


def _absorb(step: Step, chi: int | None) -> list[Line]:
    if step.target is None:
        frame = "C joins U." if len(step.extra_gates) else "U stays as it was."
        return [
            Line("11–13", f"The turned MPS is {_compression(step, chi)}.", "truncation"),
            Line("14", f"No qubit becomes magic. {frame}", "frame"),
        ]
    frame = "Controlled-R joins U." if len(step.gates) else "R = 1, so U stays as it was."
    return [
        Line(
            "C", f"Qubit {step.target} joins the MPS, unentangled: it is now magic.", "magic qubit"
        ),
        Line("14", f"{frame} Nothing is lost.", "frame"),
    ]

"""A step in words, line by line of the paper's Algorithm 1."""

import math
from fractions import Fraction
from typing import NamedTuple, assert_never

import stim

from iccr_app.models.figures.readings import CERTAIN, subscript
from iccr_engine import Pauli, Reset, Rotation, State, Step
from iccr_engine.circuits import T_ANGLE, Measure
from iccr_engine.frame import Effect
from iccr_engine.renormalize import TIE

_EIGENSTATES = ("+X", "+Y", "−X", "−Y")

# What the paper does at each place that a `Line` can name.
ALGORITHM = {
    "input": "The input: the effective state |Ψ₀⟩, the frame U, and the operator to measure.",
    "1": "Line 1: pull the operator back through the frame, to the string P.",
    "2": "Line 2: simplify P by its action on the stabilizer qubits.",
    "3–5": "Lines 3 to 5: if P acts as ±1, the state is unchanged and the step ends.",
    "6": "Line 6: find one-qubit Cliffords qᵢ that turn P into a string of Z's.",
    "7": "Line 7: apply the qᵢ to the state, and give their inverses to the frame.",
    "8": "Line 8: draw the outcome s by the Born rule, unless it is postselected.",
    "9": "Line 9: choose the target i* and its eigenstate q* by the largest overlap.",
    "10": "Line 10: set the target to |0⟩, which the paper writes |+⟩.",
    "11–13": "Lines 11 to 13: if the target was a magic qubit, fit the other magic qubits anew.",
    "14": "Line 14: the new frame is U′ = U₁V.",
    "output": "The output: the new effective state |Ψ′⟩ and the new frame U′.",
    "App. C": "Appendix C of the paper: the T gadget with its ancilla removed.",
    "": "The line above goes on.",
    "–": "No line of Algorithm 1 applies.",
}


class Line(NamedTuple):
    """`number` is a key of `ALGORITHM`, and `term` is in the glossary."""

    number: str
    words: str
    term: str


def factors(string: stim.PauliString) -> dict[int, str]:
    """The letter on each qubit of the support."""
    return {qubit: "IXYZ"[string[qubit]] for qubit in string.pauli_indices()}


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def scientific(value: float, places: int = 0) -> str:
    return f"{value:.{places}e}".replace("e-0", "e-").replace("-", "−")


def share(value: float, places: int = 3) -> str:
    """A fidelity or a share, which is never rounded to 0 or to 1 unless it is that."""
    if value >= 1:
        return "1"
    if value <= 0:
        return "0"
    if 1 - value < 10**-places:
        return f"1 − {scientific(1 - value)}"
    return f"{value:.{places}f}" if value >= 10**-places else scientific(value, 1)


def chance(value: float) -> str:
    """As `share`, for a probability or a weight, whose last digits are rounding."""
    return share(1 if value >= CERTAIN else value)


def pi_fraction(angle: float, within: float = 1e-9) -> str:
    """Such as "−3π/4", or "" if the angle is no simple fraction of π."""
    turns = Fraction(angle / math.pi).limit_denominator(64)
    if abs(turns * math.pi - angle) > within:
        return ""
    top = {0: "0", 1: "π", -1: "−π"}.get(turns.numerator, f"{turns.numerator}π".replace("-", "−"))
    return f"{top}/{turns.denominator}".removesuffix("/1")


def angle_words(angle: float) -> str:
    """In radians, unless it is a fraction of π."""
    return (abs(angle) > 1e-12 and pi_fraction(angle, 1e-12)) or f"{angle:.4g}".replace("-", "−")


def t_name(rotation: Rotation) -> str:
    """Empty unless the rotation is a T or a T†."""
    if rotation.pauli.letters == "Z" and math.isclose(abs(rotation.angle), T_ANGLE):
        return "T" if rotation.angle * rotation.pauli.sign > 0 else "T†"
    return ""


def gate_name(rotation: Rotation) -> str:
    return t_name(rotation) or f"θ = {angle_words(rotation.angle)}"


def pauli_words(pauli: Pauli) -> str:
    shown = [letter + subscript(q) for letter, q in zip(pauli.letters, pauli.qubits, strict=True)]
    words = "".join(shown if len(shown) <= 4 else [*shown[:2], "…", shown[-1]])
    return "−" * (pauli.sign < 0) + (words or "1")


def operation_words(step: Step, brief: bool = False) -> str:
    operation, pauli = step.operation, step.observable
    single = len(pauli.qubits) == 1 and pauli.sign > 0 and not brief
    what = f"{pauli.letters} on physical qubit {pauli.qubits[0]}" if single else pauli_words(pauli)
    match operation:
        case Reset():
            return f"reset {what}"
        case Measure():
            verb = "measure" if operation.postselect is None else "postselect"
            return f"{'weakly ' * operation.is_weak}{verb} {what}"
        case Rotation():
            name, where = t_name(operation), "wire" if brief else "physical qubit"
            return f"{name} on {where} {pauli.qubits[0]}" if name else f"rotate {what}"
        case _:
            assert_never(operation)


def is_weak(step: Step) -> bool:
    return isinstance(step.operation, Measure) and step.operation.is_weak


def stage_names(step: Step | None) -> tuple[str, ...]:
    if step and step.operation.may_add_magic:
        return "Measure" if is_weak(step) else "Gate", "Pull back", "Split", "Replace"
    return "Measure", "Pull back", "Rotate", "Replace"


def operation_noun(op: Measure | Reset | Rotation) -> str:
    match op:
        case Reset():
            return "reset"
        case Measure():
            return "weak measurement" if op.is_weak else "measurement"
        case Rotation():
            return f"{t_name(op)} gate" if t_name(op) else "rotation"
        case _:
            assert_never(op)


def summary(step: Step) -> str:
    """What the step does to the magic, in one sentence with no symbols."""
    noun = operation_noun(step.operation)
    return {
        Effect.SKIPPED: f"This {noun} is skipped.",
        Effect.FIXED: "The outcome was certain, and the magic stays.",
        Effect.ABSORBED: "The outcome is a coin toss, and the magic stays.",
        Effect.PROJECTED: f"This {noun} uses up a magic qubit.",
        Effect.PHASE: f"This {noun} leaves the state as it was.",
        Effect.INJECTED: f"This {noun} adds a magic qubit.",
        Effect.ROTATED: f"This {noun} acts on magic qubits only.",
    }[step.effect]


def state_line(state: State) -> Line:
    magic = state.nullity_bound
    held = f"{state.qubits - magic:,} stabilizer and {plural(magic, 'magic qubit')}"
    return Line("input", f"U acts on {held}.", "effective state")


def narrate(step: Step, stage: int, chi: int | None, ties: str = "lowest") -> list[Line]:
    """The lines of Algorithm 1 that belong to a stage, with this step's values."""
    if step.effect == Effect.SKIPPED:
        return [Line("–", "Its condition fails, so it is skipped.", "outcome")]
    if stage == 0:
        return [state_line(step.before), _input(step)]
    if stage == 1:
        return _pull_back(step)
    if step.effect in (Effect.FIXED, Effect.PHASE):
        return [_what_is_left(step), _output(step)]
    if step.operation.may_add_magic:
        return _split(step) if stage == 2 else _absorb(step, chi)
    return _rotate(step) if stage == 2 else _replace(step, chi, ties)


def narrate_all(step: Step, chi: int | None, ties: str = "lowest") -> list[Line]:
    """Every line that the step passes through, from the input to the output."""
    lines = [line for stage in range(4) for line in narrate(step, stage, chi, ties)]
    return list(dict.fromkeys([*lines, _output(step)]))


def narrate_gadget() -> list[Line]:
    return [
        Line("input", "A magic ancilla A is flipped, then measured.", "gadget"),
        Line("1", "Pulled back, its Z is the string P ⊗ Z.", "pull back"),
        Line("8", "The outcome is postselected: s = +1.", "outcome"),
        Line("App. C", "Stages c and d do the same without A.", "ancilla"),
    ]


def _input(step: Step) -> Line:
    name = pauli_words(step.observable)
    match op := step.operation:
        case Rotation():
            angle = angle_words(op.angle)
            return Line("input", f"Then comes a turn by θ = {angle} about {name}.", "rotation")
        case Reset():
            return Line("input", f"Then {name} is measured, and flipped if it is 1.", "reset")
        case Measure() if op.is_weak:
            words = f"Then {name} is measured weakly, at λ = {op.strength:g}."
            return Line("input", words, "weak measurement")
        case Measure() if op.postselect is not None:
            words = f"Then {name} is measured, and must read {op.postselect}."
            return Line("input", words, "postselection")
        case Measure() if len(op.qubits) == 1:
            return Line("input", f"Then {name} is measured: a projector after U.", "projector")
        case Measure():
            return Line("input", f"Then O = {name} is measured.", "projector")
        case _:
            assert_never(op)


def _output(step: Step) -> Line:
    if step.effect == Effect.FIXED and isinstance(step.operation, Reset) and step.outcome:
        return Line("output", "The reset's flip joins U; the state stays.", "reset")
    if step.effect in (Effect.FIXED, Effect.PHASE, Effect.SKIPPED):
        return Line("output", "U and the state stay as they were.", "step")
    magic = plural(step.after.nullity_bound, "magic qubit")
    return Line("output", f"U′ acts on |Ψ′⟩, which has {magic}.", "effective state")


def _what_is_left(step: Step) -> Line:
    sign = "+−"[step.simplified.sign.real < 0]
    if step.effect == Effect.PHASE and is_weak(step):
        return Line("3–5", f"Only {sign}1 is left: s is a biased coin.", "weak measurement")
    words, name = {
        Effect.PHASE: (f"Only {sign}1 is left: the turn is a mere phase.", "simplify"),
        Effect.FIXED: (f"Only {sign}1 is left: the outcome was fixed.", "fixed"),
        Effect.ABSORBED: ("P flips a stabilizer qubit: a fair coin.", "absorbed"),
        Effect.PROJECTED: ("P is on magic qubits alone: one is used up.", "projected"),
        Effect.INJECTED: ("P flips a stabilizer qubit: it turns magic.", "support"),
        Effect.ROTATED: ("P is on magic qubits alone.", "support"),
    }[step.effect]
    return Line("3–5", words, name)


def _pull_back(step: Step) -> list[Line]:
    weight, kept = step.pulled.weight, len(step.support)
    name = pauli_words(step.observable) if len(step.observable.qubits) == 1 else "O"
    name = f"({name})" if name.startswith("−") else name
    pulled = f"P = U†{name}U acts on {plural(weight, 'effective qubit')}."
    dropped = "No Z is on a stabilizer qubit: nothing drops."
    if kept < weight:
        dropped = f"Z does nothing to |0⟩: drop {plural(weight - kept, 'faded factor')}."
    return [Line("1", pulled, "pull back"), Line("2", dropped, "simplify"), _what_is_left(step)]


def _odds(step: Step, strength: float, probability: str) -> str:
    """A measurement of no strength says nothing of ⟨P⟩."""
    sign = 1 - 2 * (step.outcome or 0)
    mean = sign * (2 * step.probability - 1) / strength if strength else 0
    known = f"⟨P⟩ = {round(mean, 3) + 0:g}: ".replace("-", "−") * bool(strength)
    return f"{known}s = {'+−'[sign < 0]}1 has probability {probability}."


def _rotate(step: Step) -> list[Line]:
    turned = sum(name != "I" for name in step.basis_changes.values())
    string = "−" * (step.simplified.sign.real < 0) + "∏Z"
    turns = f"Cliffords qᵢ on {plural(turned, 'qubit')} turn P into {string}."
    return [
        Line("6", turns if turned else f"P is already {string}, so every qᵢ is 1.", "basis change"),
        Line("7", "The qᵢ join the state, and the qᵢ† join U.", "basis change"),
        Line("8", _odds(step, 1, chance(step.probability)), "probability"),
    ]


def _compression(step: Step, chi: int | None, what: str) -> Line:
    if step.fidelity < 1 and not any(len(cut.lost) for cut in step.cuts):
        return Line("11–13", "Weight once too small to count may now matter.", "truncation")
    if step.fidelity < 1:
        return Line("11–13", f"{what} is cut to χ = {chi}.", "truncation")
    if not step.after.nullity_bound:
        return Line("11–13", "No magic qubit is left.", "stabilizer state")
    return Line("11–13", f"{what} is kept whole.", "truncation")


def _choice(step: Step, ties: str) -> Line:
    best = max(candidate.overlap for candidate in step.candidates)
    tied = [candidate for candidate in step.candidates if candidate.overlap >= best - TIE]
    absorbed = step.effect == Effect.ABSORBED
    if absorbed:  # A magic qubit may be as near an eigenstate, but is never taken then.
        tied = [each for each in tied if not step.before.frame.is_magic(each.qubit)]
    eigenstate = _EIGENSTATES[step.q or 0]
    why = f"nearest {eigenstate}" + (f", first of {len(tied):,} tied" if len(tied) > 1 else "")
    if absorbed and ties == "shortest" and len(tied) > 1:
        why = f"shortest of {len(tied):,} tied stabilizers"
    elif (step.target, step.q) != (tied[0].qubit, tied[0].q):
        why = "chosen by refining"
    return Line("9", f"Target i* = {step.target}, q* = {step.q}: {why}.", "target")


def _replace(step: Step, chi: int | None, ties: str) -> list[Line]:
    if step.effect == Effect.ABSORBED:
        became = f"Effective qubit {step.target} stays in |0⟩."
        rest = Line("11–13", "The MPS is untouched, so nothing is lost.", "absorbed")
    else:
        became = f"Effective qubit {step.target} is used up: it becomes |0⟩."
        rest = _compression(step, chi, "The rest of the MPS")
    joins = "V replaces the projector, and joins U"
    joins = joins if len(step.cascade) else "Here V = 1: the projector just goes"
    joins = "V and further Cliffords C join U" if len(step.extra_gates) else joins
    choice = _choice(step, ties)
    return [choice, Line("10", became, "target"), rest, Line("14", f"{joins}.", "cascade")]


def _split(step: Step) -> list[Line]:
    if isinstance(op := step.operation, Measure):
        what, term = "a + sbP", "weak measurement"
        drawn = [Line("8", _odds(step, op.strength, share(step.probability)), term)]
        taken = [Line("App. C", "The MPS takes a + sbP, as it takes a turn.", "MPS")]
    else:
        what, term, drawn = "the turn", "rotation", []
        taken = [
            Line("App. C", "The MPS itself takes the turn, as an MPO:", term),
            Line("", "cos(θ/2) − i sin(θ/2) P, of bond dimension 2.", "MPS"),
        ]
    if step.target is None:
        return drawn + taken
    letter = factors(step.simplified)[step.target] + subscript(step.target)
    return [
        *drawn,
        Line("9", f"Target: effective qubit {step.target}. P = {letter} ⊗ R.", "target"),
        Line("App. C", f"Controlled-R gathers {what} onto it alone.", term),
    ]


def _absorb(step: Step, chi: int | None) -> list[Line]:
    if step.target is None:
        frame = "C joins U." if len(step.extra_gates) else "U stays as it was."
        return [
            _compression(step, chi, "The new MPS" if is_weak(step) else "The turned MPS"),
            Line("14", f"No qubit turns magic. {frame}", "frame"),
        ]
    letter = factors(step.simplified)[step.target]
    state = f"cos(θ/2)|0⟩ {'− i' if letter == 'X' else '+'} sin(θ/2)|1⟩"
    if is_weak(step):
        state = f"a|0⟩ {'+−'[step.outcome or 0]} {'i' * (letter == 'Y')}b|1⟩"
    frame = "Controlled-R joins U." if len(step.gates) else "R = 1, so U stays as it was."
    return [
        Line("App. C", f"Effective qubit {step.target} joins the MPS, alone, in", "magic qubit"),
        Line("", f"{state}. Nothing is lost.", "magic qubit"),
        Line("14", frame, "frame"),
    ]

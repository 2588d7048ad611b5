"""What each operation and each start is called, on the canvas and in its tooltip."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import assert_never, cast

from iccr_app.models.figures.narration import plural
from iccr_engine import Condition, Gate, Measure, Reset, Rotation
from iccr_engine.circuits import NAMED_STATES, T_ANGLE, Noise, Operation, Written
from iccr_engine.frame import Effect
from iccr_engine.settings import CIRCUIT, Choice

STATE_NAMES = dict(cast(Choice, CIRCUIT["initial"]).options)
EFFECTS = {
    Effect.SKIPPED: "Skipped: its condition did not hold.",
    Effect.FIXED: "The outcome was already fixed, so nothing changed.",
    Effect.ABSORBED: "Absorbed by a stabilizer qubit.",
    Effect.PROJECTED: "Used up a magic qubit.",
    Effect.PHASE: "It acts as a mere number: nothing changed.",
    Effect.INJECTED: "Made a stabilizer qubit magic.",
    Effect.ROTATED: "Acted on the magic qubits.",
}
_SUMS = (
    (Effect.INJECTED, "added a magic qubit"),
    (Effect.ROTATED, "turned magic qubits"),
    (Effect.PHASE, "gave only a phase"),
    (Effect.SKIPPED, "skipped"),
)
_LONGEST_LABEL = 80
_KETS = {"Z": "|0⟩", "X": "|+⟩", "Y": "|i⟩"}
_ENDS = {"CX": "•⊕", "XCZ": "⊕•", "CZ": "••", "CY": "•Y", "YCZ": "Y•", "SWAP": "××"}


def angle_text(angle: float) -> str:
    turns = Fraction(angle / math.pi).limit_denominator(64)
    if abs(turns * math.pi - angle) > 1e-9:
        return f"{angle / math.pi:.4g}π".replace("-", "−")
    top = {0: "0", 1: "π", -1: "−π"}.get(turns.numerator, f"{turns.numerator}π".replace("-", "−"))
    return top if turns.denominator == 1 else f"{top}/{turns.denominator}"


def state_text(angles: tuple[float, float]) -> str:
    for name, named in NAMED_STATES.items():
        if math.dist(angles, named) < 1e-9:
            return "cos(π/7)|0⟩ + sin(π/7)|1⟩" if name == "pi/7" else STATE_NAMES[name]
    return f"θ = {angle_text(angles[0])}, φ = {angle_text(angles[1])}"


def _is_t(op: Rotation) -> bool:
    return (op.pauli.letters, op.pauli.sign, abs(op.angle)) == ("Z", 1, T_ANGLE)


def labels(op: Operation) -> list[str]:
    """The symbol on each of the operation's wires."""
    match op:
        case Gate():
            name = op.name or ""
            if name in _ENDS:
                return list(_ENDS[name])
            short = name.replace("SQRT_", "√").replace("_DAG", "†").split("_")[0]
            return ["id" if name == "II" else short] * len(op.qubits)
        case Noise():
            return ["~"] * len(op.qubits)
        case Reset():
            return [_KETS[op.basis]]
        case Measure():
            return list(op.pauli.letters)
        case Rotation() if _is_t(op):
            return ["T" if op.angle > 0 else "T†"]
        case Rotation():
            return ["R" + letter.lower() for letter in op.pauli.letters]
        case _:
            assert_never(op)


def _letters(op: Measure | Rotation) -> str:
    return "−" * (op.pauli.sign < 0) + op.pauli.letters[:8]


def title(op: Operation) -> str:
    where = f"physical qubit{'s' * (len(op.qubits) != 1)} {_listed(op.qubits)}"
    match op:
        case Gate():
            text = f"{op.name or f'Clifford no. {op.clifford}'} on {where}"
        case Noise():
            text = f"Pauli noise of probability {sum(p for p, _ in op.terms):.3g} on {where}"
        case Reset():
            text = f"Reset {where} to {_KETS[op.basis]}"
        case Measure():
            text = f"Measure {_letters(op)} on {where}"
            text += f", weakly (λ = {op.strength:g})" * op.is_weak
            text += f", postselected on {op.postselect}" * (op.postselect is not None)
        case Rotation() if _is_t(op):
            text = f"{labels(op)[0]} gate on {where}"
        case Rotation():
            text = f"Rotate by {angle_text(op.angle)} about {_letters(op)} on {where}"
        case _:
            assert_never(op)
    return text + (", if " + " and ".join(map(_condition, op.when))) * bool(op.when)


def origin(gate: Written, line: int | None, alone: bool) -> str:
    place = f", line {line:,}" if line else ""
    return f"{'Written as' if alone else 'Part of'} {gate.label[:_LONGEST_LABEL]}{place}."


def whole_tip(
    gate: Written,
    line: int | None,
    places: Sequence[tuple[int, int]],
    steps: int,
    effects: Sequence[int],
) -> str:
    """`effects` are those of the gate's steps that have been computed."""
    head = f"{gate.label[:_LONGEST_LABEL]} on physical qubit{'s' * (len(gate.qubits) != 1)}"
    first, last = places[0][0], places[-1][0]
    counts = ((steps, "rotation"), (len(places) - steps, "Clifford"))
    parts = " and ".join(plural(count, noun) for count, noun in counts if count)
    layers = f"layer {first:,}" if first == last else f"layers {first:,} to {last:,}"
    done = [f"{count:,} {words}" for each, words in _SUMS if (count := effects.count(each))]
    lines = [
        f"{head} {_listed(gate.qubits)}" + (f", line {line:,}" if line else ""),
        f"{parts}, in {layers}" + (f": {', '.join(done)}." if done else "."),
        "Click with Select to open it.",
    ]
    return "\n".join(lines)


def _condition(condition: Condition) -> str:
    records, negation = condition.records, "" if condition.equal else "not "
    if len(records) == 1:
        return f"result {records[0]} is {negation}{condition.value}"
    return f"results {_listed(records)} (lowest bit first) are {negation}{condition.value}"


def _listed(numbers: tuple[int, ...]) -> str:
    return ", ".join(map(str, numbers[:8])) + ", …" * (len(numbers) > 8)

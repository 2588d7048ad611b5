"""What each operation and each start is called, on the canvas, in a tooltip and in a sentence."""

import math
from collections.abc import Sequence
from typing import assert_never, cast

from iccr_app.models.figures.narration import (
    operation_noun,
    pauli_words,
    pi_fraction,
    plural,
    t_name,
)
from iccr_engine import Condition, Gate, Measure, Reset, Rotation
from iccr_engine.circuits import NAMED_STATES, Noise, Operation, Written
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
    """In units of π."""
    return pi_fraction(angle) or f"{angle / math.pi:.4g}π".replace("-", "−")


def state_text(angles: tuple[float, float]) -> str:
    for name, named in NAMED_STATES.items():
        if math.dist(angles, named) < 1e-9:
            return "cos(π/7)|0⟩ + sin(π/7)|1⟩" if name == "pi/7" else STATE_NAMES[name]
    return f"θ = {angle_text(angles[0])}, φ = {angle_text(angles[1])}"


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
        case Rotation() if t_name(op):
            return [t_name(op)]
        case Rotation():
            return ["R" + letter.lower() for letter in op.pauli.letters]
        case _:
            assert_never(op)


def _letters(op: Measure | Rotation) -> str:
    return "−" * (op.pauli.sign < 0) + op.pauli.letters[:8]


def physical_qubits(qubits: tuple[int, ...]) -> str:
    return f"physical qubit{'s' * (len(qubits) != 1)} {_listed(qubits)}"


def _names(op: Operation) -> tuple[str, str]:
    """As a heading, and within a sentence."""
    where = physical_qubits(op.qubits)
    match op:
        case Gate():
            heading = f"{op.name or f'Clifford no. {op.clifford}'} on {where}"
            return heading, f"{op.name or 'gate'} on {_listed(op.qubits)}"
        case Noise():
            chance = sum(p for p, _ in op.terms)
            return f"Pauli noise of probability {chance:.3g} on {where}", "herald"
        case Reset():
            heading = f"Reset {where} to {_KETS[op.basis]}"
        case Measure():
            heading = f"Measure {_letters(op)} on {where}"
            heading += f", weakly (λ = {op.strength:g})" * op.is_weak
            heading += f", postselected on {op.postselect}" * (op.postselect is not None)
        case Rotation() if t_name(op):
            heading = f"{operation_noun(op)} on {where}"
            return heading, heading
        case Rotation():
            heading = f"Rotate by {angle_text(op.angle)} about {_letters(op)} on {where}"
            return heading, f"rotation about {pauli_words(op.pauli)}"
        case _:
            assert_never(op)
    return heading, f"{operation_noun(op)} of {pauli_words(op.pauli)}"


def title(op: Operation) -> str:
    return _names(op)[0] + (", if " + " and ".join(map(_condition, op.when))) * bool(op.when)


def mention(op: Operation, layer: int) -> str:
    """Such as "the measurement of Z₃ in layer 2"."""
    return f"the {'conditioned ' if op.when else ''}{_names(op)[1]} in layer {layer:,}"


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
    head = f"{gate.label[:_LONGEST_LABEL]} on {physical_qubits(gate.qubits)}"
    first, last = places[0][0], places[-1][0]
    counts = ((steps, "rotation"), (len(places) - steps, "Clifford"))
    parts = " and ".join(plural(count, noun) for count, noun in counts if count)
    layers = f"layer {first:,}" if first == last else f"layers {first:,} to {last:,}"
    done = [f"{count:,} {words}" for each, words in _SUMS if (count := effects.count(each))]
    lines = [
        head + (f", line {line:,}" if line else ""),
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

"""What each operation and each start is called, on the canvas and in its tooltip."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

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
    Effect.PHASE: "Only a global phase: nothing changed.",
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


def _is_t(op: Operation) -> bool:
    about_z = isinstance(op, Rotation) and (op.pauli.letters, op.pauli.sign) == ("Z", 1)
    return about_z and abs(getattr(op, "angle", 0)) == T_ANGLE


def labels(op: Operation) -> list[str]:
    """The symbol on each of the operation's wires."""
    if isinstance(op, Gate):
        name = op.name or ""
        if name in _ENDS:
            return list(_ENDS[name])
        if name == "II":
            return ["id", "id"]
        short = name.replace("SQRT_", "√").replace("_DAG", "†").split("_")[0]
        return [short] * len(op.qubits)
    if isinstance(op, Noise):
        return ["~"] * len(op.qubits)
    if isinstance(op, Reset):
        return [_KETS[op.basis]]
    if isinstance(op, Measure):
        return list(op.pauli.letters)
    if _is_t(op):
        return ["T" if op.angle > 0 else "T†"]
    return ["R" + letter.lower() for letter in op.pauli.letters]


def title(op: Operation) -> str:
    where = f"qubit{'s' * (len(op.qubits) != 1)} {_listed(op.qubits)}"
    if isinstance(op, Gate):
        text = f"{op.name or f'Clifford no. {op.clifford}'} on {where}"
    elif isinstance(op, Noise):
        text = f"Pauli noise of probability {sum(p for p, _ in op.terms):.3g} on {where}"
    elif isinstance(op, Reset):
        text = f"Reset {where} to {_KETS[op.basis]}"
    else:
        letters = "−" * (op.pauli.sign < 0) + op.pauli.letters[:8]
        if isinstance(op, Measure):
            text = f"Measure {letters} on {where}"
        elif _is_t(op):
            text = f"{labels(op)[0]} gate on {where}"
        else:
            text = f"Rotate by {angle_text(op.angle)} about {letters} on {where}"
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
    head = f"{gate.label[:_LONGEST_LABEL]} on qubit{'s' * (len(gate.qubits) != 1)}"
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

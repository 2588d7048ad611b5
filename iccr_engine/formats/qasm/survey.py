"""Abridges a long OpenQASM program, so that one past a limit is refused without being parsed.

Nearly all of a long program is gate definitions, calls, measurements, and conditions round them.
These are counted by name and cut out. What remains stays on its own lines.
"""

import re
from collections import Counter
from dataclasses import dataclass

from iccr_engine.formats.gates.calls import Composite
from iccr_engine.formats.gates.standard import standard_gates


def _nested(left: str, right: str, others: str, depth: int) -> str:
    inner = f"|{_nested(left, right, others, depth - 1)}" if depth else ""
    return rf"\{left}(?:[^{left}{right}{others}]++{inner})*+\{right}"


_NESTED_CONDITIONS = 8
_ANGLES = _nested("(", ")", ";{}", 4)
BLOCK = _nested("{", "}", "", 4)
_KEYWORD = r"(?:[qc]reg|qubit|bit|bool|u?int|float|angle|duration|stretch|opaque|if|else|return)\b"
_OPERAND = r"(?:\w++(?:\[\d++\])?+|\$\d{1,4}+)"
_TARGET = rf"(?:{_OPERAND} *+= *+(?=measure\b))?+"
_STEP = (
    rf"\s*+(?!{_KEYWORD}){_TARGET}\w++ *+(?:{_ANGLES} *+)?+"
    rf"{_OPERAND}(?: *+(?:,|->) *+{_OPERAND})*+ *+;"
)
_TEST = rf"\s*+if *+{_ANGLES}"
_STEPS = rf"(?:{_STEP}|\s*+\{{(?:{_STEP})*+\s*+\}})"
_PLAIN = rf"(?:{_TEST}{_STEPS}(?:\s*+else\b{_STEPS})?+(?!\s*+else\b)|{_STEP})"
# Loops, subroutines and gates with modifiers stay whole: their bodies do not count just once.
_RUN = re.compile(rf"(?<=[;{{}}])(?:(\s*+(?:for|gate|def)\b[^;{{}}]*+{BLOCK})|{_PLAIN}++)")
_CALL = re.compile(
    rf"[;{{}}](?:\s*+else\b)?+(?:{_TEST})?+\s*+{_TARGET}(\w++) *+(?:{_ANGLES} *+)?+"
    r"(?:\w++\[\d++\][ ,]*+)*+(\w*+)"
)
_DEFINITION = re.compile(
    r"(?<=[;}])\s*+gate\s++(\w++)\s*+(?:\(([^(){};]*+)\))?+([^{};]*+)\{([^{}@]*+)\}"
)
_CALLED = re.compile(r";\s*+(?!barrier\b)(\w+)")


@dataclass(frozen=True)
class Abridged:
    """`gates` have a cost but no body. `calls` are by gate, and by whole register if any."""

    rest: str
    gates: dict[str, Composite]
    calls: Counter[tuple[str, str]]
    conditions: int


def abridge(text: str) -> Abridged:
    """Reads `uncommented` text."""
    costs = {name: gate.cost for name, gate in standard_gates().items()}
    gates: dict[str, Composite] = {}
    runs: list[str] = []

    def cut_definition(match: re.Match[str]) -> str:
        name, angles, qubits, body = match.groups("")
        cost = 1 + sum(costs.get(called, 1) for called in _CALLED.findall(";" + body))
        costs[name] = min(cost, 10**18)
        sizes = (names.count(",") + bool(names.strip()) for names in (angles, qubits))
        gates[name] = Composite(next(sizes), next(sizes), (), costs[name], 1)
        return "\n" * match[0].count("\n")

    def cut_run(match: re.Match[str]) -> str:
        if match[1]:
            return match[0]
        runs.append(match[0])
        return "\n" * match[0].count("\n")

    rest = _DEFINITION.sub(cut_definition, text) if "gate " in text else text
    for _ in range(_NESTED_CONDITIONS):  # Each round takes the innermost conditions.
        before = len(runs)
        rest = _RUN.sub(cut_run, rest)
        if len(runs) == before or "if" not in rest:
            break
    plain = ";" + "".join(runs)
    conditions = plain.count("if(") + plain.count("if (")
    return Abridged(rest, gates, Counter(_CALL.findall(plain)), conditions)

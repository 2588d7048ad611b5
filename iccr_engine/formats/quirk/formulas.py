"""Quirk's formulas, such as `pi/4` and `√½-√½i`, and its matrices.

Quirk's precedence is its own. A sign or a function binds tightest, so -pi^2 is (-pi)^2. Then come
powers, then products (with or without their *), then sums. All go from left to right.

A sign straight after an operator makes Quirk apply that operator early, to the two values before
it: 1+2*-3 is 1*2+(-3). That is followed too, since it is the circuit that Quirk shows.
"""

import cmath
import math
import operator
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.calls import Composite
from iccr_engine.formats.gates.matrices import matrix_gate
from iccr_engine.formats.text import quoted

# Quirk keeps a matrix in single precision.
MATRIX_TOLERANCE = 1e-6

# An exponent joins its number even across spaces: 2 e - 1 is 0.2.
_TOKEN = re.compile(r"[0-9.]+(?:\s*e\s*[-+]?\s*[0-9.]+)?|⅟[₀-₉]+|[a-z_]+|\S")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "e": math.e, "i": 1j}
_PREFIXES: dict[str, Callable[[complex], complex]] = {
    "+": operator.pos,
    "-": operator.neg,
    "sqrt": cmath.sqrt,
    "√": cmath.sqrt,
    "exp": cmath.exp,
    "ln": cmath.log,
}
_INFIXES: dict[str, tuple[int, Callable[[complex, complex], complex]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (3, operator.pow),
}
_BRACKET = (0, None)


def _atom(token: str) -> complex:
    if token in _CONSTANTS:
        return complex(_CONSTANTS[token])
    if token[0] == "⅟":
        return complex(1 / int(unicodedata.normalize("NFKC", token[1:])))
    if token[0] in "0123456789.":
        return complex(float("".join(token.split())))
    if "FRACTION" not in unicodedata.name(token):
        raise ValueError
    return complex(unicodedata.numeric(token))


def _prefix(token: str, unit: float) -> Callable[[complex], complex] | None:
    """`unit` is the angle, in radians, that the trigonometric functions call 1."""
    if token in ("sin", "cos", "tan"):
        return lambda angle: complex(getattr(cmath, token)(angle * unit))
    if inverse := re.fullmatch(r"a(?:rc)?(sin|cos|tan)", token):
        return lambda ratio: complex(getattr(cmath, f"a{inverse[1]}")(ratio)) / unit
    return _PREFIXES.get(token)


class _Stacks:
    """Values, and the operators that wait for theirs. A prefix has None as its left value."""

    def __init__(self) -> None:
        self.values: list[Any] = []
        self.waiting: list[tuple[float, Callable[[Any, Any], complex] | None]] = []

    def settle(self, rank: float) -> None:
        values, waiting = self.values, self.waiting
        while waiting and waiting[-1][0] >= rank and len(values) > 1 and values[-1] is not None:
            combine, right = waiting.pop()[1], values.pop()
            assert combine is not None
            values[-1] = combine(values[-1], right) + 0  # No −0: it would cross a branch cut.

    def infix(self, token: str) -> None:
        self.settle(_INFIXES[token][0])
        self.waiting.append(_INFIXES[token])

    def prefix(self, token: str, function: Callable[[complex], complex]) -> None:
        if token in _INFIXES:
            self.settle(_INFIXES[token][0])
        self.values.append(None)
        self.waiting.append((math.inf, lambda _, value: function(value)))


def _value(tokens: list[str], unit: float) -> complex:
    stacks, ended = _Stacks(), False  # Whether the last token closed a value.
    for token in ["(", *tokens, ")"]:
        if token == ")":
            stacks.settle(1)
            if not ended or stacks.waiting.pop() != _BRACKET:
                raise ValueError
            continue
        if ended:
            stacks.infix(token if token in _INFIXES else "*")
            ended = False
            if token in _INFIXES:
                continue
        if token == "(":
            stacks.waiting.append(_BRACKET)
        elif function := _prefix(token, unit):
            stacks.prefix(token, function)
        else:
            stacks.values.append(_atom(token))
            ended = True
    if stacks.waiting or len(stacks.values) != 1:
        raise ValueError
    return complex(stacks.values[0])


def formula(text: Any, unit: float = 1.0) -> complex:
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = str(text)
    tokens = _TOKEN.findall(text.lower()) if isinstance(text, str) and len(text) <= 200 else []
    if "t" in tokens:
        raise CircuitError(f"the formula {quoted(text)} changes with time; give it a fixed value")
    if tokens and tokens[-1] in _INFIXES:
        tokens.pop()  # Quirk forgives an operator at the end.
    try:
        return _value(tokens, unit)
    except (ValueError, LookupError, TypeError, ArithmeticError):
        raise CircuitError(f"{quoted(text)} is not a formula that can be read") from None


def real_formula(text: Any) -> float:
    if not abs((value := formula(text)).imag) <= 1e-4:  # As much as Quirk lets pass.
        raise CircuitError(f"the formula {quoted(text)} is not a real number")
    return value.real


def read_matrix(text: Any) -> Composite:
    """A gate whose first qubit is the lowest wire. In a matrix, angles are in degrees."""
    packed = "".join(text.split()) if isinstance(text, str) else ""
    if not packed.startswith("{{") or not packed.endswith("}}"):
        raise CircuitError(f"{quoted(text)} is not a matrix such as {{{{0,1}},{{1,0}}}}")
    rows = [row.split(",") for row in packed[2:-2].split("},{")]
    entries = [[formula(cell, math.pi / 180) for cell in row] for row in rows]
    return matrix_gate(entries, MATRIX_TOLERANCE)

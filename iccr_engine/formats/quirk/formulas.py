"""Quirk's formulas, such as `pi/4` and `√½-√½i`, and its matrices.

Quirk's precedence is its own. A sign or a function binds tightest, so -pi^2 is (-pi)^2. Then come
powers, then products (with or without their *), then sums. All go from left to right.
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


class _Formula:
    """`unit` is the angle, in radians, that the trigonometric functions call 1."""

    def __init__(self, tokens: list[str], unit: float) -> None:
        self.left, self.unit = tokens[::-1], unit

    def _operand(self) -> complex:
        token = self.left.pop()
        if token == "(":
            value = self.value(1)
            if self.left.pop() != ")":
                raise ValueError
            return value
        if token in _PREFIXES:
            return _PREFIXES[token](self._operand()) + 0  # No −0: it would cross a branch cut.
        if token in ("sin", "cos", "tan"):
            return complex(getattr(cmath, token)(self._operand() * self.unit)) + 0
        if inverse := re.fullmatch(r"a(?:rc)?(sin|cos|tan)", token):
            return complex(getattr(cmath, f"a{inverse[1]}")(self._operand())) / self.unit
        return _atom(token)

    def value(self, lowest: int) -> complex:
        value = self._operand()
        while self.left and self.left[-1] != ")":
            rank, combine = _INFIXES.get(self.left[-1], _INFIXES["*"])
            if rank < lowest:
                break
            if self.left[-1] in _INFIXES:
                self.left.pop()
            value = combine(value, self.value(rank + 1)) + 0
        return value


def formula(text: Any, unit: float = 1.0) -> complex:
    if isinstance(text, int | float) and not isinstance(text, bool):
        text = str(text)
    tokens = _TOKEN.findall(text.lower()) if isinstance(text, str) and len(text) <= 200 else []
    if "t" in tokens:
        raise CircuitError(f"the formula {quoted(text)} changes with time; give it a fixed value")
    if tokens and tokens[-1] in _INFIXES:
        tokens.pop()  # Quirk forgives an operator at the end.
    try:
        parser = _Formula(tokens, unit)
        value = parser.value(1)
        if parser.left:
            raise ValueError
    except (ValueError, LookupError, TypeError, ArithmeticError, RecursionError):
        raise CircuitError(f"{quoted(text)} is not a formula that can be read") from None
    return value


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

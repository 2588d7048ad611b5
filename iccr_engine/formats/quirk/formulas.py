"""Quirk's formulas, such as `pi/4` and `√½-√½i`, and its 2 × 2 matrices."""

import ast
import cmath
import math
import operator
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from iccr_engine.errors import CircuitError
from iccr_engine.formats.text import quoted

# Quirk keeps a matrix in single precision.
MATRIX_TOLERANCE = 1e-6

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|⅟[₀-₉]+|[a-z]+|\S")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "e": math.e, "i": 1j}
_FUNCTIONS: dict[str, Callable[[complex], complex]] = {
    **{name: getattr(cmath, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "exp")},
    "sqrt": cmath.sqrt,
    "ln": cmath.log,
}
_OPERATORS: dict[type, Callable[..., complex]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def _atom(token: str) -> str | None:
    if token in _CONSTANTS:
        return repr(_CONSTANTS[token])
    if token[0] == "⅟":
        return repr(1 / int(unicodedata.normalize("NFKC", token[1:])))
    if token[0] in "0123456789.":
        return repr(float(token))
    return repr(unicodedata.numeric(token)) if len(token) == 1 and token.isnumeric() else None


def _as_python(text: str) -> str:
    """Spells out fractions, the root sign and products written without a sign."""
    parts: list[str] = []
    ended = False  # Whether the last token closed a value.
    for token in _TOKEN.findall(text.lower()):
        token, atom = token.replace("√", "sqrt").replace("^", "**"), _atom(token)
        if ended and (atom or token == "(" or token in _FUNCTIONS):
            parts.append("*")
        parts.append(f"({atom})" if atom else token)
        ended = atom is not None or token == ")"
    return " ".join(parts)


def _value(node: Any) -> complex:
    match node:
        case ast.Constant(value=int() | float() | complex() as number):
            return complex(number)
        case ast.BinOp():
            return _OPERATORS[type(node.op)](_value(node.left), _value(node.right))
        case ast.UnaryOp():
            return _OPERATORS[type(node.op)](_value(node.operand)) + 0
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_value(argument))
    raise ValueError


def formula(text: Any) -> complex:
    if isinstance(text, str) and "t" in _TOKEN.findall(text[:200]):
        raise CircuitError(f"the formula {quoted(text)} changes with time; give it a fixed value")
    try:
        if not isinstance(text, str) or len(text) > 200:
            raise ValueError
        return _value(ast.parse(_as_python(text), mode="eval").body)
    except (SyntaxError, ValueError, KeyError, TypeError, ArithmeticError, RecursionError):
        raise CircuitError(f"{quoted(text)} is not a formula that can be read") from None


def real_formula(text: Any) -> float:
    if not abs((value := formula(text)).imag) < 1e-9:
        raise CircuitError(f"the formula {quoted(text)} is not a real number")
    return value.real


def _tidy(angle: float) -> float:
    exact = round(angle / (math.pi / 4)) * (math.pi / 4)
    return exact if abs(angle - exact) <= MATRIX_TOLERANCE else angle


def matrix_angles(text: Any) -> tuple[float, float, float, float]:
    """(θ, φ, λ, γ) such that the matrix is exp(iγ) U(θ, φ, λ)."""
    cells = text.replace("{", "").replace("}", "").split(",", 4) if isinstance(text, str) else []
    if len(cells) != 4:
        raise CircuitError("only a 2 × 2 matrix can define a gate; build it from a circuit instead")
    a, b, c, d = entries = [formula(cell) for cell in cells]
    matrix = np.array(entries).reshape(2, 2)
    if not (np.abs(matrix) < 2).all() or np.abs(matrix @ matrix.conj().T - np.eye(2)).max() > 1e-3:
        raise CircuitError(f"the matrix {quoted(text)} is not unitary")
    theta = 2 * math.atan2(abs(c), abs(a))
    gamma = cmath.phase(a)
    phi = cmath.phase(c) - gamma
    lam = cmath.phase(d) - gamma - phi if abs(a) > abs(c) else cmath.phase(-b) - gamma
    return _tidy(theta), _tidy(phi), _tidy(lam), _tidy(gamma)

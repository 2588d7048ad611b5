"""The values of OpenQASM expressions: numbers, measured bits, and tests on them."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from openqasm3 import ast

from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bit_tests import Bits, Test
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.text import quoted

Value = float | Bits | Test
# The value of a name, or of a part of a register.
Lookup = Callable[[Any, list[str]], Value]

CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau, "true": 1, "false": 0}
CONSTANTS |= {"euler": math.e, "ℇ": math.e}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{arc + f: getattr(math, f"a{f}") for arc in ("a", "arc") for f in ("sin", "cos", "tan")},
    "ln": math.log,
    "floor": lambda x: x // 1,
    "ceiling": lambda x: -(-x // 1),
}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


class Integer(int):
    """A value whose type is declared `int` or `uint`, and which therefore divides as one."""


def _literal(text: str) -> float:
    if text[0] == '"':
        return int(text.strip('"'), 2)
    if text[:2].lower() in ("0x", "0b", "0o"):
        return int(text, 0)
    return int(text) if text.replace("_", "").isdigit() else float(text)


def number(value: Value) -> float:
    if isinstance(value, Bits | Test):
        raise CircuitError("a measured bit can be tested in a condition, but not used as a number")
    return value


def whole(value: Value) -> int:
    known = number(value)
    if isinstance(known, float) and not known.is_integer():
        raise CircuitError(f"expected a whole number, not {known}")
    return int(known)


def truth(value: Value) -> Test:
    if isinstance(value, Bits):
        return ~value.equals(0)
    return value if isinstance(value, Test) else Test.constant(value != 0)


def _bit(value: Value) -> Test:
    if isinstance(value, Bits) and len(value.records) > 1:
        raise CircuitError("a whole register can only be compared with a number")
    if not isinstance(value, Bits | Test) and value not in (0, 1):
        raise CircuitError(f"expected a bit, not {value}")
    return truth(value)


def compare(sign: str, left: Value, right: Value) -> Test:
    if not isinstance(left, Bits | Test):
        if isinstance(right, Bits | Test):
            return compare(_MIRRORED[sign], right, left)
        order = "<" if left < right else ">" if left > right else "="
        return Test.constant(order != "=" if sign == "!=" else order in sign)
    if isinstance(left, Bits) and not isinstance(right, Bits | Test):
        if sign in ("==", "!="):
            return left.equals(whole(right)) if sign == "==" else ~left.equals(whole(right))
        below = left.below(whole(right) + (sign in ("<=", ">")))
        return below if "<" in sign else ~below
    if sign not in ("==", "!="):
        raise CircuitError(f"{sign} can compare measured bits only with a number")
    return _bit(left) ^ _bit(right) if sign == "!=" else ~(_bit(left) ^ _bit(right))


def _arithmetic(sign: str, left: float, right: float) -> float:
    """Plain numbers divide as reals, since files in both versions write 1/2 for a half."""
    result = _ARITHMETIC[sign](float(left), float(right))
    if not (isinstance(left, int) and isinstance(right, int) and abs(result) < 2**53):
        return result
    if isinstance(left, Integer) or isinstance(right, Integer):
        return Integer(result) if sign == "/" or result.is_integer() else result
    return int(result) if sign != "/" and result.is_integer() else result


def _binary(sign: str, left: Value, right: Value) -> Value:
    if sign in _ARITHMETIC:
        return _arithmetic(sign, number(left), number(right))
    if sign == "&" and isinstance(right, Bits) and isinstance(left, int):
        left, right = right, left
    if sign in ("&", ">>") and isinstance(left, Bits) and isinstance(right, int) and right >= 0:
        return left.masked(right) if sign == "&" else Bits(left.records[right:])
    if sign in _MIRRORED:
        return compare(sign, left, right)
    if sign in ("&&", "||"):
        return truth(left) & truth(right) if sign == "&&" else truth(left) | truth(right)
    if sign in ("&", "|", "^") and any(isinstance(side, Bits | Test) for side in (left, right)):
        return {"&": Test.__and__, "|": Test.__or__, "^": Test.__xor__}[sign](
            _bit(left), _bit(right)
        )
    hint = "; a power is written ** in OpenQASM 3" if sign == "^" else ""
    raise CircuitError(f"the operator {sign} is not supported on these values{hint}")


def _name(node: Any, words: list[str], local: Mapping[str, Value], lookup: Lookup) -> Value:
    text = word(node, words)
    if text[0].isdigit() or text[0] in '."':
        try:
            return _literal(text)
        except ValueError:
            raise CircuitError(f"{quoted(text)} is not a number") from None
    return local[text] if text in local else lookup(node, words)


def _evaluate(node: Any, words: list[str], local: Mapping[str, Value], lookup: Lookup) -> Value:
    def inner(child: Any) -> Value:
        return _evaluate(child, words, local, lookup)

    match node:
        case ast.Identifier():
            return _name(node, words, local, lookup)
        case ast.BinaryExpression():
            return _binary(node.op.name, inner(node.lhs), inner(node.rhs))
        case ast.UnaryExpression() if node.op.name == "-":
            value = number(inner(node.expression))
            return Integer(-value) if isinstance(value, Integer) else -value
        case ast.UnaryExpression():
            return ~(truth if node.op.name == "!" else _bit)(inner(node.expression))
        case ast.IndexExpression():
            return lookup(node, words)
        case ast.FunctionCall():
            name = word(node.name, words)
            if name not in _FUNCTIONS or len(node.arguments) != 1:
                raise CircuitError(f"{quoted(name)} is not a known function of one argument")
            return _FUNCTIONS[name](number(inner(node.arguments[0])))
        case ast.Cast():
            return converted(inner(node.argument), node.type)
    raise CircuitError("this kind of expression is not supported")


def converted(value: Value, kind: Any) -> Value:
    """The value as the type `kind` holds it."""
    if isinstance(kind, ast.BoolType):
        return truth(value)
    if isinstance(value, Bits | Test):
        if isinstance(kind, ast.IntType) and kind.size is not None:
            raise CircuitError("measured bits can be read as uint, but not as a signed int[n]")
        return value
    if isinstance(kind, ast.IntType | ast.UintType) and math.isfinite(value):
        return Integer(value)
    return float(value) if isinstance(kind, ast.FloatType | ast.AngleType) else value


def evaluate(node: Any, words: list[str], local: Mapping[str, Value], lookup: Lookup) -> Value:
    try:
        return _evaluate(node, words, local, lookup)
    except CircuitError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise CircuitError(f"an expression has no value: {error}") from None
    except RecursionError:
        raise CircuitError("this expression is too long or too deep") from None

"""OpenQASM's operators and built-in functions, on numbers and on measured bits."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bit_tests import Bits, Test
from iccr_engine.formats.qasm.values import (
    MAX_WIDTH,
    Integer,
    Measured,
    Table,
    Value,
    as_bit,
    as_bits,
    settled,
    tabulated,
    truth,
    whole,
    width_of,
)
from iccr_engine.formats.text import quoted

_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "**": math.pow,
}
_BITWISE: dict[str, Callable[[Any, Any], Any]] = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{arc + f: getattr(math, f"a{f}") for arc in ("a", "arc") for f in ("sin", "cos", "tan")},
    "ln": math.log,
    "floor": lambda x: x // 1,
    "ceiling": lambda x: -(-x // 1),
}


def _each_bit(combine: Callable[..., Test], *values: Value) -> Value:
    width = max(width_of(each) or whole(each).bit_length() or 1 for each in values)
    if width == 1:
        return combine(*map(truth, values))
    columns = zip(*(as_bits(each, width).records for each in values), strict=True)
    return Bits(tuple(as_bit(combine(*(truth(Bits((b,))) for b in bits))) for bits in columns))


def _is_pattern(value: Value) -> bool:
    """Whether it is just a row of bits, with no sign."""
    if isinstance(value, Measured):
        return isinstance(value, Test) or (isinstance(value, Bits) and not value.signed)
    return isinstance(value, int) and value >= 0


def compare(sign: str, left: Value, right: Value) -> Test:
    left, right = settled(left), settled(right)
    if not isinstance(left, Measured):
        if isinstance(right, Measured):
            return compare(_MIRRORED[sign], right, left)
        order = "<" if left < right else ">" if left > right else "="
        return Test.constant(order != "=" if sign == "!=" else order in sign)
    if isinstance(left, Bits) and not isinstance(right, Measured) and right % 1 == 0:
        if sign in ("==", "!="):
            return left.equals(whole(right)) if sign == "==" else ~left.equals(whole(right))
        below = left.below(whole(right) + (sign in ("<=", ">")))
        return below if "<" in sign else ~below
    if sign in ("==", "!=") and _is_pattern(left) and _is_pattern(right):
        differ = truth(_each_bit(operator.xor, left, right))
        return differ if sign == "!=" else ~differ
    return truth(tabulated(partial(compare, sign), left, right))


def _arithmetic(sign: str, left: float, right: float) -> float:
    """Plain numbers divide as reals, since files in both versions write 1/2 for a half."""
    result = _ARITHMETIC[sign](float(left), float(right))
    if not (isinstance(left, int) and isinstance(right, int)):
        return result
    if sign in "+-*":
        result = _ARITHMETIC[sign](int(left), int(right))
    elif sign == "**" and right >= 0:
        result = int(left) ** int(right)  # The float has not overflowed, so this is small.
    elif sign == "%":
        result = abs(left) % abs(right) * (-1 if left < 0 else 1)
    if not isinstance(left, Integer) and not isinstance(right, Integer):
        return result
    if sign == "/":
        return Integer(abs(left) // abs(right) * (-1 if result < 0 else 1))
    return Integer(result) if isinstance(result, int) else result


def _like(result: int, *operands: float) -> int:
    """The result of a bit operator, in the type of its widest operand."""
    typed = [each for each in operands if isinstance(each, Integer)]
    if not typed:
        return result
    widths = [each.width or 0 for each in typed]
    width = max(*widths, *(int(each).bit_length() for each in operands)) if all(widths) else None
    return Integer(result, width, any(each.signed for each in typed))


def _on_numbers(sign: str, left: float, right: float) -> float:
    if sign in _ARITHMETIC:
        return _arithmetic(sign, left, right)
    if sign == "^" and not (isinstance(left, int) and isinstance(right, int)):
        raise CircuitError("^ is the XOR of whole numbers; a power is written ** in OpenQASM 3")
    if left != left or right != right:  # The NaN of a trial.
        return math.nan
    a, b = whole(left), whole(right)
    if sign in _BITWISE:
        return _like(_BITWISE[sign](a, b), left, right)
    if sign == "<<" and a.bit_length() + b > MAX_WIDTH:
        raise CircuitError(f"this shift is past the limit of {MAX_WIDTH:,} bits")
    shifted = _like(a << b if sign == "<<" else a >> b, left)
    return Integer(shifted) if type(shifted) is int and isinstance(right, Integer) else shifted


def binary(sign: str, left: Value, right: Value) -> Value:
    if not isinstance(left, Measured) and not isinstance(right, Measured) and sign in _ARITHMETIC:
        return _arithmetic(sign, left, right)
    if sign in _MIRRORED:
        return compare(sign, left, right)
    if sign in ("&&", "||"):
        return truth(left) & truth(right) if sign == "&&" else truth(left) | truth(right)
    left, right = settled(left), settled(right)
    if not isinstance(left, Measured) and not isinstance(right, Measured):
        return _on_numbers(sign, left, right)
    if _is_pattern(left) and _is_pattern(right):
        if sign in _BITWISE:
            return _each_bit(_BITWISE[sign], left, right)
        if sign in ("<<", ">>") and isinstance(left, Bits) and isinstance(right, int):
            width = len(left.records)
            zeros = (None,) * min(right, width)
            moved = zeros + left.records if sign == "<<" else left.records[right:] + zeros
            return Bits(moved[:width])
    return tabulated(partial(binary, sign), left, right)


def unary(sign: str, value: Value) -> Value:
    if sign == "!":
        return ~truth(value)
    if not isinstance(value := settled(value), Measured):
        if sign == "~":
            return _like(~whole(value), value)
        return Integer(-value) if isinstance(value, Integer) else -value
    if sign == "~" and _is_pattern(value):
        return _each_bit(operator.invert, value)
    return tabulated(partial(unary, sign), value)


def _rotated(value: Value, distance: int) -> Value:
    if not (width := width_of(value)):
        raise CircuitError("only a value with a width, such as a uint[8], can be rotated")
    bits, cut = as_bits(value, width).records, -distance % width
    return settled(Bits(bits[cut:] + bits[:cut]))


def built_in(name: str, arguments: list[Value]) -> Value:
    wanted = 2 if name in ("mod", "pow", "rotl", "rotr") else 1
    if len(arguments) != wanted or (wanted == 1 and name not in (*_FUNCTIONS, "popcount")):
        raise CircuitError(f"no function {quoted(name)} takes {len(arguments)} argument(s)")
    if name in ("mod", "pow"):
        return binary("%" if name == "mod" else "**", *arguments)
    if wanted == 2:
        return _rotated(arguments[0], whole(arguments[1]) * (1 if name == "rotl" else -1))
    if isinstance(value := settled(arguments[0]), Bits | Test | Table):
        return tabulated(lambda each: built_in(name, [each]), value)
    if name == "popcount":
        return Integer(Integer(whole(value), width_of(value)).bit_count())
    return _FUNCTIONS[name](value)

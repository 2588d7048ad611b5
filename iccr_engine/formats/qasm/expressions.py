"""The value of an OpenQASM expression, in a scope."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from openqasm3 import ast

from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bit_tests import Bits
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.operators import binary, built_in, unary
from iccr_engine.formats.qasm.values import (
    Angle,
    Integer,
    Measured,
    Value,
    as_bits,
    settled,
    truth,
    whole,
    width_of,
)
from iccr_engine.formats.text import quoted

CONSTANTS: dict[str, Value] = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "ℇ"), math.e),
    "true": Integer(1, 1),
    "false": Integer(0, 1),
}
# The bits of an `int` or `uint` that is declared with no width.
DEFAULT_WIDTH = 64


def _literal(text: str) -> float:
    try:
        if text[0] == '"':
            digits = text.strip('"').replace("_", "")
            return Integer(int(digits, 2), len(digits))
        if text[:2].lower() in ("0x", "0b", "0o"):
            return int(text, 0)
        return int(text) if text.replace("_", "").isdigit() else float(text)
    except ValueError:
        raise CircuitError(f"{quoted(text)} is not a real number") from None


def kind_of(node: Any) -> str:
    """bool, bit, int, uint, float, angle, duration or stretch."""
    return type(node).__name__.removesuffix("Type").lower()


class Names(Protocol):
    """What an expression needs of its scope."""

    subroutines: dict[str, Callable[[list[Any], list[str]], Value | None]]
    version: int
    calls: int
    work: int

    def read(self, name: str) -> Value: ...
    def is_register(self, name: str) -> bool: ...
    def read_part(self, node: Any, words: list[str]) -> Value: ...
    def positions(self, index: Any, words: list[str], size: int) -> Sequence[int]: ...
    def call(self, name: str, arguments: list[Any], words: list[str]) -> Value | None: ...
    def counted(self, value: Value) -> Value: ...
    def converted(self, value: Value, kind: str, width: int | None) -> Value: ...
    def warn(self, warning: str, subject: str = "") -> None: ...


class Expression:
    """`local` holds the parameters of a gate, which hide every other name."""

    def __init__(
        self, scope: Names, words: list[str], local: Mapping[str, Value], real: bool
    ) -> None:
        self.scope, self.words, self.local, self.real = scope, words, local, real

    def value(self, node: Any) -> Value:
        match node:
            case ast.Identifier():
                text = word(node, self.words)
                if text[0].isdigit() or text[0] in '."':
                    return _literal(text)
                return self.local[text] if text in self.local else self.scope.read(text)
            case ast.BinaryExpression():
                return self._binary(node.op.name, self.value(node.lhs), node.rhs)
            case ast.UnaryExpression():
                return self.scope.counted(unary(node.op.name, self.value(node.expression)))
            case ast.IndexExpression():
                return self._part(node)
            case ast.FunctionCall():
                return self._call(node)
            case ast.Cast():
                size = getattr(node.type, "size", None)
                width = None if size is None else whole(self.value(size))
                value = self.scope.converted(self.value(node.argument), kind_of(node.type), width)
                return self.scope.counted(value)
        raise CircuitError("this kind of expression is not supported")

    def _binary(self, sign: str, left: Value, node: Any) -> Value:
        if sign in ("&&", "||"):
            test, calls = truth(left), self.scope.calls
            if not (test.holds if sign == "&&" else test.fails):
                return test
            right = self.value(node)
            if self.scope.calls != calls and test.holds and test.fails:
                raise CircuitError(f"an outcome decides whether this {sign} calls its subroutine")
        else:
            right = self.value(node)
        if sign == "^" and type(left) is int and left in (2, 10) and isinstance(right, int):
            if type(right) is int:
                raise CircuitError("^ is XOR; a power is written ** in OpenQASM 3")
            self.scope.warn(f"{left} ^ … is read as XOR. A power is written ** in OpenQASM 3.")
        width = width_of(left) if sign in ("==", "!=") and getattr(left, "signed", False) else None
        if width and type(right) is int and right >> width - 1 == 1:
            self.scope.warn(f"an int[{width}] has a sign, so it is never {right}. Use uint.")
        result = self.scope.counted(binary(sign, left, right))
        if sign == "/" and isinstance(left, int) and isinstance(right, int) and left % right:
            self._warn_of_division(left, right, whole(result) if type(result) is Integer else None)
        if sign in ("+", "-", "*") and (type(left) is Angle or type(right) is Angle):
            return self.scope.converted(result, "angle", None)
        return result

    def _warn_of_division(self, left: int, right: int, truncated: int | None) -> None:
        division, exact = f"{left:.12g}/{right:.12g}", f"{left / right:.6g}"
        if truncated is None and self.scope.version == 3:
            reading = f"is read as {exact}, but Qiskit divides whole numbers and reads it as "
            advice = f"{left // right:.12g}. Write {left:.12g}.0/{right:.12g} for a fraction."
            self.scope.warn(f"{division} {reading}{advice}", "fraction")
        elif truncated is not None and self.real:
            reading = f"is read as {truncated:.12g}, not {exact}, since it divides an int."
            self.scope.warn(f"{division} {reading} Cast it to float for a fraction.", "remainder")

    def _part(self, node: Any) -> Value:
        root = node
        while isinstance(root, ast.IndexExpression):
            root = root.collection
        if isinstance(root, ast.Identifier) and self.scope.is_register(word(root, self.words)):
            return self.scope.read_part(node, self.words)
        value = self.value(node.collection)
        if not isinstance(value, int | Measured):
            raise CircuitError("only a register or a whole number has bits to index")
        bits = as_bits(value, width_of(value) or DEFAULT_WIDTH).records
        self.scope.work += len(bits)
        chosen = self.scope.positions(node.index, self.words, len(bits))
        return settled(Bits(tuple(bits[at] for at in chosen)))

    def _call(self, node: Any) -> Value:
        name = word(node.name, self.words)
        if name not in self.scope.subroutines:
            return self.scope.counted(built_in(name, [self.value(each) for each in node.arguments]))
        if self.local:
            raise CircuitError("a gate's body cannot call a subroutine")
        if (result := self.scope.call(name, node.arguments, self.words)) is None:
            raise CircuitError(f"the subroutine {quoted(name)} returns no value")
        return result


def evaluate(
    scope: Names, node: Any, words: list[str], local: Mapping[str, Value], *, real: bool = False
) -> Value:
    try:
        return Expression(scope, words, local, real).value(node)
    except CircuitError:
        raise
    except (ArithmeticError, ValueError) as error:
        raise CircuitError(f"an expression has no value: {error}") from None

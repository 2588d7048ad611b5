"""OpenQASM's statements that only declare names or change classical values."""

from typing import Any

from openqasm3 import ast

from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bit_tests import Bits, Test
from iccr_engine.formats.qasm.expressions import DEFAULT_WIDTH, kind_of
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.operators import binary
from iccr_engine.formats.qasm.scope import Scope, Variable
from iccr_engine.formats.qasm.values import Value, as_bits, tabulated, whole
from iccr_engine.formats.text import quoted

TIMING = ("duration", "stretch")
REAL = ("float", "angle")


def size_of(scope: Scope, node: Any, words: list[str]) -> int | None:
    """The n of `qubit[n]` or `int[n]`."""
    size = getattr(node, "size", None)
    return None if size is None else whole(scope.value(size, words))


def declare(scope: Scope, name: str, kind: str, width: int | None, value: Value | None) -> None:
    if kind == "bit":
        register = scope.allocate("bit", width)
        scope.bind(name, register)
        if value is not None:
            scope.set_bits(register.members, value)
    else:
        value = None if value is None else scope.converted(value, kind, width)
        scope.bind(name, Variable(kind, width, value))


def declare_typed(scope: Scope, node: Any, words: list[str], initial: Any) -> None:
    kind, width = kind_of(node.type), size_of(scope, node.type, words)
    read = scope.real if kind in REAL else scope.value
    value = None if initial is None or kind in TIMING else read(initial, words)
    declare(scope, word(node.identifier, words), kind, width, value)


def _place(target: Any) -> tuple[Any, list[Any]]:
    indexed = isinstance(target, ast.IndexedIdentifier)
    return (target.name, target.indices) if indexed else (target, [])


def store(scope: Scope, target: Any, words: list[str], value: Value) -> None:
    """Sets a register or a variable, or some bits of either."""
    identifier, indices = _place(target)
    variable = scope.find(name := word(identifier, words))
    if not isinstance(variable, Variable):
        scope.set_bits(scope.register(target, words, "bit").members, value)
        return
    if indices:
        if variable.kind not in ("int", "uint") or len(indices) > 1:
            raise CircuitError(f"the bits of {quoted(name)} cannot be set one by one")
        width = variable.width or DEFAULT_WIDTH
        bits = list(as_bits(0 if variable.value is None else variable.value, width).records)
        chosen = scope.positions(indices[0], words, width)
        for at, bit in zip(chosen, as_bits(value, len(chosen)).records, strict=True):
            bits[at] = bit
        value = Bits(tuple(bits), variable.kind == "int")
    scope.set_variable(variable, scope.converted(value, variable.kind, variable.width))


def assign(scope: Scope, node: Any, words: list[str]) -> None:
    current, indices = _place(node.lvalue)
    variable = scope.find(word(current, words))
    kind = variable.kind if variable else ""
    if kind in TIMING:
        return
    value = (scope.real if kind in REAL else scope.value)(node.rvalue, words)
    if sign := node.op.name[:-1]:
        if sign == "~":
            raise CircuitError("~= is not supported; write a = ~b")
        for index in indices:
            current = ast.IndexExpression(current, index)
        try:
            value = scope.counted(binary(sign, scope.value(current, words), value))
        except CircuitError:
            raise
        except (ArithmeticError, ValueError) as error:
            raise CircuitError(f"an expression has no value: {error}") from None
    store(scope, node.lvalue, words, value)


def either(tests: tuple[Test, ...], taken: Value | None, otherwise: Value | None) -> Value | None:
    """A variable after a branch that is taken if all the tests hold; None if that is not known."""
    if taken is otherwise:
        return taken
    if taken is None or otherwise is None:
        return None
    try:
        return tabulated(lambda a, b, *held: a if all(held) else b, taken, otherwise, *tests)
    except CircuitError:
        return None

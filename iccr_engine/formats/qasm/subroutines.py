"""OpenQASM's `def`. Each call runs the body in place, so its shape is known before the run."""

from collections.abc import Hashable, Iterable
from typing import Any, Protocol

from openqasm3 import ast

from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import Cases
from iccr_engine.formats.qasm import classical
from iccr_engine.formats.qasm.expressions import kind_of
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.scope import Register, Scope
from iccr_engine.formats.qasm.syntax import Statement
from iccr_engine.formats.qasm.values import Measured, Value, width_of
from iccr_engine.formats.text import quoted

Argument = Register | Value | None


class Runner(Protocol):
    """What a subroutine needs of the planner that calls it."""

    scope: Scope
    cases: Cases
    callers: list[int]
    counting: bool
    cost: int
    different_calls: int

    def run(self, body: Iterable[Statement]) -> None: ...
    def charge(self, cost: int) -> None: ...
    def add_cost(self, cost: int) -> None: ...


class Return(Exception):
    def __init__(self, value: Value | None) -> None:
        self.value = value


def _shape(argument: Argument) -> Hashable:
    """As much of an argument as the cost of a call can depend on."""
    if isinstance(argument, Register):
        return len(argument.members)
    return ("measured", width_of(argument)) if isinstance(argument, Measured) else argument


class Subroutine:
    def __init__(self, planner: Runner, statement: Statement) -> None:
        self.planner, self.statement = planner, statement
        self.name = quoted(word(statement.node.name, statement.words))
        self.counted: dict[Hashable, tuple[int, Value | None]] = {}

    def _argument(self, parameter: Any, node: Any, words: list[str]) -> Argument:
        scope = self.planner.scope
        if isinstance(parameter, ast.QuantumArgument):
            return scope.register(node, words, "qubit")
        if (kind := kind_of(parameter.type)) in classical.TIMING:
            return None
        return (scope.real if kind in classical.REAL else scope.value)(node, words)

    def _bind(self, parameter: Any, argument: Argument) -> None:
        scope, words = self.planner.scope, self.statement.words
        name = word(parameter.name, words)
        if not isinstance(argument, Register):
            width = classical.size_of(scope, parameter.type, words)
            classical.declare(scope, name, kind_of(parameter.type), width, argument)
            return
        size, given = classical.size_of(scope, parameter, words), len(argument.members)
        if given != (wanted := 1 if size is None else size):
            raise CircuitError(f"{quoted(name)} of {self.name} is {wanted} qubit(s), not {given}")
        scope.bind(name, Register("qubit", argument.members, size is None))

    def _run(self, arguments: list[Argument]) -> Value | None:
        planner, scope, node = self.planner, self.planner.scope, self.statement.node
        limits.check_nesting(len(planner.callers) + 1)
        planner.callers.append(len(scope.tests))
        try:
            with scope.block(hiding=True):
                for parameter, argument in zip(node.arguments, arguments, strict=True):
                    self._bind(parameter, argument)
                width = classical.size_of(scope, node.return_type, self.statement.words)
                with scope.block():
                    planner.run(self.statement.body)
        except Return as returned:
            if returned.value is None or node.return_type is None:
                return returned.value
            return scope.converted(returned.value, kind_of(node.return_type), width)
        finally:
            planner.callers.pop()
        return None

    def __call__(self, nodes: list[Any], words: list[str]) -> Value | None:
        planner, parameters = self.planner, self.statement.node.arguments
        if len(nodes) != len(parameters):
            raise CircuitError(f"{self.name} takes {len(parameters)} argument(s), not {len(nodes)}")
        arguments = [self._argument(*pair, words) for pair in zip(parameters, nodes, strict=True)]
        planner.charge(sum(len(each.members) for each in arguments if isinstance(each, Register)))
        if not planner.counting:
            return self._run(arguments)
        key = (len(planner.cases), *map(_shape, arguments))
        if key in self.counted:
            planner.add_cost(self.counted[key][0])
        else:
            planner.different_calls += bool(planner.callers)
            limits.check_different_calls(planner.different_calls)
            before = planner.cost
            result = self._run(arguments)
            self.counted[key] = planner.cost - before, result
        return self.counted[key][1]

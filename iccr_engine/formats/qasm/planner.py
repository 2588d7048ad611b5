"""Runs through an OpenQASM program's control flow, and lists what it does to the qubits.

Every statement is checked and its cost added up before any gate is unrolled.
"""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any

from openqasm3 import ast

from iccr_engine.circuits import Measure, Noise, Pauli, Reset, Written, allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import ALWAYS, Bit, Bits, Cases, Test, both
from iccr_engine.formats.gates.calls import Call
from iccr_engine.formats.qasm import classical
from iccr_engine.formats.qasm.dialect import Dialect
from iccr_engine.formats.qasm.expressions import kind_of
from iccr_engine.formats.qasm.gates import Library
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.operators import compare
from iccr_engine.formats.qasm.scope import Scope, Variable
from iccr_engine.formats.qasm.subroutines import Return, Subroutine
from iccr_engine.formats.qasm.syntax import Statement
from iccr_engine.formats.qasm.values import Value, as_bits, truth, width_of
from iccr_engine.formats.text import placed, quoted

# What a statement does, made only when the program is unrolled. A list is a barrier's registers.
Action = tuple[Written, Call | Noise] | Measure | Reset | list[Sequence[int]]
# The cases in which a block runs, the tests that all hold in just those cases, and the block.
Branch = tuple[Cases, tuple[Test, ...], Sequence[Statement]]


def _z_measurement(qubit: int, label: int, kept: Bit) -> Measure:
    assert not isinstance(kept, Test)
    return Measure(Pauli("Z", (qubit,)), label, otherwise=kept)


class Planner:
    """If only `counting`, it runs a subroutine once for each choice of its arguments."""

    def __init__(self, dialect: Dialect, *, counting: bool = False) -> None:
        self.scope = Scope(dialect.version)
        self.library = Library(self.scope, dialect)
        self.counting = counting
        self.plan: list[tuple[int, Iterable[Action], Cases]] = []
        self.cases: Cases = ALWAYS
        self.labels = 0
        self.cost = 0
        # The first round of a loop stands for all its rounds, so a huge loop is refused at once.
        self.rounds, self.forecast = 1, 0
        self.callers: list[int] = []  # How many tests on outcomes enclose each running subroutine.
        self.different_calls = 0

    def run(self, body: Iterable[Statement]) -> None:
        for statement in body:
            allow_interruption()
            self.scope.line = statement.line
            try:
                self._do(statement)
            except CircuitError as error:
                raise placed(error, statement.line) from None
            except OverflowError:
                raise CircuitError("a number is too large", statement.line) from None
            except RecursionError:
                message = "this expression, or the calls round it, are past the limit of nesting"
                raise limits.LimitError(message, statement.line) from None

    def _block(self, body: Iterable[Statement]) -> None:
        with self.scope.block():
            self.run(body)

    def charge(self, cost: int) -> None:
        self.add_cost(max(cost, 1) * len(self.cases) + self.scope.work // 16)
        self.scope.work = 0

    def add_cost(self, cost: int) -> None:
        self.cost += cost
        self.forecast += cost * self.rounds
        limits.check_operations(max(self.cost, self.forecast))

    def _qubits(self, node: Any, statement: Statement) -> Sequence[int]:
        qubits = self.scope.register(node, statement.words, "qubit").members
        self.charge(len(qubits))
        return qubits

    def _do(self, statement: Statement) -> None:
        node, line, words, scope = statement.node, statement.line, statement.words, self.scope
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                cost, calls = self.library.calls(statement)
                self.charge(cost)
                self.plan.append((line, calls, self.cases))
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=source)):
                self._measure(statement, source, node.target)
            case ast.QuantumReset():
                self.plan.append(
                    (line, map(Reset, self._qubits(node.qubits, statement)), self.cases)
                )
            case ast.QuantumBarrier():
                self._barrier(statement)
            case ast.BranchingStatement():
                test = truth(scope.value(node.condition, words))
                self.charge(0)
                taken = (test.holds, (test,), statement.body)
                self._choose([taken, (test.fails, (~test,), statement.otherwise)])
            case ast.SwitchStatement() if statement.keyword == "switch":
                self._switch(statement)
            case ast.ForInLoop():
                self._loop(statement)
            case ast.Box():
                self.charge(0)
                self._block(statement.body)
            case ast.QuantumGateDefinition():
                self.library.define(statement)
            case ast.DelayInstruction():
                self.charge(0)
                for operand in node.qubits:
                    self._qubits(operand, statement)
            case None:
                cost, actions = self.library.pragma(statement)
                self.charge(cost)
                self.plan.append((line, actions, self.cases))
            case _:
                self._classical(statement)
                self.charge(1)

    def _classical(self, statement: Statement) -> None:
        node, words, scope = statement.node, statement.words, self.scope
        match node:
            case ast.QubitDeclaration():
                register = scope.allocate("qubit", classical.size_of(scope, node, words))
                scope.bind(word(node.qubit, words), register)
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                initial = getattr(node, "init_expression", None)
                measured = isinstance(initial, ast.QuantumMeasurement)
                classical.declare_typed(scope, node, words, None if measured else initial)
                if isinstance(initial, ast.QuantumMeasurement):
                    self._measure(statement, initial.qubit, node.identifier)
            case ast.AliasStatement():
                register = scope.register(node.value, words)
                self.charge(len(register.members))
                scope.bind(word(node.target, words), register)
            case ast.ClassicalAssignment():
                classical.assign(scope, node, words)
            case ast.SubroutineDefinition() if statement.keyword == "def":
                if (name := word(node.name, words)) in scope.subroutines:
                    raise CircuitError(f"the subroutine {quoted(name)} is already defined")
                scope.subroutines[name] = Subroutine(self, statement)
            case ast.SubroutineDefinition():
                self._return(statement, getattr(node.body[0], "expression", None))
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                if (name := word(call.name, words)) not in scope.subroutines:
                    raise CircuitError(f"no subroutine is called {quoted(name)}")
                scope.call(name, call.arguments, words)
            case _:
                raise CircuitError(f"{quoted(statement.text)} is not a supported statement")

    def _return(self, statement: Statement, result: Any) -> None:
        if not self.callers:
            raise CircuitError("return stands outside any subroutine")
        if len(self.scope.tests) > self.callers[-1]:
            raise CircuitError("an outcome decides whether this returns, so the shape is not fixed")
        if isinstance(result, ast.QuantumMeasurement):
            raise Return(self._measured(statement, result.qubit))
        raise Return(None if result is None else self.scope.value(result, statement.words))

    def _measured(self, statement: Statement, source: Any) -> Value:
        qubits = self._qubits(source, statement)
        bits = self.scope.allocate("bit", len(qubits))
        self._measure_into(statement.line, qubits, bits.members)
        return self.scope.bits(bits)

    def _measure(self, statement: Statement, source: Any, target: Any) -> None:
        scope, words = self.scope, statement.words
        name = target.name if isinstance(target, ast.IndexedIdentifier) else target
        if target is not None and isinstance(scope.find(word(name, words)), Variable):
            classical.store(scope, target, words, self._measured(statement, source))
            return
        qubits = self._qubits(source, statement)
        bits = () if target is None else scope.register(target, words, "bit").members
        if target is not None and len(bits) != len(qubits):
            raise CircuitError(f"{len(qubits)} qubit(s) cannot be measured into {len(bits)} bit(s)")
        self._measure_into(statement.line, qubits, bits)

    def _measure_into(self, line: int, qubits: Sequence[int], bits: Sequence[int]) -> None:
        records = self.scope.records
        # A measurement that is skipped can copy an older record, but not a value that was assigned.
        assigned = {bit: records.pop(bit) for bit in bits if isinstance(records.get(bit), Test)}
        for when in self.cases:
            labels = range(self.labels, self.labels + len(qubits))
            kept = list(map(records.get, bits)) if bits and when else repeat(None)
            self.plan.append((line, map(_z_measurement, qubits, labels, kept), (when,)))
            records.update(zip(bits, labels, strict=False))
            self.labels = labels.stop
        for bit, old in assigned.items():
            new, records[bit] = records[bit], old
            self.scope.set_bits((bit,), Bits((new,)))

    def _barrier(self, statement: Statement) -> None:
        held: list[Sequence[int]] = []
        for part in statement.body or (statement,):
            held += [self._qubits(each, part) for each in part.node.qubits]
            if not part.node.qubits:
                self.charge(self.scope.qubits)
                held.append(range(self.scope.qubits))
        self.plan.append((statement.line, (held,), ALWAYS))

    def _choose(self, branches: list[Branch]) -> None:
        """Just one of the branches runs. One that never can is not even looked at."""
        scope, outer = self.scope, self.cases
        possible = [branch for branch in branches if branch[0]]
        changes = []
        try:
            for cases, tests, body in possible:
                self.cases = both(outer, cases) if body else outer
                if len(possible) == 1:
                    self._block(body)
                elif body:
                    with scope.supposing(tests) as changed:
                        self._block(body)
                    changes.append((tests, changed))
        finally:
            self.cases = outer
        for variable in {variable: None for _, changed in changes for variable in changed}:
            values = [
                (tests, changed[variable]) for tests, changed in changes if variable in changed
            ]
            value = values.pop()[1] if len(values) == len(possible) else variable.value
            for tests, taken in values:
                value = classical.either(tests, taken, value)
            scope.set_variable(variable, None if value is None else scope.counted(value))

    def _switch(self, statement: Statement) -> None:
        target = self.scope.value(statement.node.target, statement.words)
        left = ALWAYS  # The cases in which no block has been taken.
        failed: tuple[Test, ...] = ()
        branches: list[Branch] = []
        for block in statement.body:
            if block.keyword not in ("case", "default"):
                raise CircuitError("a switch holds only case and default blocks", block.line)
            test = Test.constant(block.keyword == "default")
            for value in block.node.cases[0][0] if block.keyword == "case" else ():
                test |= compare("==", target, self.scope.value(value, block.words))
            branches.append((both(left, test.holds), (*failed, test), block.body))
            left = both(left, test.fails)
            failed += (~test,) * bool(test.holds)
            self.charge(0)
        self._choose([*branches, (left, failed, ())])

    def _rounds(self, node: Any, words: list[str]) -> Sequence[Value]:
        if isinstance(node, ast.RangeDefinition):
            return self.scope.sequence(node, words)
        if isinstance(node, ast.DiscreteSet):
            return [self.scope.value(each, words) for each in node.values]
        if (width := width_of(value := self.scope.value(node, words))) is None:
            raise CircuitError("a loop runs over a range such as [0:9], a set or a bit register")
        return [Bits((bit,)) for bit in as_bits(value, width).records]

    def _loop(self, statement: Statement) -> None:
        node, words, rounds = statement.node, statement.words, self.rounds
        values = self._rounds(node.set_declaration, words)
        name, width = word(node.identifier, words), classical.size_of(self.scope, node.type, words)
        if not values:
            self.charge(0)
        try:
            for at, value in enumerate(values):
                self.rounds = 0 if at else rounds * len(values)
                before = self.cost
                self.charge(0)
                with self.scope.block():
                    classical.declare(self.scope, name, kind_of(node.type), width, value)
                    self._block(statement.body)
                # Rounds may grow, so the latest stands for those that remain.
                limits.check_operations(before + (self.cost - before) * (len(values) - at))
        finally:
            self.rounds = rounds

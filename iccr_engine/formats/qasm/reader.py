"""Reads OpenQASM 2, and the part of OpenQASM 3 that describes a circuit of a fixed shape.

A first pass checks every statement and adds up its cost. Only then are the gates unrolled.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

from openqasm3 import ast

from iccr_engine.circuits import Circuit, Measure, Operation, Pauli, Reset, Written
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import ALWAYS, Cases, Test, both
from iccr_engine.formats.gates.calls import Call, expand
from iccr_engine.formats.gates.schedule import Schedule
from iccr_engine.formats.qasm.gates import Library
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.scope import Scope, check_name
from iccr_engine.formats.qasm.survey import abridge
from iccr_engine.formats.qasm.syntax import Statement, statements, uncommented
from iccr_engine.formats.qasm.values import Value, compare, converted, truth, whole
from iccr_engine.formats.text import placed, quoted

# What a statement does, made only when the program is unrolled. A list is a barrier's registers.
Action = tuple[Written, Call] | Measure | Reset | list[Sequence[int]]
# With more statements than this, the first pass alone would be too slow a way to a refusal.
_SURVEY_FROM = 10_000


def _z_measurement(qubit: int, label: int, kept: int | None) -> Measure:
    return Measure(Pauli("Z", (qubit,)), label, otherwise=kept)


class _Planner:
    def __init__(self) -> None:
        self.scope = Scope()
        self.library = Library(self.scope)
        self.plan: list[tuple[int, Iterable[Action], Cases]] = []
        self.cases: Cases = ALWAYS
        self.labels = 0
        self.cost = 0
        # The first round of a loop stands for all its rounds, so a huge loop is refused at once.
        self.rounds, self.forecast = 1, 0

    def run(self, body: Iterable[Statement]) -> None:
        for statement in body:
            try:
                self._do(statement)
            except CircuitError as error:
                raise placed(error, statement.line) from None
            except (OverflowError, RecursionError):
                raise CircuitError(
                    "a number or an expression is too large", statement.line
                ) from None

    def _block(self, body: Iterable[Statement]) -> None:
        """The registers and aliases that a block declares end with it."""
        registers = self.scope.registers
        outer = len(registers)
        self.run(body)
        while len(registers) > outer:
            registers.popitem()

    def _charge(self, cost: int) -> None:
        cost = max(cost, 1) * max(len(self.cases), 1) + self.scope.bits_read // 16
        self.scope.bits_read = 0
        self.cost += cost
        self.forecast += cost * self.rounds
        limits.check_operations(max(self.cost, self.forecast))

    def _do(self, statement: Statement) -> None:
        node, line = statement.node, statement.line
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                cost, calls = self.library.calls(statement)
                self._charge(cost)
                self.plan.append((line, calls, self.cases))
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=source)):
                self._measure(statement, source, node.target)
            case ast.QuantumReset():
                qubits = self.scope.register(node.qubits, statement.words, "qubit").members
                self._charge(len(qubits))
                self.plan.append((line, map(Reset, qubits), self.cases))
            case ast.QuantumBarrier():
                self._barrier(statement)
            case ast.BranchingStatement():
                test = truth(self.scope.value(node.condition, statement.words))
                self._charge(0)
                self._branch(test.holds, statement.body)
                self._branch(test.fails, statement.otherwise)
            case ast.SwitchStatement() if statement.keyword == "switch":
                self._switch(statement)
            case ast.ForInLoop():
                self._loop(statement)
            case ast.Box():
                self._block(statement.body)
            case ast.QuantumGateDefinition():
                self.library.define(statement)
            case ast.DelayInstruction():
                for operand in node.qubits:
                    self._charge(
                        len(self.scope.register(operand, statement.words, "qubit").members)
                    )
            case _:
                self._charge(1)
                self._classical(statement)

    def _classical(self, statement: Statement) -> None:
        node, words, scope = statement.node, statement.words, self.scope
        match node:
            case ast.QubitDeclaration():
                scope.declare("qubit", word(node.qubit, words), self._size(node.size, words))
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self._declare(statement)
            case ast.AliasStatement():
                register = scope.register(node.value, words)
                self._charge(len(register.members))
                scope.registers[scope.new_name(word(node.target, words))] = register
            case ast.ClassicalAssignment(lvalue=ast.Identifier()) if (
                node.op.name == "=" and word(node.lvalue, words) in scope.variables
            ):
                scope.assign(word(node.lvalue, words), scope.value(node.rvalue, words))
            case ast.ClassicalAssignment():
                raise CircuitError("only a measurement can set a bit, and only = a variable")
            case _:
                raise CircuitError(f"{quoted(statement.text)} is not a supported statement")

    def _size(self, node: Any, words: list[str]) -> int | None:
        return None if node is None else whole(self.scope.value(node, words))

    def _declare(self, statement: Statement) -> None:
        node, words, scope = statement.node, statement.words, self.scope
        name, initial = word(node.identifier, words), getattr(node, "init_expression", None)
        if not isinstance(node.type, ast.BitType):
            timing = isinstance(node.type, ast.DurationType | ast.StretchType)
            known = initial is not None and not timing
            value = converted(scope.value(initial, words), node.type) if known else None
            scope.variables[scope.new_name(name)] = value
            scope.types[name] = node.type
            return
        scope.declare("bit", name, self._size(node.type.size, words))
        if isinstance(initial, ast.QuantumMeasurement):
            self._measure(statement, initial.qubit, node.identifier)
        elif initial is not None and scope.value(initial, words) != 0:
            raise CircuitError("bits start at 0, and only a measurement can set one")

    def _measure(self, statement: Statement, source: Any, target: Any) -> None:
        qubits = self.scope.register(source, statement.words, "qubit").members
        bits = (
            None if target is None else self.scope.register(target, statement.words, "bit").members
        )
        if bits is not None and len(bits) != len(qubits):
            raise CircuitError(f"{len(qubits)} qubit(s) cannot be measured into {len(bits)} bit(s)")
        self._charge(len(qubits))
        for when in self.cases:
            labels = range(self.labels, self.labels + len(qubits))
            kept = list(map(self.scope.records.get, bits)) if bits and when else repeat(None)
            self.plan.append((statement.line, map(_z_measurement, qubits, labels, kept), (when,)))
            self.scope.records.update(zip(bits or (), labels, strict=False))
            self.labels = labels.stop

    def _barrier(self, statement: Statement) -> None:
        held: list[Sequence[int]] = []
        for part in statement.body or (statement,):
            registers = [
                self.scope.register(each, part.words, "qubit") for each in part.node.qubits
            ]
            for members in [each.members for each in registers] or [range(self.scope.qubits)]:
                self._charge(len(members))
                held.append(members)
        self.plan.append((statement.line, (held,), ALWAYS))

    def _branch(self, cases: Cases, body: Iterable[Statement]) -> None:
        if not body:
            return
        if self.scope.variables:
            self._charge(len(self.scope.variables) // 16)
        outer, before = self.cases, dict(self.scope.variables)
        self.cases = both(outer, cases)
        self._block(body)
        for name, value in before.items():
            if self.scope.variables[name] is not value and cases != ALWAYS:
                before[name] = None if cases else value  # It now depends on an outcome.
            else:
                before[name] = self.scope.variables[name]
        self.cases, self.scope.variables = outer, before

    def _switch(self, statement: Statement) -> None:
        target = self.scope.value(statement.node.target, statement.words)
        left = ALWAYS  # The cases in which no block has been taken.
        for block in statement.body:
            if block.keyword not in ("case", "default"):
                raise CircuitError("a switch holds only case and default blocks", block.line)
            test = Test.constant(block.keyword == "default")
            for value in block.node.cases[0][0] if block.keyword == "case" else ():
                test |= compare("==", target, self.scope.value(value, block.words))
            self._branch(both(left, test.holds), block.body)
            left = both(left, test.fails)

    def _loop(self, statement: Statement) -> None:
        node, words = statement.node, statement.words
        if not isinstance(node.set_declaration, ast.RangeDefinition | ast.DiscreteSet):
            raise CircuitError("a loop runs over a range such as [0:9], or a set such as {1, 4}")
        values = self.scope.sequence(node.set_declaration, words)
        name, rounds = check_name(word(node.identifier, words)), self.rounds
        outer: dict[str, Value | None] = dict(self.scope.variables)
        for at, value in enumerate(values):
            self.rounds = 0 if at else rounds * len(values)
            self.scope.variables[name] = converted(value, node.type)
            before = self.cost
            self._charge(len(outer) // 16)
            self._block(statement.body)
            # Rounds may grow, so the latest stands for those that remain.
            limits.check_operations(before + (self.cost - before) * (len(values) - at))
            inner = self.scope.variables
            self.scope.variables = {each: inner[each] for each in outer}
        if name in outer:
            self.scope.variables[name] = outer[name]
        self.rounds = rounds


def _survey(text: str) -> None:
    """Refuses a long program that is past a limit. Its plain statements are counted, not parsed."""
    short, planner = abridge(text), _Planner()
    planner.library.defined.update(short.gates)
    if short.rest.count(";") + short.rest.count("{") < _SURVEY_FROM:
        planner.run(statements(short.rest))
    widths = {name: len(each.members) for name, each in planner.scope.registers.items()}
    plain = sum(
        planner.library.cost(name) * widths.get(register, 1) * count
        for (name, register), count in short.calls.items()
    )
    limits.check_operations(planner.cost + short.conditions + plain)


def _unroll(actions: Iterable[Action], cases: Cases, schedule: Schedule, line: int) -> None:
    applied: list[tuple[int, list[Operation]]] = []
    for action in actions:
        operations: list[Operation] = []
        if isinstance(action, list):
            schedule.barrier([qubit for members in action for qubit in members])
            continue
        if isinstance(action, tuple):
            gate = action[0]
            expand(action[1], operations)
        else:
            gate = Written("measure" if isinstance(action, Measure) else "reset", action.qubits)
            operations.append(action)
        applied.append((schedule.number(gate, line), operations))
    for when in cases:
        for number, operations in applied:
            for op in operations:
                schedule.add(replace(op, when=when) if when else op, number)


def read_qasm(text: str) -> Circuit:
    text = uncommented(text)
    if text.count(";") >= _SURVEY_FROM:
        _survey(text)
    planner, schedule = _Planner(), Schedule()
    planner.run(statements(text))
    for line, actions, cases in planner.plan:
        try:
            _unroll(actions, cases, schedule, line)
        except CircuitError as error:
            raise placed(error, line) from None
    return Circuit(planner.scope.qubits, schedule.layers, source=schedule.source())

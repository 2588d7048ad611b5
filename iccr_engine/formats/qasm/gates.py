"""OpenQASM's gate calls and gate definitions."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from openqasm3 import ast

from iccr_engine.circuits import Noise, Operation, Pauli, Written, allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.angles import snap
from iccr_engine.formats.gates.calls import (
    RESET,
    Angles,
    Call,
    Composite,
    Primitive,
    composite,
    expand,
    is_one_turn,
)
from iccr_engine.formats.gates.commuting import APPROXIMATE, NOT_COMMUTING, rotations_commute
from iccr_engine.formats.gates.matrices import rooted
from iccr_engine.formats.gates.standard import standard_gates
from iccr_engine.formats.qasm import classical
from iccr_engine.formats.qasm.dialect import Dialect
from iccr_engine.formats.qasm.grammar import parse_statement, word
from iccr_engine.formats.qasm.phases import DisputedPhases
from iccr_engine.formats.qasm.pragmas import Pragma
from iccr_engine.formats.qasm.scope import Scope, broadcast, check_name
from iccr_engine.formats.qasm.spelling import speller
from iccr_engine.formats.qasm.syntax import Statement
from iccr_engine.formats.qasm.values import Value, number, whole
from iccr_engine.formats.text import placed, quoted

_EVOLUTION = re.compile(r"(?:gate_)?PauliEvolution")
_CHECKED_EVOLUTION = 2000  # The most operations whose axes are compared.


def _distinct_names(nodes: list[Any], words: list[str]) -> list[str]:
    names = [check_name(word(node, words)) for node in nodes]
    if len(set(names)) != len(names):
        raise CircuitError("the parameters and qubits of a gate need different names")
    return names


class Library:
    """The gates of one program. A definition in the file wins over a standard gate."""

    def __init__(self, scope: Scope, dialect: Dialect) -> None:
        self.scope, self.dialect = scope, dialect
        self.phases = DisputedPhases(dialect)
        self.has_controls = False
        self.unrolled = 0  # Steps of the loops in definitions.
        self.defined: dict[str, Primitive | Composite | None] = {}  # None for an opaque gate.

    def _gate(self, name: str) -> Primitive | Composite:
        gate = self.defined.get(name, self.dialect.gates.get(name))
        if gate is None and name in self.defined:
            raise CircuitError(f"the gate {quoted(name)} is opaque: the file does not define it")
        if gate is None:
            close = [each for each in (name.lower(), name.upper()) if each in self.dialect.gates]
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise CircuitError(f"no gate is called {quoted(name)}{hint}")
        return gate

    def _modifiers(self, statement: Statement) -> tuple[list[int], int, float]:
        """The sign of each control in the order of the operands, the power, and the root."""
        signs: list[int] = []
        power, root = 1, 1.0
        for modifier in reversed(statement.node.modifiers):
            kind, argument = modifier.modifier.name, modifier.argument
            value = 1 if argument is None else number(self.scope.value(argument, statement.words))
            if not abs(value) < 1e18:
                raise CircuitError(f"the argument of {kind} must be finite and within the limit")
            if kind.endswith("ctrl"):
                if whole(value) < 1:
                    raise CircuitError(f"{kind} needs at least one control")
                limits.check_controls(len(signs) + whole(value))
                signs = [1 if kind == "ctrl" else -1] * whole(value) + signs
            elif kind == "inv" or value % 1 == 0:
                power *= -1 if kind == "inv" else whole(value)
                limits.check_operations(abs(power))
            elif (power, root) == (1, 1):
                root = value
            else:
                raise CircuitError("a fractional power must come last among the powers of a gate")
        return signs, power, root

    def _caller(
        self, statement: Statement, angles: Callable[[list[Any]], Any]
    ) -> Callable[[tuple[int, ...]], Call]:
        """Checks a call, and returns what puts it on a choice of qubits."""
        node = statement.node
        if isinstance(node, ast.QuantumPhase):
            name, arguments = "gphase", [node.argument]
        else:
            name, arguments = word(node.name, statement.words), node.arguments
        gate = self._gate(name)
        signs, power, root = self._modifiers(statement) if node.modifiers else ([], 1, 1.0)
        wanted = len(signs) + gate.qubits
        if len(arguments) != gate.angles:
            raise CircuitError(f"{quoted(name)} takes {gate.angles} angle(s), not {len(arguments)}")
        if len(node.qubits) < wanted or (len(node.qubits) > wanted and name != "gphase"):
            raise CircuitError(f"{quoted(name)} acts on {wanted} qubit(s), not {len(node.qubits)}")
        values = angles(arguments)
        self.has_controls |= bool(signs)
        if root != 1 and gate in self.phases.gates:
            self.scope.warn(self.phases.warning)
        if root != 1 and not is_one_turn(gate):
            gate, root = rooted(gate, root), 1.0

        def on(qubits: tuple[int, ...]) -> Call:
            if len(set(qubits)) != len(qubits):
                raise CircuitError(f"{quoted(name)} is given the same qubit twice")
            controls = tuple(Pauli("Z", (qubits[at],), sign) for at, sign in enumerate(signs))
            return Call(gate, qubits[len(signs) : wanted], values, controls, power, root)

        return on

    def _angles(self, nodes: list[Any], words: list[str], local: dict[str, Value]) -> Angles:
        return tuple(float(number(self.scope.real(node, words, local))) for node in nodes)

    def check_phase(self, call: Call) -> None:
        if self.has_controls and self.phases.show_in(call):
            self.scope.warn(self.phases.warning)

    def cost(self, name: str) -> int:
        """Of one plain call, or 1 if no gate has this name."""
        gate = self.defined.get(name, self.dialect.gates.get(name))
        return 1 if gate is None else gate.cost

    def _speller(self, statement: Statement, call: Call) -> Callable[[Call], Written]:
        node = statement.node
        name = "gphase" if isinstance(node, ast.QuantumPhase) else word(node.name, statement.words)
        known = self.dialect.gates.get(name)
        return speller(statement.text, name, known is not None and known.qubits == call.gate.qubits)

    def pragma(self, statement: Statement) -> tuple[int, Iterable[tuple[Written, Call | Noise]]]:
        pragma = Pragma(statement.text)
        node, words = parse_statement(f"barrier {pragma.operands}", 3)
        registers = [self.scope.register(each, words, "qubit") for each in node.qubits]
        qubits = tuple(qubit for register in registers for qubit in register.members)
        if not len(qubits) == len(set(qubits)) == pragma.qubits:
            raise CircuitError(f"this {pragma.name} acts on {pragma.qubits} different qubit(s)")
        gate = Written(pragma.name, qubits, (), pragma.parameters)
        if pragma.gate is None:
            return 1, [(gate, pragma.noise(qubits))]
        return pragma.gate.cost, [(gate, Call(pragma.gate, qubits))]

    def calls(self, statement: Statement) -> tuple[int, Iterable[tuple[Written, Call]]]:
        """The cost of a statement's gate, and a call for each application, made on demand."""
        words = statement.words
        on = self._caller(statement, lambda nodes: self._angles(nodes, words, {}))
        registers = [self.scope.register(each, words, "qubit") for each in statement.node.qubits]
        count, operands = broadcast(registers)
        if not count:
            return 0, ()
        first = on(next(operands))
        spell = self._speller(statement, first)
        if count == 1:
            return first.cost, ((spell(first), first),)
        calls = chain([first], map(on, operands))
        return count * first.cost, ((spell(call), call) for call in calls)

    def _inner_call(self, statement: Statement, names: list[str], wires: dict[str, int]) -> Call:
        words = statement.words
        known = self.scope.known(words)  # As they are now, and not when the gate is unrolled.

        def angles(nodes: list[Any]) -> Angles | Callable[[Angles], Angles]:
            def bound(values: Angles) -> Angles:
                return self._angles(nodes, words, known | dict(zip(names, values, strict=True)))

            if not any(each in names for each in words):
                return self._angles(nodes, words, {})
            # A trial finds unknown names now, on their own line. NaN passes through any arithmetic.
            bound((float("nan"),) * len(names))
            return bound

        node = statement.node
        if not isinstance(node, ast.QuantumGate | ast.QuantumPhase | ast.QuantumReset):
            raise CircuitError("a gate's body can hold only gates, loops, resets and barriers")
        operands = [node.qubits] if isinstance(node, ast.QuantumReset) else node.qubits
        if not all(isinstance(q, ast.Identifier) and word(q, words) in wires for q in operands):
            raise CircuitError("a gate's body can act only on that gate's own qubits, unindexed")
        qubits = tuple(wires[word(q, words)] for q in operands)
        if isinstance(node, ast.QuantumReset):
            return Call(RESET, qubits, origin=(speller("reset", "reset", False), statement.line))
        if node.modifiers and set(names) & {*re.findall(r"\w+", statement.text.rpartition("@")[0])}:
            raise CircuitError("a modifier cannot depend on the gate's parameters; use def")
        call = self._caller(statement, angles)(qubits)
        return replace(call, origin=(self._speller(statement, call), statement.line))

    def _loop(self, loop: Statement, names: list[str], wires: dict[str, int]) -> list[Call]:
        scope, name, body = self.scope, word(loop.node.identifier, loop.words), list[Call]()
        if any(each in names for each in loop.words):
            raise CircuitError("a loop in a gate's body cannot name that gate's parameters")
        values = scope.sequence(loop.node.set_declaration, loop.words)
        for at, value in enumerate(values):
            before = self.unrolled
            with scope.block():
                classical.declare(scope, name, "int", None, value)
                body += self._body(loop.body, names, wires)
            self.unrolled += 1 + len(loop.body)
            limits.check_unrolled(before + (self.unrolled - before) * (len(values) - at))
        return body

    def _body(
        self, statements: Sequence[Statement], names: list[str], wires: dict[str, int]
    ) -> list[Call]:
        body = []
        for inner in statements:
            allow_interruption()
            self.scope.line = inner.line
            try:
                if isinstance(inner.node, ast.ForInLoop):
                    body += self._loop(inner, names, wires)
                elif not isinstance(inner.node, ast.QuantumBarrier | ast.DelayInstruction):
                    body.append(self._inner_call(inner, names, wires))
            except CircuitError as error:
                raise placed(error, inner.line) from None
        return body

    def _is_cnot(self, name: str, gate: Composite, body: list[Call]) -> bool:
        """Qiskit and stdgates.inc define CNOT as ctrl @ U(π, 0, π), in U's older phase."""
        if not re.fullmatch(r"CX|cx(_\d+)?|cnot", name) or (gate.qubits, len(body)) != (2, 1):
            return False
        call, flip = body[0], (math.pi, 0.0, math.pi)
        expected = Call(self.dialect.gates["U"], (1,), call.angles, (Pauli("Z", (0,)),))
        plain = replace(call, origin=None) == expected and not gate.angles
        return plain and not callable(call.angles) and tuple(map(snap, call.angles)) == flip

    def _check_evolution(self, name: str, gate: Composite) -> None:
        why = " unless its terms commute"
        if gate.cost <= _CHECKED_EVOLUTION and gate.qubits <= _CHECKED_EVOLUTION:
            operations: list[Operation] = []
            expand(Call(gate, tuple(range(gate.qubits)), (0.1234,) * gate.angles), operations)
            if rotations_commute(operations, gate.qubits):
                return
            why = NOT_COMMUTING
        self.scope.warn(APPROXIMATE.format(name=quoted(name), why=why))

    def define(self, statement: Statement) -> None:
        node, words = statement.node, statement.words
        name = check_name(word(node.name, words))
        if name in self.defined:
            raise CircuitError(f"the gate {quoted(name)} is already defined")
        names, angles = _distinct_names(node.arguments + node.qubits, words), len(node.arguments)
        if statement.keyword == "opaque":
            is_delay = re.fullmatch(r"delay(_\d+)?", name)  # Qiskit declares its delays so.
            self.defined[name] = standard_gates()["delay"] if is_delay else None
            return
        wires = {each: at for at, each in enumerate(names[angles:])}
        body = self._body(statement.body, names[:angles], wires)
        gate = composite(angles, len(wires), body)
        self.defined[name] = standard_gates()["cx"] if self._is_cnot(name, gate, body) else gate
        if any(call.gate in self.phases.gates for call in body):
            self.phases.gates.add(gate)
        if _EVOLUTION.match(name):
            self.scope.line = statement.line
            self._check_evolution(name, gate)

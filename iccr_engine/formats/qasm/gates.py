"""OpenQASM's gate calls and gate definitions."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any

from openqasm3 import ast

from iccr_engine.circuits import Pauli, Written
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.calls import Angles, Call, Composite, Primitive, composite
from iccr_engine.formats.gates.standard import standard_gates
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.scope import Scope, broadcast, check_name
from iccr_engine.formats.qasm.spelling import speller
from iccr_engine.formats.qasm.syntax import Statement
from iccr_engine.formats.qasm.values import Value, number, whole
from iccr_engine.formats.text import placed, quoted


def _distinct_names(nodes: list[Any], words: list[str]) -> list[str]:
    names = [check_name(word(node, words)) for node in nodes]
    if len(set(names)) != len(names):
        raise CircuitError("the parameters and qubits of a gate need different names")
    return names


class Library:
    """The gates of one program. A definition in the file wins over a standard gate."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.defined: dict[str, Composite | None] = {}  # None for an opaque gate.

    def _gate(self, name: str) -> Primitive | Composite:
        gate = self.defined.get(name, standard_gates().get(name))
        if gate is None and name in self.defined:
            raise CircuitError(f"the gate {quoted(name)} is opaque: the file does not define it")
        if gate is None:
            close = [each for each in (name.lower(), name.upper()) if each in standard_gates()]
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

        def on(qubits: tuple[int, ...]) -> Call:
            if len(set(qubits)) != len(qubits):
                raise CircuitError(f"{quoted(name)} is given the same qubit twice")
            controls = tuple(Pauli("Z", (qubits[at],), sign) for at, sign in enumerate(signs))
            return Call(gate, qubits[len(signs) : wanted], values, controls, power, root)

        return on

    def _angles(self, nodes: list[Any], words: list[str], local: dict[str, Value]) -> Angles:
        return tuple(float(number(self.scope.value(node, words, local))) for node in nodes)

    def cost(self, name: str) -> int:
        """Of one plain call, or 1 if no gate has this name."""
        gate = self.defined.get(name, standard_gates().get(name))
        return 1 if gate is None else gate.cost

    def calls(self, statement: Statement) -> tuple[int, Iterable[tuple[Written, Call]]]:
        """The cost of a statement's gate, and a call for each application, made on demand."""
        words = statement.words
        on = self._caller(statement, lambda nodes: self._angles(nodes, words, {}))
        registers = [self.scope.register(each, words, "qubit") for each in statement.node.qubits]
        count, operands = broadcast(registers)
        if not count:
            return 0, ()
        first = on(next(operands))
        node = statement.node
        name = "gphase" if isinstance(node, ast.QuantumPhase) else word(node.name, words)
        known = standard_gates().get(name)
        standard = known is not None and known.qubits == first.gate.qubits
        spell = speller(statement.text, name, standard)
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

        if not isinstance(statement.node, ast.QuantumGate | ast.QuantumPhase):
            raise CircuitError("a gate's body can hold only gates and barriers")
        operands = statement.node.qubits
        if not all(isinstance(q, ast.Identifier) and word(q, words) in wires for q in operands):
            raise CircuitError("a gate's body can act only on that gate's own qubits, unindexed")
        return self._caller(statement, angles)(tuple(wires[word(q, words)] for q in operands))

    def define(self, statement: Statement) -> None:
        node, words = statement.node, statement.words
        name = check_name(word(node.name, words))
        if name in self.defined:
            raise CircuitError(f"the gate {quoted(name)} is already defined")
        names = _distinct_names(node.arguments + node.qubits, words)
        if statement.keyword == "opaque":
            if name != "delay":  # Qiskit declares its delays so.
                self.defined[name] = None
            return
        angles = len(node.arguments)
        wires = {each: at for at, each in enumerate(names[angles:])}
        body = []
        for inner in statement.body:
            try:
                if inner.keyword != "barrier":
                    body.append(self._inner_call(inner, names[:angles], wires))
            except CircuitError as error:
                raise placed(error, inner.line) from None
        self.defined[name] = composite(angles, len(wires), body)

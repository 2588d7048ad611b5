"""The names of an OpenQASM program: registers, aliases and classical variables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from openqasm3 import ast

from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import Bits
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.values import CONSTANTS, Value, converted, evaluate, whole
from iccr_engine.formats.text import quoted


@dataclass(frozen=True, slots=True)
class Register:
    """Qubits or bits by their numbers. A `single` one is reused when a gate is broadcast."""

    kind: str
    members: Sequence[int]
    single: bool


def check_name(name: str) -> str:
    if not (name[0].isalpha() or name[0] == "_"):
        raise CircuitError(f"{quoted(name)} cannot be a name")
    return name


class Scope:
    def __init__(self) -> None:
        self.registers: dict[str, Register] = {}
        self.variables: dict[str, Value | None] = {}  # None while the value is not known.
        self.types: dict[str, Any] = {}  # As each variable was declared.
        self.counts = {"qubit": 0, "bit": 0}
        self.physical = 0  # One more than the highest $n.
        self.records: dict[int, int] = {}  # The record last written to each bit.
        self.bits_read = 0

    @property
    def qubits(self) -> int:
        return max(self.counts["qubit"], self.physical)

    def new_name(self, name: str) -> str:
        if check_name(name) in self.registers or name in self.variables:
            raise CircuitError(f"{quoted(name)} is already declared")
        return name

    def declare(self, kind: str, name: str, size: int | None) -> None:
        if size is not None and size < 0:
            raise CircuitError(f"a register cannot have {size} {kind}s")
        start = self.counts[kind]
        stop = self.counts[kind] = start + (1 if size is None else size)
        (limits.check_qubits if kind == "qubit" else limits.check_bits)(stop)
        self._check_one_kind_of_qubit()
        self.registers[self.new_name(name)] = Register(kind, range(start, stop), size is None)

    def _check_one_kind_of_qubit(self) -> None:
        if self.physical and self.counts["qubit"]:
            raise CircuitError("physical qubits such as $0 cannot be mixed with declared qubits")

    def value(self, node: Any, words: list[str], local: dict[str, Value] | None = None) -> Value:
        return evaluate(node, words, local or {}, self._lookup)

    def assign(self, name: str, value: Value) -> None:
        self.variables[name] = converted(value, self.types.get(name))

    def known(self, names: list[str]) -> dict[str, Value]:
        """The present value of each of these that is a variable or a constant."""
        values = {name: self.variables.get(name, CONSTANTS.get(name)) for name in names}
        return {name: value for name, value in values.items() if value is not None}

    def _lookup(self, node: Any, words: list[str]) -> Value:
        """A program's own bits and variables win over the constants: version 2 has no `tau`."""
        if isinstance(node, ast.Identifier):
            if (name := word(node, words)) in self.variables:
                if (value := self.variables[name]) is None:
                    raise CircuitError(f"{quoted(name)} has no value that is known before the run")
                return value
            register = self.registers.get(name)
            if name in CONSTANTS and (register is None or register.kind != "bit"):
                return CONSTANTS[name]
        members = self.register(node, words, "bit").members
        self.bits_read += len(members)
        return Bits(tuple(map(self.records.get, members)))

    def sequence(self, node: Any, words: list[str], size: int | None = None) -> Sequence[int]:
        """The numbers of a set or of an inclusive range. With `size`, they index a register."""

        def at(child: Any, default: int | None) -> int:
            if child is None and (default is None or size is None):
                raise CircuitError("this range needs both of its ends")
            index = (default or 0) if child is None else whole(self.value(child, words))
            if size is not None and not -size <= index < size:
                raise CircuitError(f"index {str(index)[:30]} is outside a register of {size}")
            return index if size is None else index % size

        if isinstance(node, ast.DiscreteSet):
            return [at(child, None) for child in node.values]
        if not isinstance(node, ast.RangeDefinition):
            return [at(node, None)]
        step = 1 if node.step is None else whole(self.value(node.step, words))
        if step == 0:
            raise CircuitError("the step of a range cannot be 0")
        first, last = at(node.start, 0 if step > 0 else -1), at(node.end, -1 if step > 0 else 0)
        limits.check_operations((last - first) // step + 1)
        return range(first, last + (1 if step > 0 else -1), step)

    def _named(self, name: str) -> Register:
        if name[0] == "$":
            self.physical = max(self.physical, int(name[1:20]) + 1)
            limits.check_qubits(self.physical)
            self._check_one_kind_of_qubit()
            return Register("qubit", (int(name[1:20]),), True)
        if name not in self.registers:
            raise CircuitError(f"no register or value is called {quoted(name)}")
        return self.registers[name]

    def _indexed(self, register: Register, index: Any, words: list[str]) -> Register:
        if isinstance(index, list):
            if len(index) != 1:
                raise CircuitError("a register takes one index")
            index = index[0]
        chosen = self.sequence(index, words, len(register.members))
        single = not isinstance(index, ast.DiscreteSet | ast.RangeDefinition)
        return Register(register.kind, [register.members[at] for at in chosen], single)

    def register(self, node: Any, words: list[str], kind: str | None = None) -> Register:
        """The qubits or bits that an operand names."""
        match node:
            case ast.IndexedIdentifier():
                register = self._named(word(node.name, words))
                for index in node.indices:
                    register = self._indexed(register, index, words)
            case ast.Identifier():
                register = self._named(word(node, words))
            case ast.IndexExpression():
                register = self._indexed(self.register(node.collection, words), node.index, words)
            case ast.Concatenation():
                left = self.register(node.lhs, words)
                right = self.register(node.rhs, words, left.kind)
                limits.check_bits(len(left.members) + len(right.members))
                register = Register(left.kind, [*left.members, *right.members], False)
            case _:
                raise CircuitError("expected a register, or a part of one")
        if kind is not None and register.kind != kind:
            raise CircuitError(f"expected {kind}s, but these are {register.kind}s")
        return register


def broadcast(registers: list[Register]) -> tuple[int, Iterator[tuple[int, ...]]]:
    """How many times a gate applies to whole registers, and the operands of each time."""
    sizes = {len(register.members) for register in registers if not register.single}
    if len(sizes) > 1:
        raise CircuitError(f"these registers differ in size: {sorted(sizes)}")
    count = sizes.pop() if sizes else 1
    return count, (
        tuple(register.members[0 if register.single else at] for register in registers)
        for at in range(count)
    )

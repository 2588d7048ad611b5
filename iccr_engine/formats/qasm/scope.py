"""The names of an OpenQASM program: registers, aliases and classical variables."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from typing import Any

from openqasm3 import ast

from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import Bit, Bits, Test
from iccr_engine.formats.qasm.expressions import CONSTANTS, evaluate
from iccr_engine.formats.qasm.grammar import word
from iccr_engine.formats.qasm.values import (
    Table,
    Value,
    as_bit,
    as_bits,
    converted,
    outside_its_type,
    settled,
    truth,
    whole,
)
from iccr_engine.formats.text import quoted

_MAX_WARNINGS = 10


@dataclass(frozen=True, slots=True)
class Register:
    """Qubits or bits by their numbers. A `single` one is reused when a gate is broadcast."""

    kind: str
    members: Sequence[int]
    single: bool


def _short(number: int) -> str:
    return str(number) if abs(number) < 10**30 else "a huge number"


def check_name(name: str) -> str:
    if not (name[0].isalpha() or name[0] == "_"):
        raise CircuitError(f"{quoted(name)} cannot be a name")
    return name


@dataclass(eq=False, slots=True)
class Variable:
    """`value` is None while it is not known."""

    kind: str
    width: int | None
    value: Value | None = None


class Scope:
    def __init__(self, version: int) -> None:
        self.version = version
        self.line = 0  # Of the statement in hand.
        self.frames: list[dict[str, Register | Variable]] = [{}]  # The innermost block is last.
        self.subroutines: dict[str, Callable[[list[Any], list[str]], Value | None]] = {}
        self.counts = {"qubit": 0, "bit": 0}
        self.physical = 0  # One more than the highest $n.
        self.records: dict[int, Bit] = {}  # What each bit holds.
        self.tests: tuple[Test, ...] = ()  # Those on outcomes that hold in the present block.
        self.warnings: dict[str, str] = {}  # The first on each subject.
        self.calls = 0
        self.work = 0  # Bits handled since the last statement was charged.
        self._born: dict[int, int] = {}  # How many tests enclosed a bit's declaration, if any.
        self._before: dict[Variable, Value | None] = {}  # What the present branch has changed.

    @property
    def qubits(self) -> int:
        return max(self.counts["qubit"], self.physical)

    @property
    def wires(self) -> list[str]:
        """The register of each declared qubit. An alias comes after what it names."""
        found: dict[int, str] = {}
        for name, each in self.frames[0].items():
            if isinstance(each, Register) and each.kind == "qubit":
                found.update((qubit, name) for qubit in each.members if qubit not in found)
        return list(found.values())

    def warn(self, warning: str, subject: str = "") -> None:
        if len(self.warnings) < _MAX_WARNINGS:
            self.warnings.setdefault(subject or warning, f"Line {self.line}: {warning}")

    def converted(self, value: Value, kind: str, width: int | None) -> Value:
        """The value as a type holds it, with a warning if a machine would hold another."""
        value = converted(value, kind, width)
        if misfit := outside_its_type(value, kind, width):
            self.warn(misfit, kind)
        return value

    @contextmanager
    def block(self, *, hiding: bool = False) -> Iterator[None]:
        """What is declared inside ends with it. `hiding` hides all but the global names."""
        outer = self.frames
        self.frames = [*(outer[:1] if hiding else outer), {}]
        try:
            yield
        finally:
            self.frames = outer

    @contextmanager
    def supposing(self, tests: tuple[Test, ...]) -> Iterator[dict[Variable, Value | None]]:
        """A branch that outcomes decide. Its changes to variables are handed over, and undone."""
        outer, changed = (self.tests, self._before), dict[Variable, Value | None]()
        self.tests, self._before = self.tests + tests, {}
        yield changed
        for variable, value in self._before.items():
            changed[variable], variable.value = variable.value, value
        self.tests, self._before = outer

    def find(self, name: str) -> Register | Variable | None:
        for frame in reversed(self.frames):
            if name in frame:
                return frame[name]
        return None

    def is_register(self, name: str) -> bool:
        return isinstance(self.find(name), Register)

    def widths(self) -> dict[str, int]:
        names = self.frames[0].items()
        return {name: len(each.members) for name, each in names if isinstance(each, Register)}

    def bind(self, name: str, meaning: Register | Variable) -> None:
        if check_name(name) in self.frames[-1]:
            raise CircuitError(f"{quoted(name)} is already declared")
        self.frames[-1][name] = meaning

    def allocate(self, kind: str, size: int | None) -> Register:
        if size is not None and size < 0:
            raise CircuitError(f"a register cannot have {_short(size)} {kind}s")
        start = self.counts[kind]
        stop = self.counts[kind] = start + (1 if size is None else size)
        (limits.check_qubits if kind == "qubit" else limits.check_bits)(stop)
        self._check_one_kind_of_qubit()
        if self.tests and kind == "bit":
            self._born.update(dict.fromkeys(range(start, stop), len(self.tests)))
        return Register(kind, range(start, stop), size is None)

    def _check_one_kind_of_qubit(self) -> None:
        if self.physical and self.counts["qubit"]:
            raise CircuitError("physical qubits such as $0 cannot be mixed with declared qubits")

    def value(self, node: Any, words: list[str], local: dict[str, Value] | None = None) -> Value:
        return evaluate(self, node, words, local or {})

    def real(self, node: Any, words: list[str], local: dict[str, Value] | None = None) -> Value:
        """The same where a real number is wanted, so that a dropped remainder is a surprise."""
        return evaluate(self, node, words, local or {}, real=True)

    def counted(self, value: Value) -> Value:
        """The value, once the work of making it is noted."""
        if isinstance(value, Table):
            self.work += 16 * len(value.values)
        elif isinstance(value, Bits):
            self.work += len(value.records)
        elif isinstance(value, Test):
            self.work += len(value.holds) + len(value.fails)
        return value

    def call(self, name: str, arguments: list[Any], words: list[str]) -> Value | None:
        self.calls += 1
        return self.subroutines[name](arguments, words)

    def known(self, names: list[str]) -> dict[str, Value]:
        """The present value of each of these that is a variable or a constant."""
        meanings = {name: self.find(name) for name in names}
        values = {
            name: each.value if isinstance(each, Variable) else CONSTANTS.get(name)
            for name, each in meanings.items()
        }
        return {name: value for name, value in values.items() if value is not None}

    def read(self, name: str) -> Value:
        """A program's own bits and variables win over the constants: version 2 has no `tau`."""
        if isinstance(meaning := self.find(name), Variable):
            if meaning.value is None:
                raise CircuitError(f"{quoted(name)} has no value that is known before the run")
            return meaning.value
        if name in CONSTANTS and (meaning is None or meaning.kind != "bit"):
            return CONSTANTS[name]
        return self.bits(_of_kind(self._named(name), "bit"))

    def read_part(self, node: Any, words: list[str]) -> Value:
        return self.bits(self.register(node, words, "bit"))

    def bits(self, register: Register) -> Value:
        self.work += len(register.members)
        return settled(Bits(tuple(map(self.records.get, register.members))))

    def set_variable(self, variable: Variable, value: Value | None) -> None:
        if self.tests:
            self._before.setdefault(variable, variable.value)
        variable.value = value

    def set_bits(self, members: Sequence[int], value: Value) -> None:
        """Where the tests of the present block fail, a bit keeps its value."""
        self.work += len(members) * (16 if self.tests else 1)
        for member, bit in zip(members, as_bits(value, len(members)).records, strict=True):
            if tests := self.tests[self._born.get(member, 0) :]:
                taken = reduce(Test.__and__, tests)
                new, old = (truth(Bits((each,))) for each in (bit, self.records.get(member)))
                bit = as_bit(Test.either(taken, new, old))
            self.records[member] = bit

    def sequence(self, node: Any, words: list[str], size: int | None = None) -> Sequence[int]:
        """The numbers of a set or of an inclusive range. With `size`, they index a register."""

        def at(child: Any, default: int | None) -> int:
            if child is None and (default is None or size is None):
                raise CircuitError("this range needs both of its ends")
            index = (default or 0) if child is None else whole(self.value(child, words))
            if size is not None and not -size <= index < size:
                raise CircuitError(f"index {_short(index)} is outside a register of {size}")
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
        if not isinstance(register := self.find(name), Register):
            missing = "register or value" if register is None else "register"
            raise CircuitError(f"no {missing} is called {quoted(name)}")
        return register

    def positions(self, index: Any, words: list[str], size: int) -> Sequence[int]:
        """What the contents of one pair of square brackets choose among `size` things."""
        if isinstance(index, list) and len(index) != 1:
            raise CircuitError("a register takes one index")
        return self.sequence(index[0] if isinstance(index, list) else index, words, size)

    def _indexed(self, register: Register, index: Any, words: list[str]) -> Register:
        members = register.members
        if type(index) is list and len(index) == 1 and type(index[0]) is ast.Identifier:
            text = word(index[0], words)  # Nearly every index is a plain number.
            if len(text) < 8 and text.isdecimal() and int(text) < len(members):
                return Register(register.kind, (members[int(text)],), True)
        chosen = self.positions(index, words, len(members))
        single = isinstance(index, list) and not isinstance(index[0], ast.RangeDefinition)
        return Register(register.kind, [members[at] for at in chosen], single)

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
        return register if kind is None else _of_kind(register, kind)


def _of_kind(register: Register, kind: str) -> Register:
    if register.kind != kind:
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

"""Writes OpenQASM 2, or OpenQASM 3 if any operation has a condition."""

from collections.abc import Iterator, Sequence

from iccr_engine.circuits import Circuit, Condition, Measure, Noise, Operation, ProductState
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bundles import Bundle
from iccr_engine.formats.gates.elementary import Element, plain_operations, preparation
from iccr_engine.formats.gates.ordering import REORDERED, in_written_order, is_in_record_order
from iccr_engine.formats.qasm.outline import Outline
from iccr_engine.formats.qasm.vocabulary import HEADS, Vocabulary, statement

# Up to this many bits, a test is written as nested ifs, which more tools read than &&.
_NESTED_BITS = 8


class _Writer:
    def __init__(self, version: int, outline: Outline, qubits: int) -> None:
        self.version, self.outline = version, outline
        self.registers = outline.qubit_registers(qubits)
        self.wires = [
            name if size == 1 and name in outline.scalars else f"{name}[{at}]"
            for name, size in self.registers.items()
            for at in range(size)
        ]
        self.spare = "c"  # The register of the records that have no bit of their own.
        while self.spare in self.registers or self.spare in outline.bit_registers:
            self.spare += "c"
        self.lines: list[str] = []
        self.bits: dict[int | None, tuple[str, int]] = {}  # The bit that holds each record.
        self.constants: dict[int | None, int] = {}
        self.size = 0

    def _literals(self, condition: Condition) -> list[str] | None:
        """The tests that together say that the records spell the value; None if they cannot."""
        literals = []
        for at, record in enumerate(condition.records):
            wanted = condition.value >> at & 1
            if record in self.bits:
                literals.append(f"{'' if wanted else '!'}{self._bit(record)}")
            elif record not in self.constants:
                raise CircuitError("OpenQASM cannot test a bit's value from before it was measured")
            elif self.constants[record] != wanted:
                return None
        return None if condition.value >> len(condition.records) else literals

    def _tests(self, when: tuple[Condition, ...]) -> list[str] | None:
        tests: list[str] = []
        for condition in when:
            literals = self._literals(condition)
            if literals is None if condition.equal else literals == []:
                return None
            if literals and (condition.equal or len(literals) == 1):
                tests += literals if condition.equal else [f"!{literals[0]}".removeprefix("!!")]
            elif literals:
                tests.append(f"!({' && '.join(literals)})")
        return tests if len(tests) <= _NESTED_BITS else [" && ".join(tests)]

    def _give_bit(self, op: Measure | Noise) -> None:
        if isinstance(op, Noise) or not op.qubits:
            if isinstance(op, Measure) and op.when:
                raise CircuitError("OpenQASM has no form for a constant result under a condition")
            self.constants[op.record] = int(isinstance(op, Measure) and op.pauli.sign < 0)
        elif op.when and op.otherwise in self.bits:
            self.bits[op.record] = self.bits.pop(op.otherwise)
        elif op.when and op.otherwise is not None and self.constants.get(op.otherwise) != 0:
            raise CircuitError("OpenQASM cannot copy one measured bit into another")
        elif op.record in self.outline.bits:
            self.bits[op.record] = self.outline.bits[op.record]
        else:
            self.bits[op.record], self.size = (self.spare, self.size), self.size + 1

    def _bit(self, record: int | None) -> str:
        name, at = self.bits[record]
        return name if name in self.outline.scalars else f"{name}[{at}]"

    def _statement(self, call: Element, record: int | None) -> str:
        if call.name != "measure":
            return statement(call, self.wires)
        qubit, bit = self.wires[call.qubits[0]], self._bit(record)
        return f"measure {qubit} -> {bit};" if self.version == 2 else f"{bit} = measure {qubit};"

    def write(self, op: Operation | Bundle, calls: list[Element]) -> None:
        tests = self._tests(op.when)
        if op.record is not None:
            self._give_bit(op)
        statements = [self._statement(call, op.record) for call in calls]
        if tests and statements:
            opening = "".join(f"if ({test}) {{ " for test in tests)
            self.lines.append(opening + " ".join(statements) + " }" * len(tests))
        elif tests is not None:
            self.lines += statements

    def declarations(self) -> Iterator[str]:
        bits = {**self.outline.bit_registers, self.spare: self.size}
        for kind, old, sizes in (("qubit", "qreg", self.registers), ("bit", "creg", bits)):
            for name, size in sizes.items():
                if size == 1 and name in self.outline.scalars:
                    yield f"{kind} {name};"
                elif size:
                    yield (
                        f"{old} {name}[{size}];" if self.version == 2 else f"{kind}[{size}] {name};"
                    )


def write_qasm(circuit: Circuit, like: Outline | None = None) -> tuple[str, list[str]]:
    """The text, and what it loses. Written `like` a file, it may be for the Workbench alone."""
    operations, losses = plain_operations(circuit)
    parts: Sequence[Operation | Bundle] = operations
    if whole := in_written_order(circuit.without_noise()):
        start = preparation(circuit.initial) if isinstance(circuit.initial, ProductState) else []
        parts = [*start, *whole]
        if REORDERED not in losses and not is_in_record_order(whole):
            losses.append(REORDERED)
    outline = like or Outline()
    has_conditions = any(op.when and not isinstance(op, Noise) for op in operations)
    writer = _Writer(3 if has_conditions else outline.version, outline, circuit.qubits)
    vocabulary = Vocabulary(writer.version, circuit.qubits, like.definitions if like else None)
    for part in parts:
        writer.write(part, vocabulary.calls(part))
    head = [*HEADS[writer.version], *vocabulary.definitions, *writer.declarations()]
    return "".join(f"{line}\n" for line in [*head, *writer.lines]), losses

"""Writes OpenQASM 2, or OpenQASM 3 if any operation has a condition."""

import math
from fractions import Fraction

from iccr_engine.circuits import Circuit, Condition, Measure, Noise, Operation
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.elementary import Element, elements, plain_operations

# Up to this many bits, a test is written as nested ifs, which more tools read than &&.
_NESTED_BITS = 8


def _angle(angle: float) -> str:
    turns = Fraction(angle / math.pi).limit_denominator(64)
    if turns and turns.numerator * math.pi / turns.denominator == angle:
        factor = {1: "", -1: "-"}.get(turns.numerator, f"{turns.numerator}*")
        return f"{factor}pi" + (f"/{turns.denominator}" if turns.denominator > 1 else "")
    digits, e, exponent = repr(float(angle)).partition("e")
    return f"{digits}{'' if '.' in digits else '.0'}{e}{exponent}"  # Version 2 needs the point.


class _Writer:
    def __init__(self, version: int) -> None:
        self.version = version
        self.lines: list[str] = []
        self.bits: dict[int | None, int] = {}  # The bit that holds each record.
        self.constants: dict[int | None, int] = {}
        self.size = 0

    def _literals(self, condition: Condition) -> list[str] | None:
        """The tests that together say that the records spell the value; None if they cannot."""
        literals = []
        for at, record in enumerate(condition.records):
            wanted = condition.value >> at & 1
            if record in self.bits:
                literals.append(f"{'' if wanted else '!'}c[{self.bits[record]}]")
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
        else:
            self.bits[op.record], self.size = self.size, self.size + 1

    def _statement(self, element: Element, op: Operation) -> str:
        qubits = ", ".join(f"q[{qubit}]" for qubit in element.qubits)
        if element.name == "measure":
            bit = f"c[{self.bits[op.record]}]"
            return (
                f"measure {qubits} -> {bit};" if self.version == 2 else f"{bit} = measure {qubits};"
            )
        angle = "" if element.angle is None else f"({_angle(element.angle)})"
        return f"{element.name}{angle} {qubits};"

    def write(self, op: Operation) -> None:
        tests = self._tests(op.when)
        if op.record is not None:
            self._give_bit(op)
        statements = [self._statement(element, op) for element in elements(op)]
        if tests and statements:
            opening = "".join(f"if ({test}) {{ " for test in tests)
            self.lines.append(opening + " ".join(statements) + " }" * len(tests))
        elif tests is not None:
            self.lines += statements


def write_qasm(circuit: Circuit) -> tuple[str, list[str]]:
    """The text, and what it loses."""
    operations, losses = plain_operations(circuit)
    writer = _Writer(3 if any(op.when and not isinstance(op, Noise) for op in operations) else 2)
    for op in operations:
        writer.write(op)
    if writer.version == 2:
        head = ["OPENQASM 2.0;", 'include "qelib1.inc";']
        registers = {
            f"qreg q[{circuit.qubits}];": circuit.qubits,
            f"creg c[{writer.size}];": writer.size,
        }
    else:
        head = ["OPENQASM 3.0;", 'include "stdgates.inc";']
        registers = {
            f"qubit[{circuit.qubits}] q;": circuit.qubits,
            f"bit[{writer.size}] c;": writer.size,
        }
    lines = [*head, *(line for line, size in registers.items() if size), *writer.lines]
    return "".join(f"{line}\n" for line in lines), losses

"""How much a file may ask for. Readers check these before they unroll or allocate anything."""

from iccr_engine.circuits import MAX_QUBITS, announce_size
from iccr_engine.errors import CircuitError

MAX_BYTES = 32_000_000
MAX_STATEMENTS = 500_000
MAX_OPERATIONS = 2_000_000
MAX_BITS = 1_000_000
MAX_NESTING = 64
MAX_TOKENS = 20_000
MAX_ARGUMENTS = 64
MAX_CELLS = 100_000
# The longest address that Chromium opens.
MAX_LINK_CHARACTERS = 2**21
# A gate with k controls is 2^(k+1) − 1 Pauli rotations.
MAX_CONTROLS = 12
# A matrix on six qubits is about 6,000 rotations.
MAX_MATRIX_QUBITS = 6
MAX_DIFFERENT_CALLS = 10_000
MAX_UNROLLED_DEFINITIONS = 50_000


class LimitError(CircuitError):
    """The input asks for more than one of these limits allows."""


def _refuse_past(count: int, limit: int, what: str, line: int | None) -> None:
    if count > limit:
        amount = f"{count:,}" if count < 10**18 else "over 10^18"
        raise LimitError(f"{amount} {what}: past the limit of {limit:,}", line)


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise CircuitError(f"the input is larger than the limit of {MAX_BYTES // 10**6} MB")


def check_statements(count: int, what: str) -> None:
    _refuse_past(count, MAX_STATEMENTS, what, None)


def check_qubits(count: int, line: int | None = None) -> None:
    _refuse_past(count, MAX_QUBITS, "qubits", line)


def check_operations(count: int, line: int | None = None) -> None:
    _refuse_past(count, MAX_OPERATIONS, "operations after unrolling", line)
    announce_size(count)


def check_nesting(depth: int, line: int | None = None) -> None:
    _refuse_past(depth, MAX_NESTING, "levels of nesting", line)


def check_controls(count: int) -> None:
    _refuse_past(count, MAX_CONTROLS, "controls on one gate", None)


def check_matrix(qubits: int) -> None:
    _refuse_past(qubits, MAX_MATRIX_QUBITS, "qubits in a matrix or a fractional power", None)


def check_different_calls(count: int) -> None:
    _refuse_past(count, MAX_DIFFERENT_CALLS, "calls of subroutines with different arguments", None)


def check_unrolled(count: int) -> None:
    _refuse_past(count, MAX_UNROLLED_DEFINITIONS, "steps of loops in gate definitions", None)


def check_arguments(count: int, line: int) -> None:
    _refuse_past(count, MAX_ARGUMENTS, "arguments to one instruction", line)


def check_cells(count: int) -> None:
    _refuse_past(count, MAX_CELLS, "cells of a Quirk circuit", None)


def check_link(text: str) -> None:
    _refuse_past(len(text), MAX_LINK_CHARACTERS, "characters in a link", None)


def check_tokens(count: int) -> None:
    if count > MAX_TOKENS:
        raise LimitError(f"this statement is past the limit of {MAX_TOKENS:,} words and symbols")


def check_bits(count: int) -> None:
    _refuse_past(count, MAX_BITS, "classical bits", None)

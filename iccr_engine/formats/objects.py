"""Circuits passed as objects of other libraries. Each goes through its library's own text form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import stim

from iccr_engine.circuits import Circuit
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.detect import read_circuit
from iccr_engine.formats.stim.reader import read_stim
from iccr_engine.formats.text import quoted


def _stim_lines(circuit: stim.Circuit, depth: int = 0) -> Iterator[str]:
    """stim's own text rounds arguments to six digits."""
    limits.check_nesting(depth)
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield f"REPEAT {item.repeat_count} {{"
            yield from _stim_lines(item.body_copy(), depth + 1)
            yield "}"
        elif arguments := item.gate_args_copy():
            text = str(item)
            start = text.index("(", text.index("]") if item.tag else 0)
            exact = ", ".join(map(repr, arguments))
            yield f"{text[:start]}({exact}{text[text.index(')', start) :]}"
        else:
            yield str(item)


def from_stim(circuit: stim.Circuit) -> Circuit:
    return read_stim("\n".join(_stim_lines(circuit)), lines=False)


def is_qiskit(source: Any) -> bool:
    return any(
        kind.__name__ == "QuantumCircuit" and kind.__module__.startswith("qiskit.")
        for kind in type(source).__mro__
    )


def _inside(op: Any) -> Any:
    """The circuit that defines an operation, or None if it is opaque."""
    from qiskit import QuantumCircuit

    if (definition := getattr(op, "definition", None)) is not None:
        return definition
    if op.name in ("measure", "reset", "barrier", "delay", "store"):
        return None
    alone = QuantumCircuit(op.num_qubits, op.num_clbits)
    alone.append(op, alone.qubits, alone.clbits)
    return None if (opened := alone.decompose()) == alone else opened


def _exportable(circuit: Any, depth: int = 0) -> Any:
    """The circuit in standard gates: OpenQASM has no sub-circuits, matrices or amplitudes."""
    from qiskit.circuit import ControlFlowOp

    limits.check_nesting(depth)
    opened = circuit.copy_empty_like()
    for item in circuit.data:
        op = item.operation
        if isinstance(op, ControlFlowOp):
            op = op.replace_blocks([_exportable(block, depth + 1) for block in op.blocks])
        elif not item.is_standard_gate() and (inside := _inside(op)) is not None:
            opened.compose(_exportable(inside, depth + 1), item.qubits, item.clbits, inplace=True)
            limits.check_statements(len(opened), "instructions")
            continue
        opened.append(op, item.qubits, item.clbits, copy=False)
    return opened


def from_qiskit(circuit: Any) -> Circuit:
    """Qubit k of the result is `circuit.qubits[k]`, whatever its registers and layout."""
    from qiskit import QuantumCircuit, QuantumRegister, qasm3
    from qiskit.exceptions import QiskitError

    if circuit.parameters:
        names = quoted(", ".join(parameter.name for parameter in circuit.parameters))
        raise CircuitError(f"the Qiskit circuit has free parameters {names}: assign them first")
    limits.check_qubits(circuit.num_qubits)
    limits.check_statements(len(circuit), "instructions")
    wires = QuantumRegister(circuit.num_qubits, "workbench_wires")
    flat = QuantumCircuit(wires, circuit.clbits, *circuit.cregs)
    try:
        flat.compose(circuit, flat.qubits, circuit.clbits, inplace=True)
        text = qasm3.dumps(_exportable(flat), disable_constants=True, allow_aliasing=True)
    except QiskitError as error:
        raise CircuitError(
            f"Qiskit cannot express this circuit in gates: {error.message}"
        ) from None
    try:
        read = read_circuit(text)
        return replace(read, source=read.source.without_lines())
    except CircuitError as error:
        if error.line is None:
            raise
        cause, source = str(error).partition(": ")[2], text.split("\n")[error.line - 1]
        raise CircuitError(f"in the Qiskit circuit, at {quoted(source)}: {cause}") from None

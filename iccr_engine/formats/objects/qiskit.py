"""A Qiskit `QuantumCircuit`, through Qiskit's own OpenQASM 3."""

from dataclasses import replace
from typing import Any

from iccr_engine.circuits import Circuit
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.detect import read_circuit
from iccr_engine.formats.objects.approximations import approximations
from iccr_engine.formats.text import quoted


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
        approximate = approximations(circuit)
    except QiskitError as error:
        raise CircuitError(
            f"Qiskit cannot express this circuit in gates: {error.message}"
        ) from None
    try:
        read = read_circuit(text)
        return replace(read, source=read.source.without_lines(approximate))
    except CircuitError as error:
        if error.line is None:
            raise
        cause, source = str(error).partition(": ")[2], text.split("\n")[error.line - 1]
        raise CircuitError(f"in the Qiskit circuit, at {quoted(source)}: {cause}") from None

"""Takes any library's circuit. Every run imports this, so the slow readers load only on need."""

import os
import warnings
from typing import Any

import stim

from iccr_engine.circuits import Circuit
from iccr_engine.errors import CircuitError


def announced(circuit: Circuit) -> Circuit:
    """The same circuit, after a warning for each thing that its reader could only approximate."""
    for warning in circuit.source.warnings:
        warnings.warn(warning, stacklevel=3)
    return circuit


def _is_a(source: Any, library: str, name: str) -> bool:
    return any(
        kind.__name__ == name and kind.__module__.startswith(f"{library}.")
        for kind in type(source).__mro__
    )


def as_circuit(source: Any) -> Circuit:
    """A `Circuit` as it is; a circuit of stim, Qiskit or Cirq converted."""
    if isinstance(source, Circuit):
        return source
    from iccr_engine.formats.objects.cirq import from_cirq
    from iccr_engine.formats.objects.qiskit import from_qiskit
    from iccr_engine.formats.objects.stim import from_stim

    if isinstance(source, stim.Circuit):
        return announced(from_stim(source))
    if _is_a(source, "qiskit", "QuantumCircuit"):
        return announced(from_qiskit(source))
    if _is_a(source, "cirq", "AbstractCircuit"):
        return from_cirq(source)
    hint = "; read a path with load and text with loads" * isinstance(source, str | os.PathLike)
    raise CircuitError(
        f"expected a Circuit, or one of stim, Qiskit or Cirq, not {type(source).__name__}{hint}"
    )

"""Standard gates by name, for a circuit that is built by hand."""

from iccr_engine.circuits import Operation, Written
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.calls import Call, expand
from iccr_engine.formats.gates.schedule import Schedule
from iccr_engine.formats.gates.standard import controls_and_base, standard_gates
from iccr_engine.formats.text import quoted


def standard_gate(
    name: str,
    qubits: tuple[int, ...],
    angles: tuple[float, ...] = (),
    parameters: tuple[str, ...] | None = None,
) -> tuple[Written, list[list[Operation]]]:
    """OpenQASM's gate `name`, such as ccx, ccz or cp, and the layers that a reader makes of it.

    Controls come first in `qubits`. `angles` are in radians, and `parameters` is their text.
    """
    if (gate := standard_gates().get(name)) is None:
        raise CircuitError(f"no gate is called {quoted(name)}")
    if (len(angles), len(qubits), len(set(qubits))) != (gate.angles, gate.qubits, gate.qubits):
        raise CircuitError(f"{name} takes {gate.angles} angle(s) and {gate.qubits} distinct qubits")
    operations: list[Operation] = []
    expand(Call(gate, qubits, angles), operations)
    schedule = Schedule()
    schedule.extend(operations)
    count, base = controls_and_base(name)
    texts = tuple(f"{angle:.6g}" for angle in angles) if parameters is None else parameters
    return Written(name, qubits[count:], qubits[:count], texts, base), schedule.layers

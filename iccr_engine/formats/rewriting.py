"""An edited circuit as text that can be edited further, in the terms of the file it came from."""

from contextlib import suppress

from iccr_engine.circuits import Change, Circuit, Gate, measures_weakly, postselected
from iccr_engine.errors import CircuitError
from iccr_engine.formats.detect import language_of
from iccr_engine.formats.gates.bundles import bundles
from iccr_engine.formats.gates.elementary import check_ordinary, elements, is_noisy
from iccr_engine.formats.stim.writer import write_stim


def _suits_qasm(circuit: Circuit) -> bool:
    """Whether OpenQASM has a statement for each operation, and would add and lose nothing."""
    if is_noisy(circuit) or circuit.parities or circuit.initial != Circuit(circuit.qubits).initial:
        return False
    if measures_weakly(circuit) or postselected(circuit):
        return False
    bundled = bundles(circuit)
    return all(
        isinstance(op, Gate) or (t, at) in bundled or len(elements(op)) == 1
        for t, layer in enumerate(circuit.layers, 1)
        for at, op in enumerate(layer)
    )


def rewritten(circuit: Circuit, original: str = "", changes: tuple[Change, ...] = ()) -> str:
    """Gates stay as written. `changes` are those that were made to the `original` text's circuit.

    An OpenQASM file keeps its registers and its own gates. All else is stim text, with layers.
    """
    from iccr_engine.formats.qasm.outline import Outline, outline_of  # Slow to import.
    from iccr_engine.formats.qasm.writer import write_qasm

    if language_of(original) == "qasm" and _suits_qasm(circuit):
        with suppress(CircuitError):
            return write_qasm(circuit, outline_of(original, changes))[0]
    try:
        return write_stim(circuit, as_written=True)[0]
    except CircuitError:
        check_ordinary(circuit)
    return write_qasm(circuit, Outline())[0]

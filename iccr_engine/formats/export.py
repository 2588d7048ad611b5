"""A circuit as another tool's text or link, with a list of what that leaves out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from iccr_engine.circuits import CLIFFORD_TOLERANCE, Circuit, Rotation
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.angles import snap
from iccr_engine.formats.objects.converting import as_circuit
from iccr_engine.formats.quirk.writer import write_quirk
from iccr_engine.formats.stim.crumble import write_crumble
from iccr_engine.formats.stim.writer import write_stim


def write_qasm(circuit: Circuit) -> tuple[str, list[str]]:
    from iccr_engine.formats.qasm import writer  # It uses the parser, which is slow to import.

    return writer.write_qasm(circuit)


_WRITERS: dict[str, Callable[[Circuit], tuple[str, list[str]]]] = {
    "stim": write_stim,
    "qasm": write_qasm,
    "quirk": write_quirk,
    "crumble": write_crumble,
}
_SNAPPED = "An angle looks like a rounded multiple of π/4, and would be read back as that multiple."
_TOO_LONG = (
    "The text is past the Workbench's own limits on a file, so only other tools can read it."
)


@dataclass(frozen=True)
class Export:
    """The text or the link, and a sentence for each thing that it loses."""

    text: str
    losses: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Export: {len(self.text):,} characters in .text, losses={self.losses}>"


def _past_the_limits(text: str) -> bool:
    statements = max(text.count("\n"), text.count(";") + text.count("{"))
    return (
        len(text) > limits.MAX_BYTES
        or statements > limits.MAX_STATEMENTS
        or text.count(" ") > limits.MAX_OPERATIONS  # The writers put one before each target.
    )


def export(circuit: Any, format: str) -> Export:
    """Writes "stim", "qasm", "quirk" or "crumble". Raises `CircuitError` if it does not fit."""
    circuit = as_circuit(circuit)
    if not isinstance(format, str) or format not in _WRITERS:
        raise CircuitError(f"the format is one of {', '.join(_WRITERS)}, not {format!r}")
    text, losses = _WRITERS[format](circuit)
    rotations = (op for layer in circuit.layers for op in layer.extras if isinstance(op, Rotation))
    if any(abs(snap(op.angle) - op.angle) > CLIFFORD_TOLERANCE for op in rotations):
        losses.append(_SNAPPED)
    if _past_the_limits(text):
        losses.append(_TOO_LONG)
    return Export(text, tuple(losses))

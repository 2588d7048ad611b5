"""A circuit as another tool's text or link, with a list of what that leaves out."""

from collections.abc import Callable
from dataclasses import dataclass

from iccr_engine.circuits.circuit import Circuit
from iccr_engine.errors import CircuitError
from iccr_engine.formats.stim_writer import write_stim

_WRITERS: dict[str, Callable[[Circuit], tuple[str, list[str]]]] = {
    "stim": write_stim,
}


@dataclass(frozen=True)
class Export:
    """The text or the link, and a sentence for each thing that it loses."""

    text: str
    losses: tuple[str, ...]


def export(circuit: Circuit, format: str) -> Export:
    """Writes "stim", "qasm", "quirk" or "crumble". Raises `CircuitError` if it does not fit."""
    if format not in _WRITERS:
        raise CircuitError(f"the format is one of {', '.join(_WRITERS)}, not {format!r}")
    text, losses = _WRITERS[format](circuit)
    return Export(text, tuple(losses))

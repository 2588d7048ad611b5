"""The way in: any supported format, told by its content."""

import os
from typing import Any

import stim

from iccr_engine.circuits.circuit import Circuit
from iccr_engine.errors import CircuitError
from iccr_engine.formats.limits import MAX_BYTES
from iccr_engine.formats.stim_reader import read_stim
from iccr_engine.formats.text import clean, decode


def loads(text: str | bytes) -> Circuit:
    """Reads a circuit from text."""
    return read_stim(clean(text) if isinstance(text, str) else decode(text))


def load(source: Any) -> Circuit:
    """Reads a circuit from a path."""
    if not isinstance(source, str | os.PathLike):
        return as_circuit(source)
    with open(source, "rb") as file:
        return loads(file.read(MAX_BYTES + 1))


def as_circuit(source: Any) -> Circuit:
    if isinstance(source, Circuit):
        return source
    if isinstance(source, stim.Circuit):
        return read_stim(str(source))
    raise CircuitError(f"expected a circuit, not {type(source).__name__}")

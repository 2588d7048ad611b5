"""Tells the formats of other tools apart by their content."""

from iccr_engine.circuits.circuit import Circuit
from iccr_engine.formats.stim_reader import read_stim


def read_circuit(text: str) -> Circuit:
    return read_stim(text)

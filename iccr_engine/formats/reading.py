"""The way in: a file, a text, a link, or another library's circuit."""

import os
from typing import Any

from iccr_engine.circuits import Circuit
from iccr_engine.errors import CircuitError
from iccr_engine.formats.detect import read_circuit
from iccr_engine.formats.document import Document, is_document, read_document
from iccr_engine.formats.limits import MAX_BYTES
from iccr_engine.formats.link import is_link, read_link
from iccr_engine.formats.objects.converting import announced, as_circuit
from iccr_engine.formats.text import clean, decode


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, of which no more is read than the limit allows."""
    with open(path, "rb") as file:
        return decode(file.read(MAX_BYTES + 1))


def as_document(text: str) -> Document | None:
    """The workbench document or link that the text holds, if it is one."""
    if is_link(text):
        return read_link(text)
    return read_document(text) if is_document(text) else None


def loads(text: str | bytes) -> Circuit:
    """Reads stim, OpenQASM 2 or 3, a workbench document, or a Workbench, Quirk or Crumble link.

    The content tells the format. Anything malformed, unsupported or too large is a `CircuitError`.
    What could only be approximated is a `UserWarning`, and is in `circuit.source.warnings`.
    """
    if not isinstance(text, str | bytes | bytearray):
        raise CircuitError(f"loads takes text or bytes, not {type(text).__name__}; try load")
    text = clean(text) if isinstance(text, str) else decode(bytes(text))
    document = as_document(text)
    return announced(read_circuit(text) if document is None else document.circuit())


def load(source: Any) -> Circuit:
    """Reads a file in any format that `loads` reads, or a circuit of stim, Qiskit or Cirq."""
    if isinstance(source, str) and ("\n" in source or source.startswith(("http://", "https://"))):
        raise CircuitError("load takes a path; read a text or a link with loads")
    if isinstance(source, str | os.PathLike):
        return loads(read_text(source))
    return as_circuit(source)

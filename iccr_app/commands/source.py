"""The circuit that a command is given: a file, a link, or - for standard input."""

import re
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from iccr_engine import Circuit
    from iccr_engine.formats import Document

# A link holds its whole circuit, so nothing is fetched.
_LINK = re.compile(r"https?://|[^#]*#(?:circuit|iccr)=")


def read_source(source: str) -> str:
    from iccr_engine.formats import MAX_BYTES, decode, read_text

    if source == "-":
        return decode(sys.stdin.buffer.read(MAX_BYTES + 1))
    return source if _LINK.match(source) else read_text(source)


def source_name(source: str) -> str:
    """What a message calls it."""
    if _LINK.match(source):
        return "the link"
    return "standard input" if source == "-" else source


def read_circuit(source: str) -> tuple["Circuit", "Document | None"]:
    """The circuit, and the workbench document if it came in one."""
    from iccr_engine import CircuitError
    from iccr_engine.formats import Imported, as_document

    try:
        document = as_document(text := read_source(source))
        circuit = Imported(text).circuit() if document is None else document.circuit()
        if not circuit.qubits and not circuit.depth:
            raise CircuitError("there is no circuit in it")
    except CircuitError as error:
        raise CircuitError(f"{source_name(source)}: {error}") from None
    return circuit, document

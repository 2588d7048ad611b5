"""Tells the formats of other tools apart by their content."""

import re

from iccr_engine.circuits import Circuit
from iccr_engine.errors import CircuitError
from iccr_engine.formats.foreign import foreign_text, stim_export
from iccr_engine.formats.quirk.from_cirq import CIRQ_LINK
from iccr_engine.formats.quirk.reader import read_quirk
from iccr_engine.formats.stim.crumble import read_crumble
from iccr_engine.formats.stim.reader import read_stim
from iccr_engine.formats.text import as_typed, clean

_LINK = re.compile(r"\s*+[^\s#]{1,2000}+#circuit(?:=|%3D)")
# stim has no semicolons and no // comments. Its own comments may hold anything.
_QASM = re.compile(
    r"(?:\s++|#[^\n]*+)*+(?://|/\*|[^\n#\[]*+;|[^\n#]*;[ \t]*+(?:\n|//|\Z)"
    r"|(?:OPENQASM|include|qreg|creg|qubit|bit|gate|def|defcal|cal|pragma)\b)"
)
_COMMENT = r"(?:\s*+(?:(?:#|//)[^\n]*+|/\*(?s:.*?)\*/))"
_COMMENTED_JSON = re.compile(rf'{_COMMENT}++\s*+\{{\s*+"')
# No operand of OpenQASM is a bare number, so this is stim even with the other's punctuation.
_STIM = re.compile(
    rf"{_COMMENT}*+\s*+(?!(?i:openqasm|qubit|bit|[qc]reg|pragma)\b)[A-Za-z]\w*+"
    r"(?:\[[^\]\n]*+\])?+(?:\([^()\n]*+\))?+(?:[ \t]++(?:!?\d|[XYZ]\d++\*)|(?<=TICK))"
)


def read_circuit(text: str) -> Circuit:
    """Reads stim, OpenQASM, or a Quirk or Crumble link."""
    text = as_typed(clean(text))
    try:
        return _read(text)
    except CircuitError as error:
        raise stim_export(text, error) or foreign_text(text) or error from None


def language_of(text: str) -> str:
    """Either "stim" or "qasm", or nothing for a link or JSON."""
    if _LINK.match(text) or text.lstrip().startswith(("{", "%7B", "%7b")):
        return ""
    is_qasm = (_QASM.match(text) and not _STIM.match(text)) or "\nOPENQASM " in text
    return "qasm" if is_qasm else "stim"


def _read(text: str) -> Circuit:
    if link := _LINK.match(text):
        data = text[link.end() :].strip()
        if not data.startswith(("{", "%7B", "%7b")):
            return read_crumble(data)
        return read_quirk(data, from_cirq=link[0].lstrip().startswith(CIRQ_LINK))
    if text.lstrip().startswith(("{", "%7B", "%7b")):
        return read_quirk(text)
    if _COMMENTED_JSON.match(text):
        raise CircuitError("a Quirk circuit is JSON, which has no comments; remove this one", 1)
    if text.lstrip().startswith(("http://", "https://")):
        raise CircuitError(
            "this link holds no circuit; a Quirk or Crumble link has #circuit= in it"
        )
    if language_of(text) == "qasm":
        from iccr_engine.formats.qasm.reader import read_qasm  # Its parser is slow to import.

        return read_qasm(text)
    return read_stim(text)

"""Cirq writes a one-qubit matrix into a Quirk link by columns, where Quirk reads it by rows."""

import re
from typing import Any

# How Cirq's links start. Quirk's own are https.
CIRQ_LINK = "http://algassert.com/quirk#"

_ENTRY = r"(-?[0-9]+(?:\.[0-9]{1,6})?(?:e-0[56])?(?:[-+][0-9]+(?:\.[0-9]{1,6})?(?:e-0[56])?i)?)"
_MATRIX = re.compile(rf"\{{\{{{_ENTRY},{_ENTRY}\}},\{{{_ENTRY},{_ENTRY}\}}\}}")
_WARNINGS = {
    True: "Cirq wrote this link, and it writes matrices transposed. They are read as Cirq meant "
    "them, so the state differs from the one that Quirk shows.",
    False: "The matrices of the ? gates are read as Quirk reads them. If Cirq wrote them, they are "
    "transposed: open Cirq's own link, or pass the cirq.Circuit.",
}


def mend_matrices(cols: Any, from_cirq: bool) -> list[str]:
    """Transposes them back, in place, if the link is Cirq's. Warns wherever that matters."""
    columns = [cells for cells in cols if isinstance(cells, list)] if isinstance(cols, list) else []
    matters = False
    for cell in (cell for cells in columns for cell in cells if isinstance(cell, dict)):
        match = _MATRIX.fullmatch(str(cell.get("matrix"))) if cell.get("id") == "?" else None
        if match and match[2] != match[3]:
            matters = True
            if from_cirq:
                cell["matrix"] = match.expand(r"{{\1,\3},{\2,\4}}")
    return [_WARNINGS[from_cirq]] if matters else []

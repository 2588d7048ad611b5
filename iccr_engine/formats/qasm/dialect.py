"""Which gates a program may call without defining them, and whose phases they have."""

import re
from dataclasses import dataclass

from iccr_engine.formats.gates.calls import Composite, Primitive
from iccr_engine.formats.gates.standard import specified_gates, standard_gates
from iccr_engine.formats.gates.vendors import braket_gates, quantinuum_gates

LIBRARIES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc", "braket_gates.inc")
EARLY_LIBRARY = "stdgates.qasm"  # Its name in the drafts of version 3.

# The SDK includes nothing and defines nothing, and opens in this way.
_BRAKET_START = re.compile(r"\s*+OPENQASM 3\.0;\n(?:bit\[\d+\] b;\nqubit\[\d+\] q;\n)")
_BRAKET_RESULT = re.compile(r"^#pragma braket |b\[\d+\] = measure \$", re.MULTILINE)


@dataclass(frozen=True)
class Dialect:
    """Braket gives U the phase that Qiskit does, and not that of the specification."""

    gates: dict[str, Primitive | Composite]
    is_braket: bool
    version: int = 3


def dialect_of(text: str, original: str = "") -> Dialect:
    """Reads `uncommented` text. Only the `original` still has the pragmas that do nothing."""
    gates = dict(standard_gates())
    if re.search(r"include\s*[\"']hqslib1", text):
        gates |= quantinuum_gates()
    if re.match(r"\s*+OPENQASM\s+2", text):
        # Other tools have xx or ms in other units, so only the names with no angle are safe.
        plain = {name: gate for name, gate in braket_gates().items() if not gate.angles}
        return Dialect(plain | gates, False, 2)
    gates |= braket_gates()
    bare = "include" not in text and "gate " not in text
    is_braket = "braket_gates.inc" in text or bool(
        bare
        and (
            _BRAKET_START.match(text)
            or _BRAKET_RESULT.search(original)
            or re.search(rf"[\n;@] *(?:{'|'.join(braket_gates())})[ (]", text)
        )
    )
    return Dialect(gates if is_braket else gates | dict(specified_gates()), is_braket)

"""Formats that are not read: how to tell each, and how to convert it."""

import re

from iccr_engine.errors import CircuitError

_PYZX = "in PyZX, zx.Circuit.load(path).to_qasm()"
_BINARY = {
    b"QISKIT": ("Qiskit's QPY format", "in Qiskit, qasm3.dumps(qpy.load(file)[0])"),
    b"BC\xc0\xde": ("QIR bitcode", "export OpenQASM from the program that made it"),
    b"\x1f\x8b": ("a gzip archive", "unpack it, and open the circuit inside"),
    b"PK\x03\x04": ("a zip archive", "unpack it, and open the circuit inside"),
    **dict.fromkeys(
        (b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        ("a Python pickle", "export OpenQASM or stim from the program that made it"),
    ),
}
_JSON = (
    (r'"cirq_type"\s*:', "Cirq's JSON", "in Cirq, cirq.read_json(path).to_qasm()"),
    (r'"braketSchemaHeader"\s*:', "Braket's JSON", 'save its "source", which is OpenQASM'),
    (
        r'"commands"\s*:\s*\[',
        "pytket's JSON",
        "in pytket, circuit_to_qasm_str(Circuit.from_dict(data))",
    ),
    (r'"cell_type"\s*:', "a Jupyter notebook", "export its circuit as OpenQASM or stim"),
    (r'"gate"\s*:\s*"', "IonQ's JSON", "export OpenQASM from the program that made it"),
)
_LINES = (
    (r"\.(?:numvars|variables)\s", "RevLib's .real format", "in MQT Core, load(path).qasm3_str()"),
    (r"\.v\s", "the .qc format (or .tfc)", _PYZX),
    (r"Inputs: *(?:\d+:Qbit|none)", "Quipper's format", _PYZX),
    (
        r"DECLARE \w+ (?:BIT|REAL)|DEFGATE |MEASURE \d+ \w+\[|PRAGMA [A-Z]|R[XYZ]\(-?pi[^)]*\) \d",
        "Quil",
        "in cirq-rigetti, circuit_from_quil(text).to_qasm()",
    ),
    (r"version [123](?:\.\d)?\s*$", "cQASM", "export OpenQASM from the program that made it"),
    (
        r"(?:call|declare) void @__quantum__|%Qubit = type",
        "QIR",
        "export OpenQASM from the program that made it",
    ),
    (r"operation \w+\(.*\) *:", "Q#", "rewrite the circuit in OpenQASM, which the QDK also runs"),
    (
        r"(?:import|from) (?:qiskit|cirq|stim|pennylane|pytket|braket|numpy)\b",
        "a Python program",
        "run it, and export its circuit as OpenQASM or stim",
    ),
    (
        r"error\([\d.e-]+\) [DL]\d",
        "a detector error model of stim",
        "open the circuit from which it was made",
    ),
)
# A string that is passed to a library, or that is all there is.
_WRAPPED = re.compile(
    r"""^[ \t]*+(?:\w++ *+= *+)?+\w*+(?:(?:\.\w++)++|(?<=Circuit))\(\s*+[rf]?["']"""
    r"""|\A(?:\w++ *+= *+)?+[rf]?(?:"{3}|'{3})|\A[rf]?["']?[A-Z]\w*+[ (][^\n#]*\\n""",
    re.MULTILINE,
)
# What stim's `to_qasm` uses without defining, and the text that shows that stim wrote it.
_STIM_OMITS = {"hyz": "// --- begin decomposed", "ms": "if (ms["}
_LOOKED_AT = 20_000


def _refusal(name: str, advice: str) -> CircuitError:
    return CircuitError(f"this looks like {name}, which is not read; to convert it: {advice}")


def check_binary(data: bytes) -> None:
    # A zip archive names its first entry from byte 30 on.
    if data.startswith(b"PK\x03\x04") and data.startswith(b"header.npy", 30):
        raise CircuitError(
            "this is a saved state, not a circuit; to run a circuit from it, use "
            "`iccr run CIRCUIT --start STATE`, or `load_state` in Python"
        )
    for magic, (name, advice) in _BINARY.items():
        if data.startswith(magic):
            raise _refusal(name, advice)


def stim_export(text: str, error: CircuitError) -> CircuitError | None:
    """A better refusal for the OpenQASM that stim writes for a Pauli product or for feedback."""
    for name, mark in _STIM_OMITS.items():
        if f"is called {name!r}" in str(error) and mark in text:
            return CircuitError(
                f"stim exported this OpenQASM, and left {name!r} undefined; open the .stim file "
                "itself, which is read in full",
                error.line,
            )
    return None


def foreign_text(text: str) -> CircuitError | None:
    """A better refusal for a text that no reader took, if its format is known."""
    start = text[:_LOOKED_AT].lstrip()
    if _WRAPPED.search(start):
        return CircuitError(
            "this text is still wrapped in Python; keep only what stands between the quotes, "
            "with one instruction on each line"
        )
    if re.search(r"^OPENQASM\b", start, re.MULTILINE) and "import " not in start:
        return None
    is_json = start.startswith(("{", "["))
    for pattern, name, advice in _JSON if is_json else _LINES:
        if re.search(pattern if is_json else rf"^[ \t]*+(?:{pattern})", start, re.MULTILINE):
            return _refusal(name, advice)
    return None

"""A piece of a circuit as text for the clipboard, and back.

The text is stim's, so other tools read it. A Toffoli is seven rotations there, so a last comment
says which operations were one gate. It holds a checksum, and counts only while the text is as it
was written.
"""

import json
import re
import zlib
from contextlib import suppress

from iccr_engine.circuits import UNWRITTEN, Circuit, Source, Written, measures_weakly, postselected
from iccr_engine.errors import CircuitError
from iccr_engine.formats.detect import read_circuit
from iccr_engine.formats.gates.elementary import check_ordinary
from iccr_engine.formats.stim.writer import write_stim

_NOTE = "# gates as written: "
_WORDS = re.compile(r"[^<>&\"'\x00-\x1f]{0,200}")


def _checksum(text: str) -> int:
    return zlib.crc32("".join(text.split()).encode(errors="replace"))


def _shape(circuit: Circuit) -> list[list[tuple[int, ...]]]:
    return [[op.qubits for op in layer] for layer in circuit.layers]


def _note(piece: Circuit, text: str) -> str:
    source, gates = piece.source, []
    for number, gate in enumerate(source.gates):
        places = source.places(number)
        unitary = all(piece.layers[t - 1][at].is_unitary for t, at in places)
        if unitary and (len(places) > 1 or gate.parameters):
            spelling = gate.name, gate.targets, gate.controls, gate.parameters
            gates.append([*spelling, gate.base, gate.triggers, places])
    if not gates or _shape(read_circuit(text)) != _shape(piece):
        return ""
    return f"{_NOTE}{json.dumps([_checksum(text), gates], separators=(',', ':'))}\n"


def write_piece(piece: Circuit) -> str:
    """stim text, or OpenQASM for the conditions that stim cannot spell."""
    try:
        text = write_stim(piece)[0]
    except CircuitError:
        from iccr_engine.formats.qasm.writer import write_qasm  # Its parser is slow to import.

        if measures_weakly(piece) or postselected(piece):  # OpenQASM would lose them.
            with suppress(CircuitError):
                return write_stim(piece, as_written=True)[0]
        check_ordinary(piece)
        return write_qasm(piece)[0]
    return text + _note(piece, text)


def _noted_source(piece: Circuit, text: str, note: str) -> Source:
    checksum, noted = json.loads(note)
    if checksum != _checksum(text):
        return piece.source
    gates = list(piece.source.gates)
    rows = [
        piece.source.row(t).tolist() or [UNWRITTEN] * len(layer)
        for t, layer in enumerate(piece.layers, 1)
    ]
    for name, targets, controls, parameters, base, triggers, places in noted:
        gate = Written(
            name, tuple(targets), tuple(controls), tuple(parameters), base, tuple(triggers)
        )
        touched = {q for t, at in places for q in piece.layers[t - 1][at].qubits}
        on_wires = all(type(q) is int and 0 <= q < piece.qubits for q in gate.qubits)
        plain = all(map(_WORDS.fullmatch, [name, base, *parameters, *triggers]))
        if plain and on_wires and touched <= set(gate.qubits):
            for t, at in places:
                rows[t - 1][at] = len(gates)
            gates.append(gate)
    return Source(gates, rows)


def read_piece(text: str) -> Circuit:
    """Reads what `write_piece` wrote, or any other circuit's text."""
    piece = read_circuit(text)
    if not (piece.depth and piece.qubits):
        raise CircuitError("the text holds no operations")
    body, found, note = text.rpartition(_NOTE)
    try:
        source = _noted_source(piece, body, note) if found else piece.source
    except (ValueError, TypeError, IndexError, RecursionError):  # It is only a comment.
        source = piece.source
    return Circuit(piece.qubits, piece.layers, piece.initial, piece.parities, source)

"""Crumble links: stim text with ; for a newline, _ for a space, and a few shortened names."""

import re
from functools import cache
from urllib.parse import unquote

import stim

from iccr_engine.circuits import Circuit, Measure
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.elementary import NOISY, is_noisy
from iccr_engine.formats.stim.reader import read_stim
from iccr_engine.formats.stim.syntax import EXTRA_GATES
from iccr_engine.formats.stim.writer import TAGGED, TAGGED_MEASUREMENTS, write_stim

_SHORT = {"Q": "QUBIT_COORDS", "DT": "DETECTOR", "OI": "OBSERVABLE_INCLUDE"}
_DRAWING = re.compile(r"(?:REV)?MARK[XYZ]?\b|POLYGON\b|ERR(?![A-Z])")


@cache
def _head() -> re.Pattern[str]:
    """An instruction's name and tag: the only places where an underscore is not a space."""
    names = [alias for gate in stim.gate_data().values() for alias in gate.aliases]
    longest_first = sorted([*names, *EXTRA_GATES, *_SHORT], key=len, reverse=True)
    return re.compile(rf"({'|'.join(longest_first)})(?![A-Za-z0-9])(\[[^\]]*\])?", re.IGNORECASE)


def _stim_line(part: str) -> str:
    part = part.strip("_ ")
    if _DRAWING.match(part):
        return ""
    if (head := _head().match(part)) is None:
        return part.replace("_", " ")
    return _SHORT.get(head[1], head[1]) + (head[2] or "") + part[head.end() :].replace("_", " ")


def read_crumble(data: str) -> Circuit:
    """Reads what follows `circuit=`. Line n of an error is the link's n-th instruction."""
    limits.check_link(data)
    parts = unquote(data).replace("\n", ";").split(";")
    limits.check_statements(len(parts), "instructions")
    lines = {part: _stim_line(part) for part in set(parts)}
    return read_stim("\n".join(lines[part] for part in parts), lines=False)


def write_crumble(circuit: Circuit) -> tuple[str, list[str]]:
    quiet = circuit.without_noise()
    text, losses = write_stim(quiet)
    if TAGGED in losses:
        raise CircuitError(
            "Crumble holds only Clifford circuits, and this one has a non-Clifford gate or initial "
            "state; export stim, OpenQASM or a Quirk link instead"
        )
    measurements = [op for _, op in quiet.operations() if isinstance(op, Measure)]
    if TAGGED_MEASUREMENTS in losses:
        losses.remove(TAGGED_MEASUREMENTS)
        losses.append("Crumble takes weak and postselected measurements for ordinary ones.")
    if is_noisy(circuit):
        losses.append(NOISY)
    if any(op.when for _, op in quiet.operations()):
        losses.append("The link keeps the conditioned gates, but Crumble may ignore them.")
    if any(op.pauli.sign < 0 or not op.qubits for op in measurements):
        losses.append("The link keeps inverted and padded results, but Crumble may ignore them.")
    link = stim.Circuit(text).to_crumble_url()
    limits.check_link(link)
    return link, losses

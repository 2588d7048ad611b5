"""Writes a Quirk link."""

import json
from typing import Any
from urllib.parse import quote

import numpy as np

from iccr_engine.circuits import Circuit, Measure, Operation, Pauli, Reset
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.elementary import Element, elements, plain_operations
from iccr_engine.formats.quirk.gates import MAX_WIRES

_ADDRESS = "https://algassert.com/quirk#circuit="
_CELLS = {
    "s": "Z^½",
    "sdg": "Z^-½",
    "t": "Z^¼",
    "tdg": "Z^-¼",
    "measure": "ZDetector",
    "reset": "ZDetectControlReset",
}
_NO_CONDITION = (
    "Quirk can condition only a gate, on Z measurements of other qubits that nothing has touched "
    "since; export OpenQASM instead"
)


def _cells(element: Element) -> dict[int, Any]:
    *control, wire = element.qubits
    if element.angle is not None:
        radians = np.format_float_positional(element.angle, trim="-")
        return {wire: {"id": f"R{element.name[1]}ft", "arg": radians}}
    return {**dict.fromkeys(control, "•"), wire: _CELLS.get(element.name, element.name[-1].upper())}


class _Columns:
    def __init__(self, qubits: int) -> None:
        self.columns: list[dict[int, Any]] = []
        self.free = [0] * qubits
        self.start = 0  # A control acts on its whole column, so nothing joins or passes one.
        self.detected = 0  # Quirk orders results by column, then by wire.
        self.holding: dict[int, int | None] = {}  # The record that each wire still spells.

    def _place(self, cells: dict[int, Any], *, alone: bool, detector: bool) -> None:
        at = len(self.columns) if alone else max(self.start, *(self.free[wire] for wire in cells))
        if detector:
            at = max(at, self.detected)
            self.detected = at + 1
        if at == len(self.columns):
            self.columns.append({})
        self.columns[at] |= cells
        self.start = at + 1 if alone else self.start
        for wire in cells:
            self.free[wire] = at + 1

    def _controls(self, op: Operation) -> dict[int, str]:
        wires = {record: wire for wire, record in self.holding.items() if wire not in op.qubits}
        controls: dict[int, str] = {}
        for condition in op.when:
            single = len(condition.records) == 1
            fits = (condition.equal or single) and not condition.value >> len(condition.records)
            for at, record in enumerate(condition.records):
                cell = "•" if (condition.value >> at & 1) == condition.equal else "◦"
                if not fits or record not in wires or controls.get(wires[record], cell) != cell:
                    raise CircuitError(_NO_CONDITION)
                controls[wires[record]] = cell
        if op.when and op.is_step and not op.is_unitary:
            raise CircuitError(_NO_CONDITION)
        return controls

    def write(self, op: Operation) -> None:
        controls = self._controls(op) if op.when else {}
        for element in elements(op):
            cells = _cells(element) | controls
            if element.name == "measure" and (bit := getattr(op, "postselect", None)) is not None:
                cells = {element.qubits[0]: f"|{bit}⟩⟨{bit}|"}
            alone = len(cells) > 1 or element.name == "reset"
            self._place(cells, alone=alone, detector=element.name == "measure")
        for wire in op.qubits:
            self.holding.pop(wire, None)
        if isinstance(op, Measure) and op.qubits and op.pauli == Pauli("Z", op.qubits[:1]):
            self.holding[op.qubits[0]] = op.record


def write_quirk(circuit: Circuit) -> tuple[str, list[str]]:
    """The link, and what it loses."""
    if circuit.qubits > MAX_WIRES:
        raise CircuitError(f"Quirk holds {MAX_WIRES} qubits, and this circuit has {circuit.qubits}")
    operations, losses = plain_operations(circuit, postselects=True)
    layout = _Columns(circuit.qubits)
    for op in operations:
        layout.write(op)
    if circuit.qubits and not layout.free[-1]:
        # Quirk counts the wires that it sees used.
        layout.columns.append({circuit.qubits - 1: "…"})
    if any(isinstance(op, Reset) for op in operations):
        losses.append("Each reset becomes a detector with a reset, so it adds a measurement.")
    cols = [[column.get(wire, 1) for wire in range(max(column) + 1)] for column in layout.columns]
    data = json.dumps({"cols": cols}, ensure_ascii=False, separators=(",", ":"))
    limits.check_cells(data.count(","))
    link = _ADDRESS + quote(data, safe=":,")
    limits.check_link(link)
    return link, losses

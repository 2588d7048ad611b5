"""Reads a Quirk link, or the JSON inside one. Each column ends a layer."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import unquote

from iccr_engine.circuits import Circuit, Condition, Measure, Operation, Pauli, Reset, Written
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.calls import Angles, Call, Composite, Primitive, composite, expand
from iccr_engine.formats.gates.controlled_rotations import on
from iccr_engine.formats.gates.schedule import Schedule
from iccr_engine.formats.gates.standard import standard_gates
from iccr_engine.formats.quirk.formulas import read_matrix
from iccr_engine.formats.quirk.from_cirq import mend_matrices
from iccr_engine.formats.quirk.gates import POSTSELECTIONS, built_in_gate
from iccr_engine.formats.text import at_place, quoted

# Each control is on where this signed Pauli is −1.
_CONTROLS = {
    "•": ("Z", 1),
    "◦": ("Z", -1),
    "⊖": ("X", 1),
    "⊕": ("X", -1),
    "(/)": ("Y", 1),
    "⊗": ("Y", -1),
}
_TRIGGERS = dict(zip(_CONTROLS.values(), ("1", "0", "-", "+", "-i", "i"), strict=True))
_DISPLAY = re.compile(r"…|Bloch|(?:Amps|Chance|Sample|Density)([1-9]|1[0-6])?")
_DETECTOR = re.compile(r"Measure|([XYZ])(?:Detector|(DetectControlReset))")
KETS: dict[int | str, tuple[complex, complex]] = {
    0: (1, 0),
    1: (0, 1),
    "+": (1, 1),
    "-": (1, -1),
    "i": (1, 1j),
    "-i": (1, -1j),
}

# Each custom gate by its id, with the name on its box.
Custom = dict[str, tuple[Primitive | Composite, str]]


@dataclass
class _Column:
    calls: list[Call] = field(default_factory=list)
    names: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)  # Of each call.
    controls: list[Pauli] = field(default_factory=list)
    parity: dict[int, str] = field(default_factory=dict)
    swaps: list[int] = field(default_factory=list)
    # What is measured, and whether the result controls the column before the wire is reset.
    detectors: list[tuple[Pauli, bool]] = field(default_factory=list)
    kept: dict[Pauli, int] = field(default_factory=dict)  # The bits of those that postselect.
    height: int = 0

    def add(self, wire: int, cell: Any, custom: Custom, depth: int) -> None:
        entry = cell if isinstance(cell, dict) else {"id": cell}
        inline = "matrix" in entry or "circuit" in entry
        name, argument = entry.get("id", "" if inline else None), entry.get("arg")
        if not isinstance(name, str):
            raise CircuitError(f"{quoted(cell)} is not a gate")
        size = 1
        if inline or name in custom:
            gate, shown = _custom_gate(entry, custom, depth + 1) if inline else custom[name]
            size = self._place(gate, wire, (), shown)
        elif name in _CONTROLS:
            self.controls.append(Pauli(_CONTROLS[name][0], (wire,), _CONTROLS[name][1]))
        elif name in ("xpar", "ypar", "zpar"):
            self.parity[wire] = name[0].upper()
        elif name == "Swap":
            self.swaps.append(wire)
        elif detector := _DETECTOR.fullmatch(name):
            self.detectors.append((on(detector[1] or "Z", wire), bool(detector[2])))
        elif name in POSTSELECTIONS:
            letter, bit = POSTSELECTIONS[name]
            self.detectors.append((on(letter, wire), False))
            self.kept[on(letter, wire)] = bit
        elif display := _DISPLAY.fullmatch(name):
            size = int(display[1] or 1)
        else:
            built, angles = built_in_gate(name, argument)
            parameters = () if argument is None else (str(argument),)
            size = self._place(built, wire, angles, name.removesuffix("ft"), *parameters)
        if wire < self.height:
            raise CircuitError(f"{quoted(name)} lies under the gate above it")
        self.height = wire + size
        limits.check_qubits(self.height)

    def _place(self, gate: Primitive | Composite, wire: int, angles: Angles, *name: str) -> int:
        self.calls.append(Call(gate, tuple(range(wire, wire + gate.qubits)), angles))
        self.names.append((name[0], name[1:]))
        return max(gate.qubits, 1)

    def close(self) -> None:
        if len(self.swaps) not in (0, 2):
            raise CircuitError(f"a swap needs two ends, not {len(self.swaps)}")
        if self.swaps:
            self.calls.append(Call(standard_gates()["swap"], tuple(self.swaps)))
            self.names.append(("Swap", ()))
        if self.parity:
            self.controls.append(Pauli("".join(self.parity.values()), tuple(self.parity)))
        resets = [resets for _, resets in self.detectors]
        if not all(resets) and (self.controls or any(resets)):
            raise CircuitError("a measurement under a control is not supported")
        if self.controls:
            self.calls = [replace(call, controls=tuple(self.controls)) for call in self.calls]


def _columns(data: Any, custom: Custom, depth: int = 0) -> list[_Column]:
    cols = data.get("cols") if isinstance(data, dict) else None
    if not isinstance(cols, list) or not all(isinstance(cells, list) for cells in cols):
        raise CircuitError('a Quirk circuit needs "cols", a list of lists of gates')
    columns, cost = [], 0
    for number, cells in enumerate(cols, 1):
        with at_place(f"column {number}"):
            columns.append(column := _Column())
            for wire, cell in enumerate(cells):
                if cell not in (1, None):
                    column.add(wire, cell, custom, depth)
            column.close()
            cost += sum(call.cost for call in column.calls) + 2 * len(column.detectors)
            limits.check_operations(cost)
    return columns


def _custom_gate(entry: dict[str, Any], custom: Custom, depth: int) -> tuple[Composite, str]:
    limits.check_nesting(depth)
    name = str(entry.get("name") or "U")
    if "matrix" in entry or "circuit" not in entry:
        gate = read_matrix(entry.get("matrix"))
        return composite(0, gate.qubits, [Call(gate, tuple(range(gate.qubits))[::-1])]), name
    columns = _columns(entry["circuit"], custom, depth)
    if any(column.detectors for column in columns):
        raise CircuitError("a measurement inside a custom gate is not supported")
    height = max((column.height for column in columns), default=1)
    return composite(0, height, [call for column in columns for call in column.calls]), name


def _custom_gates(entries: Any) -> Custom:
    custom: Custom = {}
    for entry in entries if isinstance(entries, list) else [None]:
        if not isinstance(entry, dict) or not isinstance(entry.get("id"), str):
            raise CircuitError('"gates" must be a list of gates, each with an "id"')
        with at_place(f"custom gate {quoted(entry.get('name') or entry['id'])}"):
            custom[entry["id"]] = _custom_gate(entry, custom, 1)
    return custom


def _kets(names: Any) -> list[tuple[complex, complex]]:
    if not isinstance(names, list) or not all(
        isinstance(n, int | str) and n in KETS for n in names
    ):
        raise CircuitError(f'"init" must be a list of {", ".join(map(str, KETS))}')
    limits.check_qubits(len(names))
    return [KETS[name] for name in names]


def _applications(column: _Column, label: int) -> Iterator[tuple[Written, list[Operation]]]:
    measured = list(enumerate(column.detectors, label))
    when = tuple(Condition((record,)) for record, (_, resets) in measured if resets)
    for record, (pauli, _) in measured:
        measure = Measure(pauli, record, postselect=column.kept.get(pauli))
        yield Written("Measure", pauli.qubits), [measure]
    controls = {
        qubit: _TRIGGERS[pauli.letters, pauli.sign] if len(pauli.qubits) == 1 else "parity"
        for pauli in column.controls
        for qubit in pauli.qubits
    }
    triggers = tuple(controls.values()) if {*controls.values()} - {"1"} else ()
    for call, (name, parameters) in zip(column.calls, column.names, strict=True):
        gates: list[Operation] = []
        expand(call, gates)
        base = name.upper() if name in ("X", "Y", "Z", "H", "Swap") and not parameters else ""
        yield (
            Written(name, call.qubits, tuple(controls), parameters, base, triggers),
            [replace(gate, when=when) for gate in gates] if when else gates,
        )
    for pauli, resets in column.detectors:
        if resets:
            yield Written("Reset", pauli.qubits), [Reset(pauli.qubits[0])]


def _forcing(columns: list[_Column]) -> list[str]:
    """Quirk conditions its earlier measurements on a postselection, which a trajectory cannot."""
    measured = False
    for number, column in enumerate(columns, 1):
        if measured and column.kept:
            return [
                f"Column {number} postselects after a measurement. Here that measurement keeps the "
                "outcome that it drew, so with some seeds the postselection may be impossible."
            ]
        measured |= len(column.detectors) > len(column.kept)
    return []


def _parse(text: str) -> dict[str, Any]:
    limits.check_link(text)
    text = unquote(text).strip()
    limits.check_cells(text.count(","))
    try:
        data, end = json.JSONDecoder().raw_decode(text)
    except json.JSONDecodeError as error:
        raise CircuitError(
            f"the Quirk circuit is damaged or cut short at character {error.pos}: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise CircuitError("the Quirk circuit has a value that is too long or too deep") from None
    if not isinstance(data, dict) or text[end : end + 1] not in ("", "&"):
        raise CircuitError(f"the Quirk circuit is followed by {quoted(text[end:])}")
    return data


def read_quirk(text: str, *, from_cirq: bool = False) -> Circuit:
    """Reads what follows `circuit=`."""
    data = _parse(text)
    warnings = mend_matrices(data.get("cols"), from_cirq)
    kets = _kets(data.get("init", []))
    columns = _columns(data, _custom_gates(data.get("gates", [])))
    schedule, label = Schedule(), 0
    for number, column in enumerate(columns, 1):
        with at_place(f"column {number}"):
            for gate, operations in _applications(column, label):
                schedule.extend(operations, schedule.number(gate))
        schedule.tick()
        label += len(column.detectors)
    qubits = max([len(kets), *(column.height for column in columns)])
    kets += [KETS[0]] * (qubits - len(kets))
    return Circuit(
        qubits,
        schedule.layers,
        kets,
        source=schedule.source(warnings=[*warnings, *_forcing(columns)]),
    )

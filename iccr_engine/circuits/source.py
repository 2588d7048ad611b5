"""How a circuit was written: the gates of its file, and the operations that each became.

This is for showing a circuit. It never changes what the circuit does, nor whether two are equal.
"""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

UNWRITTEN = -1


class Written(NamedTuple):
    """One gate, measurement or channel as its author spelt it, on one choice of qubits.

    `base` is what acts on the targets of a standard gate, in capitals: X for `ccx`, P for `cu1`.
    `triggers` has the state in which each control is on (1, 0, +, -, i, -i or parity), or is
    empty if they are all 1.
    """

    name: str
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()
    parameters: tuple[str, ...] = ()
    base: str = ""
    triggers: tuple[str, ...] = ()

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.controls + self.targets

    @property
    def label(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})" if self.parameters else self.name

    def moved(self, wires: Mapping[int, int] | Sequence[int]) -> "Written":
        """The same gate with qubit q on `wires[q]`."""
        return self._replace(
            targets=tuple(wires[qubit] for qubit in self.targets),
            controls=tuple(wires[qubit] for qubit in self.controls),
        )


class Source:
    """Gate number g is `gates[g]`, from line `lines[g]`. Each application has its own number.

    `rows` has, for each layer, the gate number of each operation, or `UNWRITTEN`. An empty or
    missing row stands for a layer of unwritten operations, and a line of 0 or a missing one for
    no line. `warnings` say where the reader could only approximate its input. `inner` is the
    same for the gates in the bodies of the file's own gates, if it has any. `registers` has the
    register of each qubit, in the circuit as it was read.
    """

    def __init__(
        self,
        gates: Sequence[Written] = (),
        rows: Iterable[Sequence[int] | NDArray[np.integer]] = (),
        lines: Sequence[int] | NDArray[np.integer] = (),
        coordinates: Mapping[int, tuple[float, ...]] | None = None,
        warnings: Iterable[str] = (),
        inner: "Source | None" = None,
        registers: Iterable[str] = (),
    ) -> None:
        self.inner, self.registers = inner, tuple(registers)
        self.gates = tuple(gates)
        self.lines: NDArray[np.int32] = np.array(lines, dtype=np.int32)
        self.coordinates = dict(coordinates or {})
        self.warnings = tuple(warnings)
        numbers, starts = array("i"), array("q", [0])
        for row in rows:
            numbers.extend(row.tolist() if isinstance(row, np.ndarray) else row)
            starts.append(len(numbers))
        self._numbers: NDArray[np.int32] = np.array(numbers, dtype=np.int32)
        self._numbers.flags.writeable = False
        self._starts: NDArray[np.int64] = np.array(starts, dtype=np.int64)

    def row(self, t: int) -> NDArray[np.int32]:
        """The gate number of each operation of layer t; empty if none of them was written."""
        if not 0 < t < len(self._starts):
            return self._numbers[:0]
        return self._numbers[self._starts[t - 1] : self._starts[t]]

    def number(self, t: int, position: int) -> int | None:
        """The number of the gate to which `circuit.layers[t - 1][position]` belongs."""
        row = self.row(t)
        return int(row[position]) if position < len(row) and row[position] >= 0 else None

    def line(self, number: int) -> int | None:
        return int(self.lines[number]) or None if number < len(self.lines) else None

    @cached_property
    def _by_gate(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        order = np.argsort(self._numbers, kind="stable")
        return order, np.searchsorted(self._numbers[order], np.arange(len(self.gates) + 1))

    def places(self, number: int) -> list[tuple[int, int]]:
        """(layer, position) of each operation of a gate, in the order in which they act."""
        order, bounds = self._by_gate
        flat = order[bounds[number] : bounds[number + 1]]
        layers = np.searchsorted(self._starts, flat, side="right")
        return list(zip(layers.tolist(), (flat - self._starts[layers - 1]).tolist(), strict=True))

    @cached_property
    def sizes(self) -> NDArray[np.intp]:
        """How many operations each gate has. One that does nothing, or was dropped, has none."""
        return np.bincount(self._numbers[self._numbers >= 0], minlength=len(self.gates))

    def keeping(self, positions: Mapping[int, Sequence[int]]) -> "Source":
        """The source after each layer t of `positions` is cut down to those operations."""
        if not positions or not self.gates:
            return self
        rows = (
            row[list(positions[t])] if len(row := self.row(t)) and t in positions else row
            for t in range(1, len(self._starts))
        )
        inner = self.inner and self.inner.keeping(positions)
        return Source(
            self.gates, rows, self.lines, self.coordinates, self.warnings, inner, self.registers
        )

    def followed_by(self, later: "Source", depth: int) -> "Source":
        """The source of this circuit's `depth` layers, then another's. Only the first has lines."""
        raised = (later.row(t) for t in range(1, len(later._starts)))
        rows = [
            *map(self.row, range(1, depth + 1)),
            *(np.where(row < 0, row, row + len(self.gates)) for row in raised),
        ]
        inner = None
        if self.inner or later.inner:
            inner = (self.inner or Source()).followed_by(later.inner or Source(), depth)
        coordinates, warnings = later.coordinates | self.coordinates, self.warnings + later.warnings
        return Source(self.gates + later.gates, rows, self.lines, coordinates, warnings, inner)

    def without_lines(self, warnings: Iterable[str] = ()) -> "Source":
        """For a circuit that was read through a text which its author never saw."""
        rows = map(self.row, range(1, len(self._starts)))
        inner = self.inner and self.inner.without_lines()
        return Source(self.gates, rows, (), self.coordinates, (*self.warnings, *warnings), inner)

    def __repr__(self) -> str:
        return f"<Source of {len(self.gates):,} gates>"

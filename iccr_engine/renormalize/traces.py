"""The trace of a Pauli string or of a detector: what each wire holds, and what it clashes with."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
import stim
from numpy.typing import ArrayLike, NDArray

from iccr_engine.circuits import (
    BASES,
    T_GATE,
    Circuit,
    Measure,
    Noise,
    Operation,
    Pauli,
    check_whole,
    records_written,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats import as_circuit
from iccr_engine.frame import Bytes
from iccr_engine.physical import parse_pauli
from iccr_engine.renormalize.carrying import QUBIT_SHIFT, Carrier
from iccr_engine.renormalize.detectors import parity_records
from iccr_engine.renormalize.run import Run
from iccr_engine.renormalize.sensitivity import start_axes

Clash = tuple[int, Operation]


class Clashes(Sequence[Clash]):
    """Each (layer, operation), built when it is read. `layers` and `positions` locate them all."""

    def __init__(self, circuit: Circuit, layers: NDArray[Any], positions: NDArray[Any]) -> None:
        self._circuit, self.layers, self.positions = circuit, layers, positions

    def __len__(self) -> int:
        return len(self.layers)

    @overload
    def __getitem__(self, index: int) -> Clash: ...
    @overload
    def __getitem__(self, index: slice) -> list[Clash]: ...
    def __getitem__(self, index: int | slice) -> Clash | list[Clash]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        layer = int(self.layers[index])
        return layer, self._circuit.layers[layer - 1][self.positions[index]]

    def splits(self) -> NDArray[np.bool_]:
        """Whether each is a rotation or a weak measurement, at which the string becomes a sum."""
        found = np.zeros(len(self), bool)
        for at in np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.layers)) + 1):
            if len(at):
                layer = self._circuit.layers[self.layers[at[0]] - 1]
                splitting = layer.table[:, 0] == T_GATE
                for position, op in layer.placed_extras():
                    splitting[position] = op.may_add_magic and not op.when
                found[at] = splitting[self.positions[at]]
        return found

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 10 else f"<{len(self):,} clashes>"


class Fault(NamedTuple):
    """An error that a run drew, at an operation. `pauli` is None if it changed only the record."""

    layer: int
    position: int
    pauli: Pauli | None


class Trace:
    """A string carried through a circuit, as `trace` returns it.

    Attributes:
        layers: those at whose end it is known.
        clashes: (layer, operation) for all that anticommutes with it, in the order met.
        records: the labels that a detector reads, with those that steer Paulis across it.
        ends: the moment at the end of each layer. A moment counts the operations before it.
        moments: the earliest and the latest that the trace reaches.
    """

    def __init__(
        self, circuit: Circuit, pauli: Pauli, layer: int, done: int, backwards: bool, read: Bytes
    ) -> None:
        self.circuit, self.backwards = circuit, backwards
        carrier = Carrier(circuit, pauli, backwards, read)
        self.ends = ends = carrier.ends
        start = int(ends[layer - 1]) + done if layer else 0
        self._signs = np.full(len(ends), pauli.sign, np.int8)
        if backwards:
            self.layers = range(layer + int(start == ends[layer]))
            self.moments = 0, start
            for t in range(layer, 0, -1):
                carrier.cross(t, done if t == layer else len(circuit.layers[t - 1]))
                self._signs[t - 1] = carrier.sign
            carrier.note_string(0)
        else:
            self.layers = range(layer, len(ends))
            self.moments = start, int(ends[-1])
            carrier.note_string(start)
            for t in range(max(layer, 1), len(ends)):
                carrier.cross(t, done if t == layer else 0)
                self._signs[t] = carrier.sign
        # The first entry is on no qubit, so that every search finds an entry before its key.
        self._changes = np.append(-4, carrier.changes())
        self.clashes = Clashes(circuit, *self.places(carrier.clashes()))
        self.records = frozenset(np.flatnonzero(carrier.read).tolist())

    def places(self, moments: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The layer, and the position in it, of the operation that follows each moment."""
        layers = np.searchsorted(self.ends, moments, side="right")
        return layers, moments - self.ends[layers - 1]

    def codes(self, moments: ArrayLike, qubits: ArrayLike) -> Bytes:
        """x + 2z at these moments on these qubits, broadcast together; 0 outside the trace."""
        moments, qubits = np.asarray(moments, np.int64), np.asarray(qubits, np.int64)
        keys = qubits << QUBIT_SHIFT | moments << 2 | 3
        found = self._changes[np.searchsorted(self._changes, keys, side="right") - 1]
        holds = (found >> QUBIT_SHIFT == qubits) & (moments <= self.moments[1])
        return np.where(holds, found & 3, 0).astype(np.uint8)

    def changes(self, qubit: int, first: int, last: int) -> NDArray[np.int64]:
        """The moments after `first`, up to `last`, from which a qubit holds another letter."""
        keys = [qubit << QUBIT_SHIFT | moment << 2 | 3 for moment in (first, last)]
        start, stop = np.searchsorted(self._changes, keys, side="right")
        return (self._changes[start:stop] - (qubit << QUBIT_SHIFT)) >> 2

    def after(self, layer: int) -> Pauli:
        """The signed string at the end of a layer. Layer 0 is the start."""
        if layer not in self.layers:
            first, last = self.layers[0], self.layers[-1]
            raise IndexError(f"the trace has layers {first} to {last}, not {layer}")
        codes = self.codes(self.ends[layer], np.arange(self.circuit.qubits))
        support = np.flatnonzero(codes)
        letters = "".join(BASES[code] for code in codes[support].tolist())
        return Pauli(letters, tuple(support.tolist()), int(self._signs[layer]))

    @cached_property
    def start_clashes(self) -> list[int]:
        """The qubits whose initial state does not fix the letter that reaches it going back."""
        if not self.backwards:
            return []
        string, axes = self.after(0), start_axes(self.circuit)
        letters = zip(string.qubits, string.letters, strict=True)
        return [qubit for qubit, letter in letters if axes.get(qubit) != letter]

    def faults(self, run: Run) -> list[Fault]:
        """The errors of a run of this circuit that flip the string, in the order of time.

        A detector that is fixed without noise fires if their number is odd.
        """
        if run.circuit != self.circuit:
            raise ValueError("the run is not one of the circuit that was traced")
        found, results = [], iter(run.log.noise.result.tolist())
        for t, layer in enumerate(self.circuit.layers, 1):
            for position, op in layer.placed_extras():
                if isinstance(op, Noise) and (term := next(results)) > 0:
                    error = op.terms[term - 1][1]
                    crosses = self._anticommutes(error, self.ends[t - 1] + position)
                    if crosses != (op.record in self.records):
                        found.append(Fault(t, position, error if crosses else None))
        for k in np.flatnonzero(run.log.misread).tolist():
            t, position = int(run.log.layer[k]), int(run.log.position[k])
            op = self.circuit.layers[t - 1][position]
            if isinstance(op, Measure) and op.record in self.records:
                found.append(Fault(t, position, None))
        return sorted(found, key=lambda fault: fault[:2])

    def _anticommutes(self, pauli: Pauli, moment: int) -> bool:
        pairs = zip(self.codes(moment, pauli.qubits).tolist(), pauli.letters, strict=True)
        return sum(BASES[code] not in ("_", letter) for code, letter in pairs) % 2 == 1

    def __repr__(self) -> str:
        way = -1 if self.backwards else 1
        first, last = self.layers[::way][0], self.layers[::way][-1]
        return f"<Trace from layer {first} to {last}: {len(self.clashes):,} clashes>"


def trace(
    circuit: Any,
    pauli: str | Pauli | stim.PauliString,
    layer: int | None = None,
    backwards: bool = False,
    *,
    position: int | None = None,
) -> Trace:
    """Conjugates a string such as "X3*Z4" by the Cliffords, and lists what anticommutes with it.

    Nothing else changes it: it goes on past a measurement, a reset or a rotation, and ignores
    noise. An operation with a condition is passed too, and listed if acting would matter.

    Args:
        layer: it starts at this layer's end; by default at the circuit's start, or its end.
        position: it starts within that layer, after so many of its operations.
    """
    circuit = as_circuit(circuit)
    if layer is None:
        layer = circuit.depth if backwards else 0
    layer = check_whole("the trace's layer", layer, 0, circuit.depth)
    size = len(circuit.layers[layer - 1]) if layer else 0
    done = size if position is None else check_whole("the trace's position", position, 0, size)
    string = parse_pauli(pauli, circuit.qubits)
    return Trace(circuit, string, layer, done, bool(backwards), np.empty(0, np.uint8))


def trace_detector(circuit: Any, detector: int) -> Trace:
    """Carries a detector back from the end, as stim does.

    It takes in each of its measurements, follows conditioned Paulis, and loses its factor at a
    reset. With no `clashes` and no `start_clashes` it is fixed. A clash with a measurement, a reset
    or a stabilizer qubit's start makes it a fair coin, unless a rotation has split it first.
    """
    circuit = as_circuit(circuit)
    detectors = parity_records(circuit)[0]
    if check_whole("the detector", detector, 0) >= len(detectors):
        raise CircuitError(f"there is no detector {detector}: the circuit has {len(detectors):,}")
    highest = max((records_written(layer).max(initial=0) for layer in circuit.layers), default=0)
    read = np.zeros(highest + 1, np.uint8)
    for record in detectors[detector]:
        read[record] ^= 1
    size = len(circuit.layers[-1]) if circuit.depth else 0
    return Trace(circuit, Pauli("", ()), circuit.depth, size, True, read)

"""The immutable circuit: an initial state, then layers 1 to `depth`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.algebra import undone, with_records_raised
from iccr_engine.circuits.draws import NO_MOVES, Draws
from iccr_engine.circuits.final import Backwards, FinalMeasurements, final_measurements
from iccr_engine.circuits.initial import InitialState, initial_state, widened
from iccr_engine.circuits.interruption import allow_interruption
from iccr_engine.circuits.layer import GATE2, MEASURE, Layer
from iccr_engine.circuits.operations import (
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    records_read,
)
from iccr_engine.circuits.source import Source
from iccr_engine.errors import CircuitError
from iccr_engine.settings import MAX_DEPTH, MAX_QUBITS

MAX_RECORD = 200_000_000


@dataclass(frozen=True, slots=True)
class Parity:
    """An annotation on the XOR of some records: a detector, or a part of an observable."""

    records: tuple[int, ...]
    observable: int | None = None
    coordinates: tuple[float, ...] = ()


def check_whole(name: str, value: Any, lowest: int, highest: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise CircuitError(f"{name} must be a whole number, not {value!r}")
    if int(value) < lowest:
        raise CircuitError(f"{name} must be at least {lowest}, not {value}")
    if highest is not None and int(value) > highest:
        raise CircuitError(f"{name} is {int(value):,}, past the limit of {highest:,}")
    return int(value)


def records_written(layer: Layer) -> NDArray[np.int64]:
    packed = layer.table[layer.table[:, 0] == MEASURE, 2].tolist()
    return np.array(packed + [op.record for op in layer.extras if op.record is not None], np.int64)


def _all_records(layers: Iterable[Layer]) -> NDArray[np.int64]:
    return np.concatenate([np.empty(0, np.int64), *map(records_written, filter(len, layers))])


def _label_measurements(layers: list[Layer]) -> tuple[Layer, ...]:
    def unlabelled(op: Operation) -> bool:
        return isinstance(op, Measure) and op.record is None

    pending = [t for t, layer in enumerate(layers) if any(map(unlabelled, layer.extras))]
    if pending:
        label = int(_all_records(layers).max(initial=-1))
        for t in pending:
            operations = list(layers[t])
            for i, op in enumerate(operations):
                if isinstance(op, Measure) and op.record is None:
                    label += 1
                    operations[i] = replace(op, record=label)
            layers[t] = Layer.of(operations)
    return tuple(layers)


@dataclass(frozen=True, init=False, repr=False)
class Circuit:
    """`qubits` wires, an initial state, and layers of operations. Layer t is `layers[t - 1]`.

    `initial` is "zero", "one", "plus", "minus", "T" or "pi/7"; a list with such a name or two
    amplitudes for each qubit; a state vector, in which qubit 0 is the highest bit; or a quimb
    vector. `source` tells how a file wrote the circuit.
    """

    qubits: int
    layers: tuple[Layer, ...]
    initial: InitialState
    parities: tuple[Parity, ...]
    source: Source = field(compare=False)
    draws: Draws

    def __init__(
        self,
        qubits: int,
        layers: Iterable[Layer | Iterable[Operation]] = (),
        initial: Any = "zero",
        parities: Iterable[Parity] = (),
        source: Source | None = None,
        *,
        draws: Draws = NO_MOVES,
    ) -> None:
        qubits = check_whole("the number of qubits", qubits, 0, MAX_QUBITS)
        packed = [layer if isinstance(layer, Layer) else Layer.of(layer) for layer in layers]
        check_whole("the depth", len(packed), 0, MAX_DEPTH)
        object.__setattr__(self, "qubits", qubits)
        object.__setattr__(self, "layers", _label_measurements(packed))
        object.__setattr__(self, "initial", initial_state(initial, qubits))
        object.__setattr__(self, "parities", tuple(parities))
        object.__setattr__(self, "source", source or Source())
        object.__setattr__(self, "draws", draws)
        self._check_qubits()
        self._check_records()

    def _check_qubits(self) -> None:
        for t, layer in enumerate(self.layers, 1):
            if not len(table := layer.table):
                continue
            allow_interruption()
            highest = max(
                table[:, 1].max(initial=-1),
                table[:, 2].max(initial=-1, where=table[:, 0] == GATE2),
                *(q for op in layer.extras for q in op.qubits),
            )
            if highest >= self.qubits:
                raise CircuitError(f"layer {t} uses qubit {highest}, in a circuit of {self.qubits}")

    def _check_records(self) -> None:
        labels = np.sort(_all_records(self.layers))
        if len(labels):
            check_whole("a record label", labels[0], 0)
            check_whole("a record label", labels[-1], 0, MAX_RECORD)
        if (repeated := labels[1:][labels[1:] == labels[:-1]]).size:
            raise CircuitError(f"two operations write record {repeated[0]}")
        annotated = [record for parity in self.parities for record in parity.records]
        if annotated and (unknown := np.setdiff1d(annotated, labels)).size:
            raise CircuitError(f"an annotation reads record {unknown[0]}, which nothing writes")
        if not any(records_read(op) for layer in self.layers for op in layer.extras):
            return
        written: set[int | None] = set()
        for t, layer in enumerate(self.layers, 1):
            if not any(map(records_read, layer.extras)):
                written.update(records_written(layer).tolist())
                continue
            for op in layer:
                if missing := set(records_read(op)) - written:
                    raise CircuitError(
                        f"layer {t} reads record {min(missing)}, which nothing before it writes"
                    )
                written.add(op.record)

    @property
    def depth(self) -> int:
        """The number of layers."""
        return len(self.layers)

    @property
    def records(self) -> NDArray[np.int64]:
        """The labels of the records that appear in `Run.outcomes`, in that order."""
        labels = _all_records(self.layers)
        hidden = [
            op.record
            for layer in self.layers
            for op in layer.extras
            if isinstance(op, Noise) and op.record is not None and not op.heralded
        ]
        return np.sort(labels[~np.isin(labels, hidden)])

    def operations(self) -> Iterator[tuple[int, Operation]]:
        """Every (layer, operation), in the order in which they act."""
        return ((t, op) for t, layer in enumerate(self.layers, 1) for op in layer)

    def __add__(self, second: "Circuit") -> "Circuit":
        """This circuit, then the second's layers, whose records follow its own.

        The sum starts as this one does, with |0⟩ on any further qubits.
        """
        if not isinstance(second, Circuit):
            return NotImplemented
        qubits = max(self.qubits, second.qubits)
        offset = int(_all_records(self.layers).max(initial=-1)) + 1
        parities = [
            replace(parity, records=tuple(record + offset for record in parity.records))
            for parity in second.parities
        ]
        return Circuit(
            qubits,
            [*self.layers, *(with_records_raised(layer, offset) for layer in second.layers)],
            widened(self.initial, qubits),
            [*self.parities, *parities],
            self.source.followed_by(second.source, self.depth),
            draws=self.draws.followed_by(second.draws, self.depth),
        )

    def inverse(self) -> "Circuit":
        """The circuit that undoes this one, from the same initial state. It must be unitary."""
        layers = [Layer.of(undone(layer, t)) for t, layer in enumerate(self.layers, 1)]
        return Circuit(self.qubits, layers[::-1], self.initial)

    def without_final_measurements(self) -> "Circuit":
        """Drops each measurement after which nothing touches its qubits or reads its result.

        Noise and annotations do not count as touching; annotations on a dropped result go too.
        A postselected measurement stays.
        """
        walk = Backwards()
        dropped: set[int | None] = set()
        layers, kept = list(self.layers), {}
        for t in range(self.depth, 0, -1):
            if len(walk.next_on) == self.qubits:
                break
            operations, positions = list(layers[t - 1]), []
            for at, op in reversed(list(enumerate(operations))):
                if walk.is_final(op):
                    dropped.add(op.record)
                else:
                    walk.keep(t, op)
                    positions.append(at)
            if len(positions) < len(operations):
                kept[t] = positions[::-1]
                layers[t - 1] = Layer.of(operations[at] for at in kept[t])
        parities = [parity for parity in self.parities if dropped.isdisjoint(parity.records)]
        source = self.source.keeping(kept)
        return Circuit(self.qubits, layers, self.initial, parities, source, draws=self.draws)

    def final_measurements(self) -> FinalMeasurements:
        """How many measurements `without_final_measurements` drops, and which last ones stay."""
        return final_measurements(self.layers, self.qubits)

    def without_noise(self) -> "Circuit":
        """Drops Pauli noise and readout errors. A herald stays in the record, as a 0."""

        def quiet(layer: Layer) -> Iterator[tuple[int, Operation]]:
            for at, op in enumerate(layer):
                match op:
                    case Gate() | Reset() | Rotation():
                        yield at, op
                    case Measure():
                        yield at, replace(op, flip=0.0)
                    case Noise():
                        if op.heralded:
                            yield at, Measure(Pauli("", ()), op.record)
                        elif op.record in still_read:
                            yield at, replace(op, terms=(), when=(), otherwise=None)
                    case _:
                        assert_never(op)

        still_read = {
            record
            for layer in self.layers
            for op in layer.extras
            if not isinstance(op, Noise)
            for record in records_read(op)
        }
        layers, kept = list(self.layers), {}
        for t, layer in enumerate(self.layers, 1):
            if layer.extras:
                operations = dict(quiet(layer))
                layers[t - 1] = Layer.of(operations.values())
                if len(operations) < len(layer):
                    kept[t] = list(operations)
        source = self.source.keeping(kept)
        return Circuit(self.qubits, layers, self.initial, self.parities, source, draws=self.draws)

    def __repr__(self) -> str:
        return (
            f"<Circuit: {self.qubits} qubits, {self.depth} layers, "
            f"{sum(map(len, self.layers)):,} operations, {len(self.records):,} measurements>"
        )

"""Which measurements end a circuit, and why the last one on a qubit may not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import assert_never

from iccr_engine.circuits.layer import MEASURE, Layer
from iccr_engine.circuits.operations import (
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Rotation,
    records_read,
)

_LISTED = 3


@dataclass(frozen=True, slots=True)
class KeptMeasurement:
    """The last measurement of some qubit, which stays because of what follows it."""

    layer: int
    qubits: tuple[int, ...]
    reason: str

    def __str__(self) -> str:
        qubits = f"qubit{'s' * (len(self.qubits) > 1)} {', '.join(map(str, self.qubits))}"
        return f"{qubits} in layer {self.layer}, because {self.reason}"


@dataclass(frozen=True, slots=True)
class FinalMeasurements:
    """What `Circuit.without_final_measurements` does. `str` gives it in a sentence or two."""

    dropped: int
    kept: tuple[KeptMeasurement, ...]

    def __str__(self) -> str:
        text = f"Dropped {self.dropped or 'no'} final measurement{'s' * (self.dropped != 1)}."
        if not self.kept:
            return text
        listed = [*map(str, self.kept[:_LISTED])]
        if len(self.kept) > _LISTED:
            listed.append(f"and {len(self.kept) - _LISTED:,} more")
        count = f"{len(self.kept):,} last measurement{'s' * (len(self.kept) > 1)}"
        return f"{text} {count} stayed: {'; '.join(listed)}."


class Backwards:
    """Walks a circuit from its end, and remembers what comes next on each qubit and record."""

    def __init__(self) -> None:
        self.next_on: dict[int, tuple[int, Operation]] = {}
        self.read_in: dict[int | None, int] = {}

    def is_final(self, op: Operation) -> bool:
        return (
            isinstance(op, Measure)
            and op.postselect is None
            and self.next_on.keys().isdisjoint(op.qubits)
            and op.record not in self.read_in
        )

    def keep(self, t: int, op: Operation) -> None:
        self.read_in.update(dict.fromkeys(records_read(op), t))
        if not isinstance(op, Noise):
            self.next_on.update(dict.fromkeys(op.qubits, (t, op)))

    def reason(self, op: Measure) -> str:
        if op.postselect is not None:
            return "it is postselected"
        if op.record in self.read_in:
            return f"layer {self.read_in[op.record]} reads its result"
        t, qubit = min((self.next_on[q][0], q) for q in op.qubits if q in self.next_on)
        match later := self.next_on[qubit][1]:
            case Reset():
                return f"layer {t} resets qubit {qubit}"
            case Measure():
                return f"a measurement that stays in layer {t} acts on qubit {qubit}"
            case Gate() | Rotation() | Noise():
                return f"a gate in layer {t} acts on qubit {qubit}"
            case _:
                assert_never(later)


def _measured(layer: Layer) -> Iterator[int]:
    yield from layer.table[layer.table[:, 0] == MEASURE, 1].tolist()
    yield from (qubit for op in layer.extras if isinstance(op, Measure) for qubit in op.qubits)


def final_measurements(layers: Sequence[Layer], qubits: int) -> FinalMeasurements:
    waiting = {qubit for layer in layers for qubit in _measured(layer)}
    walk, dropped, kept = Backwards(), 0, []
    for t in range(len(layers), 0, -1):
        dropping = len(walk.next_on) < qubits
        if not waiting and not dropping:
            break
        for op in reversed(list(layers[t - 1])):
            if dropping and walk.is_final(op):
                dropped += 1
            else:
                if isinstance(op, Measure) and not waiting.isdisjoint(op.qubits):
                    kept.append(KeptMeasurement(t, op.qubits, walk.reason(op)))
                walk.keep(t, op)
            if isinstance(op, Measure):
                waiting.difference_update(op.qubits)
    kept.sort(key=lambda each: (-each.layer, each.qubits))
    return FinalMeasurements(dropped, tuple(kept))

"""One layer of a circuit, packed so that a million gates cost no Python objects.

Row i of `table` is operation i, as (kind, a, b, code):

    kind      a       b        code
    GATE1     qubit   -        Clifford number
    GATE2     qubit   qubit    Clifford number
    MEASURE   qubit   record   basis (x + 2z: 1 = X, 2 = Z, 3 = Y)
    RESET     qubit   -        basis
    T_GATE    qubit   -        +1 for T, −1 for T†
    EXTRA     qubit   -        position in `extras`, which holds every other operation

An extra's `a` is its first qubit, or −1 if it has none. `PACKED` has an example of each other kind,
so that a table of some trait by kind is derived, and misses none.
"""

from collections.abc import Iterable, Iterator
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.interruption import allow_interruption
from iccr_engine.circuits.operations import (
    T_ANGLE,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
)
from iccr_engine.errors import CircuitError

GATE1, GATE2, MEASURE, RESET, T_GATE, EXTRA = range(6)
BASES = "_XZY"


def _pack(op: Operation) -> tuple[int, int, int, int] | None:
    if op.when:
        return None
    match op:
        case Gate():
            if len(op.qubits) == 1:
                return GATE1, op.qubits[0], -1, op.clifford
            return GATE2, op.qubits[0], op.qubits[1], op.clifford
        case Measure():
            plain = not op.flip and op.otherwise is None and op.pauli.sign > 0
            if plain and op.is_ordinary and op.record is not None and len(op.qubits) == 1:
                return MEASURE, op.qubits[0], op.record, BASES.index(op.pauli.letters)
        case Reset():
            return RESET, op.qubit, -1, BASES.index(op.basis)
        case Rotation():
            if op.pauli.letters == "Z" and op.pauli.sign > 0 and abs(op.angle) == T_ANGLE:
                return T_GATE, op.qubits[0], -1, 1 if op.angle > 0 else -1
        case Noise():
            pass
        case _:
            assert_never(op)
    return None


class Layer:
    """An immutable sequence of operations, which act in order and may share qubits."""

    __slots__ = ("extras", "table")

    def __init__(self, table: NDArray[np.integer], extras: tuple[Operation, ...] = ()) -> None:
        allow_interruption()
        self.table: NDArray[np.int32] = np.array(table, dtype=np.int32, order="C").reshape(-1, 4)
        self.table.flags.writeable = False
        self.extras = extras

    @classmethod
    def of(cls, operations: Iterable[Operation]) -> "Layer":
        if not isinstance(operations, Iterable):
            raise CircuitError(
                "layers are a list of lists of operations, but one layer is a bare "
                + type(operations).__name__
            )
        rows: list[tuple[int, int, int, int]] = []
        extras: list[Operation] = []
        for op in operations:
            if not isinstance(op, Operation):
                raise CircuitError(f"a layer holds operations, not {type(op).__name__}")
            row = _pack(op)
            if row is None:
                row = EXTRA, op.qubits[0] if op.qubits else -1, -1, len(extras)
                extras.append(op)
            rows.append(row)
        try:
            return cls(np.array(rows, dtype=np.int32), tuple(extras))
        except OverflowError:
            raise CircuitError("a qubit number or a record label is too large") from None

    def _unpack(self, kind: int, a: int, b: int, code: int) -> Operation:
        if kind == GATE2:
            return Gate(code, (a, b))
        if kind == GATE1:
            return Gate(code, (a,))
        if kind == MEASURE:
            return Measure(Pauli(BASES[code], (a,)), b)
        if kind == RESET:
            return Reset(a, BASES[code])
        if kind == T_GATE:
            return Rotation.t(a, dagger=code < 0)
        if kind == EXTRA:
            return self.extras[code]
        raise CircuitError(f"a layer's table has no kind {kind}")

    def placed_extras(self) -> Iterator[tuple[int, Operation]]:
        """Each of `extras`, after its position in the layer."""
        places = np.flatnonzero(self.table[:, 0] == EXTRA).tolist() if self.extras else []
        return zip(places, self.extras, strict=True)

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, index: int) -> Operation:
        return self._unpack(*self.table[index].tolist())

    def __iter__(self) -> Iterator[Operation]:
        return (self._unpack(*row) for row in self.table.tolist())

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Layer)
            and np.array_equal(self.table, other.table)
            and self.extras == other.extras
        )

    def __hash__(self) -> int:
        return hash((self.table.tobytes(), self.extras))

    def __reduce__(self) -> tuple[type["Layer"], tuple[object, ...]]:
        return Layer, (self.table, self.extras)

    def __repr__(self) -> str:
        return f"<Layer of {len(self)} operations>"


EMPTY_LAYER = Layer.of(())
PACKED = tuple(Layer(np.array([(kind, 0, 1, 1) for kind in range(EXTRA)])))

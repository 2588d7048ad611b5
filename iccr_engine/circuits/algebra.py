"""Layers that follow others, and layers undone."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import assert_never

import numpy as np

from iccr_engine.circuits.cliffords import clifford_number, clifford_tableau
from iccr_engine.circuits.layer import MEASURE, Layer
from iccr_engine.circuits.operations import (
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Rotation,
    with_records,
)
from iccr_engine.errors import CircuitError


def with_records_raised(layer: Layer, offset: int) -> Layer:
    """With `offset` added to every record label that the layer writes or reads."""
    if not offset:
        return layer
    table = np.array(layer.table)
    table[table[:, 0] == MEASURE, 2] += offset
    return Layer(table, tuple(with_records(op, offset.__add__) for op in layer.extras))


@cache
def inverse_clifford(number: int, qubits: int) -> int:
    return clifford_number(clifford_tableau(number, qubits).inverse())


def undone(layer: Layer, t: int) -> Iterable[Operation]:
    """The operations that undo layer t."""
    for op in reversed(list(layer)):
        match op:
            case Gate():
                yield replace(op, clifford=inverse_clifford(op.clifford, len(op.qubits)))
            case Rotation():
                yield replace(op, angle=-op.angle)
            case Measure() | Reset() | Noise():
                raise CircuitError(
                    f"only a unitary circuit has an inverse, and layer {t} holds a "
                    f"{type(op).__name__} on qubits {list(op.qubits)}"
                )
            case _:
                assert_never(op)

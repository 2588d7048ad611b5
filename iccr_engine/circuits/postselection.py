"""A circuit's weak and postselected measurements."""

from dataclasses import replace

import numpy as np

from iccr_engine.circuits.circuit import Circuit
from iccr_engine.circuits.layer import EXTRA, MEASURE, Layer
from iccr_engine.circuits.operations import Measure, Operation


def _unpacked_measurements(circuit: Circuit) -> list[Measure]:
    return [op for layer in circuit.layers for op in layer.extras if isinstance(op, Measure)]


def measures_weakly(circuit: Circuit) -> bool:
    return any(op.is_weak for op in _unpacked_measurements(circuit))


def weakened(layer: Layer, strength: float) -> Layer:
    """The layer with every measurement at a strength below 1. Its gates stay packed."""
    table = layer.table.copy()
    rows = np.flatnonzero(np.isin(table[:, 0], (MEASURE, EXTRA)))
    unpacked = (layer[row] for row in rows.tolist())
    extras = [replace(op, strength=strength) if isinstance(op, Measure) else op for op in unpacked]
    table[rows, 0], table[rows, 2], table[rows, 3] = EXTRA, -1, np.arange(len(rows))
    return Layer(table, tuple(extras))


def postselected(circuit: Circuit) -> list[Measure]:
    """The postselected measurements, in the order in which they act."""
    return [op for op in _unpacked_measurements(circuit) if op.postselect is not None]


def without_postselection(circuit: Circuit) -> Circuit:
    """The same circuit, in which those are drawn like any other. Its steps and keys are alike."""
    if not postselected(circuit):
        return circuit

    def freed(op: Operation) -> Operation:
        return replace(op, postselect=None) if isinstance(op, Measure) else op

    layers = [Layer.of(map(freed, layer)) if layer.extras else layer for layer in circuit.layers]
    return replace(circuit, layers=tuple(layers))

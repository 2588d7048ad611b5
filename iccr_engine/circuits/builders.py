"""Random monitored circuits: a row of two-qubit Cliffords, then T gates, then Z measurements.

Gates, T sites and measurement sites come from separate streams, so a greater depth keeps the
earlier layers and a greater `p` only adds measurements.
"""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import streams
from iccr_engine.circuits.circuit import MAX_DEPTH, MAX_QUBITS, MAX_RECORD, Circuit, check_whole
from iccr_engine.circuits.cliffords import CLIFFORD_COUNT
from iccr_engine.circuits.initial import initial_state
from iccr_engine.circuits.layer import BASES, GATE2, MEASURE, T_GATE, Layer
from iccr_engine.errors import CircuitError

GEOMETRIES = ("ring", "open", "square", "all-to-all")


def _ring_pairs(line: NDArray[np.int64], t: int) -> NDArray[np.int64]:
    return line[(t + np.arange(len(line) // 2 * 2)) % len(line)].reshape(-1, 2)


def _pairs(geometry: str, qubits: int, t: int, pairings: streams.Stream) -> NDArray[np.int64]:
    line = np.arange(qubits)
    if geometry == "open":
        left = line[t % 2 : -1 : 2]
        return np.stack([left, left + 1], axis=1)
    if geometry == "ring":
        return _ring_pairs(line, t)
    if geometry == "all-to-all":
        return _ring_pairs(np.argsort(pairings.raw(qubits), kind="stable"), 0)
    width = math.isqrt(qubits - 1) + 1
    if t % 2:
        lines = [line[column::width] for column in range(width)]
    else:
        lines = [line[start : start + width] for start in range(0, qubits, width)]
    return np.concatenate([_ring_pairs(each, t // 2) for each in lines])


def _rows(kind: int, a: NDArray[np.int64], b: Any, code: Any) -> NDArray[np.int32]:
    rows = np.empty((len(a), 4), dtype=np.int32)
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = kind, a, b, code
    return rows


def check_rate(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise CircuitError(f"{name} is a probability between 0 and 1, not {value!r}")
    return float(value)


def random_circuit(
    qubits: int,
    depth: int,
    p: float,
    t_rate: float = 0.0,
    *,
    geometry: str = "ring",
    initial: Any = "pi/7",
    seed: int = 0,
) -> Circuit:
    """A random monitored circuit in one of `GEOMETRIES`.

    "square" lays the qubits in rows of ⌈√N⌉ on a torus and pairs along rows and columns in turn;
    "all-to-all" draws a new pairing for each layer. The measurement of qubit q in layer t has the
    record label (t − 1)·N + q.
    """
    qubits = check_whole("qubits", qubits, 1, MAX_QUBITS)
    depth = check_whole("depth", depth, 0, MAX_DEPTH)
    check_whole("qubits × depth", qubits * depth, 0, MAX_RECORD // 4)
    seed = check_whole("seed", seed, 0)
    check_rate("p", p)
    check_rate("t_rate", t_rate)
    if geometry not in GEOMETRIES:
        raise CircuitError(f"geometry is one of {', '.join(GEOMETRIES)}, not {geometry!r}")
    initial = initial_state(initial, qubits)

    gates, measurement_sites, t_sites, pairings = (
        streams.Stream(seed, purpose)
        for purpose in (streams.GATES, streams.MEASUREMENT_SITES, streams.T_SITES, streams.PAIRINGS)
    )
    layers = []
    for t in range(depth):
        pairs = _pairs(geometry, qubits, t, pairings)
        doped = np.flatnonzero(t_sites.uniform(qubits) < t_rate)
        measured = np.flatnonzero(measurement_sites.uniform(qubits) < p)
        parts = [
            _rows(GATE2, pairs[:, 0], pairs[:, 1], gates.below(CLIFFORD_COUNT[2], len(pairs))),
            _rows(T_GATE, doped, -1, 1),
            _rows(MEASURE, measured, t * qubits + measured, BASES.index("Z")),
        ]
        layers.append(Layer(np.concatenate(parts)))
    return Circuit(qubits, layers, initial)


def brick_wall(
    qubits: int,
    depth: int,
    p: float,
    t_rate: float = 0.0,
    boundary: str = "ring",
    initial: Any = "pi/7",
    seed: int = 0,
) -> Circuit:
    """The paper's circuit: uniform two-qubit Cliffords on even and odd bonds in turn.

    After each row every qubit gets a T with probability `t_rate`, then a Z measurement with
    probability `p`. `boundary` is "ring" or "open".
    """
    if boundary not in ("ring", "open"):
        raise CircuitError(f'boundary is "ring" or "open", not {boundary!r}')
    return random_circuit(qubits, depth, p, t_rate, geometry=boundary, initial=initial, seed=seed)

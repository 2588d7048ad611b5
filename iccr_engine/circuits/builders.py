"""Random monitored circuits: a row of two-qubit Cliffords, then T gates, then Z measurements.

Gates, T sites and measurement sites come from separate streams, so a greater depth keeps the
earlier layers and a greater `p` only adds one-qubit measurements. The measurement-only model has
ZZ measurements in place of the Cliffords, and measures X.
"""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import streams
from iccr_engine.circuits.circuit import MAX_RECORD, Circuit, check_whole
from iccr_engine.circuits.cliffords import CLIFFORD_COUNT, named_cliffords
from iccr_engine.circuits.initial import initial_state
from iccr_engine.circuits.layer import BASES, EXTRA, GATE2, MEASURE, T_GATE, Layer
from iccr_engine.circuits.operations import T_ANGLE, Measure, Operation, Pauli, Rotation
from iccr_engine.circuits.postselection import weakened
from iccr_engine.errors import CircuitError
from iccr_engine.settings import CIRCUIT, Choice, CircuitSettings

MAX_MEASUREMENT_ONLY_SITES = 2_000_000  # Each ZZ or weak measurement is a Python object.

GEOMETRY = cast(Choice, CIRCUIT["geometry"]).without("empty")
_ARGUMENTS = CIRCUIT | {"geometry": GEOMETRY, "seed": CIRCUIT["seed"].but(highest=None)}

# The axis of a model's one-qubit measurements, and the axis about which a tilt turns it.
_AXES = {"bricks": ("Z", "Y"), "measurement-only": ("X", "Z")}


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


def _bonds(geometry: str, qubits: int, pairings: streams.Stream) -> NDArray[np.int64]:
    """Each pair that bricks ever join, once. All-to-all has a new pairing at each call."""
    layers = range({"all-to-all": 1, "square": 6}.get(geometry, 3))
    pairs = np.concatenate([_pairs(geometry, qubits, t, pairings) for t in layers])
    return np.unique(np.sort(pairs, axis=1), axis=0)


def _rows(kind: int, a: NDArray[np.int64], b: Any, code: Any) -> NDArray[np.int32]:
    rows = np.empty((len(a), 4), dtype=np.int32)
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = kind, a, b, code
    return rows


def check_sites(qubits: int, depth: int, model: str) -> None:
    limit = MAX_RECORD // 4 if model == "bricks" else MAX_MEASUREMENT_ONLY_SITES
    check_whole("qubits × depth", qubits * depth, 0, limit)


def site_record(layer: int, qubit: Any, qubits: int, model: str = "bricks") -> Any:
    """The record label of a qubit's own measurement in a layer, counted from 1.

    A measurement-only layer keeps 2N labels before these for its bonds.
    """
    return ((layer - 1) if model == "bricks" else (3 * layer - 1)) * qubits + qubit


def _tilted(
    measurements: NDArray[np.int32], axis: str, tilt: float, extras: list[Operation]
) -> NDArray[np.int32]:
    """Each measurement between a rotation that brings its axis home and one that takes it back."""
    measured, angle = measurements[:, 1].astype(np.int64), math.pi * tilt

    def turns(sign: int) -> NDArray[np.int32]:
        if axis == "Z" and abs(angle) == T_ANGLE:
            return _rows(T_GATE, measured, -1, sign if angle > 0 else -sign)
        return _rows(EXTRA, measured, -1, len(extras) + 2 * np.arange(len(measured)) + (sign > 0))

    rows = np.stack([turns(-1), measurements, turns(1)], axis=1).reshape(-1, 4)
    for q in rows[1::3, 1][rows[::3, 0] == EXTRA].tolist():
        extras += Rotation(Pauli(axis, (q,)), -angle), Rotation(Pauli(axis, (q,)), angle)
    return rows


def random_circuit(
    qubits: int,
    depth: int,
    p: float,
    t_rate: float = 0.0,
    *,
    geometry: str = "ring",
    initial: Any = "pi/7",
    seed: int = 0,
    model: str = "bricks",
    tilt: float = 0.0,
    period: int = 0,
    brick: str | None = None,
    strength: float = 1.0,
) -> Circuit:
    """A random monitored circuit in the geometry "ring", "open", "square" or "all-to-all".

    "square" lays the qubits in rows of ⌈√N⌉ on a torus and pairs along rows and columns in turn;
    "all-to-all" draws a new pairing for each layer. Among bricks, the measurement of qubit q in
    layer t has the record label (t − 1)·N + q.

    Args:
        model: "bricks", or "measurement-only", whose layer measures ZZ on each bond with
            probability 1 − p, applies the T gates, and measures X on each qubit with probability p.
        tilt: turns the axis of each one-qubit measurement by this many half-turns: from Z towards
            X among bricks, and from X towards Y in the measurement-only model.
        period: the bricks of the first `period` layers repeat, in their places; 0 is never. T
            gates and measurements stay random.
        brick: the name of a two-qubit Clifford, such as "CZ", for every brick.
        strength: of every measurement; below 1 they are weak.
    """
    given = locals()  # Every setting is an argument.
    checked = {
        name: each.check(given[name]) for name, each in _ARGUMENTS.items() if name != "initial"
    }
    at = CircuitSettings(**checked)
    check_sites(at.qubits, at.depth, at.model)
    start = initial_state(initial, at.qubits)
    if at.strength == 1:
        return Circuit(at.qubits, _layers(at), start)
    sites = at.qubits * at.depth
    check_whole("qubits × depth, with weak measurements,", sites, 0, MAX_MEASUREMENT_ONLY_SITES)
    return Circuit(at.qubits, [weakened(layer, at.strength) for layer in _layers(at)], start)


def _layers(at: CircuitSettings) -> list[Layer]:
    qubits, p, geometry, model, period = at.qubits, at.p, at.geometry, at.model, at.period
    chosen = None if at.brick is None else named_cliffords()[at.brick][1]
    gates, measurement_sites, t_sites, pairings = (
        streams.Stream(at.seed, purpose)
        for purpose in (streams.GATES, streams.MEASUREMENT_SITES, streams.T_SITES, streams.PAIRINGS)
    )
    cycle: list[NDArray[np.int32]] = []

    def bricks(t: int) -> NDArray[np.int32]:
        if 0 < period <= t:
            return cycle[t % period]
        pairs = _pairs(geometry, qubits, t, pairings)
        numbers = gates.below(CLIFFORD_COUNT[2], len(pairs)) if chosen is None else chosen
        rows = _rows(GATE2, pairs[:, 0], pairs[:, 1], numbers)
        if period:
            cycle.append(rows)
        return rows

    def parity_checks(t: int, extras: list[Operation]) -> NDArray[np.int32]:
        bonds = _bonds(geometry, qubits, pairings)
        hit = np.flatnonzero(gates.uniform(len(bonds)) >= p)
        for k, bond in zip(hit.tolist(), bonds[hit].tolist(), strict=True):
            extras.append(Measure(Pauli("ZZ", bond), 3 * t * qubits + k))
        return _rows(EXTRA, bonds[hit, 0], -1, np.arange(len(hit)))

    basis, axis = _AXES[model]
    layers = []
    for t in range(at.depth):
        extras: list[Operation] = []
        joins = bricks(t) if model == "bricks" else parity_checks(t, extras)
        doped = np.flatnonzero(t_sites.uniform(qubits) < at.t_rate)
        measured = np.flatnonzero(measurement_sites.uniform(qubits) < p)
        labels = site_record(t + 1, measured, qubits, model)
        looks = _rows(MEASURE, measured, labels, BASES.index(basis))
        if at.tilt:
            looks = _tilted(looks, axis, at.tilt, extras)
        table = np.concatenate([joins, _rows(T_GATE, doped, -1, 1), looks])
        layers.append(Layer(table, tuple(extras)))
    return layers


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

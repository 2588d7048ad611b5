"""Random monitored circuits: a row of two-qubit Cliffords, then T gates, then Z measurements.

Gates, T sites and measurement sites come from separate streams, so a greater depth keeps the
earlier layers and a greater `p` only adds one-qubit measurements. The measurement-only model has
ZZ measurements in place of the Cliffords, and measures X. The encode-decode model undoes its
bricks after one layer of errors, and measures only at the end.
"""

import math
from dataclasses import replace
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import streams
from iccr_engine.circuits.algebra import inverse_clifford
from iccr_engine.circuits.circuit import MAX_RECORD, Circuit, check_whole
from iccr_engine.circuits.cliffords import CLIFFORD_COUNT, named_cliffords
from iccr_engine.circuits.haar import HAAR_COUNT, haar_brick
from iccr_engine.circuits.initial import NAMED_STATES, InitialState, ProductState, initial_state
from iccr_engine.circuits.layer import BASES, EMPTY_LAYER, EXTRA, GATE2, MEASURE, T_GATE, Layer
from iccr_engine.circuits.operations import T_ANGLE, Measure, Operation, Pauli, Rotation
from iccr_engine.circuits.postselection import weakened
from iccr_engine.circuits.source import UNWRITTEN, Source, Written
from iccr_engine.errors import CircuitError
from iccr_engine.settings import CIRCUIT, Choice, CircuitSettings

MAX_MEASUREMENT_ONLY_SITES = 2_000_000  # Each ZZ or weak measurement is a Python object.
MAX_HAAR_SITES = 250_000  # So is each of a brick's rotations.

GEOMETRY = cast(Choice, CIRCUIT["geometry"]).without("empty")
_ARGUMENTS = CIRCUIT | {"geometry": GEOMETRY, "seed": CIRCUIT["seed"].but(highest=None)}

# A row of bricks: their pairs of qubits, and their numbers.
_Row: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int64]]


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


def check_sites(at: CircuitSettings) -> None:
    name, limit = "qubits × depth", MAX_RECORD // 4
    if at.model == "measurement-only":
        limit = MAX_MEASUREMENT_ONLY_SITES
    elif at.brick == "haar":
        name, limit = f"{name}, with Haar bricks,", MAX_HAAR_SITES
    elif at.strength < 1:
        name, limit = f"{name}, with weak measurements,", MAX_MEASUREMENT_ONLY_SITES
    check_whole(name, at.qubits * at.depth, 0, limit)


def site_record(layer: int, qubit: Any, qubits: int, model: str = "bricks") -> Any:
    """The record label of a qubit's own measurement in a layer, counted from 1.

    A measurement-only layer keeps 2N labels before these for its bonds.
    """
    return (3 * layer - 1 if model == "measurement-only" else layer - 1) * qubits + qubit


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
    error_angle: float = 0.25,
    postselect: bool = False,
) -> Circuit:
    """A random monitored circuit in the geometry "ring", "open", "square" or "all-to-all".

    "square" lays the qubits in rows of ⌈√N⌉ on a torus and pairs along rows and columns in turn;
    "all-to-all" draws a new pairing for each layer. Among bricks, the measurement of qubit q in
    layer t has the record label (t − 1)·N + q.

    Args:
        model: "bricks"; "measurement-only", whose layer measures ZZ on each bond with
            probability 1 − p, applies the T gates, and measures X on each qubit with probability p;
            or "encode-decode". That is a code of rate 1 − p: the first round(pN) qubits start in
            |0⟩, and then come ⌊(depth − 2)/2⌋ layers of bricks, an error on every qubit, the bricks
            undone, and a measurement of those first qubits. Its T gates are never undone.
        tilt: turns the axis of each one-qubit measurement by this many half-turns: from Z towards
            X among bricks, and from X towards Y in the measurement-only model.
        period: the bricks of the first `period` layers repeat, in their places; 0 is never. T
            gates and measurements stay random.
        brick: the name of a two-qubit Clifford, such as "CZ", for every brick; or "haar" for
            Haar-random ones, each 15 rotations in one layer.
        strength: of every measurement; below 1 they are weak.
        error_angle: in "encode-decode", the error is a Z rotation by this many half-turns.
        postselect: in "encode-decode", forces 0 on each measurement.
    """
    given = locals()  # Every setting is an argument.
    checked = {
        name: each.check(given[name]) for name, each in _ARGUMENTS.items() if name != "initial"
    }
    at = CircuitSettings(**checked)
    for name, each in CIRCUIT.items():
        if each.is_wasted(checked.get(name), [at.model]):
            raise CircuitError(f'{name} needs model="{each.models[0]}", not {at.model!r}')
    check_sites(at)
    start, builder = initial_state(initial, at.qubits), _Builder(at)
    if at.model == "encode-decode":
        start = _with_checks_in_zero(start, builder.checks)
        builder.encode_and_decode()
    else:
        builder.monitor()
    return Circuit(
        at.qubits, builder.layers, start, source=Source(builder.written, builder.numbers)
    )


def _with_checks_in_zero(start: InitialState, checks: int) -> ProductState:
    if not isinstance(start, ProductState):
        raise CircuitError("the encode-decode model needs a product state as its initial state")
    return ProductState((NAMED_STATES["zero"],) * checks + start.angles[checks:])


class _Builder:
    """Adds layers in their order, and notes which rotations make up each Haar brick."""

    def __init__(self, at: CircuitSettings) -> None:
        self.at, self.checks = at, round(at.p * at.qubits)
        self.layers: list[Layer] = []
        self.written: list[Written] = []
        self.numbers: list[list[int]] = []
        self._is_haar = at.brick == "haar"
        self._gates = streams.Stream(
            at.seed, streams.HAAR_BRICKS if self._is_haar else streams.GATES
        )
        self._bond_sites, self._measurement_sites, self._t_sites, self._pairings = (
            streams.Stream(at.seed, purpose)
            for purpose in (
                streams.GATES,
                streams.MEASUREMENT_SITES,
                streams.T_SITES,
                streams.PAIRINGS,
            )
        )
        self._cycle: list[_Row] = []
        self._extras: list[Operation] = []  # Of the layer that is being built.
        self._parts: list[int] = []  # The written gate of each of its first operations.

    def monitor(self) -> None:
        at = self.at
        for t in range(at.depth):
            joins = self._lay(self._row(t)) if at.model == "bricks" else self._parity_checks(t)
            measured = np.flatnonzero(self._measurement_sites.uniform(at.qubits) < at.p)
            self._end_layer(joins, self._t_gates(), self._looks(measured))

    def encode_and_decode(self) -> None:
        at = self.at
        code = [self._row(t) for t in range((at.depth - 2) // 2)]
        for row in code:
            self._end_layer(self._lay(row), self._t_gates())
        errors = (Rotation(Pauli("Z", (q,)), at.error_angle * math.pi) for q in range(at.qubits))
        self.layers.append(Layer.of(errors if at.error_angle else ()))
        self.numbers.append([])
        for row in reversed(code):
            self._end_layer(self._lay(row, undone=True), self._t_gates())
        self._end_layer(self._looks(np.arange(self.checks)))
        if at.postselect:
            checks = self.layers.pop()
            kept = (replace(op, postselect=0) if isinstance(op, Measure) else op for op in checks)
            self.layers.append(Layer.of(kept))
        self.layers = [*self.layers, EMPTY_LAYER][: at.depth]

    def _end_layer(self, *rows: NDArray[np.int32]) -> None:
        layer = Layer(np.concatenate(rows), tuple(self._extras))
        self.layers.append(weakened(layer, self.at.strength) if self.at.strength < 1 else layer)
        others = [UNWRITTEN] * (len(layer) - len(self._parts)) if self._parts else []
        self.numbers.append(self._parts + others)
        self._extras, self._parts = [], []

    def _row(self, t: int) -> _Row:
        at = self.at
        if 0 < at.period <= t:
            return self._cycle[t % at.period]
        pairs = _pairs(at.geometry, at.qubits, t, self._pairings)
        if at.brick is None or self._is_haar:
            count = HAAR_COUNT if self._is_haar else CLIFFORD_COUNT[2]
            numbers = self._gates.below(count, len(pairs))
        else:
            numbers = np.full(len(pairs), named_cliffords()[at.brick][1])
        if at.period:
            self._cycle.append((pairs, numbers))
        return pairs, numbers

    def _lay(self, row: _Row, *, undone: bool = False) -> NDArray[np.int32]:
        pairs, numbers = row
        if not self._is_haar:
            codes = [inverse_clifford(n, 2) for n in numbers.tolist()] if undone else numbers
            return _rows(GATE2, pairs[:, 0], pairs[:, 1], codes)
        for pair, number in zip(pairs.tolist(), numbers.tolist(), strict=True):
            gate, rotations = haar_brick(number, tuple(pair), undone=undone)
            self._parts += [len(self.written)] * len(rotations)
            self.written.append(gate)
            self._extras += rotations
        firsts = np.array([op.qubits[0] for op in self._extras], dtype=np.int64)
        return _rows(EXTRA, firsts, -1, np.arange(len(firsts)))

    def _parity_checks(self, t: int) -> NDArray[np.int32]:
        at = self.at
        bonds = _bonds(at.geometry, at.qubits, self._pairings)
        hit = np.flatnonzero(self._bond_sites.uniform(len(bonds)) >= at.p)
        for k, bond in zip(hit.tolist(), bonds[hit].tolist(), strict=True):
            self._extras.append(Measure(Pauli("ZZ", bond), 3 * t * at.qubits + k))
        return _rows(EXTRA, bonds[hit, 0], -1, np.arange(len(hit)))

    def _t_gates(self) -> NDArray[np.int32]:
        doped = np.flatnonzero(self._t_sites.uniform(self.at.qubits) < self.at.t_rate)
        return _rows(T_GATE, doped, -1, 1)

    def _looks(self, measured: NDArray[np.int64]) -> NDArray[np.int32]:
        at = self.at
        basis, axis = ("X", "Z") if at.model == "measurement-only" else ("Z", "Y")
        labels = site_record(len(self.layers) + 1, measured, at.qubits, at.model)
        looks = _rows(MEASURE, measured, labels, BASES.index(basis))
        return _tilted(looks, axis, at.tilt, self._extras) if at.tilt else looks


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

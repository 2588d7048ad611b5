"""Seeded circuits that mix every operation, condition, noise and kind of initial state."""

import math
from dataclasses import replace

import numpy as np

from iccr_engine.circuits.circuit import Circuit, Parity
from iccr_engine.circuits.cliffords import CLIFFORD_COUNT, named_cliffords
from iccr_engine.circuits.initial import NAMED_STATES, EntangledState
from iccr_engine.circuits.operations import Condition, Gate, Measure, Noise, Pauli, Reset, Rotation

KINDS = ("gate", "named", "measure", "reset", "t", "rotation", "quarter", "noise")
_WEIGHTS = np.array([6, 3, 3, 0.7, 2, 1.5, 0.7, 1])


def _pick(rng, options):
    return options[rng.integers(len(options))]


def _some_qubits(rng, qubits, count):
    return tuple(rng.permutation(qubits)[:count].tolist())


def _pauli_on(rng, support):
    letters = "".join(_pick(rng, "XYZ") for _ in support)
    return Pauli(letters, support, _pick(rng, (1, 1, -1)))


def random_pauli(rng, qubits):
    weight = _pick(rng, (1, 1, 1, 2, 3, int(rng.integers(qubits + 1))))
    return _pauli_on(rng, _some_qubits(rng, qubits, weight))


def random_tensors(rng, qubits, chi=3):
    """An MPS that is neither normalised nor canonical, with some bonds of 1 and some too wide."""
    bonds = [1, *rng.integers(1, chi + 1, qubits - 1).tolist(), 1]
    shapes = [(bonds[site], 2, bonds[site + 1]) for site in range(qubits)]
    return tuple(rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in shapes)


def _initial(rng, qubits):
    kind = _pick(rng, ("name", "name", "list", "mps"))
    if kind == "name":
        return _pick(rng, list(NAMED_STATES))
    if kind == "mps":
        return EntangledState(random_tensors(rng, qubits))
    generic = [tuple(pair) for pair in rng.normal(size=(3, 2)) + 1j * rng.normal(size=(3, 2))]
    return [_pick(rng, [*NAMED_STATES, (1, 1j), (1, -1j), *generic]) for _ in range(qubits)]


def _noise(rng, qubits, label):
    support = _some_qubits(rng, qubits, _pick(rng, (1, 2)))
    weights = rng.dirichlet(np.ones(rng.integers(2, 5)))[1:].tolist()
    terms = tuple((w, _pauli_on(rng, support[: rng.integers(3)])) for w in weights)
    record = _pick(rng, (None, label))
    return Noise(support, terms, record, heralded=record is not None and _pick(rng, (True, False)))


def _operation(rng, kind, qubits, label):
    qubit = int(rng.integers(qubits))
    if kind == "gate":
        support = _some_qubits(rng, qubits, _pick(rng, (1, 2, 2, 2)))
        return Gate(int(rng.integers(CLIFFORD_COUNT[len(support)])), support)
    if kind == "named":
        size, number = _pick(rng, [g for g in named_cliffords().values() if g[0] <= qubits])
        return Gate(number, _some_qubits(rng, qubits, size))
    if kind == "measure":
        return Measure(random_pauli(rng, qubits), label, flip=_pick(rng, (0.0, 0.0, 0.0, 0.3)))
    if kind == "reset":
        return Reset(qubit, _pick(rng, "XYZ"))
    if kind == "t":
        return Rotation.t(qubit, dagger=_pick(rng, (False, True)))
    if kind == "rotation":
        # Kept clear of the Clifford angles, so that no tolerance decides what is a stabilizer.
        angle = (rng.integers(-5, 5) + rng.uniform(0.15, 0.85)) * math.pi / 2
        return Rotation(random_pauli(rng, qubits), float(angle))
    if kind == "quarter":
        return Rotation(random_pauli(rng, qubits), int(rng.integers(-5, 6)) * math.pi / 2)
    return _noise(rng, qubits, label)


def _conditioned(rng, op, written):
    def condition():
        records = tuple(rng.permutation(written)[: _pick(rng, (1, 1, 2, 3))].tolist())
        return Condition(records, int(rng.integers(1 << len(records))), _pick(rng, (True, False)))

    op = replace(op, when=tuple(condition() for _ in range(_pick(rng, (1, 1, 2)))))
    if getattr(op, "record", None) is not None:
        op = replace(op, otherwise=_pick(rng, (None, _pick(rng, written))))
    return op


def _varied(rng, op, weak, postselect):
    if not isinstance(op, Measure):
        return op
    if weak and rng.random() < 0.6:
        op = replace(op, strength=float(rng.uniform(0.2, 0.9)))
    if postselect and rng.random() < 0.3:
        op = replace(op, postselect=int(rng.integers(2)))
    return op


def mixed_circuit(
    seed, max_qubits=10, *, kinds=KINDS, conditions=True, initial=None, weak=False, postselect=False
):
    """Up to 9 layers, some empty, whose operations may share qubits. Labels are out of order.

    On request some measurements are `weak`, and some `postselect` a bit, which may be impossible.
    """
    rng = np.random.default_rng(seed)
    qubits = int(rng.integers(1, max_qubits + 1))
    weights = _WEIGHTS * np.isin(KINDS, kinds) * rng.uniform(0.3, 1, len(KINDS))
    labels = iter(rng.permutation(10 * qubits + 30).tolist())
    layers, written = [], []
    for _ in range(rng.integers(3, 10)):
        layers.append([])
        for kind in rng.choice(KINDS, rng.integers(qubits + 3), p=weights / weights.sum()):
            op = _operation(rng, kind, qubits, next(labels))
            op = _varied(rng, op, weak, postselect)
            if conditions and written and rng.random() < 0.2:
                op = _conditioned(rng, op, written)
            if getattr(op, "record", None) is not None:
                written.append(op.record)
            layers[-1].append(op)
    measured = [op.record for layer in layers for op in layer if isinstance(op, Measure)]
    parities = [Parity(tuple(measured[start::2])) for start in (0, 1) if measured[start::2]]
    return Circuit(qubits, layers, _initial(rng, qubits) if initial is None else initial, parities)

"""The exact distribution of a small circuit's record, from a density matrix for each record."""

import math
from collections import defaultdict

import numpy as np
from scipy.stats import chi2

from iccr_engine.circuits import Gate, Noise, Pauli, Reset, Rotation
from iccr_engine.reference.dense import DenseSimulator, apply_pauli, contract


def _matrix(qubits, act):
    return np.array([act(column) for column in np.eye(1 << qubits, dtype=complex)]).T


def _channel(op, qubits):
    """(recorded bit, Kraus operator) for each thing that an operation can do."""

    def pauli(product):
        return _matrix(qubits, lambda vector: apply_pauli(vector, product))

    def unitary(vector):
        simulator = DenseSimulator(vector)
        (simulator.gate if isinstance(op, Gate) else simulator.rotate)(op)
        return simulator.vector

    one = np.eye(1 << qubits)
    if isinstance(op, Gate | Rotation):
        return [(None, _matrix(qubits, unitary))]
    if isinstance(op, Noise):
        rest = max(0, 1 - sum(weight for weight, _ in op.terms))
        return [(0, rest**0.5 * one), *((1, w**0.5 * pauli(term)) for w, term in op.terms)]
    plus, minus = (one + pauli(op.pauli)) / 2, (one - pauli(op.pauli)) / 2
    if isinstance(op, Reset):
        return [(None, plus), (None, pauli(Pauli("ZX"[op.basis == "Z"], op.qubits)) @ minus)]
    likely, unlikely = math.sqrt((1 + op.strength) / 2), math.sqrt((1 - op.strength) / 2)
    roots = likely * plus + unlikely * minus, unlikely * plus + likely * minus
    return [
        (outcome ^ wrong, chance**0.5 * kraus)
        for outcome, kraus in enumerate(roots)
        for wrong, chance in enumerate((1 - op.flip, op.flip))
        if op.postselect in (None, outcome ^ wrong)
    ]


def _holds(condition, bits):
    value = sum(bits[label] << k for k, label in enumerate(condition.records))
    return (value == condition.value) == condition.equal


def record_distribution(circuit):
    """The probability of each record, by the number whose bit k is outcome k.

    They sum to the chance that every postselection holds.
    """
    vector = contract(circuit.initial.tensors)
    states = {(): np.outer(vector, vector.conj())}
    for _, op in circuit.operations():
        channel, label = _channel(op, circuit.qubits), getattr(op, "record", None)
        after = defaultdict(complex)
        for record, state in states.items():
            bits = dict(record)
            skipped = [(bits.get(getattr(op, "otherwise", None), 0), np.eye(len(state)))]
            for bit, kraus in channel if all(_holds(c, bits) for c in op.when) else skipped:
                new = kraus @ state @ kraus.conj().T
                if new.trace().real > 1e-14:
                    after[record if label is None else (*record, (label, bit))] += new
        states = after
    chances = np.zeros(1 << len(circuit.records))
    for record, state in states.items():
        bits = dict(record)
        chances[sum(bits[label] << k for k, label in enumerate(circuit.records))] += (
            state.trace().real
        )
    return chances


def histogram(table):
    columns = table.shape[1]
    return np.bincount(table @ (1 << np.arange(columns)), minlength=1 << columns)


def p_value(counts, chances):
    """Of Pearson's χ², with the rare records pooled. It is 0 if an impossible one came up."""
    if counts[chances < 1e-13].any():
        return 0.0
    expected = chances * counts.sum()
    rare = expected < 10
    cells = list(zip(counts[~rare], expected[~rare], strict=True))
    if expected[rare].sum() >= 10:
        cells.append((counts[rare].sum(), expected[rare].sum()))
    statistic = math.fsum((count - mean) ** 2 / mean for count, mean in cells)
    return chi2.sf(statistic, len(cells))

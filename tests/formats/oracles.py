"""Comparisons of a circuit that was read with another tool's idea of it."""

from pathlib import Path

import numpy as np
import pytest

from iccr_engine import CircuitError, loads
from iccr_engine.circuits.circuit import Circuit
from iccr_engine.reference.dense import simulate_dense

PUBLIC = Path(__file__).parents[3] / "shared" / "circuits"


def generic_kets(qubits, seed=0):
    """A product state with no symmetry for a wrong gate to hide behind."""
    parts = np.random.default_rng(seed).normal(size=(qubits, 2, 2))
    kets = parts[..., 0] + 1j * parts[..., 1]
    return kets / np.linalg.norm(kets, axis=1, keepdims=True)


def kron(kets):
    vector = np.ones(1)
    for ket in kets:
        vector = np.kron(vector, ket)
    return vector


def final(circuit, kets=None, seed=0):
    if kets is not None:
        circuit = Circuit(len(kets), circuit.layers, kets)
    return simulate_dense(circuit, seed=seed).final


def assert_same_state(got, expected, tolerance=1e-10):
    overlap = np.vdot(got, expected)
    assert abs(overlap) > 0.5
    assert np.abs(got * overlap / abs(overlap) - expected).max() < tolerance


def assert_acts_as(circuit, unitary, tolerance=1e-10):
    """`unitary` is big-endian."""
    kets = generic_kets(len(unitary).bit_length() - 1)
    assert_same_state(final(circuit, kets), unitary @ kron(kets), tolerance)


def operations(circuit):
    return [op for _, op in circuit.operations()]


def outcomes(text, seed=0):
    return simulate_dense(loads(text), seed=seed).outcomes


def refusal(text):
    with pytest.raises(CircuitError) as caught:
        loads(text)
    assert "\n" not in str(caught.value) and len(str(caught.value)) < 500
    return caught.value

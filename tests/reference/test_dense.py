"""The dense oracle against closed forms, the definitions written out, and Qiskit."""

import math
from functools import reduce
from itertools import product

import numpy as np
import pytest

from iccr_engine import (
    Circuit,
    Condition,
    Gate,
    ImpossibleOutcomeError,
    Measure,
    Pauli,
    Reset,
    Rotation,
)
from iccr_engine.circuits.operations import Noise
from iccr_engine.reference.dense import (
    bond_dimensions,
    dense_nullity,
    dense_sre,
    simulate_dense,
    strip_stabilizers,
)
from iccr_engine.reference.matrices import PAULIS
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import close, distance

Z0, Z1, X0 = Pauli("Z", (0,)), Pauli("Z", (1,)), Pauli("X", (0,))


def w_state(qubits):
    return np.isin(np.arange(2**qubits), 2 ** np.arange(qubits)).astype(complex)


@pytest.mark.parametrize(
    ("vector", "m2", "nullity"),
    [
        ([1], 0, 0),
        ([1, 1j], 0, 0),
        ([1, 1j**0.5], math.log2(4 / 3), 1),
        ([1, 1, 1, 1j], math.log2(16 / 7), 2),
        ([1, 1, 1, 1, 1, 1, 1, -1], math.log2(32 / 11), 3),
        (w_state(9), math.log2(9**3 / (7 * 9 - 6)), 8),
    ],
)
def test_closed_forms(vector, m2, nullity):
    vector = np.array(vector, dtype=complex)
    assert (dense_sre(vector), dense_nullity(vector)) == (close(m2), nullity)


@pytest.mark.parametrize("seed", range(25))
def test_magic_equals_the_sum_over_pauli_matrices(seed):
    circuit = mixed_circuit(seed, max_qubits=4)
    vector, d = simulate_dense(circuit).final, 2**circuit.qubits
    strings = (reduce(np.kron, each) for each in product(PAULIS.values(), repeat=circuit.qubits))
    squares = np.array([abs(np.vdot(vector, string @ vector)) ** 2 for string in strings])
    squares = squares[squares > 1e-24]
    assert 2 ** dense_nullity(vector) == d / np.count_nonzero(squares > 1 - 1e-10)
    assert dense_sre(vector, 1) == close(-np.sum(squares * np.log2(squares)) / d)
    for n in (0.25, 2, 3):
        expected = math.log2(np.sum(squares**n) / d) / (1 - n)
        assert dense_sre(vector, n) == close(expected)
        assert dense_sre(strip_stabilizers(vector), n) == close(expected)


def test_a_near_stabilizer_is_not_counted():
    assert dense_nullity(np.array([1, 1e-4], dtype=complex)) == 1


def test_bond_dimensions():
    assert bond_dimensions(np.kron(w_state(3), w_state(2))) == (2, 2, 1, 2)


def test_gates_and_rotations_match_qiskit():
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Statevector

    theirs, ours = QuantumCircuit(3), []
    for name, *qubits in [
        ("H", 0),
        ("CX", 0, 2),
        ("S", 2),
        ("H", 1),
        ("CY", 2, 1),
        ("ISWAP", 1, 0),
    ]:
        getattr(theirs, name.lower())(*qubits)
        theirs.t(qubits[0])
        theirs.ry(0.3, qubits[-1])
        theirs.rzx(-0.7, 2, 0)
        ours += [Gate.named(name, *qubits), Rotation.t(qubits[0])]
        ours += [Rotation(Pauli("Y", qubits[-1:]), 0.3), Rotation(Pauli("ZX", (2, 0), -1), 0.7)]
    expected = Statevector(theirs).reverse_qargs().data
    assert distance(simulate_dense(Circuit(3, [ours])).final, expected) < 1e-13


@pytest.mark.parametrize("bits", list(product((0, 1), repeat=2)))
def test_teleportation(bits):
    layers = [
        [Gate.named("H", 1), Gate.named("CX", 1, 2), Gate.named("CX", 0, 1), Gate.named("H", 0)],
        [Measure(Z0), Measure(Z1), Reset(0), Reset(1)],
        [Gate.named("X", 2, when=(Condition((1,)),)), Gate.named("Z", 2, when=(Condition((0,)),))],
    ]
    circuit = Circuit(3, layers, [(0.6, 0.8j), "zero", "zero"])
    run = simulate_dense(circuit, {(2, 0, 0): bits[0], (2, 1, 0): bits[1]})
    assert (tuple(run.outcomes), run.probabilities) == (bits, close([0.5, 0.5, 1, 1]))
    assert distance(run.final, [0.6, 0.8j, 0, 0, 0, 0, 0, 0]) < 1e-13


def test_records_of_noise_readout_errors_and_skipped_measurements():
    layer = [
        Noise((0,), ((0.0, Z0), (1.0, X0)), 0, heralded=True),
        Measure(Z0, 1, flip=1.0),
        Measure(Z1, 2, when=(Condition((0, 1), 2),), otherwise=0),
        Measure(Z0, 3, when=(Condition((0, 1), 1, equal=False),)),
    ]
    run = simulate_dense(Circuit(2, [layer]))
    assert (run.outcomes, run.branch) == ([1, 0, 1, 0], {(1, 0, -1): 2, (1, 0, 0): 3})


def test_its_own_draws_follow_the_born_rule():
    trials, p = 1000, math.sin(0.4) ** 2
    run = simulate_dense(Circuit(1, [[Rotation(X0, 0.8), Measure(Z0), Reset(0)]] * trials), seed=1)
    assert sum(run.outcomes) == pytest.approx(trials * p, abs=5 * math.sqrt(trials * p * (1 - p)))


def test_refusals():
    with pytest.raises(ImpossibleOutcomeError, match="layer 1"):
        simulate_dense(Circuit(1, [[Measure(Z0)]]), {(1, 0, 0): 1})
    with pytest.raises(ValueError, match="at most"):
        simulate_dense(Circuit(40))

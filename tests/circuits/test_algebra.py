"""Sums, inverses and vectors as initial states, against the dense simulator and stim."""

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, CircuitError, export, loads, simulate
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, distance


@pytest.mark.parametrize("seed", range(15))
def test_a_circuit_and_its_inverse_do_nothing(seed):
    circuit = mixed_circuit(seed, 6, kinds=("gate", "named", "t", "rotation", "quarter"))
    dense = simulate_dense(circuit + circuit.inverse())
    assert distance(dense.final, dense.states[0]) < TOLERANCE
    assert circuit.inverse().inverse() == circuit


def test_only_a_unitary_circuit_has_an_inverse():
    with pytest.raises(CircuitError, match=r"layer 2 holds a Measure on qubits \[1\]"):
        loads("H 1\nTICK\nM 1").inverse()


def test_a_sum_reads_its_own_records_as_stim_does():
    first, second = "X 0\nM 0 1\nDETECTOR rec[-2]", "M 1 0\nCX rec[-1] 2\nM 2\nDETECTOR rec[-3]"
    total = loads(first) + loads(second)
    run = simulate(total)
    expected = (stim.Circuit(first) + stim.Circuit(second)).reference_sample()
    assert run.outcomes.tolist() == expected.tolist() and run.parities == [1, 0]
    assert stim.Circuit(export(total, "stim").text).num_detectors == 2


def test_a_sum_keeps_its_gates_as_written():
    own = loads(
        'OPENQASM 2.0; include "qelib1.inc"; gate g a, b { cx a, b; t b; } qreg q[2]; g q[0], q[1];'
    )
    total = loads("CCX 0 1 2") + own
    assert [gate.name for gate in total.source.gates] == ["CCX", "g"]
    assert sum(total.source.sizes) == sum(map(len, total.layers))
    (cx,), (t,) = map(total.source.inner.places, range(2))
    assert cx[0] == total.depth - 1 and t[0] == total.depth


@pytest.mark.parametrize("qubits", [1, 2, 5])
def test_a_vector_is_an_initial_state(qubits):
    vector = np.random.default_rng(qubits).normal(size=(2**qubits, 2)) @ [1, 1j]
    for given in (vector, vector.tolist()):
        found = simulate(Circuit(qubits, initial=given)).final.statevector(endian="big")
        assert distance(found, vector / np.linalg.norm(vector)) < TOLERANCE
    wider = simulate(Circuit(qubits, initial=vector) + Circuit(qubits + 1)).final
    assert distance(wider.statevector(endian="big"), np.kron(found, [1, 0])) < TOLERANCE


@pytest.mark.parametrize(
    ("vector", "message"),
    [
        ([1, 0, 0], "2\\^2 amplitudes, not 3"),
        ([0] * 4, "is zero"),
        ([1, np.nan, 0, 0], "finite"),
        ([1, "x", 0, 0], "only numbers"),
    ],
)
def test_a_bad_vector_is_refused(vector, message):
    with pytest.raises(CircuitError, match=message):
        Circuit(2, initial=vector)

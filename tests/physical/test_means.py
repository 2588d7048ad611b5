import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Gate, Pauli, brick_wall, simulate
from tests.physical.oracles import mean, true_vector
from tests.reference.random_circuits import mixed_circuit, random_pauli


def test_means_agree_with_the_dense_vector():
    between = 0
    for seed in range(200):
        run = simulate(mixed_circuit(seed, 8), seed=seed)
        state, vector, rng = run.final, true_vector(run), np.random.default_rng(seed)
        for pauli in (random_pauli(rng, state.qubits) for _ in range(4)):
            estimate = state.expectation(pauli)
            assert estimate.exact and estimate.value == pytest.approx(mean(vector, pauli), abs=1e-9)
            between += 1e-3 < abs(estimate.value) < 0.999
        expected = [[mean(vector, Pauli(p, (q,))) for p in "XYZ"] for q in range(state.qubits)]
        np.testing.assert_allclose(state.one_qubit_means(), expected, rtol=0, atol=1e-9)
    assert between > 100


def test_a_long_string_on_a_thousand_qubits_has_its_closed_form():
    fan = [Gate.named("CX", 0, q) for q in range(1, 1000)]
    state = simulate(Circuit(1000, [fan], ["T"] + ["zero"] * 999)).final
    assert state.expectation("X" * 1000).value == pytest.approx(0.5**0.5)
    string = -stim.PauliString("Y" * 3 + "X" * 997)
    assert state.expectation(string).value == pytest.approx(0.5**0.5)
    assert state.expectation("-Z3*Z999").value == -1
    assert state.expectation("X3").value == 0
    assert state.expectation("I").value == 1


def test_a_truncated_state_says_so_and_gives_its_own_means():
    state = simulate(brick_wall(10, 10, 0.1, seed=1), chi=2).final
    vector = state.statevector(endian="big").reshape((2,) * 10)
    estimate = state.expectation("Z3")
    assert estimate.truncated and not estimate.exact and "truncated" in str(estimate)
    expected = [[mean(vector, Pauli(p, (q,))) for p in "XYZ"] for q in range(10)]
    np.testing.assert_allclose(state.one_qubit_means(), expected, rtol=0, atol=1e-9)

import numpy as np
import pytest
import quimb.tensor as qtn
import stim

from iccr_engine import Circuit, Gate, Measure, Pauli, brick_wall, simulate
from iccr_engine.frame.effects import Effect
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import (
    TOLERANCE,
    apply_tableau,
    close,
    distance,
    effective_vector,
    embed,
    pauli_mean,
)


@pytest.mark.parametrize("seed", range(20))
def test_the_public_tableau_and_mps_make_the_physical_state(seed):
    circuit = mixed_circuit(seed, max_qubits=8)
    run = simulate(circuit)
    state = run.final
    assert (state.mps is None) == (not state.magic_qubits)
    phi = np.ones(1) if state.mps is None else np.ravel(state.mps.to_dense())
    vector = apply_tableau(embed(phi, state.magic_qubits, state.qubits), state.tableau)
    assert distance(vector, simulate_dense(circuit, run.branch).final) < TOLERANCE

    effective = effective_vector(state)
    bloch = [[pauli_mean(effective, Pauli(a, (q,))) for a in "XYZ"] for q in range(state.qubits)]
    assert state.bloch_vectors() == close(np.array(bloch))
    assert [len(weights) for weights in state.schmidt_weights()] == state.bond_dimensions
    for left, weights in enumerate(state.schmidt_weights(), 1):
        values = np.linalg.svd(phi.reshape(1 << left, -1), compute_uv=False)
        assert weights == close(values[: len(weights)] ** 2)


def test_a_quimb_mps_goes_in_and_comes_out():
    mps = 3 * qtn.MPS_rand_state(6, 4, dtype=complex, seed=1)
    state = simulate(Circuit(6, [], mps)).final
    assert distance(state.mps.to_dense(), mps.to_dense() / 3) < TOLERANCE
    assert state.bond_dimensions == [2, 4, 4, 4, 2]


def test_changing_the_returned_mps_leaves_the_state_alone():
    state = simulate(brick_wall(4, 2, 0.1)).final
    before = state.statevector(endian="big")
    state.mps[0].data[...] = 0
    assert np.array_equal(state.statevector(endian="big"), before)


@pytest.mark.parametrize("ket", [(1, 0), (0, 1), (1, 1), (1, -1), (1, 1j), (1, -1j)])
def test_an_initial_stabilizer_state_is_not_counted(ket):
    state = simulate(Circuit(1, [], [ket])).final
    assert state.nullity_bound == 0
    assert distance(state.statevector(endian="big"), ket / np.linalg.norm(ket)) < TOLERANCE


@pytest.mark.parametrize(("endian", "index"), [("big", 0b110), ("little", 0b011)])
def test_endianness(endian, index):
    state = simulate(Circuit(3, [[Gate.named("X", 0), Gate.named("X", 1)]])).final
    assert abs(state.statevector(endian=endian)[index]) == close(1)


@pytest.mark.parametrize("qubits", [3, 65])
def test_letter_arrays_spell_the_tableau(qubits):
    state = simulate(brick_wall(qubits, 8, 0.1), chi=2).final
    views = (state.pushed_forward(), state.tableau), (state.pulled_back(), state.tableau.inverse())
    for (letters, signs), tableau in views:
        for row, output in enumerate((tableau.x_output, tableau.z_output)):
            for q in range(qubits):
                assert stim.PauliString(letters[row, q].tolist()) * int(signs[row, q]) == output(q)


def test_exposure_says_which_measurements_would_use_a_magic_qubit():
    circuit = brick_wall(6, 5, 0.15, seed=3)
    exposure = simulate(circuit).exposure(4, 5)
    assert 0 < exposure.mean() < 1
    for (row, qubit, axis), exposed in np.ndenumerate(exposure):
        layers = [*circuit.layers[: 4 + row], [Measure(Pauli("XYZ"[axis], (qubit,)))]]
        effect = simulate(Circuit(6, layers, circuit.initial)).steps[-1].effect
        assert exposed == (effect == Effect.PROJECTED)


@pytest.mark.parametrize(
    "circuit", [Circuit(0), Circuit(0, [[]]), Circuit(2), Circuit(1, [[], []])]
)
def test_empty_circuits_run(circuit):
    run = simulate(circuit)
    assert (len(run.steps), len(run.outcomes), len(run.branch)) == (0, 0, 0)
    assert (run.final.sre(2).value, run.final.nullity().value) == (0, 0)
    assert abs(run.final.statevector(endian="big")[0]) == close(1)

import numpy as np
import pytest

from iccr_engine import Circuit, brick_wall, simulate
from iccr_engine.reference.dense import bond_dimensions, dense_sre, simulate_dense
from iccr_engine.reference.tebd import exact_m2, sampled_m2, simulate_tebd
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance


@pytest.mark.parametrize("seed", range(600, 615))
def test_it_matches_the_dense_simulator(seed):
    circuit = mixed_circuit(seed, max_qubits=7)
    dense = simulate_dense(circuit, seed=seed)
    run = simulate_tebd(circuit, dense.branch)
    assert (run.outcomes, run.probabilities) == (dense.outcomes, close(dense.probabilities))
    assert run.bond_dimensions == [bond_dimensions(vector) for vector in dense.states]
    for mps, vector in zip(run.states, dense.states, strict=True):
        assert distance(mps.to_dense(), vector) < TOLERANCE
    assert exact_m2(run.final) == close(dense_sre(dense.final))


def test_chi_caps_the_bonds():
    assert max(simulate_tebd(brick_wall(8, 8, 0, boundary="open"), chi=3).bond_dimensions[-1]) == 3


@pytest.mark.parametrize("qubits", [1, 6])
def test_perfect_sampling_finds_m2_within_its_error(qubits):
    circuit = brick_wall(qubits, 5, 0, 0.2, boundary="open", seed=2)
    value, error = sampled_m2(simulate_tebd(circuit).final)
    assert 0 < error < 0.15
    assert value == pytest.approx(dense_sre(simulate_dense(circuit).final), abs=4 * error)


def test_an_exact_m2_out_of_reach_is_refused():
    for qubits, cause in [(16, "nullity"), (23, "22 qubits")]:
        with pytest.raises(ValueError, match=cause):
            exact_m2(simulate_tebd(Circuit(qubits, [], "pi/7")).final)


@pytest.mark.parametrize(("p", "depth"), [(0.22, 6), (0.1, 12)])
def test_iccr_approaches_tebd_as_chi_grows(p, depth):
    # The paper's comparison (N = 20, T = 50), made smaller, at depths where magic is left.
    errors = []
    for seed in range(5):
        circuit = brick_wall(16, depth, p, boundary="open", seed=seed)
        tebd = simulate_tebd(circuit, seed=seed)
        runs = [simulate(circuit, chi, branch=tebd.branch) for chi in (1, 4, None)]
        errors.append(np.array([run.final.sre(2).value for run in runs]) - exact_m2(tebd.final))
    product, middle, exact = np.abs(errors).mean(axis=0)
    assert product > 2 * middle
    assert product > 0.01
    assert exact < TOLERANCE

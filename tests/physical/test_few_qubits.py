import math

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Gate, brick_wall, simulate
from iccr_engine.circuits import ProductState
from tests.physical.oracles import true_vector
from tests.reference.random_circuits import mixed_circuit

BETA = math.acos(3**-0.5)


def orbit(theta, phi):
    """The state at these Bloch angles, turned by each of the 24 Cliffords."""
    vector = np.array([math.cos(theta / 2), np.exp(1j * phi) * math.sin(theta / 2)])
    turns = (each.to_unitary_matrix(endian="big") for each in stim.Tableau.iter_all(1))
    return [turn @ vector for turn in turns]


def test_a_reduced_state_agrees_with_the_dense_vector():
    orbits = {"T": orbit(BETA, math.pi / 4), "H": orbit(math.pi / 4, 0)}
    pure = mixed = 0
    for seed in range(60):
        run = simulate(mixed_circuit(seed, 8), seed=seed)
        state, rng = run.final, np.random.default_rng(seed)
        size = min(1 + seed % 3, state.qubits)
        region = sorted(rng.choice(state.qubits, size, replace=False).tolist())
        half = np.moveaxis(true_vector(run), region, range(size)).reshape(2**size, -1)
        density, found = half @ half.conj().T, state.reduced(region)
        np.testing.assert_allclose(found.density_matrix(), density, rtol=0, atol=1e-9)
        purity = np.trace(density @ density).real
        assert found.purity().exact and found.purity().value == pytest.approx(purity, abs=1e-9)
        if (vector := found.amplitudes()) is None:
            assert purity < 1 - 1e-11
            mixed += 1
        else:
            np.testing.assert_allclose(np.outer(vector, vector.conj()), density, atol=1e-9)
            assert np.angle(vector[np.flatnonzero(vector)[0]]) == pytest.approx(0)
            pure += 1
        for kind, states in orbits.items() if size == 1 else ():
            best = max(np.vdot(each, density @ each).real for each in states)
            # stim's matrices are in single precision.
            assert found.magic_fidelity(kind).value == pytest.approx(best, abs=1e-6)
    assert min(pure, mixed) >= 10


@pytest.mark.parametrize(
    ("angles", "t_type", "h_type"),
    [
        ((0, 0), 3**-0.5, 2**-0.5),
        ((math.pi / 2, math.pi / 4), (2 / 3) ** 0.5, 1),
        ((math.pi - BETA, 3 * math.pi / 4), 1, (2 / 3) ** 0.5),
    ],
)
def test_fidelities_have_their_closed_forms(angles, t_type, h_type):
    found = simulate(Circuit(1, [], ProductState((angles,)))).final.reduced("0")
    for kind, cosine in (("T", t_type), ("H", h_type)):
        fidelity = found.magic_fidelity(kind)
        assert fidelity.exact and fidelity.value == pytest.approx((1 + cosine) / 2, abs=1e-12)


def test_a_pair_among_a_thousand_qubits_has_its_closed_form():
    state = simulate(Circuit(1000, [[Gate.named("CX", 0, 999)]], ["T"] + ["zero"] * 999)).final
    expected = np.array([1, 0, 0, 0, 0, np.exp(0.25j * np.pi), 0, 0]) / 2**0.5
    np.testing.assert_allclose(state.reduced("0,5,999").amplitudes(), expected, atol=1e-12)
    half = state.reduced([999])
    assert half.amplitudes() is None and half.magic_fidelity("T").value == pytest.approx(0.5)


def test_a_truncated_state_says_so():
    found = simulate(brick_wall(10, 8, 0.2, seed=1), chi=1).final.reduced("3")
    assert found.truncated
    assert found.purity().kind == found.magic_fidelity("H").kind == "truncated"


def test_bad_questions_are_refused():
    state = simulate(Circuit(4, [])).final
    with pytest.raises(ValueError, match="1 to 3 qubits, not 4"):
        state.reduced("0-3")
    with pytest.raises(ValueError, match="one qubit, not of 2"):
        state.reduced("0-1").magic_fidelity("T")
    with pytest.raises(ValueError, match='"T" or "H"'):
        state.reduced("0").magic_fidelity("S")

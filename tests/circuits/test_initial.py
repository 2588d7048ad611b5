import math
from functools import reduce

import numpy as np
import pytest
import quimb.tensor as qtn

from iccr_engine import Circuit, CircuitError, simulate
from iccr_engine.reference.dense import contract
from tests.reference.vectors import distance

KETS = {
    "zero": [1, 0],
    "one": [0, 1],
    "plus": [1, 1],
    "minus": [1, -1],
    "T": [1, 1j**0.5],
    "pi/7": [math.cos(math.pi / 7), math.sin(math.pi / 7)],
}


def assert_starts_in(qubits, initial, vector):
    actual = contract(Circuit(qubits, [], initial).initial.tensors)
    assert distance(actual, np.ravel(vector) / np.linalg.norm(vector)) < 1e-13


@pytest.mark.parametrize("name", KETS)
def test_named_states(name):
    assert_starts_in(2, name, np.kron(KETS[name], KETS[name]))


def test_a_list_mixes_names_and_amplitudes_of_any_norm():
    kets = [(3j, -4), KETS["T"], (0, 2j)]
    assert_starts_in(3, [kets[0], "T", kets[2]], reduce(np.kron, kets))


@pytest.mark.parametrize("sites", [1, 2, 5])
@pytest.mark.parametrize("legs", ["lrp", "prl"])
def test_an_mps_is_read_whatever_the_order_of_its_legs(sites, legs):
    mps = qtn.MPS_rand_state(sites, 3, dtype=complex, seed=sites)
    mps.permute_arrays(legs)
    assert_starts_in(sites, mps, mps.to_dense())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ["T"], "1 qubits, the circuit 3"),
        (lambda: ["T", "T", (0, 0)], "both be zero"),
        (lambda: ["T", "T", (1, 0, 0)], "two amplitudes"),
        (lambda: ["T", "T", (math.nan, 1)], "finite"),
        (lambda: 7, "a name, a list"),
        (lambda: qtn.MPO_identity(3).view_as(qtn.MatrixProductState, site_ind_id="k{}"), "leg"),
        (lambda: qtn.MPS_rand_state(3, 2, phys_dim=3), "site 0"),
        (lambda: qtn.MPS_zero_state(3), "norm zero"),
    ],
)
def test_a_bad_initial_state_is_refused(make, message):
    with pytest.raises(CircuitError, match=message):
        simulate(Circuit(3, [], make()))

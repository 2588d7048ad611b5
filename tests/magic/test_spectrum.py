from functools import reduce

import numpy as np
import pytest

from iccr_engine.magic.spectrum import pauli_spectrum, transform_entropy
from iccr_engine.reference.dense import contract
from tests.magic.states import random_mps

MATRICES = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


def by_definition(vector, letters):
    return np.vdot(vector, reduce(np.kron, (MATRICES[each] for each in letters)) @ vector).real


@pytest.mark.parametrize("qubits", [1, 2, 3, 4, 5])
def test_every_value_and_sign_follows_the_definition(qubits):
    vector = contract(random_mps(qubits, 4, np.random.default_rng(qubits)))
    spectrum = pauli_spectrum(3 * vector)
    assert len(spectrum) == 4**qubits
    expected = {letters: by_definition(vector, letters) for letters in spectrum}
    assert spectrum == pytest.approx(expected, abs=1e-12)
    chances = np.array(list(expected.values())) ** 2 / 2**qubits
    assert transform_entropy(vector, 1) == pytest.approx(-chances @ np.log2(chances) - qubits)
    for n in (0.5, 2, 3.5):
        renyi = np.log2(np.sum(chances**n)) / (1 - n) - qubits
        assert transform_entropy(vector, n) == pytest.approx(renyi)


@pytest.mark.parametrize(
    ("vector", "message"),
    [
        ([1, 0, 0], "entries"),
        ([], "entries"),
        (np.eye(2), "entries"),
        ([0, 0], "norm"),
        ([np.nan, 1], "norm"),
        (np.ones(512), "up to 8 qubits"),
    ],
)
def test_a_bad_vector_is_refused(vector, message):
    with pytest.raises(ValueError, match=message):
        pauli_spectrum(vector)

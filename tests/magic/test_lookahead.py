from itertools import product

import numpy as np
import pytest

from iccr_engine.magic.lookahead import forecast, lookaheads, schmidt_basis
from iccr_engine.magic.prefixes import PAULIS
from iccr_engine.mps.canonical import right_canonical
from iccr_engine.reference.dense import contract
from tests.magic.states import block_of, random_mps


def in_schmidt_basis(sites, chi):
    tensors = right_canonical(block_of(random_mps(sites, chi, np.random.default_rng(0))))
    return tensors, *schmidt_basis(tensors)


def test_the_schmidt_basis_keeps_the_state_and_finds_its_weights():
    tensors, turned, weights = in_schmidt_basis(7, 8)
    vector = contract(tensors)
    assert abs(np.vdot(vector, contract(turned))) == pytest.approx(1)
    for cut, found in enumerate(weights):
        values = np.linalg.svd(vector.reshape(2**cut, -1), compute_uv=False)
        assert sorted(found, reverse=True) == pytest.approx(values**2)


@pytest.mark.parametrize("site", [2, 5, 6])
def test_with_every_entry_a_feature_the_forecast_is_the_sum_over_the_next_words(site):
    _, tensors, weights = in_schmidt_basis(8, 4)
    bond, following = tensors[site].shape[2], tensors[site + 1 : site + 3]
    stored = np.random.default_rng(1).normal(size=(bond, bond))
    stored /= np.linalg.norm(stored)
    expected = 0
    for word in product(PAULIS, repeat=len(following)):
        matrix = ((1 + 1j) * stored + (1 - 1j) * stored.T) / 2
        for tensor, pauli in zip(following, word, strict=True):
            matrix = np.einsum("asc,ab,st,btd->cd", tensor.conj(), matrix, pauli, tensor) / 2**0.5
        expected += np.linalg.norm(matrix) ** 4
    child = (0.5 * stored).reshape(1, -1).astype(np.float32)
    found = forecast(child, np.array([0.25]), *lookaheads(tensors, weights)[site])
    assert found == pytest.approx([expected], rel=1e-4)

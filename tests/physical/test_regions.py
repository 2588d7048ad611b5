import math

import numpy as np
import pytest

from iccr_engine import brick_wall, simulate
from iccr_engine.physical.purification import Purification
from tests.physical.oracles import code_of, entropy, logicals_by_rank, region_m2, true_vector
from tests.reference.random_circuits import mixed_circuit

ORDERS = (1, 2, 0.5, 3, math.inf)


def scattered(rng, qubits):
    return rng.permutation(qubits)[: rng.integers(qubits + 1)].tolist()


def circuit_for(seed):
    if seed % 4:
        return mixed_circuit(seed, 9)
    return brick_wall(10, 1 + seed % 5, 0.15, 0.05, seed=seed)


def check_against_the_dense_vector(seeds):
    uneven = 0
    for seed in seeds:
        run = simulate(circuit_for(seed), seed=seed)
        state, vector, rng = run.final, true_vector(run), np.random.default_rng(seed)
        for n in (2, ORDERS[seed % 5]):
            region = scattered(rng, state.qubits)
            expected = entropy(vector, region, n)
            found = state.entanglement(region, n)
            assert found.exact and found.value == pytest.approx(expected, abs=1e-9), (seed, n)
            bounds = state.entanglement(region, n, effort=0)
            assert bounds.low - 1e-9 <= expected <= bounds.high + 1e-9
            uneven += abs(expected - round(expected)) > 1e-3
        region = region[:7]
        found = state.sre(2, region=region)
        assert found.exact and found.value == pytest.approx(region_m2(vector, region), abs=1e-9)
        assert state.logicals(region) == logicals_by_rank(code_of(state), region)
    assert uneven > len(seeds) / 3


def test_scattered_regions_agree_with_the_dense_vector():
    check_against_the_dense_vector(range(300))


def test_so_does_listing_every_operator_which_serves_parts_too_wide_for_a_vector(monkeypatch):
    monkeypatch.setattr(Purification, "weights_cost", lambda self, n: math.inf)
    monkeypatch.setattr(Purification, "sums_cost", lambda self: math.inf)
    check_against_the_dense_vector(range(300, 420))


def test_every_cut_agrees_with_the_dense_vector():
    for seed in range(60):
        run, n = simulate(circuit_for(seed), seed=seed), ORDERS[seed % 5]
        vector = true_vector(run)
        expected = [entropy(vector, range(cut), n) for cut in range(1, vector.ndim)]
        assert [e.value for e in run.final.entanglement_profile(n)] == pytest.approx(
            expected, abs=1e-9
        )
        bounds = run.final.entanglement_profile(n, effort=0)
        assert all(
            b.low - 1e-9 <= s <= b.high + 1e-9 for b, s in zip(bounds, expected, strict=True)
        )

import math
from functools import partial

import numpy as np
import pytest

from iccr_engine import Circuit, Gate, brick_wall, simulate
from iccr_engine.physical import enumeration, purification
from iccr_engine.physical.purification import Purification
from tests.physical.oracles import (
    code_of,
    entropy,
    logicals_by_rank,
    long_block,
    region_m2,
    true_vector,
)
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


def test_long_blocks_agree_when_their_runs_shrink_and_their_sums_are_cut_up(monkeypatch):
    monkeypatch.setattr(purification, "_CHUNK_BITS", 4)
    monkeypatch.setattr(enumeration, "_CHUNK_BITS", 3)
    monkeypatch.setattr(enumeration, "_ENVIRONMENT_BITS", 6)
    for seed in range(24):
        if seed == 12:
            monkeypatch.setattr(Purification, "weights_cost", lambda self, n: math.inf)
            monkeypatch.setattr(Purification, "sums_cost", lambda self: math.inf)
        rng, n = np.random.default_rng(seed), ORDERS[seed % 5]
        gates = [Gate(int(rng.integers(11520)), (q, q + 1)) for q in (1, 9, 2)]
        run = simulate(Circuit(13, [gates], long_block(rng, 13, 2)))
        state, vector = run.final, true_vector(run)
        for region in ([0, 1, 10, 12], [2, 11], range(3, 10)):
            found = state.entanglement(region, n)
            assert found.exact
            assert found.value == pytest.approx(entropy(vector, region, n), abs=1e-9)
        region = [0, 1, 3, 10]
        assert state.sre(region=region).value == pytest.approx(region_m2(vector, region), abs=1e-9)


def test_informations_agree_with_the_dense_vector():
    for seed in range(20):
        run, n = simulate(brick_wall(8, 6, 0.1, 0.05, seed=seed)), 1 + seed % 2
        a, b, c, _ = np.random.default_rng(seed).permutation(8).reshape(4, 2).tolist()
        s = partial(entropy, true_vector(run), n=n)
        mutual = run.final.mutual_information(a, b, n)
        assert mutual.exact and mutual.value == pytest.approx(s(a) + s(b) - s(a + b), abs=1e-9)
        truth = s(a) + s(b) + s(c) - s(a + b) - s(a + c) - s(b + c) + s(a + b + c)
        assert run.final.tripartite_information(a, b, c, n).value == pytest.approx(truth, abs=1e-9)
        bounds = run.final.tripartite_information(a, b, c, n, effort=0)
        assert bounds.low - 1e-9 <= truth <= bounds.high + 1e-9
        assert bounds.value == bounds.high and bounds.bound == (bounds.low < bounds.high)


def test_a_truncated_state_says_so_and_its_bounds_hold_the_true_entropy():
    wrong = 0
    for seed in range(25):
        circuit = brick_wall(10, 12, 0.12, seed=seed)
        exact = simulate(circuit, seed=seed)
        state, vector = simulate(circuit, 1, branch=exact.branch).final, true_vector(exact)
        if not state.chain.truncated:
            continue
        own = state.statevector(endian="big").reshape(vector.shape)
        region, n = [0, 1, 2, 5, 7], ORDERS[seed % 5]
        found, truth = state.entanglement(region, n), entropy(vector, region, n)
        assert found.value == pytest.approx(entropy(own, region, n), abs=1e-9)
        assert found.low - 1e-9 <= truth <= found.high + 1e-9
        wrong += abs(found.value - truth) > 1e-3
        for figure in (found, state.sre(region=region), state.mutual_information([0], [5])):
            assert figure.truncated and not figure.exact and "truncated" in str(figure)
    assert wrong > 10


@pytest.mark.parametrize(("n", "expected"), [(0, 1), (1 + 1e-12, 0.6008760366928562), (1e6, None)])
def test_extreme_orders_have_their_closed_forms(n, expected):
    gates = [Gate.named("H", 0), Gate.named("CX", 0, 1)]
    state = simulate(Circuit(2, [gates], ["T", "zero"])).final
    expected = expected or n / (1 - n) * math.log2(math.cos(math.pi / 8) ** 2)
    assert state.entanglement([0], n).value == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.entanglement([4]), "no qubit 4: the qubits are 0 to 3"),
        (lambda s: s.entanglement([0], -1), "the order n"),
        (lambda s: s.entanglement([0], math.nan), "the order n"),
        (lambda s: s.entanglement_profile(effort=-1), "effort is a number"),
        (lambda s: s.sre(3, region=[0]), "n = 2 only"),
        (lambda s: s.sre(region=[0], method="guess"), "method is one of"),
        (lambda s: s.mutual_information([0, 1], "1-2"), "two hold qubit 1"),
        (lambda s: s.stretch(-1), "no qubit -1"),
    ],
)
def test_bad_arguments_are_explained(call, words):
    with pytest.raises(ValueError, match=words):
        call(simulate(brick_wall(4, 2, 0)).final)

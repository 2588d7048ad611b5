"""The choice of method, the labels, the cache and the exact figures."""

import math
from dataclasses import replace

import numpy as np
import pytest

import iccr_engine as iccr
from iccr_engine.magic import renyi_entropy as sre_module
from iccr_engine.magic.renyi_entropy import sre
from iccr_engine.mps import block_memo as cache
from iccr_engine.mps.chain import Chain
from iccr_engine.reference.dense import contract, dense_sre, simulate_dense
from tests.magic.states import (
    ZERO,
    block_of,
    chain_of,
    known_mps,
    qubit,
    random_mps,
    scrambled,
    w_state,
)


def test_product_states_give_their_closed_forms():
    assert sre(chain_of([qubit(np.pi / 4, np.pi / 4)])).value == pytest.approx(math.log2(4 / 3))
    many = sre(chain_of(*[[qubit(np.pi / 7)]] * 1000))
    assert (many.value, many.error, many.exact) == (pytest.approx(391.42, abs=0.005), 0, True)


@pytest.mark.parametrize("method", sre_module.METHODS)
def test_no_magic_qubits_is_no_magic(method):
    assert str(sre(Chain(()), method=method)) == "0 (exact)"


@pytest.mark.parametrize("sites", [36, 500])
def test_the_w_state_gives_its_closed_form(sites):
    estimate = sre(chain_of(w_state(sites)))
    assert estimate.value == pytest.approx(math.log2(sites**3 / (7 * sites - 6)), abs=1e-9)
    assert estimate.method == "exact: four-copy contraction"


@pytest.mark.parametrize("chi", [1, 2, 3, 4, 5, 6, 7])
def test_the_contraction_equals_the_dense_answer(chi):
    tensors = random_mps(8, chi, np.random.default_rng(chi))
    estimate = sre(chain_of(tensors), method="contraction")
    assert estimate.value == pytest.approx(dense_sre(contract(tensors)), abs=1e-10)


def test_twelve_sites_and_bonds_of_four_are_exact_by_default():
    wide, wide_truth = known_mps(12, 32)
    long, long_truth = known_mps(200, 4)
    estimate = sre(chain_of(wide, long))
    assert estimate.value == pytest.approx(wide_truth + long_truth, abs=1e-9)
    assert estimate.method == "exact: Pauli transform and four-copy contraction"


@pytest.mark.parametrize("n", [0.5, 1, 2, 3])
def test_a_run_equals_the_dense_simulator(n):
    circuit = iccr.brick_wall(8, 10, 0.1, t_rate=0.1, seed=4)
    run = iccr.simulate(circuit)
    for layer, vector in enumerate(simulate_dense(circuit, run.branch).states):
        assert run.state_at(layer).sre(n).value == pytest.approx(dense_sre(vector, n), abs=1e-7)


@pytest.mark.parametrize("method", ["transform", "sequential", "perfect"])
@pytest.mark.parametrize("n", [0.01, 0.5, 1, 2, 50])
def test_rounding_gives_a_stabilizer_state_no_magic(n, method):
    chain = chain_of(scrambled([ZERO] * 6, 4, np.random.default_rng(1)))
    estimate = sre(chain, n, method=method)
    assert estimate.value == pytest.approx(0, abs=1e-9 + estimate.error)
    assert estimate.error < 1e-4


def test_the_order_is_continuous_at_one():
    chain = chain_of(random_mps(5, 4, np.random.default_rng(0)))
    for n in (1 - 1e-7, 1 + 1e-13, 1 + 1e-7):
        assert sre(chain, n).value == pytest.approx(sre(chain, 1).value, abs=1e-6)


@pytest.mark.parametrize("method", sre_module.METHODS)
def test_a_truncated_state_is_never_called_exact(method):
    whole = chain_of(known_mps(8, 4)[0])
    assert sre(whole, method=method).exact == (method not in ("sequential", "perfect"))
    estimate = sre(replace(whole, log_fidelity=-0.1), method=method)
    assert estimate.truncated and estimate.method.startswith("truncated")
    assert "exact" not in estimate.method and not estimate.exact


def test_a_figure_depends_on_the_seed_but_not_on_what_came_before():
    tensors, _ = known_mps(24, 8)
    used = chain_of(tensors)
    for earlier in ({"seed": 1}, {"samples": 128}, {"error": 0.01}, {"n": 3}):
        sre(used, method="sequential", **earlier)
    for options in ({}, {"error": 0.015}):
        fresh = sre(chain_of(tensors), method="sequential", **options)
        assert sre(used, method="sequential", **options) == fresh
    assert sre(used, method="sequential", seed=1) != sre(used, method="sequential", seed=2)


def test_a_curve_recomputes_only_the_blocks_that_changed(monkeypatch):
    computed = []
    compute = sre_module._compute
    monkeypatch.setattr(
        sre_module, "_compute", lambda *args: computed.append(args[0].qubits) or compute(*args)
    )
    long, rng = known_mps(24, 16)[0], np.random.default_rng(0)
    first = chain_of(long, random_mps(3, 2, rng))
    sre(first)
    assert len(computed) == 2
    replayed = (block_of(long), block_of(random_mps(2, 2, rng), 24))
    assert sre(Chain(replayed, memo=first.memo)).error > 0
    assert computed[2:] == [(24, 25)]


def test_the_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(cache, "MAX_ENTRIES", 10)
    chain = chain_of(*[[qubit(angle)] for angle in np.linspace(0.1, 0.7, 30)])
    assert sre(chain) == sre(chain)
    assert len(chain.memo["magic"]) == 10


def test_a_smaller_error_is_met_by_sampling_or_by_an_exact_method():
    tensors, truth = known_mps(32, 16)
    assert sre(chain_of(tensors)).error > 0.01
    finer = sre(chain_of(tensors), error=0.01)
    assert 0 < finer.error <= 0.01 and abs(finer.value - truth) < 4 * finer.error
    tensors, truth = known_mps(11, 32)
    assert not sre(chain_of(tensors), samples=16).exact
    exact = sre(chain_of(tensors), samples=16, error=1e-12)
    assert exact.exact and exact.value == pytest.approx(truth)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"n": n}, "order n") for n in (0, -1, math.nan, math.inf, "2", True)),
        *(({"error": error}, "error is a number") for error in (0, -1, math.nan, "small")),
        *(({"samples": samples}, "samples is") for samples in (0, 15, 100.5, 10**9)),
        *(({"seed": seed}, "seed is") for seed in (-1, 0.5, None)),
        ({"method": "fast"}, "method is one of"),
        ({"method": "exact"}, "block of 24 sites from qubit 0"),
        ({"method": "transform"}, "up to 17 sites"),
        ({"method": "contraction"}, "bonds up to 8"),
        ({"error": 1e-300}, "over an hour"),
        ({"samples": 2**22}, "fewer samples"),
    ],
)
def test_what_cannot_be_done_is_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        sre(chain_of(known_mps(24, 16)[0]), **options)

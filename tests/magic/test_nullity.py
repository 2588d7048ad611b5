from dataclasses import replace

import numpy as np
import pytest
import stim

import iccr_engine as iccr
from iccr_engine.circuits.operations import Pauli
from iccr_engine.magic.stabilizers import hidden_stabilizers
from iccr_engine.magic.true_nullity import nullity
from iccr_engine.mps.chain import Chain
from iccr_engine.reference.dense import apply_pauli, contract, dense_nullity, simulate_dense
from tests.benchmarks.accuracy import nullity_misses
from tests.magic.states import ZERO, block_of, chain_of, qubit, random_mps, scrambled, w_state

MAGIC = qubit(0.3, 0.4)


def nearly_zero(deficit):
    """A qubit with 1 − ⟨Z⟩² = `deficit`."""
    return qubit(np.arcsin(np.sqrt(deficit)) / 2, 0.7)


def test_it_equals_the_dense_nullity_at_every_layer():
    ours, paper = nullity_misses(range(120))  # The accuracy benchmark takes 500.
    assert ours == 0
    assert 12 < paper < 42  # The paper's count alone would not have passed.


@pytest.mark.parametrize("other", [MAGIC, nearly_zero(1.4e-5), nearly_zero(1e-9)])
def test_it_finds_the_stabilizers_planted_in_60_entangled_sites(other):
    rng = np.random.default_rng(0)
    planted = rng.choice(60, 13, replace=False)
    gates = stim.Tableau(60)
    sites = [ZERO if site in planted else other for site in range(60)]
    block = block_of(scrambled(sites, 4, rng, gates))
    assert min(len(tensor) for tensor in block.tensors[1:]) > 1
    found = [stim.PauliString(text) for text in hidden_stabilizers(block)]
    assert len(found) == 13
    undone = [gates.inverse()(generator) for generator in found]
    assert all(each.sign == 1 and each.pauli_indices("XY") == [] for each in undone)
    assert {site for each in undone for site in each.pauli_indices()} == set(planted)
    stim.Tableau.from_stabilizers(found, allow_underconstrained=True)  # Raises if one is redundant.


@pytest.mark.parametrize("seed", range(40))
def test_near_stabilizers_neither_count_nor_hide_true_ones(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(4, size=rng.integers(1, 11))
    choices = (ZERO, MAGIC, nearly_zero(1.4e-5), nearly_zero(1e-8))
    tensors = scrambled([choices[kind] for kind in kinds], seed % 10, rng)
    found, vector = hidden_stabilizers(block_of(tensors)), contract(tensors)
    assert len(found) == np.sum(kinds == 0)
    for text in found:
        sites = tuple(site for site, letter in enumerate(text[1:]) if letter != "I")
        pauli = Pauli(text[1:].replace("I", ""), sites, int(text[0] + "1"))
        assert apply_pauli(vector, pauli) == pytest.approx(vector, abs=1e-9)


@pytest.mark.parametrize("sites", [1, 4])
@pytest.mark.parametrize(("deficit", "expected"), [(2e-10, 1), (5e-11, 0)])
def test_the_tolerance_is_as_stated(sites, deficit, expected):
    tensors = scrambled([nearly_zero(deficit)] + [ZERO] * (sites - 1), 3, np.random.default_rng(0))
    assert nullity(chain_of(tensors)).value == expected


def test_long_blocks():
    rng = np.random.default_rng(0)
    assert hidden_stabilizers(block_of(w_state(300))) == ["-" + "Z" * 300]
    assert hidden_stabilizers(block_of(random_mps(100, 8, rng))) == []
    assert str(nullity(chain_of(scrambled([ZERO] * 129, 2, rng)))) == "0 (exact)"


def test_generators_span_as_few_sites_as_they_can():
    found = hidden_stabilizers(block_of(scrambled([ZERO] * 40, 2, np.random.default_rng(0))))
    assert max(len(text[1:].strip("I")) for text in found) <= 4  # The light cone of two layers.


@pytest.mark.parametrize("options", [{}, {"refine": True}, {"absorb_stabilizers": True}])
def test_a_run_cut_down_to_a_stabilizer_state_keeps_its_magic_in_the_bound(options):
    # Two magic qubits return to |00⟩ and turn to cos|00⟩ − i sin|11⟩, which χ = 1 cuts to |00⟩.
    circuit = iccr.loads("R_X(0.1) 0 1\nR_X(-0.1) 0 1\nCX 0 1\nR_X(0.1) 0\nCX 0 1")
    assert dense_nullity(simulate_dense(circuit).final) == 1
    state = iccr.simulate(circuit, chi=1, **options).final
    if not options:
        assert dense_nullity(state.statevector(endian="big")) == 0
    assert state.nullity().value >= 1
    assert state.nullity().bound == (state.log_fidelity < 0)


def test_a_stabilizer_that_truncation_may_have_made_does_not_count():
    tensors = scrambled([ZERO, MAGIC, ZERO], 3, np.random.default_rng(0))
    whole = Chain((block_of(tensors), block_of(tensors, 3)))
    assert str(nullity(whole)) == "2 (exact)"
    lossy = replace(whole, parts=(whole.blocks[0], block_of(tensors, 3, True)), log_fidelity=-0.1)
    estimate = nullity(lossy)
    assert (estimate.value, estimate.bound, estimate.exact) == (4, True, False)
    assert "bound" in estimate.method and "truncated" in estimate.method


@pytest.mark.parametrize("options", [{}, {"refine": True}, {"absorb_stabilizers": True}])
def test_after_truncation_it_stays_an_upper_bound(options):
    faked = bounds = 0
    for seed in range(20):
        circuit = iccr.brick_wall(8, 12, 0.12, t_rate=0.04, initial="T", seed=seed)
        exact = iccr.simulate(circuit, seed=seed)
        try:
            run = iccr.simulate(circuit, chi=1, branch=exact.branch, **options)
        except iccr.ImpossibleOutcomeError:
            continue
        for layer, vector in enumerate(simulate_dense(circuit, exact.branch).states):
            state, truth = run.state_at(layer), dense_nullity(vector)
            assert truth <= state.nullity().value <= state.nullity_bound
            assert state.nullity().bound or state.nullity().value == truth
            faked += dense_nullity(state.statevector(endian="big")) < truth
            bounds += state.nullity().bound
    assert bounds
    assert faked or options  # Searching the truncated state would have given too low a figure.

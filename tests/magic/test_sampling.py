"""The samplers against known answers, and the honesty of their errors."""

import math

import numpy as np
import pytest
from scipy.special import xlogy

from iccr_engine.magic.renyi_entropy import QUICK_SAMPLES, sre
from tests.magic.states import chain_of, interleaved, known_mps, qubit, random_mps, w_state


def deviations(chain, truth, seeds, **options):
    """(value − truth) / error for each seed."""
    estimates = [sre(chain, seed=seed, **options) for seed in range(seeds)]
    return np.array([(each.value - truth) / each.error for each in estimates])


def test_a_thousand_entangled_sites_land_within_two_parts_in_a_thousand():
    tensors, truth = known_mps(1000, 16)
    chain = chain_of(tensors)
    assert min(chain.bond_dimensions) > 1
    estimate = sre(chain)
    assert estimate.method == "sampled: sequential Monte Carlo"
    assert abs(estimate.value - truth) < min(0.002 * truth, 3 * estimate.error)
    assert estimate.error < 0.0005 * truth


@pytest.mark.parametrize(("n", "samples"), [(2, None), (2, QUICK_SAMPLES), (1, QUICK_SAMPLES)])
def test_the_truth_lies_within_two_sigma_95_times_in_100(n, samples):
    tensors, truth = known_mps(20, 4, n=n)
    found = deviations(chain_of(tensors), truth, 300, n=n, method="sequential", samples=samples)
    # 3σ of a binomial share is 0.036. The upper limit catches errors that are merely large.
    assert 0.918 < np.mean(abs(found) < 2) < 0.991


@pytest.mark.parametrize("n", [0.1, 0.5, 1, 1.001, 1.5, 3, 6, 1000])
def test_any_order_is_right_on_wide_bonds(n):
    tensors, truth = known_mps(24, 16, n=n)
    estimate = sre(chain_of(tensors), n)
    assert abs(estimate.value - truth) < 4 * estimate.error < 0.2


def test_sampling_finds_the_w_states_closed_form():
    estimate = sre(chain_of(w_state(36)), method="sequential", error=0.05)
    assert abs(estimate.value - math.log2(36**3 / 246)) < 3 * estimate.error <= 0.15


@pytest.mark.parametrize("n", [1, 3])
def test_other_orders_of_the_w_state_follow_its_spectrum(n):
    # 36 choose k strings of Z's have ⟨P⟩ = 1 − k / 18, and 36 × 35 × 2³⁴ others have ±1 / 18.
    squares = np.append((1 - np.arange(37) / 18) ** 2, 1 / 18**2)
    counts = np.array([*(math.comb(36, k) / 2**36 for k in range(37)), 36 * 35 / 4])
    if n == 1:
        truth = -counts @ xlogy(squares, squares) / math.log(2)
    else:
        truth = math.log2(counts @ squares**n) / (1 - n)
    estimate = sre(chain_of(w_state(36)), n, error=0.03)
    assert abs(estimate.value - truth) < 3 * estimate.error <= 0.09


def test_bonds_of_16_on_every_cut_agree_with_the_contraction_of_the_factors():
    rng = np.random.default_rng(0)
    factors = [random_mps(20, 4, rng) for _ in range(2)]
    estimate = sre(chain_of(interleaved(*factors)))
    assert abs(estimate.value - sre(chain_of(*factors), method="exact").value) < 3 * estimate.error
    assert 0 < estimate.error < 0.1


def test_identical_blocks_do_not_share_their_errors():
    tensors, truth = known_mps(10, 4)
    chain = chain_of(*[tensors] * 16)
    found = deviations(chain, 16 * truth, 30, method="sequential", samples=QUICK_SAMPLES)
    # Shared samples would make this 4.
    assert 0.5 < np.sqrt(np.mean(found**2)) < 1.4


@pytest.mark.parametrize(("sites", "n"), [(40, 1), (4, 2)])
def test_perfect_sampling_is_right_for_m1_and_for_a_few_qubits(sites, n):
    tensors, truth = known_mps(sites, 16, n=n)
    found = deviations(chain_of(tensors), truth, 12, n=n, method="perfect")
    assert abs(found.mean()) < 4 / math.sqrt(12) and 0.4 < found.std() < 1.8


def test_perfect_sampling_overstates_m2_of_a_long_chain_and_says_so():
    estimate = sre(chain_of(*[[qubit(np.pi / 7)]] * 1000), method="perfect")
    assert 391.42 + 25 < estimate.value < 391.42 + 60
    assert "biased" in estimate.method


def test_sequential_sampling_has_a_hundredth_of_the_error_of_perfect_sampling():
    tensors, truth = known_mps(200, 4)
    chain = chain_of(tensors)

    def rms(method):
        values = [sre(chain, method=method, seed=seed).value for seed in range(10)]
        return np.sqrt(np.mean((np.array(values) - truth) ** 2))

    assert rms("perfect") > 100 * rms("sequential")

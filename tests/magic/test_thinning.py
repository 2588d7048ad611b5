import numpy as np
import pytest

from iccr_engine.magic.thinning import thin


def test_each_child_keeps_its_weight_on_average():
    scores = np.random.default_rng(0).random(24) ** 6
    scores[[3, 17]] = 0
    offsets = (np.arange(20_000) + 0.5) / 20_000
    chosen, boosts = thin(np.tile(scores, (len(offsets), 1)), 6, offsets)
    mean_boost = np.bincount(chosen.ravel() % 24, boosts.ravel(), 24) / len(offsets)
    assert mean_boost * scores == pytest.approx(scores, abs=1e-4 * scores.sum())
    assert np.sum(scores[chosen % 24] * boosts, axis=1) == pytest.approx(scores.sum())
    assert all(len(set(row)) == 6 for row in chosen[::100].tolist())


def test_the_comb_does_not_fall_into_step_with_the_four_letters():
    scores = np.tile([1.0, 1.01, 1.02, 1.03], 16)[None]
    chosen, _ = thin(scores, 16, np.array([0.5]))
    assert np.bincount(chosen[0] % 4).tolist() == [4, 4, 4, 4]


def test_spare_slots_carry_no_weight():
    chosen, boosts = thin(np.array([[0.0, 0.7, 0.0, 0.3]]), 4, np.array([0.9]))
    assert sorted(chosen[boosts > 0]) == [1, 3]
    assert sorted(boosts[0]) == [0, 0, 1, 1]

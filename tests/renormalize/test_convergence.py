import math

import numpy as np
import pytest

import iccr_engine as iccr
from iccr_engine.magic.estimate import Estimate
from iccr_engine.reference.dense import contract, dense_sre, simulate_dense, strip_stabilizers
from iccr_engine.renormalize import convergence as module
from iccr_engine.renormalize.convergence import Point, convergence, extrapolate


def points(chis, values, error=0.0, log_fidelity=-1.0):
    figures = [Estimate(value, error, "truncated", truncated=True) for value in values]
    return [Point(chi, figure, log_fidelity) for chi, figure in zip(chis, figures, strict=True)]


def dense_m2(circuit, branch):
    return dense_sre(strip_stabilizers(simulate_dense(circuit, branch).final))


def test_a_true_line_gives_its_intercept_and_the_last_step_as_its_error():
    limit = extrapolate(points((2, 4, 10), (7, 8.5, 9.4)))
    assert (limit.value, limit.error) == pytest.approx((10, 0.6))
    assert limit.truncated and "truncated" in limit.method and not limit.exact


def test_scatter_and_sampling_each_widen_the_error():
    assert extrapolate(points((2, 4, 8), (5, 5, 5))).error == pytest.approx(0, abs=1e-12)
    assert extrapolate(points((2, 4, 8), (5, 5, 5), 0.1)).error > 0.1
    assert extrapolate(points((2, 4, 8), (5.5, 4.625, 5.0625))).error > 0.3


def test_a_nearly_whole_state_is_not_carried_past_its_limit():
    limit = extrapolate(points((2, 4, 10), (7, 8.5, 9.4), log_fidelity=-1e-6))
    assert limit.value == pytest.approx(9.4, abs=1e-5) and 0 < limit.error < 1e-3


def test_two_points_give_no_error_bar():
    limit = extrapolate(points((4, 8), (5, 6)))
    assert limit.error == math.inf and str(limit).startswith("6 ± ∞")


def misses(circuits, chis, truth_of):
    """For each truncated check: the limit's miss, its error, and the largest χ's own miss."""
    rows = []
    for seed, circuit in enumerate(circuits):
        check = convergence(circuit, chis, seed)
        if check.limit.truncated:
            truth, last = truth_of(circuit, check.branch), check.points[-1].m2.value
            rows.append((check.limit.value - truth, check.limit.error, last - truth))
    assert len(rows) >= 15
    return np.array(rows).T


def test_the_error_covers_the_dense_answer():
    circuits = [iccr.brick_wall(10, 12, 0.1, t_rate=0.1, seed=seed) for seed in range(1000, 1020)]
    missed, errors, _ = misses(circuits, (1, 2, 3), dense_m2)
    assert np.mean(abs(missed) < 2 * errors) >= 0.85
    assert np.median(errors) < 4 * np.median(abs(missed))


def test_the_limit_removes_most_of_the_bias_of_a_purifying_circuit():
    def untruncated(circuit, branch):
        blocks = iccr.simulate(circuit, branch=branch).final.chain.blocks
        return sum(dense_sre(contract(block.tensors)) for block in blocks)

    circuits = [iccr.brick_wall(28, 28, 0.11, seed=seed) for seed in range(1000, 1024)]
    missed, errors, unextrapolated = misses(circuits, (2, 3, 4), untruncated)
    assert np.mean(abs(missed) < 2 * errors) >= 0.85
    assert abs(missed.mean()) < abs(unextrapolated.mean()) / 2


def test_every_chi_follows_the_same_outcomes_and_a_whole_run_is_its_own_limit(monkeypatch):
    runs = []
    monkeypatch.setattr(
        module, "simulate", lambda *a, **k: runs.append(iccr.simulate(*a, **k)) or runs[-1]
    )
    circuit = iccr.brick_wall(10, 12, 0.1, seed=1)
    check = convergence(circuit, [32, 1, 2], seed=5)
    assert [point.chi for point in check.points] == [1, 2, 32]
    assert all(np.array_equal(run.outcomes, runs[0].outcomes) for run in runs)
    assert check.points[0].log_fidelity < 0 and check.limit.exact
    assert check.limit.value == pytest.approx(dense_m2(circuit, check.branch), abs=1e-9)
    assert str(check).splitlines()[-1].endswith(str(check.limit))


def test_a_chi_that_cannot_follow_the_outcomes_is_skipped_and_named():
    # Two magic qubits return to |00⟩ and turn to cos|00⟩ − i sin|11⟩, which χ = 1 cuts to |00⟩.
    circuit = iccr.loads("R_X(0.1) 0 1\nR_X(-0.1) 0 1\nCX 0 1\nR_X(0.1) 0\nCX 0 1\nM 0")
    rare = dict.fromkeys(iccr.simulate(circuit).branch, 1)
    check = convergence(circuit, (1, 2, 3), branch=rare)
    assert check.skipped == (1,) and "skipped" in str(check).splitlines()[0]
    assert [point.chi for point in check.points] == [2, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chis": (2, 4, 4)}, "three or more"),
        ({"chis": (0, 2, 4)}, "chi"),
        ({"chis": (2, 4, None)}, "chi"),
        ({"samples": 1}, "samples"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        convergence(iccr.brick_wall(4, 4, 0.1), **options)

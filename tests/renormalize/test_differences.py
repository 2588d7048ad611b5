from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Estimate, Gate, load, loads, simulate
from iccr_engine.circuits import Matching, named_cliffords
from iccr_engine.renormalize import Differences, Point, settling

CASES = Path(__file__).with_name("cases")


def differences(ours, theirs, seeds=(0, 0)):
    runs = (simulate(loads(t), seed=seed) for t, seed in zip((ours, theirs), seeds, strict=True))
    return Differences(*runs)


def test_the_twins_differ_in_one_operation_and_it_comes_first():
    wrong, right = (simulate(load(CASES / f"twin_{name}.stim")) for name in ("wrong", "right"))
    first, *later = Differences(wrong, right)
    assert (first.kind, first.layer) == ("operation", 10)
    assert (first.ours, first.theirs) == (Gate.named("CX", 11, 10), Gate.named("CX", 10, 11))
    assert {each.kind for each in later} <= {"probability", "outcome"} and later


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("CZ 0 1\nH 2", "H 2\nCZ 1 0"),
        ("CX 0 1", "XCZ 1 0"),
        ("DEPOLARIZE1(0) 0 1", "DEPOLARIZE1(0) 1 0"),
        ("M 0 1\nCX rec[-2] 2", "M 1 0\nCX rec[-1] 2"),
    ],
)
def test_spelling_is_no_difference(ours, theirs):
    assert list(differences(ours, theirs)) == []


def test_a_reversed_gate_differs_exactly_when_stim_says_so():
    for name in (name for name, (size, _) in named_cliffords().items() if size == 2):
        a, b = (Circuit(2, [[Gate.named(name, *pair)]]) for pair in ((0, 1), (1, 0)))
        same = stim.Circuit(f"{name} 0 1").to_tableau() == stim.Circuit(f"{name} 1 0").to_tableau()
        assert Matching(a, b).unmatched(1) == ([] if same else [(0, 0)]), name


def test_order_on_a_wire_conditions_lengths_and_starts_are_differences():
    h, s = Gate.named("H", 0), Gate.named("S", 0)
    assert Matching(Circuit(1, [[h, s]]), Circuit(1, [[s, h]])).unmatched(1) == [(1, 0)]
    (read,) = differences("M 0 1\nTICK\nCX rec[-2] 2", "M 0 1\nTICK\nCX rec[-1] 2")
    assert (read.kind, read.qubits) == ("operation", (2,))
    start, extra = differences("H 0", "H 0\nTICK\nH 1")
    assert (start.kind, start.qubits, start.ours) == ("start", (1,), None)
    assert (extra.layer, extra.ours, extra.theirs) == (2, None, Gate.named("H", 1))


def test_probabilities_are_those_of_our_outcome():
    for seed in range(4):
        found = differences("H 0\nTICK\nT 0\nTICK\nMX 0", "H 0\nTICK\nS 0\nTICK\nMX 0", (seed, 9))
        odds = next(each for each in found if each.kind == "probability")
        wanted = (1 + (-1) ** int(found.ours.outcomes[0]) * 0.5**0.5) / 2
        assert (odds.ours, odds.theirs, odds.step) == pytest.approx((wanted, 0.5, 2))


def test_outcomes_and_noise_differ_where_the_branches_do():
    text = "H 0 1 2 3\nX_ERROR(0.5) 0 1 2 3\nTICK\nM(0.3) 0 1 2 3"
    found = differences(text, text, (1, 3))
    a, b = found.ours.branch, found.theirs.branch
    wanted = sorted((*key[:2], a[key], b[key]) for key in a if a[key] != b[key])
    assert sorted((d.layer, *d.qubits, d.ours, d.theirs) for d in found) == wanted
    assert len({layer for layer, *_ in wanted}) == 2


def test_a_layer_with_other_steps_is_compared_at_its_end():
    found = differences("T 0 1\nTICK\nT 0 1\nTICK\nT 1", "T 0 1\nTICK\nT 1\nTICK\nT 1")
    assert np.transpose(found.moments).tolist() == [
        [0, 0, 0],
        [1, 1, 1],
        [1, 2, 2],
        [2, 4, 3],
        [3, 5, 4],
    ]


def point(chi, value, error=0.0, truncated=True):
    return Point(chi, Estimate(value, error, "", truncated=truncated), -0.1 if truncated else 0)


def test_a_figure_settles_only_from_where_all_larger_chi_agree():
    exact = Estimate(3.0, 0.0, "exact")
    points = [point(1, 3.0), point(2, 2.5), point(4, 2.98), point(8, 3.0, truncated=False)]
    assert (settling(points, exact).chi, settling(points, exact).tolerance) == (4, 0.03)
    assert settling(points[:2], exact).chi is None
    assert settling(points[:2], exact).miss == pytest.approx(0.5)
    assert settling([point(4, 3.0, 0.1)], exact).chi is None
    assert settling(points[:3], replace(exact, error=0.1)).chi is None

from dataclasses import replace

import pytest

from iccr_app.models.figures.convergence import check_convergence
from iccr_app.models.workbench import Workbench
from iccr_engine import simulate
from iccr_engine.renormalize.convergence import convergence
from tests.app.runs import LOSSY, SLOW, small


def at_the_end(document):
    snapshot = Workbench(document).snapshot
    return snapshot, check_convergence(snapshot.figures, snapshot.steps)


def test_the_limit_is_the_engines_and_covers_the_exact_answer():
    snapshot, check = at_the_end(SLOW)
    expected = convergence(snapshot.circuit, (1, 2, 4), branch=snapshot.run.branch).limit
    assert check.limit.truncated and check.step == snapshot.steps
    assert (check.limit.value, check.limit.error) == pytest.approx((expected.value, expected.error))
    exact = simulate(snapshot.circuit, None, branch=snapshot.run.branch).final.sre()
    assert abs(check.limit.value - exact.value) < 2 * check.limit.error


def test_before_any_truncation_every_chi_agrees():
    check = check_convergence(Workbench(SLOW).snapshot.figures, 1)
    assert check.limit.exact
    assert [point.m2.value for point in check.points] == pytest.approx([check.limit.value] * 3)


def test_only_the_second_renyi_entropy_is_extrapolated():
    _, check = at_the_end(replace(SLOW, renyi=3.0))
    assert (check.limit, check.remark) == (None, "Only M₂ is extrapolated.")


def test_a_run_with_no_limit_is_the_exact_answer_of_the_check():
    snapshot, check = at_the_end(small(LOSSY, chi=None, compare="chi"))
    assert check.exact.value == pytest.approx(snapshot.run.final.sre().value)
    assert [point.chi for point in check.points] == [1, 2, 4]


def test_there_is_no_check_without_other_runs():
    assert at_the_end(small(LOSSY))[1] is None

import pytest

from iccr_app.views.charts.views import Tap
from iccr_app.views.experiments.figures import nearest_point
from iccr_app.views.experiments.results import findings
from iccr_app.views.experiments.typeset import html_text
from iccr_engine.experiments.report import Figure, Finding, Report, Series


def test_scripts_are_typeset_and_the_rest_stays_text():
    assert html_text("p < p_c, L^(1/ν)") == "p &lt; p<sub>c</sub>, L<sup>1/ν</sup>"


@pytest.mark.parametrize(("count", "rough"), [(3, True), (200, False)])
def test_fits_to_few_trajectories_say_that_their_errors_are_rough(count, rough):
    series = Series("", (1,), (1,), (0.1,), (count,), (1,))
    shown = Figure("", "p", "m₂", "p", (series,))
    report = Report("", count, (shown,), (Finding("p_c", 0.16, 0.01),))
    assert ("rough" in findings(report)) == rough


def test_a_tap_finds_the_point_that_is_nearest_on_the_screen():
    x = (0, 1, 1000)
    series = Series("", x, (5, 5, 5), (0, 0, 0), (3, 3, 3), x)
    figure = Figure("", "t", "m₂", "layer", (series,), log_x=True)

    def tap(at, y=5.0):
        return nearest_point(figure, Tap(at, y, at / 100, 0.1, 0))  # A pixel is 1% of x.

    assert [tap(1.1), tap(900), tap(30), tap(1.1, y=7)] == [(0, 1), (0, 2), None, None]

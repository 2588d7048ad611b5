import math
from xml.etree import ElementTree

import pytest

from iccr_app.views.base.font import font_faces
from iccr_app.views.experiments.plot import figure_file, figure_svg
from iccr_app.views.experiments.results import findings
from iccr_app.views.experiments.scale import Scale
from iccr_app.views.experiments.typeset import html_text
from iccr_engine.experiments.report import Figure, Finding, Report, Series


def figure(x, y, error, **options):
    series = Series("a < b", x, y, error, (3,) * len(x), x)
    return Figure("<title>", "(p − p_c) L^(1/ν)", "m₂", "p", (series,), **options)


def test_points_fall_where_the_axes_say():
    svg = ElementTree.fromstring(
        figure_svg(figure((1, 10, 100), (0, 1, 4), (0, 0, 0), log_x=True), 400, 300, number=0)
    )
    (x0, y0), (x1, y1), (x2, y2) = (
        (float(point.get("cx")), float(point.get("cy"))) for point in svg.findall("{*}circle")
    )
    assert x2 - x1 == pytest.approx(x1 - x0, abs=0.2) and x1 > x0
    assert y0 - y2 == pytest.approx(4 * (y0 - y1), abs=0.5) and y0 > y2
    ticks = {"".join(text.itertext()): float(text.get("x")) for text in svg.findall("{*}text")}
    assert ticks["10"] == x1


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("y", [0.0, -1.0, 1e-20, 2.5])
def test_a_lone_first_arrival_makes_a_valid_file(y, log):
    text = figure_file(figure((0.0,), (y,), (math.nan,), log_x=log, log_y=log), "N = 4")
    assert ElementTree.fromstring(text).find("{*}title").text == "<title>"
    assert font_faces() in text
    assert "nan" not in text.replace(font_faces(), "") and "var(" not in text


def test_ticks_are_round():
    labels = [label for _, label in Scale.around([-0.3, 0.45], 0, 200, False).ticks(50)]
    assert labels == ["−0.2", "0", "0.2", "0.4"]
    labels = [label for _, label in Scale.around([1e-5, 0.2], 0, 250, True).ticks(50)]
    assert labels == ["10⁻⁵", "10⁻⁴", "0.001", "0.01", "0.1"]


def test_scripts_are_typeset_and_the_rest_stays_text():
    assert html_text("p < p_c, L^(1/ν)") == "p &lt; p<sub>c</sub>, L<sup>1/ν</sup>"


@pytest.mark.parametrize(("error", "shown"), [(0.02, " ± 0.02"), (2.5e-17, ""), (math.nan, "")])
def test_a_points_tip_gives_an_error_only_if_there_is_one(error, shown):
    svg = ElementTree.fromstring(figure_svg(figure((1,), (0.39,), (error,)), 400, 300, number=0))
    assert f"0.39{shown}, the mean of 3" in svg.find("{*}circle").get("data-tip")


@pytest.mark.parametrize(("count", "rough"), [(3, True), (200, False)])
def test_fits_to_few_trajectories_say_that_their_errors_are_rough(count, rough):
    series = Series("", (1,), (1,), (0.1,), (count,), (1,))
    shown = Figure("", "p", "m₂", "p", (series,))
    report = Report("", count, (shown,), (Finding("p_c", 0.16, 0.01),))
    assert ("rough" in findings(report)) == rough

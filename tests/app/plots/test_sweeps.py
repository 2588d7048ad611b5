"""A sweep's chart against pandas, under both backends and in saved files."""

import colorsys
import math
from dataclasses import replace
from xml.etree import ElementTree

import holoviews as hv
import matplotlib
import pytest
from bokeh.models import LogScale
from matplotlib.colors import to_rgb

import iccr_engine as iccr
from iccr_app import plots
from iccr_app.models.experiments.stored import stored_report
from iccr_app.plots.style import load_backends
from iccr_app.plots.sweep_points import caption, reading
from iccr_app.plots.sweep_style import looks
from iccr_app.plots.sweeps import figure_file, figure_plot
from iccr_engine.experiments import PRESETS, Figure, MeanSource, Series, chosen_figure
from tests.ensembles.inline import run_inline

matplotlib.use("agg")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    sweep = iccr.Sweep(
        qubits=[10, 4, 6],
        depth="N",
        p=[0.05, 0.2],
        chi=[1, 4],
        layers=[2],
        trajectories=4,
        observables=["nullity"],
    )
    return run_inline(sweep, tmp_path_factory.mktemp("sweep"))


def markers(plot):
    return [each for each in plot if isinstance(each, hv.Scatter) and any(each["reading"])]


def lone(x, y, error, **more):
    series = Series("a < $b", (x,), (y,), (error,), (3,), (x,), **more)
    return Figure("<title>", "(p − p_c) L^(1/ν⊥)", "m₂", "p", (series,))


def test_each_curve_holds_the_means_of_one_setting_at_the_last_layer(results):
    rows = results.query("layer == depth").groupby(["qubits", "chi", "p"])["m2"]
    points = markers(plots.sweep(results))
    grid = [(n, chi) for n in (4, 6, 10) for chi in (1, 4)]
    assert [each.label for each in points] == [f"N = {n}, χ = {chi}" for n, chi in grid]
    for each, at in zip(points, grid, strict=True):
        assert each["p"].tolist() == [0.05, 0.2]
        assert each["m2"] == pytest.approx(rows.mean()[at].to_numpy(), rel=1e-5, abs=1e-9)
        assert each["error"] == pytest.approx(rows.sem()[at].to_numpy(), rel=1e-5, abs=1e-9)


def test_a_depth_that_follows_the_size_makes_one_curve_along_it(results):
    rows = results.query("chi == 4")
    points = markers(plots.sweep(rows, x="qubits", y="nullity_bound", by="p"))
    assert [each.label for each in points] == ["p = 0.05", "p = 0.2"]
    means = rows.query("layer == depth and p == 0.2").groupby("qubits")["nullity_bound"].mean()
    assert points[1]["nullity_bound"] == pytest.approx(means.to_numpy())


def test_colour_follows_the_grouped_setting_in_order(results):
    points = markers(plots.sweep(results, by="chi"))
    assert [each.label[-1] for each in points] == list("111444")
    colours = [each.opts.get("style", backend="bokeh").kwargs["color"] for each in points]
    hues = [colorsys.rgb_to_hsv(*to_rgb(colour))[0] for colour in colours]
    assert hues == sorted(set(hues), reverse=True)


@pytest.mark.parametrize("groups", [range(200), [k // 8 for k in range(64)], [0] * 30, [0], []])
def test_no_colour_repeats(groups):
    assert len({look.colour for look in looks(list(groups))}) == len(groups)


def test_a_mean_that_takes_in_a_bound_is_drawn_and_read_as_one(results):
    rows = results.query("chi == 4 and qubits == 4").assign(nullity_trust="exact")
    rows.loc[rows.query("p == 0.2 and trajectory == 1").index, "nullity_trust"] = "bound"
    plot = plots.sweep(rows, y="nullity")
    value, bound = markers(plot)
    assert (value["p"].tolist(), bound["p"].tolist()) == ([0.05], [0.2])
    assert "≤" in bound["reading"][0] and "≤" not in value["reading"][0]
    assert bound.opts.get("style", backend="bokeh").kwargs["marker"] == "inverted_triangle"
    key = hv.render(plot, backend="matplotlib").axes[0].get_legend().get_texts()
    assert "upper bound" in [text.get_text() for text in key]


@pytest.mark.parametrize(
    ("error", "more", "shown"),
    [
        (0.02, {}, "0.39 ± 0.02"),
        (2.5e-17, {}, "0.39"),
        (math.nan, {}, "0.39"),
        (0, {"bound": (True,), "low": (0.25,)}, "0.25 to 0.39"),
    ],
)
def test_a_points_readout(error, more, shown):
    figure = lone(1, 0.39, error, **more)
    assert reading(figure, figure.series[0], 0).endswith(f"\n{shown}, the mean of 3")


def test_it_composes_and_restyles_under_both_backends(results, caplog):
    plot = plots.sweep(results.query("chi == 4 and qubits > 4")) * hv.Curve([(0.1, 1), (0.2, 2)])
    drawn = hv.render(plot.opts(logx=True, xlabel="rate", backend="bokeh"), backend="bokeh")
    assert isinstance(drawn.x_scale, LogScale) and drawn.xaxis[0].axis_label == "rate"
    assert drawn.width == 640 and drawn.title.text.startswith("Means at the last layer")
    assert [item.label.value for item in drawn.legend[0].items] == ["N = 6", "N = 10"]
    both = plot.opts(logx=True, backend="matplotlib") + hv.Curve([1, 2], "a", "b")
    first, second = hv.render(both, backend="matplotlib").axes
    assert (first.get_xscale(), second.get_xscale()) == ("log", "linear")
    assert first.get_ylabel() == "M₂ (bits)" and not caplog.records


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"y": "M2"}, "'M2' cannot be y"),
        ({"by": "qubit"}, "did you mean 'qubits'"),
        ({"x": "geometry"}, "a numeric setting"),
    ],
)
def test_a_wrong_column_is_named(results, arguments, message):
    with pytest.raises(ValueError, match=message):
        plots.sweep(results, **arguments)


@pytest.mark.parametrize(("x", "y", "log"), [(0, 0, False), (0, -1, True), (2, 2.5, True)])
def test_a_lone_first_arrival_makes_a_file_that_says_what_it_shows(x, y, log):
    figure = replace(lone(x, y, math.nan), log_x=log, log_y=log)
    svg = ElementTree.fromstring(figure_file(figure, "N = 4"))
    assert svg.find("{*}title").text == "<title>"
    assert svg.find(".//{*}description").text == f"N = 4. {caption(figure)}"
    assert ("leaves out 1" in caption(figure)) == (y < 0)
    assert len(markers(figure_plot(figure))) == (y >= 0)


def test_a_stored_results_means_can_be_regrouped():
    report = stored_report("phase-transition")
    figure, source = report.figures[0], MeanSource(report, None)
    assert {"p", "chi"} <= source.choices.x.keys()
    scaling = MeanSource(stored_report("finite-size-scaling"), None)
    assert scaling.choices.x.keys() == {"qubits", "p"}  # Its depth only follows N.
    turned = source.figure("chi", figure.y_label, "p")

    def points(shown):
        return {
            (at["p"], at["chi"]): (series.y[k], series.error[k], series.counts[k])
            for number, series in enumerate(shown.series)
            for k in range(len(series.at))
            if math.isfinite((at := shown.selection(number, k))["chi"])
        }

    assert points(turned) == points(figure)
    assert [each.where["p"] for each in turned.series] == list(figure.series[0].x)


def test_a_saved_figure_leaves_out_hidden_curves_and_keeps_the_others_colours():
    load_backends()
    figure = stored_report("phase-transition").figures[0]
    first, *others = (each.label for each in figure.series if not each.fitted)

    def colours(plot):
        return {each.label: each.opts.get("style").kwargs["color"] for each in plot}

    whole, part = (colours(figure_plot(figure, hidden=hidden)) for hidden in ([], [first]))
    assert part == {label: colour for label, colour in whole.items() if label != first}
    svg = figure_file(figure, "", hidden=[first]).decode()
    assert f"<!-- {first} -->" not in svg and f"<!-- {others[0]} -->" in svg
    with pytest.raises(ValueError, match="every curve is hidden"):
        figure_file(figure, "", hidden=[first, *others])


def test_no_label_of_a_figure_speaks_of_the_paper(results):
    figures = [each for name in PRESETS for each in stored_report(name).figures]
    figures += [chosen_figure(results, "p", y, None) for y in ("nullity_bound", "count_density")]
    for figure in figures:
        assert "paper" not in " ".join([figure.title, figure.x_label, figure.y_label])


def test_chosen_axes_call_a_state_exact_only_if_it_is(results):
    assert "truncated to χ" in chosen_figure(results, "p", "m2", None).note
    assert (
        "the exact state"
        in chosen_figure(
            results.assign(chi=math.inf).query("branch_chi == 4"), "p", "m2", None
        ).note
    )

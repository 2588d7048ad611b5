"""The results that ship with the app, and the page of the docs that quotes them."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import iccr_engine as iccr
from iccr_app.models.experiments.stored import RESULTS, stored_report
from iccr_engine.ensembles.store import stored_sweep
from iccr_engine.experiments.presets import PRESETS

DOCS = Path(__file__).parents[4] / "docs" / "experiments.md"


@pytest.mark.parametrize("name", PRESETS)
def test_a_stored_result_is_the_whole_of_its_settings_and_is_small(name):
    sweep, report = stored_sweep(RESULTS / name), stored_report(name)
    assert sweep.experiment == name and report.trajectories == sweep.total
    assert report.size.startswith(f"{sweep.describe()}; {sweep.trajectories:,} trajectories")
    assert report.findings and all(math.isfinite(each.error) for each in report.findings)
    assert sum(path.stat().st_size for path in (RESULTS / name).iterdir()) < 50_000
    for figure in report.figures:
        for index, series in enumerate(figure.series):
            for k in range(len(series.at)):
                at, _ = sweep.point(figure.selection(index, k))
                assert figure.selection(index, k)["layer"] in sweep.recorded_layers(at.depth)


def test_a_stored_point_is_what_its_seeds_give():
    sweep = stored_sweep(RESULTS / "finite-size-scaling")
    figure = stored_report("finite-size-scaling").figures[0]
    at, _ = sweep.point(figure.selection(0, 3))
    seeds = map(at.trajectory_seed, range(sweep.trajectories))
    circuits = (iccr.brick_wall(at.qubits, at.depth, at.p, seed=seed) for seed in seeds)
    counts = [iccr.nullity_bounds(circuit)[-1] for circuit in circuits]
    assert figure.series[0].y[3] == pytest.approx(np.mean(counts), rel=1e-5)


def test_a_stored_point_of_the_code_is_what_its_seeds_give():
    sweep, figure = (
        stored_sweep(RESULTS / "encode-decode"),
        stored_report("encode-decode").figures[0],
    )
    at, _ = sweep.point(figure.selection(0, 11))
    assert (at.qubits, at.error_angle, at.postselect) == (8, 0.36, True)
    magic = [iccr.simulate(at.circuit(k)).final.sre().value for k in range(sweep.trajectories)]
    assert figure.series[0].y[11] == pytest.approx(np.mean(magic) / 4, rel=1e-5)


def test_the_collapse_gives_the_known_critical_point():
    p_c = stored_report("finite-size-scaling").findings[0]
    assert abs(p_c.value - 0.160) + 2 * p_c.error < 0.005


def test_the_docs_quote_the_stored_sizes_and_figures():
    text = DOCS.read_text(encoding="utf-8")
    reports = [stored_report(name) for name in PRESETS]
    quoted = set(re.findall(r"−?[\d.]+ ± [\d.]*\d", text))
    assert len(quoted) > 20
    assert quoted <= {each.text for report in reports for each in report.findings}
    for report in reports:
        assert report.size.removesuffix(" trajectories a point") in text

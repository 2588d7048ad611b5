"""The page's model, with no browser."""

import io
import json
import queue
import time
from dataclasses import replace

import pandas as pd
import pytest

import iccr_engine as iccr
from iccr_app.models.experiments.bookmark import bookmark, resume
from iccr_app.models.experiments.jobs import SweepJobs
from iccr_app.models.experiments.listing import descriptions
from iccr_app.models.experiments.page import Experiments
from iccr_app.models.limits import Limits
from iccr_app.models.worker import Scheduler, Worker
from iccr_app.views.experiments.controls import form
from iccr_app.views.experiments.figures import FigureChart
from iccr_app.views.experiments.results import heading
from iccr_engine.experiments.analysis import write_report
from tests.ensembles.inline import run_inline

SWEEP = iccr.Sweep(
    qubits=10, depth=16, p=[0.1, 0.12], chi=[1, 8], share_branch=True, layers=[8], trajectories=6
)


@pytest.fixture
def jobs(tmp_path):
    jobs = SweepJobs(tmp_path)
    yield jobs
    if jobs.latest:
        jobs.latest.cancel()


def wait_for_the_end(page):
    deadline = time.monotonic() + 200
    while page.running:
        assert time.monotonic() < deadline
        time.sleep(0.01)
        page.poll()


def test_each_listed_trajectory_opens_as_the_very_run_that_was_stored(jobs):
    frame = run_inline(SWEEP, jobs.folder(SWEEP))
    write_report(jobs.folder(SWEEP))
    page, documents = Experiments(jobs), []
    assert [each.sweep for each in page.listed] == [SWEEP]
    page.load(SWEEP)
    assert page.report.figures[0].series[0].label == "p = 0.1, χ = 1"
    page.select(0, 0, 1)
    rows = frame.query("p == 0.1 and chi == 1 and layer == 16")
    assert [record.m2 for record in page.selection.records.values()] == rows["m2"].tolist()
    for row in rows.itertuples():
        page.open(row.trajectory, documents.append)
        document = documents[-1]
        run = iccr.simulate(
            document.circuit(), document.chi, document.seed, branch=dict(document.forced)
        )
        assert run.final.log_fidelity == pytest.approx(row.log_fidelity, abs=1e-9)
        assert run.final.sre(2).value == pytest.approx(row.m2, abs=1e-9)


def test_the_estimate_covers_only_what_is_missing(jobs):
    run_inline(replace(SWEEP, trajectories=2), jobs.folder(SWEEP))
    write_report(jobs.folder(SWEEP))
    page = Experiments(jobs)
    page.load(SWEEP)
    assert page.missing == 16 and page.estimate > 0
    page.edit("trajectories", "2")
    assert page.missing == page.estimate == 0
    (page.folder / "report.json").write_text('{"format": "iccr-report", "version": 1}')
    page.load(SWEEP)
    assert page.report.trajectories == 8 and page.missing == 16


def test_what_was_typed_is_not_lost(jobs):
    page = Experiments(jobs)
    page.choose("custom")
    page.edit("qubits", "12, 14")
    page.edit("p", "2")
    assert page.fields["p"] == "2" and "p must be a probability" in page.invalid
    page.run()
    assert jobs.latest is None
    page.choose("fidelity")
    assert page.stored and not page.invalid
    page.choose("custom")
    assert page.fields["qubits"] == "12, 14"


def test_a_shared_server_caps_a_sweep_and_keeps_it_to_its_visitor(jobs):
    owner, other = (Experiments(jobs, limits=Limits(seconds=seconds)) for seconds in (1000, 0.01))
    owner.load(iccr.Sweep(qubits=16_000, depth=3000, p=0.1))
    owner.run()
    assert "allows each visitor" in owner.problem and jobs.latest is None
    for page in owner, other:
        page.load(replace(SWEEP, trajectories=100_000))
        page.run()
    other.poll()
    other.cancel()
    assert "Another sweep is running" in other.problem and not jobs.latest.stopping
    owner.cancel()
    wait_for_the_end(owner)
    other.run()
    wait_for_the_end(other)
    assert "stops each sweep after 0.01 s" in other.problem


def test_a_folder_that_cannot_be_written_is_reported(tmp_path):
    (tmp_path / "file").touch()
    page = Experiments(SweepJobs(tmp_path / "file"))
    page.run()
    wait_for_the_end(page)
    assert page.problem.startswith("The sweep stopped") and "file" in page.problem


def reloaded(jobs, mark):
    page = Experiments(jobs)
    resume(page, json.loads(json.dumps(mark)), lambda: None)
    return page


def test_a_folder_from_the_command_line_is_listed_drawn_and_kept_over_a_reload(jobs):
    frame = run_inline(SWEEP, jobs.root / "my run")  # With no report, as Ctrl-C leaves it.
    (jobs.root / "notes").mkdir()
    page = Experiments(jobs)
    assert [each.folder.name for each in page.listed] == ["my run"]
    page.open_listed("my run")
    assert page.report.trajectories == SWEEP.total
    page.gallery.choose(1, x="chi", y="ln F", by="p", log_x=True)
    page.edit("trajectories", "9")

    page = reloaded(jobs, bookmark(page))
    assert (page.folder, page.missing) == (jobs.root / "my run", 12)
    figure = page.gallery.figure(1)
    rows = frame.query("layer == 16 and p == 0.12")
    means = rows.groupby("chi")["log_fidelity"].mean().tolist()
    assert figure.log_x and figure.series[1].y == pytest.approx(means, rel=1e-5, abs=1e-9)
    page.select(1, 1, 0)
    listed = [record.m2 for record in page.selection.records.values()]
    assert listed == rows.query("chi == 1")["m2"].tolist()
    page.edit("p", "0.3")
    assert page.folder != jobs.root / "my run" and page.report is None


def test_a_visitor_can_name_neither_a_path_nor_a_circuit(jobs, tmp_path_factory):
    run_inline(replace(SWEEP, trajectories=1), outside := tmp_path_factory.mktemp("outside"))
    page = Experiments(jobs)
    for name in (str(outside), f"../{outside.name}"):
        with pytest.raises(ValueError, match="no longer in the server's folder"):
            page.open_listed(name)
        assert reloaded(jobs, bookmark(page) | {"listed": name}).folder == page.folder
    with pytest.raises(ValueError, match="no field 'circuit'"):
        page.edit("circuit", "secret.stim")
    assert not reloaded(jobs, bookmark(page) | {"fields": {"circuit": "a.stim"}}).sweep.circuit


def test_a_bookmark_of_version_1_brings_back_the_place(jobs):
    axes = {"x": "", "y": "", "by": "", "log_x": None, "log_y": True}
    place = {"experiment": "t-gates", "listed": "", "stored": True, "first": 2}
    page = reloaded(jobs, {"version": 1, **place, "fields": {"p": "2"}, "axes": [[2, axes]]})
    assert page.sweep.experiment == "t-gates" and list(page.gallery.in_view) == [2]
    assert page.fields["p"] == "2" and page.invalid and page.gallery.figure(2).log_y


@pytest.mark.parametrize("mark", [None, "x", {"version": 2}, {"version": 1, "listed": ""}])
def test_a_bookmark_that_does_not_fit_opens_the_first_experiment(jobs, mark):
    assert reloaded(jobs, mark).sweep.experiment == "phase-transition"


def counts(page):
    """Trajectories a point: in the figures, in the downloaded rows, and in the saved settings."""
    drawn = {n for each in page.report.figures for series in each.series for n in series.counts}
    rows = pd.read_csv(io.StringIO(page.rows_csv())).groupby(["p", "chi", "layer"]).size()
    return drawn | set(rows) | {page.shown_sweep.trajectories}


@pytest.mark.parametrize("written_last", [False, True])
def test_a_report_that_a_stopped_server_left_behind_its_rows_is_made_anew(jobs, written_last):
    run_inline(replace(SWEEP, trajectories=2), folder := jobs.folder(SWEEP))
    write_report(folder)
    run_inline(SWEEP, folder)
    if written_last:  # The fits took so long that more rows arrived meanwhile.
        (folder / "report.json").touch()
    page = Experiments(jobs)
    page.load(SWEEP)
    assert counts(page) == {6} and page.missing == 0


def test_the_downloaded_rows_are_those_behind_the_figures(jobs):
    run_inline(few := replace(SWEEP, trajectories=2), jobs.folder(SWEEP))
    page = Experiments(jobs)
    page.load(few)
    run_inline(SWEEP, page.folder)
    assert counts(page) == {2}


def test_asking_for_fewer_trajectories_than_are_stored_leaves_one_count(jobs):
    run_inline(SWEEP, jobs.folder(SWEEP))
    page = Experiments(jobs)
    page.load(SWEEP)
    page.edit("trajectories", "4")
    assert counts(page) == {6} and "use all 24 stored trajectories, up to 6 a point" in form(page)

    rows = pd.read_csv(path := page.folder / "results.csv")
    rows.query("trajectory != 1 or p != 0.1").to_csv(path, index=False)
    page.edit("trajectories", "4")
    assert page.missing == 2


def test_listed_sweeps_of_one_size_are_named_by_what_differs(jobs):
    base = iccr.Sweep(qubits=4, depth=2, p=0.1, method="count", trajectories=1)
    for sweep in base, replace(base, p=[0.2, 0.3], trajectories=2), replace(base, qubits=6):
        run_inline(sweep, jobs.folder(sweep))
    assert sorted(descriptions(Experiments(jobs).listed)) == [
        "N = 4; T = 2; p = 0.1",
        "N = 4; T = 2; p = 0.2, 0.3",
        "N = 6; T = 2",
    ]


def test_a_log_axis_is_never_empty(jobs):
    page = Experiments(jobs)
    page.choose("fidelity")
    plain = page.gallery.figure(0)
    page.gallery.choose(0, log_y=True)
    shown = page.gallery.figure(0)
    assert (shown.y_label, shown.log_y, page.gallery.quantity(0)) == ("−ln F", True, "ln F")
    assert shown.series[0].y[-1] == -plain.series[0].y[-1] > 0

    exact = iccr.Sweep(qubits=4, depth=2, p=0.1, trajectories=2)
    run_inline(exact, jobs.folder(exact))
    page.load(exact)
    page.gallery.choose(0, y="ln F", log_y=True)
    shown = page.gallery.figure(0)
    assert not shown.log_y and "the axes are linear" in shown.note


def test_a_second_click_on_run_is_no_error(jobs):
    page = Experiments(jobs)
    page.load(replace(SWEEP, trajectories=100_000))
    page.run()
    job = page.running
    page.run()
    assert page.problem == "" and jobs.latest is job and not job.stopping


def test_a_sweeps_random_detector_is_named_until_another_is_shown(jobs):
    sweep = iccr.Sweep(circuit="H 0\nM 0\nDETECTOR rec[-1]", trajectories=2)
    with pytest.warns(UserWarning, match="D0"):
        run_inline(sweep, jobs.folder(sweep))
    page = Experiments(jobs)
    page.load(sweep)
    assert "Detector D0 is random" in heading(page)
    page.choose("fidelity")
    assert not page.warnings


def test_a_chart_waits_for_its_chosen_axes_and_never_shows_the_reports_own(jobs):
    posted = queue.SimpleQueue()
    page, chart = Experiments(jobs, Worker(Scheduler(posted.put))), FigureChart(print)
    drawn = []
    chart.view.plot = lambda draw, *_: drawn.append(draw.args[0].along)
    page.choose("finite-size-scaling")
    page.gallery.choose(0, x="qubits")
    while not drawn:
        chart.show(page, 0)
        if not drawn:
            posted.get(timeout=60)()
    assert drawn == ["qubits"] and page.report.figures[0].along == "p"

"""The page's model, with no browser."""

import json
import time
from dataclasses import replace

import pytest

import iccr_engine as iccr
from iccr_app.models.experiments.bookmark import bookmark, resume
from iccr_app.models.experiments.jobs import SweepJobs
from iccr_app.models.experiments.page import Experiments
from iccr_app.models.limits import Limits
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
    assert page.report is None and page.missing == 24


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

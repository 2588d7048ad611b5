"""The page's model, with no browser."""

import time
from dataclasses import replace

import pytest

import iccr_engine as iccr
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
    assert page.recent == [SWEEP]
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
    assert page.fields["p"] == "2" and "p is a probability" in page.invalid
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
    assert "stops a sweep after 0.01 s" in other.problem


def test_a_folder_that_cannot_be_written_is_reported(tmp_path):
    (tmp_path / "file").touch()
    page = Experiments(SweepJobs(tmp_path / "file"))
    page.run()
    wait_for_the_end(page)
    assert page.problem.startswith("The sweep stopped") and "file" in page.problem

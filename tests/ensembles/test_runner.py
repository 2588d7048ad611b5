"""Sweeps on real worker processes, which are really killed."""

import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import pandas as pd
import psutil
import pytest

import iccr_engine as iccr
from iccr_app.cli import main
from iccr_engine.ensembles import workers
from iccr_engine.ensembles.runner import run_sweep
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.sweep_file import format_sweep
from iccr_engine.ensembles.workers import WorkerDiedError, local_pool
from tests.ensembles.inline import draw_no_figures, run_inline, share_a_worker

SWEEP = Sweep(qubits=6, depth=8, p=[0.1, 0.3], chi=[1, 4], layers=[0, 4], trajectories=12)
CLI = "import sys; from iccr_app.cli import main; sys.exit(main())"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="the test itself needs POSIX")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return run_inline(SWEEP, tmp_path_factory.mktemp("expected"))


def command(tmp_path, sweep):
    (tmp_path / "sweep.toml").write_text(format_sweep(sweep))
    return ["sweep", str(tmp_path / "sweep.toml"), "--out", str(tmp_path / "out"), "--workers", "1"]


def wait_until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_resumes(tmp_path, expected):
    """What was stored is kept byte for byte, and the rest is added."""
    path = tmp_path / "out" / "results.csv"
    kept = len(iccr.load_results(path.parent))
    before = path.read_bytes().splitlines()[: kept + 1]
    assert kept > 0
    with pytest.MonkeyPatch.context() as patch:
        share_a_worker(patch)
        draw_no_figures(patch)
        assert main(command(tmp_path, SWEEP)) == 0
    assert path.read_bytes().splitlines()[: kept + 1] == before
    results = iccr.load_results(path.parent).query("trajectory < 12").reset_index(drop=True)
    pd.testing.assert_frame_equal(results, expected)


def test_a_plain_script_on_two_workers_gives_the_same_results(tmp_path, expected):
    """It has no `if __name__ == "__main__"`, and, as on Windows, no fork and no signal handlers."""
    (tmp_path / "script.py").write_text(
        "import os, signal, sys\n"
        "for name in 'fork', 'killpg', 'sched_getaffinity', 'setpriority':\n"
        "    vars(os).pop(name, None)\n"
        "del signal.signal\n"
        "from iccr_engine import Sweep, run_sweep\n"
        f"run_sweep({SWEEP!r}, 'out', workers=2, background=True)\n"
        "from iccr_app.cli import main\n"
        "loaded = {'panel', 'numba'} & set(sys.modules)\n"
        "main(['sweep', 'out/settings.toml', '--out', 'out'])\n"
        # HoloViews, which draws the figures, brings Panel with it.
        "print(loaded | {'numba'} & set(sys.modules))\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Traceback" not in done.stderr
    assert done.stdout.count(b"12 trajectories a point") == 1
    assert done.stdout.split()[-1] == b"set()", "the parent needs neither Panel nor the engine"
    pd.testing.assert_frame_equal(iccr.load_results(tmp_path / "out"), expected)


@pytest.mark.parametrize("how", ["kill", pytest.param("ctrl-c", marks=posix_only)])
def test_a_killed_sweep_keeps_its_results_leaves_no_worker_and_resumes(tmp_path, expected, how):
    arguments = command(tmp_path, replace(SWEEP, trajectories=100_000))
    path = tmp_path / "out" / "results.csv"
    start = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler); {CLI}"
    options = {"stderr": subprocess.PIPE, "start_new_session": how == "ctrl-c"}
    with psutil.Popen([sys.executable, "-c", start, *arguments], **options) as sweep:
        try:
            wait_until(lambda: path.exists() and path.stat().st_size > 2000)
            (worker,) = sweep.children()
            # A terminal sends Ctrl-C to the whole group.
            sweep.kill() if how == "kill" else os.killpg(sweep.pid, signal.SIGINT)
            errors = sweep.communicate()[1].decode()
        finally:
            if sweep.poll() is None:
                sweep.kill()
    wait_until(lambda: has_ended(worker))
    assert "Traceback" not in errors
    if how == "ctrl-c":
        assert sweep.returncode == 130 and "The same command resumes" in errors
    assert_resumes(tmp_path, expected)


@posix_only
def test_a_full_disk_is_reported_and_loses_nothing_stored(tmp_path, expected):
    """The system's limit on a file's size cuts a write short, just as a full disk does."""
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); {CLI}"
    done = subprocess.run(
        [sys.executable, "-B", "-c", limit, *command(tmp_path, SWEEP)],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "run the sweep again to resume" in done.stderr
    assert pd.read_csv(tmp_path / "out" / "results.csv")["layer"].iloc[-1] == 8
    assert_resumes(tmp_path, expected)


def test_a_dead_worker_is_replaced_and_its_trajectory_run_again(tmp_path, expected):
    others, seen = set(psutil.Process().children()), []

    def kill_once(progress):
        seen.append(progress)
        if len(seen) == 3:
            (worker,) = set(psutil.Process().children()) - others
            worker.kill()

    run_sweep(SWEEP, tmp_path, workers=1, progress=kill_once)
    pd.testing.assert_frame_equal(iccr.load_results(tmp_path), expected)
    assert [each.done for each in seen] == list(range(0, 49, 2))
    assert seen[0].seconds_left > 0 == seen[-1].seconds_left


def test_more_trajectories_add_to_those_stored(tmp_path, expected):
    run_inline(replace(SWEEP, chi=1, trajectories=5), tmp_path / "out")
    assert_resumes(tmp_path, expected)
    seen = []
    run_sweep(replace(SWEEP, trajectories=3), tmp_path / "out", progress=seen.append)
    assert [(each.done, each.total) for each in seen] == [(12, 12)]
    assert len(iccr.load_results(tmp_path / "out")) == len(expected)


def test_a_stop_ends_the_work_in_flight(tmp_path):
    others, stop = set(psutil.Process().children()), threading.Event()
    threading.Timer(0.3, stop.set).start()
    run_sweep(Sweep(qubits=4000, depth=8000, p=0.1, chi=64), tmp_path, workers=1, stop=stop)
    assert set(psutil.Process().children()) <= others
    assert iccr.load_results(tmp_path).empty


def test_workers_report_errors_and_deaths_and_use_one_thread():
    with local_pool(1, background=True) as pool:
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        with pytest.raises(WorkerDiedError, match="exit code 7"):
            pool.submit(os._exit, 7).result()
        assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
        if sys.platform != "win32":
            assert pool.submit(os.nice, 0).result() == min(os.nice(0) + 10, 19)


def test_a_dask_cluster_gives_the_same_results_though_a_worker_dies(tmp_path, expected):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):

        def kill_once(progress):
            if progress.done == 6:
                psutil.Process(cluster.workers[0].pid).kill()

        first = cluster.workers[0].pid
        run_sweep(SWEEP, tmp_path, scheduler=cluster.scheduler_address, progress=kill_once)
        assert cluster.workers[0].pid != first
        assert client.submit(abs, -1).result() == 1, "the cluster is its owner's to close"
    pd.testing.assert_frame_equal(iccr.load_results(tmp_path), expected)


def test_a_lost_scheduler_is_reported_and_loses_nothing_stored(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_DASK_TIMEOUT", 4)  # The client waits this long to reconnect.
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **options
    ) as cluster:

        def close(progress):
            if progress.done == 6:
                cluster.close()

        with pytest.raises(OSError, match="Run the sweep again to resume"):
            run_sweep(SWEEP, tmp_path, scheduler=cluster.scheduler_address, progress=close)
    assert 6 <= len(iccr.load_results(tmp_path).query("layer == 8")) < SWEEP.total


def test_the_command_refuses_a_bad_file_in_one_line(tmp_path, capsys):
    (tmp_path / "bad.toml").write_text("qubits = 4\ndepth = 4\np = 2\n")
    assert main(["sweep", str(tmp_path / "bad.toml"), "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "bad.toml: p must be a probability" in line
    assert not (tmp_path / "out").exists()


def test_the_command_prints_an_experiments_findings(tmp_path, capsys):
    sweep = replace(SWEEP, experiment="fidelity", trajectories=3)
    run_inline(sweep, tmp_path / "out")
    assert main(command(tmp_path, sweep)) == 0
    printed = capsys.readouterr()
    assert "final F, p = 0.3, χ = 1" in printed.out and "12/12 trajectories" in printed.err
    assert "Fidelity at p = 0.3" in (tmp_path / "out" / "figure-1.svg").read_text(encoding="utf-8")
    means = pd.read_csv(tmp_path / "out" / "means.csv").query("x == 8")
    last = iccr.load_results(tmp_path / "out").query("layer == 8").groupby(["p", "chi"])
    assert sorted(means["y"]) == pytest.approx(sorted(last["log_fidelity"].mean()), rel=1e-5)


def test_the_command_writes_its_figures_in_a_chosen_format_and_width(tmp_path, capsys):
    run_inline(sweep := replace(SWEEP, experiment="fidelity", trajectories=3), tmp_path / "out")
    assert main([*command(tmp_path, sweep), "--figures", "pdf", "--width", "127"]) == 0
    assert b"/MediaBox [ 0 0 360 " in (tmp_path / "out" / "figure-1.pdf").read_bytes()
    assert main([*command(tmp_path, sweep), "--width", "3.4"]) == 2
    assert "--width is in millimetres" in capsys.readouterr().err


def test_a_worker_leaves_its_standard_input_free():
    # On Windows a thread that waits on it would hang the import of scipy.
    with local_pool(1) as pool:
        assert pool.submit(os.read, 0, 1).result(30) == b""

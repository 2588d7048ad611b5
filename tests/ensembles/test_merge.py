"""Job arrays: shards, their merging, and the versions that a folder records."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import iccr_engine as iccr
from iccr_app.cli import main
from iccr_engine.ensembles import format_sweep, merge_folders, runner
from iccr_engine.ensembles.origin import read_origin, versions
from iccr_engine.ensembles.workers import Pool
from tests.ensembles.inline import draw_no_figures, run_inline

HERE = Path(__file__).parent
SWEEP = iccr.Sweep(qubits=4, depth=4, p=[0.1, 0.3], chi=[1, 2], layers=[2], trajectories=5)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder_with_no_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ThreadPoolExecutor(1) as thread:
        pool = nullcontext(Pool(thread.submit, lambda: 1))
        monkeypatch.setattr(runner, "local_pool", lambda *_, **__: pool)
        yield


def shards(sweep, count, numbers=None, name="shard"):
    folders = {k: Path(f"{name}-{k}") for k in numbers or range(count)}
    for k, folder in folders.items():
        iccr.run_sweep(sweep, folder, shard=(k, count))
    return list(folders.values())


def assert_unsplit(sweep, out):
    run_inline(sweep, whole := Path("whole"))
    for name in "results.csv", "settings.toml":
        assert (out / name).read_bytes() == (whole / name).read_bytes()


def test_the_commands_give_exactly_the_unsplit_sweep(capsys, monkeypatch):
    draw_no_figures(monkeypatch)
    Path("s.toml").write_text(format_sweep(SWEEP))
    for k in range(3):
        assert main(["sweep", "s.toml", "--shard", f"{k}/3", "--out", f"part-{k}"]) == 0
    assert "8/8 trajectories" in capsys.readouterr().err
    assert set(iccr.load_results("part-1")["trajectory"]) == {1, 4}
    assert main(["merge", "part-2", "part-0", "part-1", "part-0", "--out", "all"]) == 0
    assert "5 trajectories a point" in capsys.readouterr().out and Path("all/figure-1.svg").exists()
    assert_unsplit(SWEEP, Path("all"))


def test_a_merged_folder_grows_by_more_shards_or_by_resuming():
    merge_folders(shards(replace(SWEEP, trajectories=2), 3), out := Path("all"))
    merge_folders(shards(replace(SWEEP, trajectories=4), 2, name="more"), out)
    run_inline(SWEEP, out)
    assert_unsplit(SWEEP, out)


@pytest.mark.filterwarnings("ignore:.*etector")
def test_a_circuits_copy_and_its_detector_warnings_are_carried_over():
    sweep = iccr.Sweep(circuit="H 0\nM 0\nDETECTOR rec[-1]\n", trajectories=3)
    merge_folders(shards(sweep, 4), out := Path("all"))
    assert (out / "detectors.txt").read_text() == Path("shard-0/detectors.txt").read_text()
    assert_unsplit(sweep, out)
    assert main(["sweep", "all/settings.toml", "--out", "all"]) == 0


def test_missing_and_unfinished_shards_are_named(capsys):
    folders = shards(replace(SWEEP, trajectories=12), 6, [0, 2, 5])
    pd.read_csv(path := folders[1] / "results.csv")[:-2].to_csv(path, index=False)
    assert main(["merge", *map(str, folders), "--out", "all"]) == 2
    assert "missing shards, of 6: 1,3-4; unfinished shards, of 6: 2" in capsys.readouterr().err
    assert not Path("all").exists()
    with pytest.raises(ValueError, match="missing trajectories: 1,3"):
        merge_folders(shards(SWEEP, 2, [0], "a") + shards(SWEEP, 4, [2], "b"), Path("all"))


def test_folders_of_different_sweeps_are_refused():
    own, other = shards(SWEEP, 2), shards(replace(SWEEP, seed=1), 2, [1], "other")
    with pytest.raises(ValueError, match="seed is 0 in shard-0, and 1 in other-1"):
        merge_folders(own[:1] + other, Path("all"))
    before = (other[0] / "results.csv").read_bytes()
    with pytest.raises(ValueError, match="different sweeps"):
        merge_folders(own, other[0])
    assert (other[0] / "results.csv").read_bytes() == before
    with pytest.raises(ValueError, match="nowhere holds no sweep"):
        merge_folders([*own, Path("nowhere")], Path("all"))

    copy = shutil.copytree(own[0], Path("copy"))
    pd.read_csv(path := copy / "results.csv").assign(m2=9).to_csv(path, index=False)
    with pytest.raises(ValueError, match="shard-0 and copy hold different results"):
        merge_folders([*own, copy], Path("all"))


def test_a_functions_shards_merge_unless_it_changed_between_them():
    def sweep(angle):
        def turn(seed, n):
            return iccr.Circuit(n, [[iccr.Rotation(iccr.Pauli("X", [seed % n]), angle)]])

        return iccr.Sweep(circuit=turn, parameters={"n": [2, 3]}, trajectories=4)

    merge_folders(folders := shards(sweep(0.1), 2), Path("all"))
    assert_unsplit(sweep(0.1), Path("all"))
    with pytest.raises(ValueError, match="made other circuits"):
        merge_folders(folders[:1] + shards(sweep(0.2), 2, [1], "changed"), Path("mixed"))


@pytest.mark.parametrize(
    ("shard", "message"), [("4/4", "counts from 0"), ("0/0", "number of shards")]
)
def test_a_bad_shard_is_refused(capsys, shard, message):
    assert main(["sweep", "--preset", "fidelity", "--shard", shard, "--out", "out"]) == 2
    assert message in capsys.readouterr().err and not Path("out").exists()


def test_a_folder_records_each_set_of_versions_that_added_rows(monkeypatch):
    old = shutil.copytree(HERE / "version-1", Path("old"))
    arguments = ["sweep", "old/settings.toml", "--out", "old", "--trajectories"]
    monkeypatch.setattr("iccr_app.commands.sweep.report", lambda *_: None)
    assert main([*arguments, "1"]) == 0 and not (old / "origin.json").exists()
    assert main([*arguments, "3"]) == main([*arguments, "4"]) == 0
    monkeypatch.setattr(runner, "versions", lambda: versions() | {"numpy": "99"})
    assert main([*arguments, "5"]) == 0
    merge_folders([old], Path("all"))
    first, second, third = json.loads(Path("all/origin.json").read_text())["written_by"]
    assert first == {"iccr-workbench": "not recorded"}
    assert second["iccr-workbench"][0].isdigit()
    assert (second["numpy"], third["numpy"]) == (np.__version__, "99")


def test_an_origin_of_version_1_is_read_and_a_damaged_one_is_named():
    """Never regenerate the fixture."""
    origin = read_origin(HERE / "origin-1")
    assert (origin.shards, origin.written_by[0]["stim"]) == (4, "1.16.0")
    Path("origin.json").write_text("[")
    with pytest.raises(ValueError, match=r"origin\.json is damaged"):
        read_origin(Path())


def test_shards_with_an_observable_of_ones_own_merge_without_its_function():
    sweep = replace(SWEEP, observables={"half": lambda state: state.nullity_bound / 2})
    assert main(["merge", *map(str, shards(sweep, 2)), "--out", "all"]) == 0
    rows = iccr.load_results("all")
    assert len(rows) == 40 and rows["half"].eq(rows["nullity_bound"] / 2).all()

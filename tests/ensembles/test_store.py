import errno
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import iccr_engine as iccr
from iccr_engine.ensembles.axes import RECIPE_AXES
from iccr_engine.ensembles.store import stored_sweep
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.writer import open_store
from tests.ensembles.inline import run_inline

VERSION_1 = Path(__file__).parent / "version-1"
SWEEP = Sweep(qubits=4, depth=4, p=0.2, chi=2, layers=[0, 2], trajectories=2)


@pytest.fixture
def folder(tmp_path):
    run_inline(SWEEP, tmp_path / "a sweep")
    return tmp_path / "a sweep"


def test_pandas_reads_the_results_in_one_line(folder):
    plain = pd.read_csv(folder / "results.csv")
    assert plain["layer"].tolist() == [0, 2, 4] * 2
    assert plain["m2"][0] == pytest.approx(4 * 0.39142, abs=1e-4)
    loaded = iccr.load_results(str(folder))
    pd.testing.assert_frame_equal(loaded[plain.columns], plain, check_dtype=False)
    assert set(loaded["boundary"]) == {"ring"}


@pytest.mark.filterwarnings("ignore:.*Dropped")
def test_a_write_torn_anywhere_costs_only_its_own_trajectory(folder):
    path = folder / "results.csv"
    whole = path.read_bytes()
    first = b"".join(whole.splitlines(keepends=True)[:4])
    row_ends = [k + 1 for k in range(len(first), len(whole) - 1) if whole[k] == ord("\n")]
    for cut in {*range(len(first), len(whole), 23), *row_ends, len(whole) - 1}:
        path.write_bytes(whole[:cut])
        assert iccr.load_results(folder)["trajectory"].tolist() == [0, 0, 0]
        with open_store(folder, SWEEP) as store:
            assert [number for _, number in store.done] == [0]
        assert path.read_bytes() == first


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"p": 0.3}, "p = 0.2"),
        ({"seed": 1}, "seed = 0"),
        ({"chi": 4}, "chi = 2"),
        ({"chi": [2, 4], "share_branch": True}, "branch_chi = 2"),
        ({"refine": True}, "refine = False"),
        ({"samples": 64}, "samples = 256"),
        ({"layers": "all"}, "other layers"),
        ({"ties": "shortest"}, "ties = lowest"),
        ({"observables": "reach"}, r"observables = \[\]"),
        ({"circuit": "H 0\n", **dict.fromkeys(RECIPE_AXES, ())}, "another circuit"),
    ],
)
def test_results_from_other_settings_are_never_mixed_in(folder, change, message):
    before = {path: path.read_bytes() for path in folder.glob("[!.]*")}
    with pytest.raises(ValueError, match=message), open_store(folder, replace(SWEEP, **change)):
        pass
    assert {path: path.read_bytes() for path in folder.glob("[!.]*")} == before


def test_a_grid_may_grow(folder):
    wider = replace(SWEEP, p=[0.1, 0.2], chi=[2, 4], trajectories=5)
    with open_store(folder, wider) as store:
        assert len(store.done) == 2
    assert stored_sweep(folder) == wider


def test_a_folder_has_one_writer(folder):
    with (
        open_store(folder, SWEEP),
        pytest.raises(ValueError, match="another sweep is writing"),
        open_store(folder, SWEEP),
    ):
        pass


@pytest.mark.parametrize("name", ["results.csv", "settings.toml"])
def test_a_persons_own_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("qubits = 4\ndepth = 4\np = 0.2\n")
    with pytest.raises(ValueError, match="sweep"), open_store(tmp_path, SWEEP):
        pass
    assert (tmp_path / name).read_text() == "qubits = 4\ndepth = 4\np = 0.2\n"


def test_a_damaged_row_is_named(folder):
    path = folder / "results.csv"
    path.write_bytes(path.read_bytes().replace(b",ring,", b",", 1))
    with pytest.raises(ValueError, match="line 2: the row is damaged"):
        iccr.load_results(folder)


def test_a_later_version_is_refused(folder):
    path = folder / "settings.toml"
    path.write_text(path.read_text().replace("version = 1", "version = 4"))
    with pytest.raises(ValueError, match="version 3, not 4"):
        iccr.load_results(folder)


def test_a_folder_of_version_1_still_loads_resumes_and_is_reproduced(tmp_path):
    """Never regenerate the fixture: it stands for the folders that people already have."""
    old = shutil.copytree(VERSION_1, tmp_path / "old")
    sweep = stored_sweep(old)
    with open_store(old, sweep) as store:
        assert len(store.done) == sweep.total == 8
    again = run_inline(sweep, tmp_path / "new")
    pd.testing.assert_frame_equal(iccr.load_results(old), again, atol=1e-8)
    assert (old / "results.csv").read_bytes() == (VERSION_1 / "results.csv").read_bytes()
    written = (tmp_path / "new" / "settings.toml").read_text()
    assert written.endswith((VERSION_1 / "settings.toml").read_text())
    assert list(pd.read_csv(tmp_path / "new" / "results.csv")) == list(again)[:19]


def test_a_grid_that_grows_along_a_newer_setting_gains_its_column(folder):
    before = iccr.load_results(folder)
    after = run_inline(replace(SWEEP, tilt=[0, 0.25], refine=[False, "light"]), folder)
    assert set(after) - set(before) == {"tilt"} and len(after) == 4 * len(before)
    kept = after.query("tilt == 0 and refine == 'False'").reset_index(drop=True)
    pd.testing.assert_frame_equal(
        kept[before.columns.drop("refine")], before.drop(columns="refine")
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock to lack")
@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_lock_holds_and_a_stale_one_is_named(tmp_path, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, "no locks here")

    monkeypatch.setattr("fcntl.flock", unsupported)
    with open_store(tmp_path, SWEEP), pytest.raises(ValueError, match="delete") as refusal:
        run_inline(SWEEP, tmp_path)
    marker = Path(str(refusal.value).split("delete ")[1])
    marker.write_text("1\nanother-node\n")
    with pytest.raises(ValueError, match=f"delete .*{marker.name}$"):
        run_inline(SWEEP, tmp_path)
    marker.unlink()
    assert len(run_inline(SWEEP, tmp_path)) == 6

"""`results.csv` after people and their spreadsheets have handled it."""

import random
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import iccr_engine as iccr
from iccr_app import plots
from iccr_engine.ensembles.runner import missing_tasks
from iccr_engine.ensembles.task import run_task
from iccr_engine.ensembles.writer import open_store
from tests.ensembles.inline import run_inline

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SWEEP = iccr.Sweep(qubits=4, depth=4, p=[0.1, 0.3], chi=2, layers=[0, 2], trajectories=3)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    run_inline(SWEEP, folder := tmp_path_factory.mktemp("original"))
    return folder


@pytest.fixture
def path(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy") / "results.csv"


def assert_same(path, original):
    pd.testing.assert_frame_equal(iccr.load_results(path.parent), iccr.load_results(original))


def by_layer(text, descending=False):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(sorted(rows, key=lambda row: row.split(",")[14], reverse=descending))


def shuffled(text):
    return "".join(random.Random(1).sample(lines := text.splitlines(keepends=True), len(lines)))


SAVED = {
    "by layer": lambda text: by_layer(text).encode(),
    "last layer first": lambda text: by_layer(text, descending=True).encode(),
    "header among the rows": lambda text: shuffled(text).encode(),
    "Excel": lambda text: text.replace("False", "FALSE").replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
    "Unicode text": lambda text: text.replace(",", "\t").encode("utf-16"),
    "capitals": lambda text: (text[: text.index("\n")].upper() + text[text.index("\n") :]).encode(),
    "columns reversed": lambda text: re.sub(
        ".+", lambda line: ",".join(line[0].split(",")[::-1]), text
    ).encode(),
    "points": lambda text: re.sub(r",(\d+)(?=,)", r", \1.0", text).encode(),
    "spaces": lambda text: text.replace(",", ", ").encode(),
    "title and empty rows": lambda text: f"My sweep,,\n\n{text}{',' * 18}\n".encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_saved_file_loads_whole_and_resumes(path, original, how):
    path.write_bytes(SAVED[how](path.read_text()))
    assert_same(path, original)
    more = run_inline(replace(SWEEP, trajectories=4), path.parent)
    assert len(more) == len(pd.read_csv(path)) == 24
    kept = more.query("trajectory < 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, iccr.load_results(original))


def test_the_loaded_table_may_be_saved_over_the_file(path, original):
    iccr.load_results(path.parent).to_csv(path)
    assert_same(path, original)
    with open_store(path.parent, SWEEP) as store:
        assert len(store.done) == 6


def test_a_column_of_ones_own_is_kept(path):
    pd.read_csv(path).assign(remark="seen, and fine").to_csv(path, index=False)
    more = run_inline(replace(SWEEP, trajectories=4), path.parent)
    assert more["remark"].eq("seen, and fine").tolist() == more["trajectory"].lt(3).tolist()


def test_trajectories_that_lack_rows_are_counted_and_run_again(path, original):
    lines = path.read_text().splitlines(keepends=True)
    del lines[9], lines[2]
    path.write_text(by_layer("".join(lines)))
    with pytest.warns(UserWarning, match=r"Dropped 2 of 6 trajectories.*rows dropped: 4"):
        assert len(iccr.load_results(path.parent)) == 12
    with pytest.warns(UserWarning, match="Dropped 2 of 6"):
        run_inline(SWEEP, path.parent)
    assert_same(path, original)


def test_editing_the_folders_layers_does_not_cost_its_rows(path):
    before, settings = path.read_bytes(), path.with_name("settings.toml")
    settings.write_text(settings.read_text().replace("[0, 2]", '"all"'))
    with pytest.raises(ValueError, match="other layers"):
        run_inline(replace(SWEEP, layers="all"), path.parent)
    assert path.read_bytes() == before


def test_a_repeated_row_counts_once_and_a_contradiction_is_refused(path, original):
    text = path.read_text()
    path.write_text(text * 2)
    with pytest.warns(UserWarning, match="repeat an earlier one: 18"):
        assert_same(path, original)
    path.write_text(text + text.splitlines()[1] + ".5\n")
    with pytest.raises(ValueError, match="line 20: an earlier row has other figures for layer 0"):
        iccr.load_results(path.parent)


def test_what_a_spreadsheet_spoils_is_named(path):
    text = path.read_text()
    path.write_text(re.sub(r",(\d{12,}),", lambda seed: f",{int(seed[1]):.5E},", text))
    with pytest.warns(UserWarning, match="trajectory_seed has been rounded"):
        assert len(iccr.load_results(path.parent)) == 18
    path.write_text(text.replace(",0\n", ",#NAME?\n", 1))
    with pytest.raises(ValueError, match=r"line 2: .* its log_fidelity is '#NAME\?'"):
        iccr.load_results(path.parent)


@pytest.mark.parametrize("name", ["results.csv", "settings.toml"])
@pytest.mark.parametrize("after", [2, 6])
def test_moving_a_file_stops_the_sweep_and_putting_it_back_resumes(tmp_path, original, name, after):
    path, away = tmp_path / "out" / name, tmp_path / "away"
    with (
        pytest.raises(OSError, match=f"{name} was moved or deleted"),
        open_store(path.parent, SWEEP) as store,
    ):
        for done, task in enumerate(missing_tasks(store), 1):
            store.append(run_task(task))
            if done == after:
                path.rename(away)
    assert not path.exists()
    away.rename(path)
    run_inline(SWEEP, path.parent)
    assert_same(path, original)


def test_saving_over_the_file_stops_the_sweep(path):
    with (
        pytest.raises(OSError, match=r"results\.csv was changed"),
        open_store(path.parent, replace(SWEEP, trajectories=4)) as store,
    ):
        path.write_bytes(saved := SAVED["Excel"](path.read_text()))
        store.append(run_task(next(missing_tasks(store))))
    assert path.read_bytes() == saved


def test_a_plot_says_that_rows_are_duplicated(original):
    results = iccr.load_results(original)
    with pytest.raises(ValueError, match="3 of these 21 rows are duplicated"):
        plots.sweep(pd.concat([results, results[:3]]))


@pytest.mark.parametrize("how", ["capitals", "spaces"])
def test_later_settings_and_marks_of_trust_survive_too(tmp_path, how):
    stored = Path(__file__).parent / "version-2"
    path = shutil.copytree(stored, tmp_path / "copy") / "results.csv"
    path.write_bytes(SAVED[how](path.read_text()))
    assert_same(path, stored)

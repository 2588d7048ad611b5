"""Sweeps over a file, a workbench document and a Python function."""

import math
import re
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
import stim

import iccr_engine as iccr
from iccr_engine import Sweep
from iccr_engine.circuits import Edits, Recipe
from iccr_engine.ensembles import format_sweep, read_sweep, stored_sweep, trajectory_document
from iccr_engine.experiments import averages_csv, write_report
from iccr_engine.formats import Document, Playhead, read_document, write_document, write_link
from tests.ensembles.inline import run_inline

NOISY = "X 0\nX_ERROR(0.3) 0 1\nTICK\nM 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]\n"
COIN = "OPENQASM 2.0; qreg q[2]; creg c[1];\nU(1,0,0) q[0]; CX q[0],q[1]; measure q[0] -> c[0];\n"
PLACED = iccr.Rotation(iccr.Pauli("X", (1,)), 0.3)
DOCUMENT = Document(Recipe(4, 5, 0.2, 0.0, "open", "zero", 9), Edits().place(5, PLACED), chi=2)


def sweep_file(folder, name, circuit, more=""):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(circuit, encoding="utf-8")
    text = f"circuit = '{name}'\nlayers = 'last'\n{more}"
    (folder / "sweep.toml").write_text(text, encoding="utf-8")
    return read_sweep(folder / "sweep.toml")


def turned(seed, angle, name="plain"):
    """Its depth changes with the seed."""
    turn = iccr.Rotation(iccr.Pauli("X", (0,)), angle)
    return iccr.Circuit(2, [[turn], *[[]] * (seed % 3)])


def test_a_file_keeps_its_gates_and_draws_new_outcomes(tmp_path):
    more = "trajectories = 100\nobservables = ['Z1']"
    frame = run_inline(sweep_file(tmp_path, "my files/=1+1, “é”.qasm", COIN, more), tmp_path / "a")
    assert set(frame["Z1"].round(9)) == {-1, 1}
    assert frame["Z1"].mean() == pytest.approx(math.cos(1), abs=4 * math.sin(1) / math.sqrt(100))
    assert frame[["p", "t_rate", "geometry", "initial"]].isna().all(axis=None)
    assert "detectors_fired" not in frame
    (figure,) = (each for each in write_report(tmp_path / "a").figures if "Z1" in each.title)
    assert figure.series[0].y[0] == pytest.approx(frame["Z1"].mean(), abs=1e-5)


def test_detectors_fire_against_the_run_without_noise_and_select_whole_trajectories(tmp_path):
    frame = run_inline(Sweep(circuit=NOISY, observables=["Z0", "Z1"], trajectories=40), tmp_path)
    last = frame[frame["layer"] == frame["depth"]]
    assert last["detectors_fired"].tolist() == (1 + (last["Z0"] - last["Z1"]) / 2).tolist()
    assert set(last["detectors_fired"]) == {0, 1, 2}
    kept = pd.read_csv(tmp_path / "results.csv").query("detectors_fired == 0")
    assert set(kept.groupby("trajectory").size()) == {frame["layer"].nunique()}


def test_a_recipe_draws_new_bricks_keeps_its_edits_and_can_be_swept(tmp_path):
    sweep = sweep_file(tmp_path, "mine.json", write_document(DOCUMENT), "qubits = [3, 4]\np = 0")
    assert sweep.chi == (2,)
    frame = run_inline(sweep, tmp_path / "out")
    assert set(frame["qubits"]) == {3, 4} and frame["nullity_bound"].max() == 1
    for row in frame.itertuples():
        at, _ = sweep.point(row._asdict())
        wall = iccr.brick_wall(row.qubits, 5, 0, 0, "open", "zero", row.trajectory_seed)
        assert list(at.circuit(row.trajectory).operations()) == [*wall.operations(), (5, PLACED)]


def test_a_document_is_the_same_sweep_as_an_object_a_text_or_a_link_wherever_its_playhead():
    moved = replace(DOCUMENT, playhead=Playhead(7), seed=5, forced=(((1, 0, 0), 1),), title="x")
    forms = DOCUMENT, moved, write_document(moved), write_link(moved)
    assert len({format_sweep(Sweep(circuit=each)) for each in forms}) == 1


def test_the_folder_resumes_from_its_own_copy_and_never_mixes_two_circuits(tmp_path):
    out, sweep = tmp_path / "out", sweep_file(tmp_path, "a.stim", NOISY, "trajectories = 2")
    first = run_inline(sweep, out)
    before = {path: path.read_bytes() for path in out.glob("[!.]*")}
    for other in (
        sweep_file(tmp_path, "a.stim", NOISY.replace("0.3", "0.2")),
        Sweep(circuit=DOCUMENT),
    ):
        with pytest.raises(ValueError, match="another circuit"):
            run_inline(other, out)
    assert {path: path.read_bytes() for path in out.glob("[!.]*")} == before
    renamed = sweep_file(tmp_path, "b.txt", NOISY + "# A note\n", "trajectories = 3")
    assert len(run_inline(renamed, out)) == 3
    more = run_inline(replace(read_sweep(out / "settings.toml"), trajectories=4), out)
    pd.testing.assert_frame_equal(more[:2], first)
    (copy,) = out.glob("circuit-*")
    copy.write_text(NOISY.replace("X 0", "X 1"))
    with pytest.raises(ValueError, match="was changed"):
        run_inline(read_sweep(out / "settings.toml"), out)
    assert len(iccr.load_results(out)) == 4


@pytest.mark.parametrize(
    ("name", "circuit", "more", "message"),
    [
        ("a.stim", NOISY, "p = 0.1", "keeps its own gates, so p cannot be set"),
        ("a.stim", NOISY, "observables = 'X5'", "not 'X5'"),
        ("a.stim", NOISY, "experiment = 'fidelity'", "needs random circuits"),
        ("a.stim", "H 0\nFOO 1\n", "", "a.stim: line 2"),
        ("a.py", "raise SystemExit", "", "never runs"),
        ("a.stim", NOISY, "function = 'os.system'", "never runs"),
    ],
)
def test_a_sweep_file_is_refused_with_its_cause(tmp_path, name, circuit, more, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        sweep_file(tmp_path, name, circuit, more)


def test_a_folder_is_read_without_leaving_it(tmp_path):
    (tmp_path / "settings.toml").write_text('format = "iccr-sweep"\ncircuit = "../a.stim"')
    with pytest.raises(ValueError, match="not the name of a copy"):
        stored_sweep(tmp_path)


@pytest.mark.parametrize(
    "settings",
    [
        {"circuit": DOCUMENT, "t_rate": "2/N", "initial": "T", "refine": "light"},
        {"circuit": COIN},
        {"qubits": 6, "depth": 6, "p": 0.3, "model": "measurement-only", "tilt": 0.25},
        {"qubits": 8, "depth": 8, "p": 0.1, "period": 2, "ties": "shortest", "tilt": 0.1},
        {"qubits": 8, "depth": 8, "p": 0.2, "brick": "ISWAP", "absorb_stabilizers": True},
    ],
)
def test_a_trajectory_opens_as_a_document_with_its_own_figures(tmp_path, settings):
    sweep = Sweep(**settings, chi=[1, 2], share_branch=True, layers="last", trajectories=2)
    for row in run_inline(sweep, tmp_path).dropna(subset="m2").to_dict("records"):
        point = stored_sweep(tmp_path).point(row)
        opened = read_document(write_document(trajectory_document(*point, row["trajectory"], 1)))
        names = "chi", "seed", "branch", "refine", "ties", "absorb_stabilizers"
        state = iccr.simulate(opened.circuit(), **{k: getattr(opened, k) for k in names}).final
        assert (state.nullity_bound, state.log_fidelity, state.sre(2).value) == pytest.approx(
            (row["nullity_bound"], row["log_fidelity"], row["m2"]), abs=1e-9
        )


def test_a_functions_parameters_are_axes_and_its_text_stays_text(tmp_path):
    names = ["=1+1", 'a,"b";@c', "007", "NA", "", "'é", "-x"]
    parameters = {"angle": [math.pi / 7, -1], "name": names}
    sweep = Sweep(
        circuit=turned, parameters=parameters, observables="-Z0", layers="last", trajectories=4
    )
    frame = run_inline(sweep, tmp_path)
    assert set(zip(frame["angle"], frame["name"], strict=True)) == {
        (angle, name) for angle in parameters["angle"] for name in names
    }
    assert (-frame["-Z0"]).tolist() == pytest.approx(frame["angle"].map(math.cos).tolist())
    assert frame["depth"].tolist() == (1 + frame["trajectory_seed"] % 3).tolist()
    raw = pd.read_csv(tmp_path / "results.csv", keep_default_na=False)
    assert not any(text.startswith(tuple("=+-@")) for text in [*raw["name"], *raw.columns])
    report = write_report(tmp_path)
    assert report.size.endswith("; 4 trajectories a point") and "007" in averages_csv(report)
    assert [each.counts for each in report.figures[-1].series] == [(4, 4)] * len(names)
    assert len(run_inline(replace(sweep, trajectories=5), tmp_path)) == 70


def test_a_function_gets_the_usual_axes_at_their_size(tmp_path):
    def wall(qubits, depth, t_rate, *, seed):
        assert (depth, t_rate) == (2 * qubits, 1 / qubits)
        return iccr.brick_wall(qubits + 1, depth + 1, 0.2, t_rate, seed=seed)

    sweep = Sweep(circuit=wall, qubits=[2, 4], depth="2N", t_rate="1/N", layers="last")
    sizes = run_inline(sweep, tmp_path)[["given_qubits", "qubits", "given_depth", "depth"]]
    assert sizes.drop_duplicates().to_numpy().tolist() == [[2, 3, 4, 5], [4, 5, 8, 9]]


def test_a_changed_function_is_refused_and_a_folder_cannot_run_one(tmp_path):
    def sweep(angle):
        return Sweep(circuit=lambda seed: turned(seed, angle), trajectories=2)

    run_inline(sweep(0.3), tmp_path)
    with pytest.raises(ValueError, match="The function has changed"):
        run_inline(sweep(0.4), tmp_path)
    with pytest.raises(ValueError, match="pass the function again"):
        iccr.run_sweep(stored_sweep(tmp_path), tmp_path)
    with pytest.raises(ValueError, match="never runs a Python function"):
        read_sweep(tmp_path / "settings.toml")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": {"angle": [1, "a"]}}, "all numbers, flags or text"),
        ({"parameters": {"angle": [[1, 2]]}}, "must fit a cell"),
        ({"parameters": {"angle": "a\nb"}}, "must fit a cell"),
        ({"parameters": {"layer": 1}}, "rename that parameter"),
        ({"parameters": {"angel": 1}}, "unexpected keyword argument 'angel'"),
        ({"circuit": lambda seed: 1 / 0}, "ZeroDivisionError('division by zero') ("),
        ({"circuit": lambda seed: None}, "gave no circuit"),
    ],
)
def test_a_faulty_function_is_named_before_anything_is_stored(tmp_path, settings, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        iccr.run_sweep(Sweep(**{"circuit": turned} | settings), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_circuit_object_is_swept_as_its_file_is(tmp_path):
    fired = [
        run_inline(Sweep(circuit=each), tmp_path / str(k))["detectors_fired"].tolist()
        for k, each in enumerate([NOISY, stim.Circuit(NOISY)])
    ]
    assert fired[0] == fired[1]


def test_a_notebooks_function_reaches_local_workers(tmp_path):
    """As in a notebook, it lives in a `__main__` that has no file, and uses its globals."""
    cell = (
        "import iccr_engine as iccr\n"
        "half = 0.5\n"
        "def turn(angle): return iccr.Rotation(iccr.Pauli('X', [0]), half * angle)\n"
        "make = lambda seed, angle: iccr.Circuit(1, [[turn(angle)]])\n"
        "axes = {'parameters': {'angle': [1, 2]}, 'layers': 'last', 'trajectories': 1}\n"
        "iccr.run_sweep(iccr.Sweep(circuit=make, observables='Z0', **axes), 'out', workers=1)\n"
    )
    subprocess.run([sys.executable, "-c", cell], cwd=tmp_path, check=True)
    means = iccr.load_results(tmp_path / "out")["Z0"].tolist()
    assert means == pytest.approx([math.cos(0.5), math.cos(1)])


def test_a_function_reaches_dask_without_its_module(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "own.py").write_text(
        "import stim\ndef make(seed, n): return stim.Circuit(f'H {n}')"
    )
    monkeypatch.setitem(sys.modules, "own", own := type(sys)("own"))
    own.__file__ = str(tmp_path / "own.py")
    exec((tmp_path / "own.py").read_text(), vars(own))
    sweep = Sweep(circuit=own.make, parameters={"n": [0, 2]}, layers="last", trajectories=1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        iccr.run_sweep(sweep, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert iccr.load_results(tmp_path / "out")["n"].tolist() == [0, 2]

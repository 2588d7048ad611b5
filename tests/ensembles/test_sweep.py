import codecs
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from iccr_engine.ensembles.point import Ensemble
from iccr_engine.ensembles.sweep import EXPERIMENTS, Sweep
from iccr_engine.ensembles.sweep_file import format_sweep, parse_sweep, read_sweep
from iccr_engine.experiments.presets import PRESETS, preset_sweep
from iccr_engine.formats import Document

FILE = "qubits = 8\ndepth = 6\np = 0.1\n"


def test_lists_make_the_axes_of_the_grid():
    sweep = parse_sweep(
        'qubits = [4, 6]\ndepth = "2N"\np = [0, 0.5]\nboundary = ["ring", "open"]\n'
        'chi = [2, "exact"]\ntrajectories = 3'
    )
    assert {(at.qubits, at.depth, at.p, at.geometry) for at in sweep.ensembles} == {
        (n, 2 * n, p, geometry) for n in (4, 6) for p in (0, 0.5) for geometry in ("ring", "open")
    }
    assert [solver.chi for solver in sweep.solvers] == [2, math.inf]
    assert sweep.total == 8 * 2 * 3


def test_depth_can_follow_the_side_of_a_lattice():
    sweep = Sweep(qubits=36, depth="2.5L", p=0.1, geometry=["square", "ring"])
    assert [at.depth for at in sweep.ensembles] == [15, 90]


def test_settings_pasted_from_a_web_page():
    pasted = parse_sweep("qubits\u00a0= 4\ndepth = “2N”\np = 0.1")
    assert pasted == Sweep(qubits=4, depth="2N", p=0.1)


def test_two_spellings_of_a_value_are_one_point():
    sweep = Sweep(qubits=np.array([4, 4]), depth=[8, "2N"], p=[0.1 + 0.2, 0.3], chi=[None, "exact"])
    assert sweep.total == sweep.trajectories


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ("log", (0, 1, 2, 3, 4, 6, 8, 10)),
        ("all", tuple(range(11))),
        ("last", (10,)),
        ([7, 3, 99], (3, 7, 10)),
    ],
)
def test_the_recorded_layers_end_at_the_depth(layers, expected):
    assert Sweep(qubits=4, depth=10, p=0, layers=layers).recorded_layers(10) == expected


def test_seeds_are_pinned_and_follow_every_setting_of_the_circuit():
    at = Ensemble(32, 32, 0.147, 0.0, "ring", "pi/7", 0)
    assert at.trajectory_seed(0) == 30595589358640
    changes = {"qubits": 33, "depth": 33, "p": 0.2, "t_rate": 0.1, "geometry": "open", "seed": 1}
    others = [replace(at, **{key: value}) for key, value in (changes | {"initial": "T"}).items()]
    assert len({each.trajectory_seed(k) for each in [at, *others] for k in range(3)}) == 24


@pytest.mark.parametrize("size", ["quick", "paper"])
@pytest.mark.parametrize("name", PRESETS)
def test_a_sweep_survives_its_file(name, size):
    sweep = preset_sweep(name, size)
    assert parse_sweep(format_sweep(sweep)) == sweep


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + FILE.encode(),
        FILE.replace("\n", "\r\n").encode("utf-16"),
        ("# café\n" + FILE).encode("cp1252"),
    ],
)
def test_files_are_read_as_windows_saves_them(tmp_path, content):
    (tmp_path / "sweep.toml").write_bytes(content)
    assert read_sweep(tmp_path / "sweep.toml") == Sweep(qubits=8, depth=6, p=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE + "trajectorys = 3", "did you mean 'trajectories'"),
        ("qubits = 8", "needs a value for depth, p"),
        (FILE.replace("0.1", "0,1"), "line 3"),
        (FILE.replace("0.1", "10"), "p must be a probability from 0 to 1, not 10"),
        (FILE.replace("0.1", "nan"), "p must be a probability"),
        (FILE.replace("0.1", "[]"), "p is empty"),
        (FILE.replace("8", "8.5"), "qubits must be a whole number"),
        (FILE.replace("8", "[[8]]"), "qubits must be a whole number"),
        (FILE.replace("8", "1000000"), "from 1 to 16,384"),
        (FILE.replace("6", '"2 N"'), 'such as "2N"'),
        ("[sweep]\n" + FILE, "remove the [sweep] heading"),
        (FILE + "chi = 0", "chi must be a whole number from 1"),
        (FILE + 'chi = "big"', 'or "exact", not'),
        (FILE + 'boundary = "square"', 'boundary is "ring" or "open"'),
        (FILE + 'boundary = "open"\ngeometry = "ring"', "give only one"),
        (FILE + 'initial = "=1+1"', "initial must be one of"),
        (FILE + 'refine = "some"', "refine must be one of off, light, medium, full"),
        (FILE + "trajectories = 1000000000000", "past the limit"),
        (FILE + "samples = 3", "at least 32"),
        (FILE + 't_rate = "9/N"', "t_rate, 9/N at N = 8, must be a probability"),
        (FILE + 't_rate = "N/2"', 'such as "2/N"'),
        (FILE + 'observables = ["entropy"]', "observables are nullity, "),
        (FILE + 'observables = "X1"\nmethod = "count"', 'needs method "iccr"'),
        (FILE + "P = 0.2", "p is given twice"),
        (FILE + 'method = "tebd"', "needs share_branch"),
        (FILE + 'experiment = "mine"', "experiment must be one of"),
        (FILE + "version = 4", "version 3, not 4"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        parse_sweep(text)


def test_a_sweep_file_may_name_exactly_the_presets():
    assert tuple(PRESETS) == EXPERIMENTS


def test_names_may_have_another_case_and_spaces_round_them():
    loose = parse_sweep(
        'Qubits = 8\ndepth = " 2n"\np = 0.1\nt_rate = "2 / n "\nboundary = ["Ring ", "OPEN"]\n'
        'initial = "t"\nmethod = " ICCR"\nchi = "Exact"\nrefine = "Light"\nlayers = "LAST"\n'
        'ties = "Shortest "\nbrick = " cnot"\nobservables = ["Reach ", "x1"]\nformat = "ICCR-Sweep"'
    )
    settings = {"geometry": ["ring", "open"], "initial": "T", "refine": "light", "layers": "last"}
    more = {"ties": "shortest", "brick": "CX", "observables": ["reach", "X1"]}
    assert loose == Sweep(qubits=8, depth="2N", p=0.1, t_rate="2/N", **settings, **more)
    assert parse_sweep(format_sweep(loose)) == loose


def test_a_t_rate_that_follows_the_size_is_the_same_point_as_its_number():
    following = Sweep(qubits=[8, 48], depth=4, p=0.1, t_rate="2/N").ensembles
    assert following == tuple(
        Sweep(qubits=n, depth=4, p=0.1, t_rate=2 / n).ensembles[0] for n in (8, 48)
    )


@pytest.mark.parametrize("setting", [{"postselect": True}, {"error_angle": [0.25, 0.3]}])
def test_a_setting_of_another_model_is_refused_and_not_ignored(setting):
    base = {"qubits": 4, "depth": 4, "p": 0.5}
    with pytest.raises(ValueError, match=f'{next(iter(setting))} needs the model "encode-decode"'):
        Sweep(**base, **setting)
    mixed = Sweep(**base, **setting, model=["bricks", "encode-decode"])
    assert {at.model for at in mixed.ensembles} == {"bricks", "encode-decode"}


def test_a_document_may_keep_the_settings_of_a_model_that_it_has_left():
    sweep = Sweep(circuit=Document().with_settings(postselect=True, error_angle=0.3))
    assert replace(sweep, trajectories=3).postselect == (False,)

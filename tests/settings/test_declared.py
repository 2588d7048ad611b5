"""What follows from a declaration: one reading in every place, versions, and magic."""

import inspect
import json
from dataclasses import replace
from pathlib import Path

import pytest

from iccr_app.cli import main
from iccr_app.models.experiments.form import from_fields, to_fields
from iccr_app.models.lessons.settings import apply_settings
from iccr_app.views.controls.sidebar_fields import STOPS
from iccr_engine import Sweep, nullity_bounds, random_circuit, simulate
from iccr_engine.circuits import Recipe, expected_operations, named_cliffords
from iccr_engine.ensembles import format_sweep, read_sweep
from iccr_engine.ensembles.sweep_file import parse_sweep
from iccr_engine.formats import Document, read_document, write_document
from iccr_engine.settings import CIRCUIT, RUN, SETTINGS, Choice

BASE = {"qubits": 16, "depth": 4, "p": 0.1}
HEAD = {"format": "iccr-workbench", "version": 1, "source": {"recipe": {}}}


def samples(name):
    setting = SETTINGS[name]
    return list(setting.options) if isinstance(setting, Choice) else STOPS[name][:3]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        *(("chi", text, None) for text in ("exact", " Exact", "inf")),
        *(("chi", text, 40) for text in ("40", "4e1", "40.0")),
        *(("refine", text, True) for text in ("medium", "yes", "TRUE")),
        ("refine", "off", False),
        ("ties", "Shortest", "shortest"),
        ("seed", "9007199254740993", 2**53 + 1),
    ],
)
def test_a_value_is_read_the_same_way_everywhere(name, text, value, tmp_path, capsys):
    (file := tmp_path / "t.stim").write_text("H 0\nT 0")
    word = RUN[name].word(value) if name == "refine" else text  # Any other word is a file's name.
    assert main(["run", str(file), "--json", f"--{name}", word]) == 0
    sweep = Sweep(**BASE, **{name: value})
    found = [
        json.loads(capsys.readouterr().out)[name],
        getattr(read_document(json.dumps(HEAD | {name: text})), name),
        getattr(apply_settings(Document(), {name: text}), name),
    ]
    assert found == [value] * 3 and {type(each) for each in found} == {type(value)}
    assert Sweep(**BASE, **{name: text}) == sweep
    assert from_fields(sweep, to_fields(Sweep(**BASE)) | {name: text}) == sweep


@pytest.mark.parametrize(
    ("name", "text", "shown"),
    [
        ("depth", "2,000", "2000"),
        ("depth", " 1e3 ", "1000"),
        ("p", "0,25", "0.25"),
        ("p", "-0", "0"),
    ],
)
def test_a_number_is_read_as_it_was_meant(name, text, shown):
    assert f"{SETTINGS[name].read(text):g}" == shown


@pytest.mark.parametrize("given", ["1,5", "1,5000", "2.5", "", "nan", "-1", "9" * 5000, True, [1]])
def test_what_is_no_whole_number_is_refused(given):
    with pytest.raises(ValueError, match="depth must be a whole number from 0 to 4,000,000, not"):
        SETTINGS["depth"].read(given)


def test_the_form_has_every_axis_and_reads_powers_of_ten():
    base = Sweep(**BASE)
    fields = to_fields(base) | {"trajectories": "1e3", "period": "2", "brick": "random, cz"}
    assert from_fields(base, fields) == replace(
        base, trajectories=1000, period=2, brick=[None, "CZ"]
    )


def test_the_functions_take_every_setting():
    assert set(inspect.signature(random_circuit).parameters) == set(CIRCUIT)
    assert set(inspect.signature(simulate).parameters) >= set(RUN)
    assert simulate(random_circuit(2, 2, 0.5), refine="medium").settings.refine is True
    bricks = {name for name, (size, _) in named_cliffords().items() if size == 2}
    assert set(CIRCUIT["brick"].options) >= bricks


@pytest.mark.parametrize("name", [name for name in SETTINGS if not name.endswith("seed")])
def test_each_value_is_stored_in_the_oldest_version_that_holds_it(name):
    setting = SETTINGS[name]
    for value in samples(name):
        document = Document().with_settings(**{name: setting.word(value)})
        assert document.settings[name] == value
        assert read_document(text := write_document(document)) == document
        is_usual = value == setting.default
        assert json.loads(text)["version"] == (
            1 if is_usual else setting.newer.get(value, setting.since)
        )
        assert (f'"{name}"' in text) == (setting.since == 1 or not is_usual)


@pytest.mark.parametrize("model", samples("model"))
@pytest.mark.parametrize("name", [name for name in CIRCUIT if name not in ("seed", "initial")])
def test_a_setting_that_makes_magic_says_so_and_enters_the_cost(name, model):
    for value in samples(name):
        recipe = replace(Recipe(16, 30, 0.3, initial="zero", model=model), **{name: value})
        if recipe.geometry == "empty" or name in ("qubits", "depth"):
            continue
        circuit, expected = recipe.circuit(), expected_operations(recipe)
        assert recipe.makes_magic or not any(nullity_bounds(circuit)), value
        rotations = sum(op.may_add_magic for _, op in circuit.operations())
        assert rotations == pytest.approx(480 * expected.rotations, rel=0.25, abs=8), value
        assert sum(len(layer.extras) for layer in circuit.layers) < 600 * expected.objects + 8
    assert not Recipe().makes_magic


@pytest.mark.parametrize(
    ("given", "depth", "t_rate", "version"),
    [
        ({"depth": "2N"}, 32, 0, 1),
        ({"t_rate": "2/N"}, 4, 0.125, 2),
        ({"depth": "N^2"}, 256, 0, 3),
        ({"depth": "1.5l^2", "geometry": "square"}, 24, 0, 3),
        ({"t_rate": "2 / N^0.5"}, 4, 0.5, 3),
        ({"t_rate": "N^-1"}, 4, 0.0625, 3),
    ],
)
def test_a_value_may_be_any_power_of_the_size(given, depth, t_rate, version):
    sweep = Sweep(**BASE | given)
    assert [(at.depth, at.t_rate) for at in sweep.ensembles] == [(depth, t_rate)]
    assert f"version = {version}\n" in format_sweep(sweep)
    assert parse_sweep(format_sweep(sweep)) == sweep


def test_a_power_past_a_limit_is_refused_with_its_size():
    with pytest.raises(ValueError, match=r"depth, N\^9 at N = 16, must be a whole number"):
        Sweep(**BASE | {"depth": "N^9"})


def test_a_sweep_file_of_version_3_opens():
    sweep = read_sweep(Path(__file__).with_name("version-3.toml"))
    assert [(at.depth, at.t_rate) for at in sweep.ensembles] == [(16, 1), (256, 0.5)]

import re

import pytest

from iccr_app.models.experiments.form import from_fields, to_fields
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.experiments.presets import PRESETS, preset_sweep

BASE = Sweep(qubits=8, depth=8, p=0.1)


def typed(**fields):
    return from_fields(BASE, to_fields(BASE) | fields)


@pytest.mark.parametrize("size", ["quick", "paper"])
@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_survives_the_form(name, size):
    sweep = preset_sweep(name, size)
    assert from_fields(sweep, to_fields(sweep)) == sweep


def test_lists_may_be_typed_in_any_usual_way():
    sweep = typed(qubits=" 4,6 ", p="0,0.1; .2\n3e-1", chi="2 exact", refine="no, yes", depth="2N")
    assert sweep == Sweep(
        qubits=[4, 6], depth="2N", p=[0, 0.1, 0.2, 0.3], chi=[2, None], refine=[False, True]
    )


def test_the_newer_settings_are_typed_and_shown_again():
    fields = {"t_rate": "2 / N", "model": "measurement-only", "tilt": "0.25", "ties": "shortest"}
    fields |= {"refine": "no, light", "absorb_stabilizers": "yes", "layers": "1, 2"}
    sweep = typed(**fields, observables="reach, nullity", paulis="x1, Z0 * Z3, m2(0,1)")
    assert sweep == Sweep(
        **{"qubits": 8, "depth": 8, "p": 0.1, "t_rate": "2/N", "model": "measurement-only"},
        **{"tilt": 0.25, "ties": "shortest", "refine": [False, "light"], "layers": [1, 2]},
        absorb_stabilizers=True,
        observables=["reach", "nullity", "X1", "Z0*Z3", "m2(0-1)"],
    )
    assert from_fields(BASE, to_fields(sweep)) == sweep


def test_a_fixed_circuit_has_no_fields_for_a_random_one():
    sweep = Sweep(circuit="H 0\nT 0\nM 0")
    fields = to_fields(sweep)
    assert "p" not in fields and from_fields(sweep, fields | {"chi": "2"}).circuit == sweep.circuit


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"p": "0,1"}, "write numbers as 0.1"),
        ({"qubits": "1,000"}, "write numbers as 0.1 or 1000"),
        ({"p": ""}, "p is empty"),
        ({"p": "10%"}, "p must be a probability"),
        ({"trajectories": "3 4"}, "trajectories is one whole number"),
        ({"refine": "maybe"}, "refine must be one of off, light"),
        ({"seed": "1 " * 2000}, "seed is too long"),
        (dict.fromkeys(["seed", "qubits"], " ".join(map(str, range(1, 51)))), "over 2,000 points"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(fields, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        typed(**fields)

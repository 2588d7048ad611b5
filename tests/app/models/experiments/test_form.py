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


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"p": "0,1"}, "write numbers as 0.1"),
        ({"qubits": "1,000"}, "write numbers as 0.1 or 1000"),
        ({"p": ""}, "p is empty"),
        ({"p": "10%"}, "p is a probability"),
        ({"trajectories": "3 4"}, "trajectories is one whole number"),
        ({"refine": "maybe"}, "refine is no or yes"),
        ({"seed": "1 " * 2000}, "seed is too long"),
        (dict.fromkeys(["seed", "qubits"], " ".join(map(str, range(1, 51)))), "over 2,000 points"),
    ],
)
def test_a_bad_field_is_refused_with_its_cause(fields, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        typed(**fields)

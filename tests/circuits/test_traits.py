"""mypy names the places that a new class of operation needs. These tests name a new field."""

import math
from dataclasses import fields, replace
from typing import get_args

import pytest

from iccr_engine import Circuit, Condition, Gate, Measure, Pauli, Reset, Rotation, simulate
from iccr_engine.circuits import KINDS, Layer, Noise, Operation

X0, Z0 = Pauli("X", (0,)), Pauli("Z", (0,))
PLAIN = [Gate.named("H", 0), Rotation.t(0), Measure(Z0, 1), Reset(0), Noise((0,), ((0.5, X0),), 1)]
# For each field of any operation, a value that those above do not have.
OTHER = {
    "clifford": 1,
    "qubits": (1,),
    "qubit": 1,
    "basis": "Y",
    "pauli": Pauli("Z", (0,), -1),
    "angle": math.pi / 2,
    "record": 5,
    "flip": 0.1,
    "terms": (),
    "heralded": True,
    "when": (Condition((0,), 0),),
    "otherwise": 0,
    "strength": 0.5,
    "postselect": 0,
}
VARIED = [
    replace(op, **{field.name: OTHER[field.name]})
    for op in PLAIN
    for field in fields(op)
    if (type(op), field.name) != (Noise, "qubits")
]


def test_every_class_has_its_own_kind():
    assert {type(op) for op in PLAIN} == set(get_args(Operation))
    assert tuple(op.kind for op in PLAIN) == KINDS
    assert all(op.is_unitary == (k < KINDS.index("measure")) for k, op in enumerate(PLAIN))


def test_packing_loses_no_field():
    assert list(Layer.of(PLAIN + VARIED)) == PLAIN + VARIED


@pytest.mark.parametrize("op", PLAIN + VARIED, ids=repr)
def test_traits_say_what_a_run_does(op):
    circuit = Circuit(3, [[Gate.named("H", 0), Measure(Pauli("Z", (2,)), 0)], [op]])
    run = simulate(circuit)
    assert len(run.steps) - 1 == op.is_step
    assert len(run.branch) - 1 == (not op.is_unitary)
    assert run.final.nullity_bound == op.may_add_magic

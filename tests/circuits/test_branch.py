"""Documents store branches, so the meaning of a key must never change."""

import pytest

from iccr_engine import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.circuits.branch import Branch, layer_keys
from iccr_engine.circuits.layer import Layer
from iccr_engine.circuits.operations import Noise


def test_a_key_counts_operations_with_the_same_first_qubit():
    noise = Noise((2,), ())
    keyed = [
        (Gate.named("H", 2), None),
        (Measure(Pauli("XZ", (2, 0)), 0), (5, 2, 0)),
        (noise, (5, 2, -1)),
        (Rotation.t(2), None),
        (Reset(2), (5, 2, 1)),
        (noise, (5, 2, -2)),
        (Reset(0), (5, 0, 0)),
        (Measure(Pauli("", ()), 1), (5, -1, 0)),
    ]
    operations, keys = zip(*keyed, strict=True)
    assert tuple(layer_keys(5, Layer.of(operations))) == keys


def test_a_branch_is_a_sorted_mapping():
    results = {(4_000_000, 16_383, 70_000): 3, (1, -1, 0): 1, (1, 0, -2): 15, (1, 0, 0): 0}
    branch = Branch.of(results)
    assert list(branch.items()) == sorted(results.items())
    assert [branch.get(key) for key in [(1, 0, 1), (0, 0, 0), "key"]] == [None] * 3


@pytest.mark.parametrize(
    "results", [{(0, 0, 0): 1}, {(1, 0): 1}, {(1, 0.5, 0): 1}, {(1, 0, 0): -1}, {(1, 0, 0): 0.5}]
)
def test_a_malformed_branch_is_refused(results):
    with pytest.raises(ValueError, match=r"key|result"):
        Branch.of(results)

import math

import numpy as np
import pytest

from iccr_engine import loads
from iccr_engine.circuits.operations import Gate, Rotation
from iccr_engine.formats.gates.angles import half_turns, snap
from tests.formats.oracles import operations


def test_every_rounding_to_four_or_more_decimals_is_recognised():
    for eighths in range(-16, 17):
        exact = eighths * (math.pi / 4)
        assert {snap(round(exact, decimals)) for decimals in range(4, 17)} == {exact}
        assert snap(float(np.float32(exact))) == exact


@pytest.mark.parametrize("angle", [1.57, 1.571, 1.5709, 1.57081, math.pi / 2 + 1e-8, 1e-8, 1e-4])
def test_an_angle_whose_digits_say_otherwise_is_kept(angle):
    assert snap(angle) == angle


def test_readers_snap_before_they_decompose():
    text = "qreg q[2]; rz(1.5708) q[0]; cp(3.14159) q[0], q[1]; u1(0.785398) q[1];"
    assert operations(loads(text)) == [Gate.named("S", 0), Gate.named("CZ", 0, 1), Rotation.t(1)]


def test_half_turns_are_short_and_read_back():
    assert half_turns(0.3 * math.pi) == "0.3"
    for angle in np.random.default_rng(0).normal(size=200).tolist():
        assert abs(float(half_turns(angle)) * math.pi - angle) <= math.ulp(angle)

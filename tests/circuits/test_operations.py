import math

import pytest
import stim

from iccr_engine import CircuitError, Condition, Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.circuits.operations import Noise

X0 = Pauli("X", (0,))


def test_a_pauli_product_reads_as_stim_does():
    pauli = Pauli("XY", (3, 0), -1)
    assert (str(pauli), pauli.to_stim(5)) == ("-X3*Y0", stim.PauliString("-Y__X_"))


def test_a_gate_may_go_by_any_of_stims_names():
    assert Gate.named("CNOT", 0, 1) == Gate.named("CX", 0, 1)
    assert Gate.named("SQRT_Z", 0).name == "S"
    assert repr(Gate.named("CNOT", 2, 0)) == "Gate.named('CX', 2, 0)"


def test_a_t_gate_takes_a_condition():
    assert Rotation.t(0, when=Condition([2])).when == (Condition([2]),)


@pytest.mark.parametrize(
    ("angle", "turns"),
    [(0, 0), (-math.pi / 2, 3), (7 * math.pi, 2), (math.pi / 4, None), (math.pi + 1e-9, None)],
)
def test_only_multiples_of_a_quarter_turn_are_cliffords(angle, turns):
    assert Rotation(X0, angle).quarter_turns == turns


@pytest.mark.parametrize(
    ("build", "arguments", "message"),
    [
        (Pauli, ("XIZ", (0, 1, 2)), "X, Y, Z"),
        (Pauli, ("XX", (0,)), "per qubit"),
        (Pauli, ("XX", (1, 1)), "twice"),
        (Pauli, ("X", (0,), 1j), "sign"),
        (Pauli, ("Z", 0), "sequence of whole numbers"),
        (Pauli, ("Z", (0.5,)), "whole numbers"),
        (Gate, (1.5, (0,)), "no Clifford"),
        (Gate, (0, (0,), 3), "when is a Condition"),
        (Measure, (0,), "takes a Pauli"),
        (Measure, (X0, 0.5), "record labels"),
        (Rotation, (X0, 1e10), "at most"),
        (Rotation, (X0, 1j), "real"),
        (Condition, ((0,), "1"), "whole number"),
        (Pauli, (["Z"], (0,)), "per qubit"),
        (Gate.named, (3, 0), "a number, .* or a name"),
        (Gate, (24, (0,)), "no Clifford"),
        (Gate, (0, (0, 1, 2)), "no Clifford"),
        (Gate.named, ("H", -1), "numbered from 0"),
        (Gate.named, ("CX", 0), "2 qubit"),
        (Gate.named, ("T", 0), "not a one- or two-qubit Clifford"),
        (Gate.named, ("M", 0), "not a one- or two-qubit Clifford"),
        (Measure, (X0, 0, 1.5), "probability"),
        (Reset, (0, "W"), "basis"),
        (Rotation, (X0, math.nan), "finite"),
        (Noise, ((0,), ((0.7, X0), (0.7, X0))), "sum to at most 1"),
        (Noise, ((1,), ((0.1, X0),)), "outside"),
        (Noise, ((0,), (), None, True), "record"),
    ],
)
def test_a_malformed_operation_is_refused(build, arguments, message):
    with pytest.raises(CircuitError, match=message):
        build(*arguments)

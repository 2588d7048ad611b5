"""A reader warns where it had to choose, and names the real cause where it refuses."""

import json
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
import stim

from iccr_app.cli import main
from iccr_engine import CircuitError, Gate, load, loads, simulate
from tests.formats.oracles import PUBLIC, operations, refusal

CASES = Path(__file__).parent / "cases"
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'


def warning_of(text):
    with pytest.warns(UserWarning) as caught:
        circuit = loads(text)
    assert [str(each.message) for each in caught] == list(circuit.source.warnings)
    (warning,) = circuit.source.warnings
    return warning


@pytest.mark.parametrize(
    ("name", "pauli", "mean", "words"),
    [
        ("own_toffoli.qasm", "X0*X1*X2", 0, "Line 8: the phase of U"),
        ("whole_division.qasm", "X0", math.sqrt(0.5), "Line 5: 1/4 is read as 0.25, but Qiskit"),
    ],
)
def test_a_choice_is_announced_in_python_and_by_the_command(name, pauli, mean, words, capsys):
    with pytest.warns(UserWarning, match=words):
        state = simulate(load(CASES / name)).final
    assert state.expectation(pauli).value == pytest.approx(mean, abs=1e-12)
    with warnings.catch_warnings(action="error", category=UserWarning):  # It would print twice.
        assert main(["run", str(CASES / name), "--json"]) == 0
    printed = capsys.readouterr()
    assert printed.err.count(words) == 1 and words in json.loads(printed.out)["warnings"][0]


@pytest.mark.parametrize(
    ("program", "words"),
    [
        ("negctrl @ U(1, 0, 0) q[0], q[1];", "phase of U"),
        ("ctrl @ u3(0, 1, 0) q[0], q[1]; ctrl @ u2(0, 1) q[0], q[1];", "phase of U"),
        ("gate f(t) a { U(t, 0, 0) a; } gate g a { f(1) a; } ctrl @ g q[0], q[1];", "phase of U"),
        ("pow(0.5) @ U(3, 1, 2) q[0];", "phase of U"),
        ("pow(1/2) @ x q[0];", "1/2 is read as 0.5"),
        ("gate f(t) a { rz(3/2*t) a; } f(1) q; rz(1/3) q;", "reads it as 1"),
        ("for int i in [1:3] rz(i/4*pi) q[0];", "1/4 is read as 0, not 0.25"),
        ("int n = 5; float f = n/2;", "5/2 is read as 2"),
        ("angle a = 3*pi; rz(a/2) q;", "wrap it"),
        ("angle a = 4; crz(a + a) q[0], q[1];", "angle 8 "),
        ("def f(angle a) { rz(a) q; } f(-1);", "angle -1 "),
        ("angle[3] a = 0.3;", "round it to 3 bits"),
        ("int[4] k = 7; k += 1;", "8 does not fit an int[4]"),
        ("rz(int[4](-9)) q;", "-9 does not fit"),
        ("def f() -> int[2] { return 2; } rz(f()) q;", "2 does not fit"),
        ("bit c = measure q[0]; int[3] k = 3 + c;", "4 does not fit"),
    ],
)
def test_each_kind_of_choice_warns_once_with_its_line(program, words):
    warning = warning_of(V3 + program)
    assert warning.startswith("Line 4: ") and words in warning


@pytest.mark.parametrize(
    "text",
    [
        V3 + "U(1, 2, 3) q[0]; ctrl @ U(0, 1, 2) q[0], q[1]; ctrl @ u3(1, 2, -2) q[0], q[1];",
        V3 + "gate g a { U(1, 2, 3) a; x a; inv @ U(1, 2, 3) a; } ctrl @ g q[0], q[1];",
        V3 + "gate unused a, b { ctrl @ U(1, 2, 3) a, b; } cu(1, 2, 3, 4) q[0], q[1];",
        V3 + "rz(3*pi/4) q; rz(4/2) q; rz(1.0/4) q; int n = 5; x q[n/2]; int half = n/2;",
        V3 + "angle[32] a = 0.3; angle[3] b = pi/4; rz(-a) q; int[4] k = -8; uint[2] u = 7;",
        "OPENQASM 2.0;\nqreg q[1];\nrz(1/4*pi) q;",
    ],
)
def test_no_warning_where_every_reading_agrees(text):
    assert loads(text).source.warnings == ()


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public circuits are absent")
def test_no_public_file_warns():
    refused = ("qasmbench_vqe_uccsd_n4.qasm", "openqasm_defcal.qasm")
    for path in [*PUBLIC.glob("*.qasm"), *PUBLIC.glob("*.stim")]:
        assert path.name in refused or load(path).source.warnings == ()


@pytest.mark.parametrize(
    ("program", "angle"),
    [
        ("rz(1_0.0) q[0];", 10),
        ("rz(1_0.2_5e-0_1) q[0];", 1.025),
        ("rz(.1_5) q[0];", 0.15),
        ('bit[4] b = "0001"; rz(angle[4](b)) q[0];', math.pi / 8),
        ('const n = 2; qubit a[n], b; bit c[n] = "11", d; if (c == 3) rz(n / 10) b;', 0.2),
    ],
)
def test_literals_and_early_declarations(program, angle):
    (rotation,) = operations(loads(V3 + program))
    assert rotation.angle == pytest.approx(angle) and rotation.qubits == (5 * ("const" in program),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            (CASES / "wrong_cause.stim").read_text(),
            "line 1: in stim a comment starts with #, not //",
        ),
        ("H 0\nT 0 // a; b", "line 2: in stim a comment starts with #"),
        ("/* a */\nMPP X0*X1", "not /*"),
        ("H 0;\nT 0;", "stim has no semicolons"),
        ("// a\nOPENQASM 3\nqubit q;", "expected OPENQASM"),
        ('stim.Circuit("""\nH 0\n""")', "wrapped in Python"),
        ("import stim\nc = stim.Circuit(\n'''\n  H 0\n''')", "wrapped in Python"),
        ('text = """\nH 0\n"""', "wrapped in Python"),
        ('"H 0\\nT 0"', "wrapped in Python"),
        ('qasm2.loads("""\nOPENQASM 2.0;\nqreg q[1];\n""")', "wrapped in Python"),
        ((CASES / "stim_to_qasm.qasm").read_text(), "open the .stim file"),
        (V3 + "creg rec[1];\nif (ms[0]) {\n    X q[0];\n}", "open the .stim file"),
        (V3 + "hyz q[0];", "no gate is called 'hyz'"),
    ],
)
def test_a_refusal_names_the_real_cause(text, cause):
    assert cause in str(refusal(text))


@pytest.mark.parametrize("matrix", [np.eye(2), [[0, 1], [1, 0]], stim.Tableau(1), "H"])
def test_a_gate_takes_a_number_or_a_name(matrix):
    with pytest.raises(CircuitError, match=r"takes a number, .* or a name"):
        Gate(matrix, (0,))
    with pytest.raises(CircuitError, match="not a matrix"):
        Gate.named(np.eye(2), 0)

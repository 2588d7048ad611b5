"""Gates, names and comments stay as they were written, in an export and in rewritten text."""

from dataclasses import replace

import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator, Statevector

from iccr_engine import Measure, Pauli, Rotation, export, load, loads
from iccr_engine.circuits import Edits, Qubits, Recipe
from iccr_engine.formats import (
    Document,
    Imported,
    place_whole,
    rewritten,
    same_code,
    with_comments,
)
from iccr_engine.formats.gates.standard import standard_gates
from iccr_engine.reference.dense import simulate_dense
from tests.formats.oracles import (
    PUBLIC,
    assert_acts_as,
    assert_same_state,
    final,
    outcomes,
    refusal,
)

V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
ADDER = """// A half adder
OPENQASM 2.0;
include "qelib1.inc";
gate carry(angle) a, b, d {
  ccx a, b, d;  // the carry
  rz(angle) d;
}
qreg data[2];
qreg out[1];
creg result[1];
/* both inputs
   at once */
h data[0];
h data[1];
carry(pi/8) data[0], data[1], out[0];
cswap out[0], data[0], data[1];
measure out[0] -> result[0];  // read it
"""


def labels(circuit):
    return [(gate.label, gate.qubits) for gate in circuit.source.gates]


def test_every_standard_gate_is_one_call_that_qiskit_reads_strictly_as_the_same_unitary():
    for name, gate in standard_gates().items():
        if name in ("gphase", "u0", "delay"):
            continue
        angles = f"({', '.join(['0.3', 'pi/5', '-1.1', '2'][: gate.angles])})" * bool(gate.angles)
        operands = ", ".join(f"q[{q}]" for q in reversed(range(gate.qubits)))
        circuit = loads(f"OPENQASM 2.0; qreg q[{gate.qubits}]; {name}{angles} {operands};")
        theirs = qasm2.loads(export(circuit, "qasm").text, strict=True)
        assert len(theirs.data) == 1, name
        assert_acts_as(circuit, Operator(theirs).reverse_qargs().data)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("CCX 2 0 1", "ccx q[2], q[0], q[1];"),
        ("R_ZZ(0.3) 0 1", "rzz(0.3*pi) q[0], q[1];"),
        ("CP(0.125) 0 1", "cu1(0.125*pi) q[0], q[1];"),
        (V3 + "qubit[3] q; ctrl(2) @ x q[0], q[1], q[2];", "ccx q[0], q[1], q[2];"),
        (V3 + "qubit[2] q; for int i in [1:1] cp(pi/2**(i+2)) q[0], q[1];", "cp_0 q[0], q[1];"),
        (ADDER, "carry q[0], q[1], q[2];"),
        ("qreg q[3]; gate ccx a, b, c { h a; t c; cx a, b; } ccx q[0], q[1], q[2];", "ccx_0 q[0]"),
    ],
)
def test_an_export_keeps_a_gate_whole_and_never_lends_it_another_gates_name(text, line):
    circuit = loads(text).without_final_measurements()
    exported = export(circuit, "qasm").text
    assert f"\n{line}" in exported
    assert_acts_as(circuit, Operator(qasm2.loads(exported, strict=True)).reverse_qargs().data)


def test_a_conditioned_toffoli_is_exported_whole():
    text = export(loads("X 0 1\nM 0\nCCX rec[-1] 0 1 2\nCCZ !rec[-1] 0 1 2\nM 2"), "qasm").text
    assert "if (c[0]) { ccx q[0], q[1], q[2]; }" in text and outcomes(text) == [1, 1]
    assert qasm3.loads(text).count_ops()["if_else"] == 2


@pytest.mark.skipif(not PUBLIC.exists(), reason="the public circuits are absent")
@pytest.mark.parametrize("name", ["adder_n10", "ipea_n2", "qpe_n9", "shor_n5", "wstate_n3"])
def test_public_files_keep_their_gates_their_record_and_their_state(name):
    path = PUBLIC / f"qasmbench_{name}.qasm"
    circuit, text = load(path), path.read_text()
    again = loads(rewritten(circuit, text))
    assert {*labels(again)} == {*labels(circuit)}
    for each in (again, loads(export(circuit, "qasm").text), loads(rewritten(circuit))):
        assert len(each.records) == len(circuit.records)
        if not any(op.when or op.kind == "reset" for _, op in circuit.operations()):
            states = (final(c.without_final_measurements()) for c in (each, circuit))
            assert_same_state(*states)


def test_placed_gates_are_rewritten_whole_in_their_layers():
    document = Document(Recipe(3, 4, geometry="empty", initial="T"))
    gates = (1, "ccx", (2, 0, 1), 0), (2, "cp", (0, 2), -0.3), (4, "ccz", (0, 1, 2), 0)
    circuit = document.changed(
        [place_whole(*g) for g in gates], document.source.circuit()
    ).circuit()
    text = rewritten(circuit)
    assert all(line in text for line in ("CCX 2 0 1\n", "CP(-0.3) 0 2\n", "CCZ 0 1 2\n"))
    assert loads(text).layers == circuit.layers
    theirs = Statevector(qasm2.loads(export(circuit, "qasm").text, strict=True))
    assert_same_state(theirs.reverse_qargs().data, final(loads(text)))


def test_an_edited_qasm_file_keeps_its_registers_gates_and_comments():
    document = Document(Imported(ADDER))
    document = document.changed([Qubits(1, 1)], document.source.circuit())
    edits = document.edits.place(1, Rotation.t(1)).place(2, Measure(Pauli("Z", (1,))))
    circuit = replace(document, edits=edits).circuit()
    text = with_comments(rewritten(circuit, ADDER, edits.changes), ADDER)
    for line in (
        "// A half adder\nOPENQASM 2.0;",
        "gate carry(angle) a, b, d {\n  ccx a, b, d;  // the carry",
        "qreg data[3];\nqreg out[1];\ncreg result[1];\ncreg c[1];",
        "t data[1];",
        "// both inputs\n//   at once \nh data[0];",
        "carry(pi/8) data[0], data[2], out[0];\ncswap out[0], data[0], data[2];",
        "measure out[0] -> result[0];  // read it",
    ):
        assert line in text
    assert_same_state(*(final(c.without_final_measurements()) for c in (loads(text), circuit)))


def test_a_files_own_meaning_of_a_name_is_not_given_to_a_placed_gate():
    text = "qreg q[1]; gate t a { h a; } t q[0];"
    circuit = Document(Imported(text), Edits().place(2, Rotation.t(0))).circuit()
    assert_same_state(final(loads(rewritten(circuit, text))), final(circuit))


def test_comments_follow_their_lines_and_outlive_them():
    older = "# top\nH 0 # first\n# gone\nX 1 # too\nT[#1] 0\n\n# end"
    text = with_comments("H 0\nT[#1] 0\nM 0\n", older)
    assert text == "# top\nH 0  # first\n# gone\n# too\nT[#1] 0\nM 0\n# end\n"
    assert same_code(text, "H  0\n\nT[#1] 0\nM 0") and not same_code(text, "H 0\nT[#2] 0\nM 0")
    assert with_comments("H 0\n", 'https://algassert.com/quirk#circuit={"cols":[]}') == "H 0\n"


@pytest.mark.parametrize(
    ("line", "flips"),
    [
        ("X rec[-2] 2", 1),
        ("X rec[-1] 2", 0),
        ("X !rec[-1] rec[-2] 2", 1),
        ("CX rec[-2] 2", 1),
        ("CX rec[-2] 0 2", 1),
        ("CX rec[-1] 0 2", 0),
        ("H 2\nS rec[-2] 2 2\nH 2", 1),
        ("R_X(1) rec[-2] 2", 1),
        ("H 2\nS[T] rec[-2] 2 2 2 2\nH 2", 1),
        ("X 2\nR rec[-2] 2", 0),
        ("X 2\nR !rec[-2] 2", 1),
    ],
)
def test_any_gate_takes_a_condition_in_stim_text(line, flips):
    text = f"X 0\nM 0 1\n{line}\nM 2"
    assert outcomes(text) == outcomes(rewritten(loads(text))) == [1, 0, flips]


@pytest.mark.parametrize(
    "line", ["S 0 rec[-1]", "M rec[-1] 0", "T rec[-1]", "X_ERROR(1) rec[-1] 0"]
)
def test_a_misplaced_condition_gets_a_hint(line):
    assert "S rec[-1] 0" in str(refusal(f"M 0\n{line}"))


@pytest.mark.parametrize("test", ["c == 2", "c != 2", "c > 0", "c[0] && c[1]"])
def test_a_condition_on_a_register_is_rewritten_as_stim_text(test):
    for flips in ("", "x q[0];", "x q[1];", "x q[0:1];"):
        circuit = loads(
            f"{V3}qubit[4] q; bit[2] c; {flips} c = measure q[0:1]; h q[2];"
            f"if ({test}) {{ cx q[2], q[3]; t q[3]; }}"
        )
        text = rewritten(circuit)
        assert "OPENQASM" not in text
        assert_same_state(simulate_dense(loads(text)).final, simulate_dense(circuit).final)

"""What the readers and writers assume about stim and the OpenQASM reference parser."""

import openqasm3
import pytest
import stim

from iccr_engine.formats.qasm.grammar import parse_statement


def test_stim_keeps_a_tag_but_runs_the_plain_gate():
    tagged = stim.Circuit("S[T] 0\nI[R_Z(theta=0.3*pi)] 0\nTICK[layer]")
    assert [each.tag for each in tagged] == ["T", "R_Z(theta=0.3*pi)", "layer"]
    assert tagged.to_tableau() == stim.Tableau.from_named_gate("S")
    assert "[" not in tagged.to_crumble_url()


def test_stim_gives_main_names_and_groups_targets():
    (pairs,), (products,) = stim.Circuit("cnot 0 1 2 3"), stim.Circuit("MPP X0*!Y1 Z2")
    assert pairs.name == "CX"
    assert [[target.value for target in group] for group in pairs.target_groups()] == [
        [0, 1],
        [2, 3],
    ]
    assert [[t.pauli_type for t in group] for group in products.target_groups()] == [
        ["X", "Y"],
        ["Z"],
    ]


def test_stim_leaves_some_checks_to_its_simulators():
    assert len(stim.Circuit("MPP X0*Z0\nDETECTOR rec[-9]\nCX 0 rec[-1]")) == 3


def test_stim_sweep_bits_are_zero_unless_set():
    assert not stim.Circuit("CX sweep[0] 0\nM 0").compile_sampler().sample(1).any()


@pytest.mark.parametrize(
    "shape",
    [
        "w0(w1 * -w2 ** w3, w4(w5)) w6[w7], w8",
        "ctrl(w0) @ inv @ w1 w2, w3",
        "w0[w1] = measure w2[w3:w4]",
        "measure w0 -> w1",
        "let w0 = w1[{w2, w3}] ++ w4",
        "const float[w0] w1 = w2 / w3",
        "gphase(w0)",
    ],
)
def test_the_quick_parse_gives_the_reference_parsers_tree(shape):
    node, _ = parse_statement(shape, 3)
    assert node == openqasm3.parse(f"{shape};").statements[0]


def test_the_reference_parser_reads_a_caret_as_xor_so_version_2_needs_it_rewritten():
    (gate,) = openqasm3.parse("rz(2^3) q;").statements
    assert gate.arguments[0].op.name == "^"
    assert parse_statement("rz(2^3) q", 2)[0].arguments[0].op.name == "**"


def test_the_reference_parser_opens_no_included_file(tmp_path):
    (library := tmp_path / "mine.inc").write_text("gate g a { }")
    (include,) = openqasm3.parse(f'include "{library.as_posix()}";').statements
    assert isinstance(include, openqasm3.ast.Include)


def test_stims_own_text_rounds_arguments_but_its_instructions_do_not():
    circuit = stim.Circuit("X_ERROR(0.123456789012) 0")
    assert circuit[0].gate_args_copy() == [0.123456789012]
    assert "0.123456789012" not in str(circuit)


def test_stim_takes_a_sign_on_a_product_but_not_on_the_qubit_of_a_gate():
    # The extra gates borrow these checks of their targets from I, II and SPP.
    assert stim.Circuit("SPP !X0*Y1").num_qubits == 2
    for text in ("I !0", "I rec[-1]", "II 0", "II 0 0"):
        with pytest.raises(ValueError):
            stim.Circuit(text)

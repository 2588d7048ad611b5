"""Files as people save them, damage them and inflate them."""

import codecs
import json
import random
import re

import pytest
import stim

from iccr_engine import CircuitError, load, loads
from iccr_engine.formats import limits
from iccr_engine.formats.document import Document, Imported, write_document
from iccr_engine.formats.export import export
from iccr_engine.formats.link import write_link
from iccr_engine.formats.qasm import reader as qasm_reader
from iccr_engine.formats.qasm.dialect import dialect_of
from iccr_engine.formats.qasm.planner import Planner
from iccr_engine.formats.qasm.syntax import statements, uncommented
from tests.formats.oracles import assert_same_state, final, refusal
from tests.formats.oversized import TOO_MUCH, doubling

STIM = """# Préparation; qreg
H 0 1
REPEAT 2 {
    CX 0 1
    I[R_Z(theta=0.3*pi)] 1
    TICK
}
DEPOLARIZE1(0.01) 0
MPP X0*!Z1
CZ rec[-1] 2
DETECTOR(1, 2) rec[-1]
"""
QASM = """// Préparation # 1
OPENQASM 3.0;
include "stdgates.inc";
gate g(a) x, y { h x; ctrl @ rz(a / 2) x, y; }
qubit[3] q;
bit[2] c;
for int i in [0:1] { g(pi * 0.3) q[i], q[2]; }
c = measure q[0:1];
if (c == 1 || !c[1]) x q[2]; else { reset q; }
"""
QUIRK = json.dumps(
    {
        "cols": [["H", "~a"], ["xpar", {"id": "Rzft", "arg": "pi/7"}], ["Measure", 1, "QFT2"]],
        "gates": [{"id": "~a", "name": "é", "matrix": "{{0,1},{i,0}}"}],
        "init": [1, "+"],
    },
    indent=1,
    ensure_ascii=False,
)
CRUMBLE = "https://algassert.com/crumble#circuit=Q(0,1)0;H_0;TICK;S_DAG_0;MPP_X0*Z1;DT(1)rec[-1]\n"
DOCUMENT = write_document(Document(Imported(STIM), title="Préparation"))
SAMPLES = {"stim": STIM, "qasm": QASM, "quirk": QUIRK, "crumble": CRUMBLE, "document": DOCUMENT}


def saved_forms(text):
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"):
        yield text.encode(encoding)
    yield codecs.BOM_UTF16_BE + text.encode("utf-16-be")
    yield from (text.encode(encoding) for encoding in ("cp1252", "cp850", "mac-roman"))
    for newline in ("\r\n", "\r", "\n\n \t\n"):
        yield text.replace("\n", newline).encode()
    yield ("\n" + text.rstrip("\n")).encode()
    yield text.replace(" ", "\t").encode()
    yield text.encode() + b"\x1a"
    yield f"```text\n{text}\n```\n".encode()


@pytest.mark.parametrize("name", SAMPLES)
def test_every_way_of_saving_gives_the_same_circuit(name, tmp_path):
    clean = loads(SAMPLES[name])
    assert clean.depth > 1
    path = tmp_path / "mon circuit é.txt"
    for data in saved_forms(SAMPLES[name]):
        path.write_bytes(data)
        assert load(path) == load(str(path)) == loads(data) == clean
    assert loads("\ufeff" + SAMPLES[name].replace("\n", "\r\n")) == clean


def test_text_pasted_from_a_word_processor():
    pasted = "OPENQASM\u00a02.0; include “qelib1.inc”; qreg q[1]; rz(−1) q;"
    assert loads(pasted) == loads("qubit q; rz(-1) q;")


def test_a_workbench_link_is_read():
    assert loads("http://localhost/#" + write_link(Document(Imported(STIM)))) == loads(STIM)


def test_comments_and_tags_do_not_change_the_format():
    for text in ("# a; b // c\nH 0", "H[a;b] 0", "H 0 # qreg q[1];", "#circuit=1\nH 0", "#!x\nH 0"):
        assert loads(text) == loads("H 0")


def test_an_error_keeps_its_line_behind_a_title_or_a_fence():
    assert refusal("\n```stim\nH 0\nCX 0\n```").line == 4
    titled = refusal("My circuit\nOPENQASM 2.0;\ngate g a { h a;\n}")
    assert titled.line == 1 and "OpenQASM" in str(titled)


def test_binary_files_are_refused():
    for data in (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"\xff\xfeH\0 \x00\x00\xd8", b"PK\x03\x04\xff"):
        refusal(data)


@pytest.mark.parametrize("name", TOO_MUCH)
def test_input_past_a_limit_is_refused(name):
    assert "limit" in str(refusal(TOO_MUCH[name]()))


def test_input_at_the_limits_is_read():
    assert loads("H 16383").qubits == loads("qreg q[16384];").qubits == 16_384
    assert loads("REPEAT 1 {\n" * 64 + "H 0\n" + "}\n" * 64).depth == 1
    assert loads("qubit q; bit c = measure q;" + "if (c) {" * 64 + "x q;" + "}" * 64).depth == 2
    assert loads(doubling(8)).depth == 256


def test_the_survey_of_a_long_program_changes_neither_its_circuit_nor_its_errors(monkeypatch):
    text = QASM + "h q[0];\ncx q[0],\n q[1]; if (c[0]) { g(1) q[0], q[1]; } else reset q[2];\n"
    plain = loads(text)
    monkeypatch.setattr("iccr_engine.formats.qasm.reader._SURVEY_FROM", text.count(";"))
    assert loads(text) == plain
    assert refusal(text + "qubit[4000000] r;").line == text.count("\n") + 1


@pytest.mark.parametrize(
    "statement",
    [
        "h q; measure q[0] -> c[1]; c = measure q; barrier q[1], q[2];",
        "if (c == 0) g(sin(1)) q[0], q[1];",
        "if (c[0]) { if (!(c[1])) { reset q; } } else { ccx q[0], q[1], q[2]; }",
        "gate gK(a) x, y { g(a) x, y; g(1) y, x; } gK(2) q[0], q[1];",
    ],
)
def test_the_survey_counts_without_parsing_and_never_too_much(statement, monkeypatch):
    head = "qubit[3] q; bit[3] c = measure q; gate g(a) x, y { cu3(a, 1, 2) x, y; }\n"
    text = head + "".join(statement.replace("K", str(k)) for k in range(50))
    planner = Planner(dialect_of(text))
    planner.run(statements(uncommented(text)))
    monkeypatch.setattr(qasm_reader, "_SURVEY_FROM", 10)
    monkeypatch.setattr(limits, "MAX_OPERATIONS", planner.cost)
    assert loads(text).depth >= 50

    monkeypatch.setattr(limits, "MAX_OPERATIONS", planner.cost * 2 // 3)
    with pytest.raises(CircuitError, match="past the limit") as caught:
        loads(text)
    assert caught.value.line is None  # The first pass would have named one.


def test_a_stray_legacy_byte_spoils_nothing_else():
    assert loads(b"// caf\xe9\n" + "qubit q; rz(π/8) q;".encode()) == loads("R_Z(0.125) 0")
    assert "save it as UTF-8" in str(refusal(DOCUMENT.replace("é", "表x").encode("cp932")))


def test_load_takes_no_text_and_export_takes_a_stim_circuit():
    with pytest.raises(CircuitError, match="with loads"):
        load(STIM)
    assert loads(export(stim.Circuit("H 0"), "qasm").text) == loads("H 0")


def damaged(text, rng):
    tokens = re.findall(r"\w+|\W", text)
    spare = [*tokens, "-1", "1e999", "99999999999999999999", "\0", "é", "²", "$", "{", "[", "null"]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(tokens))
        tokens[at] = rng.choice(["", rng.choice(spare), tokens[at] + rng.choice(spare)])
    return "".join(tokens[: rng.randrange(len(tokens))] if rng.random() < 0.1 else tokens)


@pytest.mark.parametrize("name", ["stim", "qasm", "quirk", "crumble"])
def test_damaged_text_is_read_or_refused_and_nothing_else(name):
    rng, read = random.Random(name), 0
    for _ in range(400):
        try:
            read += loads(damaged(SAMPLES[name], rng)).qubits > 0
        except CircuitError as error:
            assert "\n" not in str(error)
    assert 10 < read < 390


def test_damaged_stim_that_both_read_means_what_it_means_to_stim():
    rng, read = random.Random(1), 0
    for _ in range(400):
        text = damaged("H 0 1\nREPEAT 3 {\nCX 0 1 1 2\nS 1 # a\n}\nSPP X0*!Y2\nSQRT_X[b] 2\n", rng)
        try:
            circuit, theirs = loads(text), stim.Circuit(text + "\n")
        except ValueError:
            continue
        ours = stim.Circuit(export(circuit, "stim").text)
        assert ours.to_tableau() == theirs.to_tableau(), text
        read += 1
    assert read > 30


def test_damaged_qasm_that_both_read_means_what_it_means_to_qiskit():
    from qiskit import qasm2
    from qiskit.quantum_info import Statevector

    body = (
        "gate g(a) x,y { h x; crz(-a/2) x,y; }\nqreg q[3];\nh q;\ng(2*pi-1) q[0],q[2];\nt q[1];\n"
    )
    rng, read = random.Random(2), 0
    for _ in range(600):
        text = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n' + damaged(body, rng)
        try:
            circuit = loads(text)
            theirs = qasm2.loads(text)
        except (CircuitError, qasm2.QASM2ParseError):
            continue
        if 0 < circuit.qubits < 8:
            assert_same_state(final(circuit), Statevector(theirs).reverse_qargs().data)
            read += 1
    assert read > 20

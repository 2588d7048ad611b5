"""Small files from other tools, with answers from each tool's own state or from a closed form."""

import csv
from pathlib import Path

import pytest

from iccr_engine import load, simulate
from tests.formats.fuzz import check
from tests.formats.oracles import outcomes, refusal

CASES = Path(__file__).parent / "cases"
ANSWERS = {
    row["file"]: row
    for row in csv.DictReader((CASES / "answers.tsv").read_text().splitlines(), delimiter="\t")
}
# Each of these once crashed a reader, or held it up.
FOUND = sorted((Path(__file__).parent / "found").glob("*"))


@pytest.mark.filterwarnings("ignore:Cirq wrote this link")
@pytest.mark.parametrize("name", ANSWERS)
def test_a_case_gives_its_answer(name):
    kind, _, expected = ANSWERS[name]["expect"].partition(" ")
    data = (CASES / name).read_bytes()
    if kind == "names":
        assert expected in str(refusal(data)) and "convert" in str(refusal(data))
    elif kind == "outcomes":
        assert outcomes(data) == [int(expected)]
    elif kind == "notice":
        assert "stayed: qubit 0" in str(load(CASES / name).final_measurements())
    else:
        state = simulate(load(CASES / name).without_final_measurements()).final
        tolerance = 1e-3 if name.endswith(".url") else 1e-6  # Cirq rounds a link's angles.
        assert state.sre().value == pytest.approx(float(ANSWERS[name]["m2"]), abs=tolerance)
        assert state.nullity().value == int(ANSWERS[name]["nullity"])


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('{"bits": [], "commands": [], "qubits": []}', "pytket"),
        ('{"braketSchemaHeader": {}, "source": "OPENQASM 3.0;"}', "Braket"),
        ("DECLARE ro BIT[1]\nH 0\nMEASURE 0 ro[0]", "Quil"),
        ("version 1.0\nqubits 2\nH q[0]", "cQASM"),
        (".version 1.0\n.numvars 2\n.begin\nt2 a b\n.end", "RevLib"),
        ("from qiskit import QuantumCircuit\nc = QuantumCircuit(2)", "Python"),
        ("error(0.1) D0 L0", "detector error model"),
        (b"\x1f\x8b\x08\x00", "gzip"),
    ],
)
def test_a_format_that_is_not_read_is_named(text, name):
    assert name in str(refusal(text))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("path", FOUND, ids=lambda path: path.name)
def test_what_fuzzing_found(path):
    check(path.read_bytes())

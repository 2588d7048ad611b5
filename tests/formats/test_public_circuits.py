"""Other people's files against their known answers, through `iccr run`. Skipped when absent."""

import csv
import json

import pytest

from iccr_app.cli import main
from iccr_engine import load, simulate
from iccr_engine.reference.dense import simulate_dense
from tests.formats.oracles import PUBLIC, assert_same_state

TABLE = PUBLIC / "answers.tsv"
LINES = TABLE.read_text(encoding="utf-8").splitlines() if TABLE.exists() else []
ANSWERS = list(csv.DictReader(LINES, delimiter="\t"))
REFUSALS = {"qasmbench_vqe_uccsd_n4.qasm": "line 225: ", "openqasm_defcal.qasm": "line 1: defcal"}


@pytest.mark.parametrize("answer", ANSWERS, ids=[answer["file"] for answer in ANSWERS])
def test_a_public_file_gives_its_answer(answer, capsys):
    path = PUBLIC / answer["file"]
    flags = ["--drop-final-measurements"] * bool(answer["m2"])
    status = main(["run", str(path), "--no-noise", "--json", *flags])
    printed = capsys.readouterr()
    if answer["expect"] == "refused":
        assert status == 2 and REFUSALS[answer["file"]] in printed.err
        return
    report = json.loads(printed.out)
    assert (report["qubits"], report["log_fidelity"]) == (int(answer["qubits"]), 0)
    if answer["m2"]:
        tolerance = 1e-4 if "rounds its angles" in answer["note"] else 1e-8
        assert report["m2"] == pytest.approx(float(answer["m2"]), abs=tolerance)
        assert report["nullity"] == int(answer["nullity"])
    elif "no detector fires" in answer["note"]:
        assert (
            report["detectors"] and not any(report["detectors"]) and not report["detectors_fired"]
        )
    else:
        run = simulate(load(path))
        dense = simulate_dense(run.circuit, run.branch)
        assert_same_state(run.final.statevector(endian="big"), dense.final)
        assert report["outcomes"] == dense.outcomes

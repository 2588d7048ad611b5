import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from iccr_app.models.asking.entries import OnCircuit
from iccr_app.models.asking.without import without_entries
from iccr_app.models.editing.comparing import (
    check_chis,
    compare_with,
    compare_with_chi,
    compare_with_file,
    compare_with_pin,
)
from iccr_app.models.figures.convergence import check_convergence
from iccr_app.models.figures.curve_table import curves_csv
from iccr_app.models.figures.lines import difference_lines
from iccr_app.models.limits import MEGABYTE, Limits
from iccr_app.models.workbench import FIRST_DOCUMENT, Workbench
from iccr_engine import simulate
from iccr_engine.circuits import Recipe, Site
from iccr_engine.formats import Document, Imported, OtherChi, read_link, write_document, write_link
from tests.app.runs import LOSSY, SLOW, small

CASES = Path(__file__).parents[3] / "renormalize" / "cases"
TWO_T = Document(Imported("H 0 1\nTICK\nT 0 1\nTICK\nMX 1"))
T_MAGIC = np.log2(4 / 3)


def first_difference(workbench):
    workbench.run_to("difference")
    return workbench.message.text.removeprefix("The first difference: ")


def test_a_twin_is_told_apart_at_its_reversed_gate_and_the_link_keeps_it():
    workbench = Workbench(Document(Imported((CASES / "twin_wrong.stim").read_text())))
    compare_with_file(workbench, "right.stim", (CASES / "twin_right.stim").read_bytes())
    workbench = Workbench(read_link(write_link(workbench.document)))
    words = (
        "layer 10. CX on physical qubits 11, 10 here, "
        "and CX on physical qubits 10, 11 in the other run."
    )
    assert first_difference(workbench) == words and workbench.snapshot.layer == 10


def test_without_a_t_gate_the_curves_differ_by_its_magic_until_it_is_measured():
    workbench = Workbench(TWO_T)
    compare_with(workbench, Site(2, "rotate", (1,)))
    comparison = workbench.snapshot.comparison
    magic, nullity = difference_lines(comparison, None)
    assert magic.x.tolist() == [0, 2, 2, 3, 3, 3]
    assert magic.y[::2] == pytest.approx([0, T_MAGIC, 0]) and nullity.y[::2].tolist() == [0, 1, 0]
    assert "M₂ = 0.415" in comparison.readout(2) and "ΔM₂ = +0.415" in comparison.readout(2)
    assert first_difference(workbench).startswith("step 2. T gate on physical qubit 1 here")
    rows = csv.DictReader(curves_csv(workbench.snapshot).splitlines())
    other = [float(row["sre"]) for row in rows if row["run"].startswith("compared")]
    assert other == pytest.approx([0, T_MAGIC])


def test_another_chi_follows_the_outcomes_and_first_differs_at_the_first_truncation():
    workbench = Workbench(small(LOSSY, 10))
    compare_with_chi(workbench, "1")
    run = workbench.snapshot.run
    other = simulate(run.circuit, 1, branch=run.branch)
    step = int(np.flatnonzero(other.log.log_fidelity < 0)[0])
    ours, theirs = (each.steps[step].after.sre().value for each in (run, other))
    words = first_difference(workbench)
    assert words.startswith(f"step {step + 1}. M₂ is") and workbench.document.compare == "none"
    numbers = [float(n) for n in re.findall(r"-?\d+\.\d+", words.replace("−", "-"))]
    assert numbers == pytest.approx([ours, theirs, ours - theirs], abs=5e-3)
    compare_with_chi(workbench, "none of it")
    assert "χ must be" in workbench.message.text and workbench.document.against == OtherChi(1)


def test_a_pinned_run_differs_first_in_the_outcome_that_was_flipped():
    workbench = Workbench()
    workbench.pin()
    compare_with_pin(workbench, 0)
    assert first_difference(workbench) == "Nothing differs from the other run."
    other = workbench.snapshot.comparison.differences.theirs
    workbench.flip()
    workbench.jump(0)
    assert first_difference(workbench) == (
        "step 16. The outcome on physical qubit 2 is 0 here and 1 in the other run."
    )
    assert workbench.snapshot.comparison.differences.theirs is other


def test_a_forced_outcome_that_the_other_run_cannot_have_is_released_there():
    workbench = Workbench(Document(Imported("H 0\nTICK\nM 0"), forced=(((2, 0, 0), 1),)))
    compare_with(workbench, Site(1, "gate", (0,)))
    found = [(d.kind, d.ours, d.theirs) for d in workbench.snapshot.comparison.differences][1:]
    assert found == [("probability", 0.5, 0), ("outcome", 1, 0)]


def test_a_departure_says_what_departed_and_by_how_much():
    workbench = Workbench()
    workbench.run_to("departure")
    run, k = workbench.snapshot.run, workbench.snapshot.index - 1
    exact = simulate(run.circuit, branch=run.branch)
    gap = run.steps[k].after.sre().value - exact.steps[k].after.sre().value
    assert f"a difference of {gap:+.3g} bits".replace("-", "−") in workbench.message.text


def test_a_saved_document_brings_its_own_settings_and_a_bad_file_changes_nothing():
    workbench = Workbench(TWO_T)
    compare_with_file(workbench, "a.json", write_document(FIRST_DOCUMENT).encode())
    assert workbench.snapshot.comparison.theirs.chi == 2
    assert first_difference(workbench).startswith("the start. Physical qubit 0 starts")
    before = workbench.document
    compare_with_file(workbench, "bad.stim", b"H 0\nFOO 1")
    assert "Could not compare with bad.stim: line 2" in workbench.message.text
    assert workbench.document == before


@pytest.mark.parametrize(
    ("against", "note"),
    [
        (Document(Recipe(qubits=500, depth=500)), "more than a comparison may take"),
        (Imported("FOO 1"), "line 1"),
    ],
)
def test_another_run_that_cannot_be_had_leaves_this_one_whole(against, note):
    workbench = Workbench(replace(TWO_T, against=against), limits=Limits(memory=32 * MEGABYTE))
    snapshot = workbench.snapshot
    assert snapshot.is_complete and not snapshot.busy and note in snapshot.comparison.note
    assert note in first_difference(workbench)


def test_the_other_run_counts_against_the_time_cap():
    long = Document(Recipe(qubits=200, depth=2000, p=0.3, initial="zero"))
    workbench = Workbench(replace(TWO_T, against=long), limits=Limits(seconds=0.05))
    assert "This server gives a run 0.05 s" in workbench.message.text


def test_the_check_takes_typed_values_and_its_advice_holds_against_the_exact_answer():
    workbench = Workbench(small(SLOW, 14, compare="none"))
    run = workbench.snapshot.run
    magic = {
        chi: simulate(run.circuit, chi, branch=run.branch).final.sre().value
        for chi in (1, 2, 3, 100, None)
    }
    advice = {}
    for typed in ("3; 2 2", "2,3,100"):
        check_chis(workbench, typed)
        check = check_convergence(workbench.snapshot.figures, len(run.steps))
        assert [p.m2.value for p in check.points] == pytest.approx(
            [magic[p.chi] for p in check.points]
        )
        advice[check.points[-1].chi] = check.advice("M₂")
    assert advice[3].startswith("M₂ has not settled")
    error, chi = re.fullmatch(r"M₂ settles within (\S+) bits at χ = (\d+)\.", advice[100]).groups()
    assert abs(magic[int(chi)] - magic[None]) <= float(error)
    for typed in ("exact", "0", "1 2 3 4 5 6 7"):
        workbench.message = None
        check_chis(workbench, typed)
        assert workbench.message.kind == "error" and workbench.document.chis == (2, 3, 100)


@pytest.mark.parametrize(
    ("target", "left"),
    [
        (OnCircuit(1, 0, 1, position=0), lambda operations: operations - 1),
        (OnCircuit(3, 0, 3, steps=tuple(range(7))), lambda operations: 2),
    ],
)
def test_the_menu_leaves_out_an_operation_or_a_whole_gate(target, left):
    workbench = Workbench(Document(Imported("H 0 1\nTICK\nCCX 0 1 2")))
    assert not list(without_entries(workbench, workbench.snapshot, OnCircuit(1, 2, 1)))
    (entry,) = without_entries(workbench, workbench.snapshot, target)
    entry.run()
    found = workbench.snapshot.comparison.differences
    ours, theirs = (len(list(run.circuit.operations())) for run in (found.ours, found.theirs))
    assert theirs == left(ours)

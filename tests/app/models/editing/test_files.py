import math
import subprocess
import sys
from dataclasses import replace

import pytest

from iccr_app.models.editing.files import download, open_content
from iccr_app.models.editing.typed_text import type_text
from iccr_app.models.workbench import FIRST_DOCUMENT, Workbench
from iccr_engine import loads, simulate
from iccr_engine.circuits.edits import Edits, Recipe
from iccr_engine.circuits.operations import Rotation
from iccr_engine.formats.document import Document, Imported, Playhead, read_document, write_document

EDITED = Document(Recipe(6, 8, 0.25, seed=2), Edits().place(3, Rotation.t(2)), chi=1)


@pytest.mark.parametrize("kind", ["document", "link"])
def test_what_is_saved_opens_on_the_same_step_of_the_same_run(kind):
    old, new = Workbench(), Workbench(Document(Imported("H 0")))
    old.flip()
    open_content(new, "saved", download(old.snapshot, kind).text.encode())
    assert replace(new.document, drawn=()) == old.document
    assert new.snapshot.run.outcomes.tolist() == old.snapshot.run.outcomes.tolist()
    assert new.snapshot.state.tableau == old.snapshot.state.tableau


def test_outcomes_after_a_truncation_are_saved_and_an_edit_lets_them_go():
    old = Workbench()
    saved = read_document(download(old.snapshot, "document").text)
    branch = old.snapshot.run.branch
    assert saved.drawn and all(branch[key] == result for key, result in saved.drawn)
    new = Workbench(saved)
    new.change(seed=1)
    assert not new.document.drawn


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"# only a note\n", "no operations"),
        (b'// a\nOPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[5];', "no operations"),
        (b"H 0\nFOO 1", "line 2"),
        (b'{"format": "iccr-workbench", "version": 9}', "version 9"),
        (b"#iccr=eJzL", "cut short"),
        (b"REPEAT 1000000000000 {\nH 0\n}", "limit"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", ""),
    ],
)
def test_a_file_that_cannot_be_read_leaves_the_work_as_it_was(content, cause):
    workbench = Workbench(EDITED)
    open_content(workbench, "x.stim", content)
    assert workbench.message.text.startswith("Could not open x.stim: ")
    assert cause in workbench.message.text
    assert workbench.document == EDITED and not workbench.history.can_undo


@pytest.mark.parametrize(
    ("text", "step"), [("H 0 1\nT 0\nTICK\nT 1\nTICK\nM 0\nTICK\nM 1", 2), ("H 0\nM 0", 0)]
)
def test_a_file_opens_where_its_magic_is_greatest(text, step):
    workbench = Workbench(EDITED)
    open_content(workbench, "x.stim", text)
    assert (workbench.snapshot.index, workbench.document.playhead.step) == (step, step)
    assert workbench.snapshot.state.sre(2).value == pytest.approx(step * math.log2(4 / 3))


def test_a_detector_leads_to_each_of_its_measurements_in_turn():
    text = "M 0\nTICK\nM 1\nTICK\nX_ERROR(1) 0\nM 0\nDETECTOR rec[-2]\nDETECTOR rec[-1] rec[-3]"
    workbench, visited = Workbench(Document(Imported(text))), []
    assert list(workbench.snapshot.detectors) == [False, True]
    for _ in range(3):
        workbench.visit_detector(1)
        visited.append(workbench.snapshot.index)
    assert visited == [1, 3, 1]


def test_a_random_detector_is_named_and_a_new_seed_keeps_the_reference():
    workbench = Workbench(Document(Imported("H 0\nM 0\nDETECTOR rec[-1]")))
    reference = workbench.snapshot.reference
    assert reference.warnings[0].startswith("Detector D0 is random")
    for seed in range(1, 5):
        workbench.change(seed=seed)
        assert workbench.snapshot.reference is reference
        assert list(workbench.snapshot.detectors) == list(workbench.snapshot.run.outcomes)


def test_a_stored_document_whose_text_is_refused_opens_with_its_text_and_the_message():
    text = "OPENQASM 3;\nqubit[1] q;\n#pragma braket noise amplitude_damping(0.1) q[0]\n"
    stored = Document(Imported(text), Edits().place(1, Rotation.t(0)), playhead=Playhead(1))
    workbench = Workbench(EDITED)
    open_content(workbench, "old.json", write_document(stored))
    assert "line 3" in workbench.message.text and workbench.snapshot.steps == 0
    assert read_document(download(workbench.snapshot, "document").text) == stored
    type_text(workbench, "H 0\nT 0")
    assert workbench.message is None and workbench.snapshot.steps == 1


def test_opening_a_file_can_be_undone():
    workbench = Workbench(EDITED)
    open_content(workbench, "t.stim", "H 0\nT 0".encode("utf-16"))
    assert workbench.snapshot.state.nullity_bound == 1
    workbench.undo()
    assert workbench.document == EDITED


def test_an_export_holds_the_hand_edits_and_says_what_it_loses():
    snapshot = Workbench(replace(EDITED, chi=None)).snapshot
    run = simulate(loads(download(snapshot, "stim").text))
    assert run.final.overlap(snapshot.run.final.statevector(endian="big")) == pytest.approx(1)
    noisy = Workbench(Document(Imported("X_ERROR(0.1) 0\nM 0"))).snapshot
    assert "noise" in " ".join(download(noisy, "qasm").losses).lower()


def test_the_script_reproduces_its_step_by_itself(tmp_path):
    title = '"""\n\\ raise SystemExit(3) # χ'
    workbench = Workbench(replace(FIRST_DOCUMENT, title=title, playhead=Playhead(13)))
    workbench.flip()
    workbench.jump(16)
    script, step = download(workbench.snapshot, "script"), workbench.snapshot.step
    (tmp_path / script.name).write_text(script.text, encoding="utf-8")
    command = [sys.executable, "-X", "utf8", script.name]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    lines = dict(line.split(": ", 1) for line in printed.decode().splitlines())
    assert (lines["pulled back"], lines["outcome"]) == (str(step.pulled), str(step.outcome))
    assert float(lines["fidelity"]) == pytest.approx(step.fidelity, abs=1e-12)
    assert lines["M_2"] == str(step.after.sre(2))

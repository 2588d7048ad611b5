"""Names, notes and drawn conditions in a document."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from iccr_engine import CircuitError, Condition, simulate
from iccr_engine.circuits import Area, Edits, Layers, Move, Qubits, SetCondition, Site
from iccr_engine.formats import (
    Document,
    Imported,
    Note,
    place_whole,
    read_document,
    read_link,
    write_document,
)
from iccr_engine.reference.dense import simulate_dense

THIRD = Path(__file__).with_name("version-3")
INJECTION = read_document((THIRD / "notes.json").read_bytes())
COIN = INJECTION.notes[0]
MEASURED, S = Site(3, "measure", (1,)), Site(4, "gate", (0,))
QASM = 'OPENQASM 3; include "stdgates.inc"; qubit[2] data; qubit flag; let a = data[1]; h a;'


def after(*changes, document=INJECTION):
    return document.changed(changes, document.source.circuit())


def test_a_version_3_document_and_link_keep_names_notes_and_a_condition():
    assert read_link((THIRD / "notes-link.txt").read_text()) == INJECTION
    assert write_document(INJECTION) == (THIRD / "notes.json").read_text(encoding="utf-8")
    assert INJECTION.names == ((0, "data"), (1, "|T⟩ <b>"))
    assert Note(3, "A fair coin.", "measure", (1,)) == COIN


@pytest.mark.parametrize("outcome", [0, 1])
@pytest.mark.parametrize("changes", [(), (Layers(1, 2), Qubits(2, 1), Qubits(2, -1))])
def test_the_drawn_condition_injects_a_t_gate_on_either_outcome(outcome, changes):
    circuit = after(*changes).circuit()
    run = simulate(circuit, branch={(5 if changes else 3, 1, 0): outcome})
    wanted = np.kron([1, np.exp(1j * math.pi / 4)], np.eye(2)[outcome]) / 2**0.5
    assert abs(np.vdot(wanted, simulate_dense(circuit, run.branch).final)) == pytest.approx(1)


def test_a_cleared_condition_leaves_the_plain_gate_and_a_missing_end_does_nothing():
    plain = replace(INJECTION, edits=Edits(changes=INJECTION.edits.changes[:1])).circuit()
    assert after(SetCondition(S, MEASURED, wanted=False)).circuit() == plain
    missing = SetCondition(S, Site(2, "measure", (1,))), SetCondition(S.shifted(1, 0), MEASURED)
    assert after(*missing).circuit() == INJECTION.circuit()


def test_a_whole_gate_is_conditioned_in_all_its_parts():
    document = Document(Imported("M 0\nTICK\nH 1 2"))
    tied = SetCondition(Site(3, "whole", (0, 1, 2)), Site(1, "measure", (0,)))
    circuit = after(place_whole(3, "ccx", (0, 1, 2), 0), tied, document=document).circuit()
    assert [op.when for op in circuit.layers[2]] == [(Condition((0,)),)] * 7


@pytest.mark.parametrize("kept", ["names", "notes", "edits", None])
def test_version_3_is_written_only_when_it_is_needed(kept):
    own = {kept: getattr(INJECTION, kept)} if kept else {}
    assert json.loads(write_document(Document(**own)))["version"] == (3 if kept else 1)


@pytest.mark.parametrize(
    ("change", "names", "places"),
    [
        (Layers(4, 2), {0: "data", 1: "|T⟩ <b>"}, [(3, (1,)), (6, ())]),
        (Layers(4, -1), {0: "data", 1: "|T⟩ <b>"}, [(3, (1,))]),
        (Layers(1, -1), {0: "data", 1: "|T⟩ <b>"}, [(2, (1,)), (3, ())]),
        (Qubits(1, 2), {0: "data", 3: "|T⟩ <b>"}, [(3, (3,)), (4, ())]),
        (Qubits(0, -1), {0: "|T⟩ <b>"}, [(3, (0,)), (4, ())]),
        (Qubits(1, -1), {0: "data"}, [(4, ())]),
        (Move(MEASURED, -1, -1), {0: "data", 1: "|T⟩ <b>"}, [(2, (0,)), (4, ())]),
        (Move(Area(3, 4, 0, 1), 1, 0), {0: "data", 1: "|T⟩ <b>"}, [(4, (1,)), (4, ())]),
    ],
)
def test_names_and_notes_follow_a_change(change, names, places):
    document = after(change)
    assert dict(document.names) == names
    assert [(note.layer, note.qubits) for note in document.notes] == places


def test_wires_carry_a_files_registers_under_their_own_names():
    document = Document(Imported(QASM, drop_noise=True, drop_final_measurements=True))
    base = document.source.circuit()
    assert document.wire_names(base) == {0: "data[0]", 1: "data[1]", 2: "flag"}
    document = after(Qubits(1, 1), document=replace(document, names=((1, "last"),)))
    assert document.wire_names(base) == {0: "data[0]", 1: "data[1]", 2: "last", 3: "flag"}
    usual = Document(Imported("qreg q[2]; U(1,0,0) q[0];"))
    assert usual.wire_names(usual.source.circuit()) == {}


@pytest.mark.parametrize(
    ("field", "item", "words"),
    [
        ("names", {"qubit": -1, "name": "a"}, r"names\[0\].qubit must be a whole number"),
        ("names", {"qubit": 0, "name": 3}, r"names\[0\].name must be text"),
        ("names", {"qubit": 0, "name": "x" * 41}, r"names\[0\]: a name has at most 40"),
        ("notes", {"layer": 1, "text": "x" * 501}, r"notes\[0\]: a note has at most 500"),
        ("notes", {"text": "a"}, r"notes\[0\].layer is missing"),
        ("notes", {"layer": 1, "text": "a", "qubits": [0]}, r"notes\[0\].kind is missing"),
        ("notes", {"layer": 1, "text": "a", "kind": "measure"}, r"notes\[0\].qubits must be"),
    ],
)
def test_a_damaged_name_or_note_is_refused_by_its_place(field, item, words):
    with pytest.raises(CircuitError, match=words):
        read_document(json.dumps({**json.loads(write_document(INJECTION)), field: [item]}))

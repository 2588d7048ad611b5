import json
from dataclasses import replace
from pathlib import Path

import pytest

from iccr_engine import CircuitError, loads
from iccr_engine.circuits import Layers, Qubits, Recipe, Site
from iccr_engine.formats import (
    Document,
    Imported,
    OtherChi,
    read_document,
    read_link,
    write_document,
    write_link,
)

THIRD = Path(__file__).with_name("version-3")
OURS = Document(Imported("H 0\nTICK\nT 0\nTICK\nM 0"), chis=(1, 3))
KINDS = {
    "run": Document(Recipe(qubits=4, depth=6), chi=2, seed=5),
    "file": Imported("H 0\nM 0", "other.stim"),
    "chi": OtherChi(None),
    "without": Site(2, "rotate", (0,)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_version_3_document_and_link_keep_a_comparison(kind):
    document, stored = replace(OURS, against=KINDS[kind]), THIRD / f"against-{kind}.json"
    assert read_document(stored.read_bytes()) == read_link(write_link(document)) == document
    assert write_document(document) == stored.read_text()


def test_version_3_is_written_only_for_a_comparison_that_needs_it():
    documents = OURS, replace(OURS, chis=(), against=OtherChi(2)), Document(compare="chi")
    assert [json.loads(write_document(each))["version"] for each in documents] == [3, 3, 1]


@pytest.mark.parametrize(
    ("field", "value", "place"),
    [
        ("against", {}, "against"),
        ("against", {"chi": 2, "run": {}}, "against"),
        ("against", {"chi": 0}, "against.chi"),
        ("against", {"without": {"layer": 1}}, "against.without"),
        ("against", {"file": {"recipe": {}}}, "against.file"),
        ("against", {"file": {"text": 3}}, "against.file"),
        ("against", {"run": {"against": {"chi": 1}}}, "against.run"),
        ("against", {"run": {}}, "against.run"),
        ("chis", [2, None], r"chis\[1\]"),
        ("chis", [10**9], r"chis\[0\]"),
        ("chis", list(range(1, 9)), "chis"),
    ],
)
def test_a_damaged_comparison_is_refused_by_name(field, value, place):
    with pytest.raises(CircuitError, match=place):
        read_document(json.dumps(json.loads(write_document(OURS)) | {field: value}))


def test_an_operation_that_is_left_out_follows_edits():
    base, document = OURS.source.circuit(), replace(OURS, against=KINDS["without"])
    moved = document.changed([Layers(1, 2), Qubits(0, 1)], base)
    assert moved.against == Site(4, "rotate", (1,))
    assert [op.kind for _, op in moved.other(base).circuit().operations()] == ["gate", "measure"]
    assert document.changed([Layers(2, -1)], base).against is None


def test_a_whole_gate_can_be_left_out():
    document = Document(Imported("CCX 0 1 2"))
    base = document.source.circuit()
    other = replace(document, against=Site(1, "whole", (0, 1, 2))).other(base)
    assert not list(other.circuit().operations()) and list(loads("CCX 0 1 2").operations())

import json
from pathlib import Path
from urllib.parse import quote

import pytest

from iccr_engine import CircuitError, Measure, Pauli, loads, simulate
from iccr_engine.circuits import Edits, Paste, Recipe
from iccr_engine.formats import Document, Imported, read_document, write_document
from iccr_engine.formats.clipboard import read_piece, write_piece
from iccr_engine.formats.link import read_link, write_link
from iccr_engine.formats.rewriting import rewritten
from tests.reference.vectors import close

FIXTURE = (Path(__file__).parent / "version-3" / "weak.json").read_text()
Z0, TAGGED = Pauli("Z", (0,)), "MX[postselect=1] 0\n"


def test_the_fixture_gives_what_it_always_did():
    document = read_document(FIXTURE)
    assert simulate(document.circuit()).final.expectation("Z1").value == close(-0.6)
    assert read_document(write_document(document)) == read_link(write_link(document)) == document


@pytest.mark.parametrize(
    ("document", "version"),
    [
        (Document(edits=Edits().place(1, Measure(Z0, strength=1))), 1),
        (Document(Imported("M[label] 0")), 1),
        (Document(Recipe(strength=0.5)), 3),
        (Document(edits=Edits().place(1, Measure(Z0, strength=0))), 3),
        (Document(edits=Edits().place(1, Measure(Z0, postselect=0)).sealed()), 3),
        (Document(edits=Edits().then(Paste(1, 0, TAGGED, read_piece(TAGGED)))), 3),
        (Document(Imported(TAGGED)), 3),
        (
            Document(
                Imported("https://algassert.com/quirk#circuit=" + quote('{"cols":[["|0⟩⟨0|"]]}'))
            ),
            3,
        ),
    ],
)
def test_version_3_is_written_only_when_it_is_needed(document, version):
    assert json.loads(text := write_document(document))["version"] == version
    assert read_document(text).circuit() == document.circuit()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.6", "1.5", r"placed\[0\].strength"),
        ('"postselect": 0', '"postselect": true', r"placed\[1\].postselect"),
        ('"measure": "Z"', '"reset": "Z"', "only a measurement"),
    ],
)
def test_damage_is_named(old, new, cause):
    with pytest.raises(CircuitError, match=cause):
        read_document(FIXTURE.replace(old, new))


def test_copying_and_rewriting_never_fall_back_on_a_text_that_loses_them():
    circuit = loads("MX[strength=0.5] 0\nS rec[-1] 0\n")
    assert read_piece(write_piece(circuit)) == circuit
    assert loads(rewritten(circuit, "OPENQASM 3.0; qubit q;")) == circuit

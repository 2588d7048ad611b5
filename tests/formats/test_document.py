"""Workbench documents and links. The files in version-*/ must stay readable, and never change."""

import base64
import json
import math
import random
import zlib
from dataclasses import replace
from pathlib import Path

import pytest

from iccr_engine import CircuitError, load, loads, simulate
from iccr_engine.circuits import changes as do
from iccr_engine.circuits.changes import Area
from iccr_engine.circuits.edits import Edits, Recipe, Site
from iccr_engine.circuits.operations import Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.formats import place_whole, read_piece
from iccr_engine.formats.document import Document, Imported, Playhead, read_document, write_document
from iccr_engine.formats.link import read_link, write_link
from iccr_engine.reference.dense import simulate_dense

FIXTURES = Path(__file__).parent / "version-1"
EVERYTHING = Document(
    Recipe(qubits=6, depth=8, p=0.2, t_rate=0.05, geometry="ring", initial="pi/7", seed=3),
    Edits(
        placed=(
            (1, Gate.named("CX", 1, 0)),
            (2, Gate(4182, (0, 3))),
            (2, Rotation.t(4)),
            (3, Rotation(Pauli("XY", (1, 2), -1), 0.3)),
            (4, Measure(Pauli("X", (5,)))),
            (6, Reset(2, "Y")),
        ),
        erased=(Site(5, "gate", (2, 3)),),
        starts=((1, (math.pi / 2, math.pi / 4)),),
    ),
    chi=8,
    seed=5,
    renyi=3.0,
    compare="exact",
    forced=(((4, 5, 0), 1),),
    playhead=Playhead(step=7, stage=1),
    title="Café à χ = 8",
)
SECOND = FIXTURES.with_name("version-2")
PIECE = "H 0\nTICK\nMZZ 0 1\n"
DESIGNED = Document(
    Recipe(5, 6, 0.3, geometry="ring", seed=3, tilt=0.125, period=2, brick="ISWAP"),
    Edits(
        placed=((2, Rotation.t(1)),),
        changes=(
            do.SiteEdits(((1, Measure(Pauli("X", (4,)))),), (Site(2, "gate", (1, 2)),)),
            do.Layers(2, 2),
            do.Qubits(1, 2),
            do.Paste(2, 1, PIECE, read_piece(PIECE)),
            do.Move(Area(2, 3, 1, 2), 0, 1),
            do.Move(Site(1, "measure", (6,)), 1, 0),
            place_whole(3, "cp", (6, 0), 0.125),
            place_whole(2, "ccx", (4, 5, 0), 0),
            do.Repeat(Area(2, 3, 0, 6), 2),
            do.Bricks(Area(6, 7, 0, 6), 4182),
            do.Clear(Site(4, "whole", (0, 4, 5))),
            do.Gather(Area(1, 1, 0, 0)),
            do.Layers(8, -1),
            do.Qubits(1, -1),
        ),
    ),
    seed=5,
    refine="light",
    forced=(((2, 5, 0), 1),),
    ties="shortest",
    absorb_stabilizers=True,
)
NOTED = read_document((FIXTURES.with_name("version-3") / "notes.json").read_bytes())
TEXT = Document(Imported("H 0\nT 0\nM 0\n", "t.stim", True, True), playhead=Playhead(layer=2))


def changed(**fields):
    return json.dumps({**json.loads(write_document(EVERYTHING)), **fields})


def test_a_version_1_document_and_link_hold_what_they_always_did():
    assert read_document((FIXTURES / "document.json").read_bytes()) == EVERYTHING
    assert read_link((FIXTURES / "link.txt").read_text()) == EVERYTHING


def test_a_version_1_document_gives_the_run_it_always_did():
    circuit = load(FIXTURES / "document.json")
    run = simulate(circuit, EVERYTHING.chi, EVERYTHING.seed, branch=EVERYTHING.branch)
    assert run.outcomes.tolist() == [1, 0, 1, 0, 0, 1, 1, 1, 0, 1, 0, 0]
    assert run.final.overlap(simulate_dense(circuit, run.branch).final) == pytest.approx(1)
    assert load(FIXTURES / "link.txt").layers == circuit.layers


def test_a_version_3_document_and_link_keep_a_draft_and_the_draws_of_moved_operations():
    third = FIXTURES.with_name("version-3")
    document = read_document((third / "draft.json").read_bytes())
    assert document == read_link((third / "draft-link.txt").read_text())
    assert document.draft == "H 0\nCCXX 0 1 2\nM 0"
    assert write_document(document) == (third / "draft.json").read_text()
    unmoved = loads("H 0 1 2 3\nM 0 1 2 3")
    for seed in range(4):
        outcomes = (simulate(c, seed=seed).outcomes.tolist() for c in (document.circuit(), unmoved))
        assert next(outcomes) == next(outcomes)


def test_a_version_2_document_and_link_give_what_they_always_did():
    assert read_document((SECOND / "document.json").read_bytes()) == DESIGNED
    assert read_link((SECOND / "link.txt").read_text()) == DESIGNED
    circuit = load(SECOND / "document.json")
    run = simulate(circuit, seed=DESIGNED.seed, branch=DESIGNED.branch)
    assert run.outcomes.tolist() == [0, 1, 0, 1, 1, 0]
    assert run.final.overlap(simulate_dense(circuit, run.branch).final) == pytest.approx(1)


@pytest.mark.parametrize("document", [Document(), EVERYTHING, TEXT, DESIGNED])
def test_a_round_trip_changes_nothing(document):
    assert read_document(write_document(document)) == document
    assert read_link("https://example.org/app?page=x#" + write_link(document)) == document


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_document_saved_by_another_editor_is_the_same(encoding):
    text = "\n" + write_document(EVERYTHING).replace("  ", "\t").replace("\n", "\r\n").rstrip()
    assert read_document(text.encode(encoding)) == EVERYTHING


def test_a_document_that_needs_nothing_newer_is_written_as_version_1_was():
    assert write_document(EVERYTHING) == (FIXTURES / "document.json").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "newer",
    [
        {"ties": "shortest"},
        {"absorb_stabilizers": True},
        {"refine": "light"},
        {"source": Recipe(model="measurement-only")},
        {"source": Recipe(tilt=0.25)},
        {"source": Recipe(period=2)},
        {"source": Recipe(brick="CZ")},
    ],
    ids=str,
)
def test_each_newer_setting_makes_version_2_and_is_kept(newer):
    document = Document(**newer)
    assert json.loads(write_document(document))["version"] == 2
    assert read_link(write_link(document)) == document


def test_a_name_may_have_any_case_and_spaces_round_it():
    text = write_document(EVERYTHING)
    for name in ("ring", "pi/7", "CX", "exact", "-XY", "Y"):
        text = text.replace(f'"{name}"', f'" {name.swapcase()} "')
    assert read_document(text) == EVERYTHING


@pytest.mark.parametrize("comment", ["# mine\n", "// mine\n// too\n", "/* a\nb */ "])
def test_a_comment_above_a_document_gets_a_message_about_json(comment):
    with pytest.raises(CircuitError, match=r"line 1.*JSON, which has no comments"):
        loads(comment + write_document(EVERYTHING))


def test_whole_numbers_may_have_a_point():
    assert read_document(changed(version=1.0, chi=8.0)) == EVERYTHING


def test_a_title_in_a_legacy_code_page_does_not_change_the_circuit():
    document = replace(EVERYTHING, title="Café")
    assert read_document(write_document(document).encode("cp1252")) == document


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (changed(version=4, novelty=1), "format version 4.*upgrade"),
        (changed(refine="some"), "refine must be one of off, light"),
        (changed(ties="first"), "ties must be one of lowest, shortest"),
        (changed(source={"recipe": {"brick": "H"}}), r"source\.recipe\.brick must be one of"),
        (changed(edits={"changes": [{"do": "fold"}]}), r"changes\[0\]\.do must be one of"),
        (changed(edits={"changes": [{"do": "clear"}]}), r"changes\[0\]\.area\.first is missing"),
        (
            changed(edits={"changes": [{"do": "paste", "layer": 1, "qubit": 0, "text": "?"}]}),
            r"\[0\]: line 1",
        ),
        (changed(format="other"), "not a workbench document"),
        (changed(chi=0), "chi must be a whole number from 1"),
        (changed(chi=True), "chi must be"),
        (changed(renyi=0), "renyi must be"),
        (changed(hci=2), "'hci' is not a known field"),
        (changed(source=None), "source is missing"),
        (changed(source={"recipe": {"p": 2}}), r"source\.recipe\.p must be"),
        (changed(source={"recipe": {"qubits": 10**9}}), r"source\.recipe\.qubits must be"),
        (changed(source={"recipe": {"p": None}}), r"source\.recipe\.p must be"),
        (changed(forced=[[1, 2]]), r"forced\[0\] must be"),
        (changed(edits={"placed": [{"layer": 1, "gate": "T", "qubits": [0]}]}), r"placed\[0\]"),
        (changed(edits={"placed": [{"layer": 1, "qubits": [0]}]}), r"placed\[0\]"),
        (write_document(EVERYTHING).replace('"seed": 5,', '"seed": 5'), "line 9"),
        ('{"format": ' + "[" * 100_000, "too deep"),
    ],
    ids=lambda value: value[:24],
)
def test_a_refusal_names_the_cause_and_the_place(text, cause):
    with pytest.raises(CircuitError, match=cause):
        read_document(text)


def test_a_link_cut_short_is_refused():
    data = write_link(EVERYTHING).partition("&")[0]
    for end in range(len("iccr="), len(data), 7):
        with pytest.raises(CircuitError, match="cut short"):
            read_link(data[:end])


@pytest.mark.parametrize("dress", ["{}.", "<{}>", "{}\r\n", "  {}", "({})", '"{}"'])
def test_a_link_copied_out_of_a_sentence_still_opens(dress):
    link = "http://localhost:5006/#" + write_link(EVERYTHING)
    assert read_link(dress.format(link)) == EVERYTHING


def test_a_link_that_a_mail_program_wrapped_or_escaped_still_opens():
    link = "http://localhost:5006/#" + write_link(EVERYTHING)
    assert read_link(link[:70] + "\r\n " + link[70:]) == EVERYTHING
    assert read_link(link.replace("=", "%3D").replace("&", "%26")) == EVERYTHING
    assert read_link(link.replace("&", "&amp;")) == EVERYTHING


def test_a_link_that_unpacks_past_the_limit_is_refused():
    data = base64.urlsafe_b64encode(zlib.compress(b" " * 2**25)).decode().rstrip("=")
    with pytest.raises(CircuitError, match="more than 16 MB"):
        read_link(f"iccr={data}")


def leaves(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from leaves(value[key])


@pytest.mark.parametrize(
    ("document", "tries"), [(EVERYTHING, 600), (DESIGNED, 150), (NOTED, 200)], ids=["1", "2", "3"]
)
def test_a_damaged_document_gives_a_circuit_or_a_circuit_error(document, tries):
    rng, refused = random.Random(1), 0
    junk = [None, -1, 0, 1, 7, 0.5, 10**30, math.nan, math.inf, True, "", "X", "CX", [], [0], {}]
    for _ in range(tries):
        data = json.loads(write_document(document))
        holder, key = rng.choice(list(leaves(data)))
        holder[key] = rng.choice(junk)
        try:
            assert loads(json.dumps(data)).qubits >= 1
        except CircuitError:
            refused += 1
    assert tries / 2 < refused < tries


def test_a_version_3_document_keeps_haar_bricks_and_a_code():
    text = (FIXTURES.with_name("version-3") / "haar.json").read_text()
    assert write_document(document := read_document(text)) == text
    assert simulate(document.circuit()).final.sre().value == pytest.approx(0.9018269945504763)

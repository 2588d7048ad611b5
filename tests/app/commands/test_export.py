import base64
import gzip
import json
import re

import pytest

from iccr_app.cli import main
from iccr_engine import load, loads, simulate
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Playhead, read_document, write_document

TEXT = "H 0\nT 0\nCX 0 1\n"


@pytest.fixture
def export(tmp_path):
    def export(text, name, *flags):
        (source := tmp_path / "in.txt").write_text(text, encoding="utf-8")
        return main(["export", str(source), "--out", str(tmp_path / name), *flags]), tmp_path / name

    return export


@pytest.mark.parametrize("extension", ["json", "stim", "QASM", "quirk", "crumble"])
def test_a_circuit_comes_back_from_each_format(export, extension):
    text = "H 0\nS 0\nCX 0 1" if extension == "crumble" else TEXT
    status, path = export(text, f"out.{extension}")
    wanted = simulate(loads(text)).final.statevector(endian="big")
    assert status == 0 and simulate(load(path)).final.overlap(wanted) == pytest.approx(1)


def test_a_files_document_stands_where_its_magic_is_greatest(export):
    _, path = export(TEXT + "M 0", "out.json")
    assert read_document(path.read_bytes()).playhead.step == 1


@pytest.mark.parametrize(
    "extension, sign", [("csv", b"0.41503"), ("py", b"iccr.simulate("), ("svg", b"<svg")]
)
def test_it_writes_the_runs_formats(export, extension, sign):
    assert sign in export(TEXT, f"out.{extension}")[1].read_bytes()


def test_a_long_run_needs_a_range_and_the_page_holds_just_that(export, capsys):
    text = write_document(Document(Recipe(8, 100, 0.5, initial="zero"), playhead=Playhead(50)))
    assert export(text, "out.html")[0] == 2
    assert "--steps 20-320" in capsys.readouterr().err
    page = export(text, "out.html", "--steps", "60-62")[1].read_text(encoding="utf-8")
    recording = json.loads(
        gzip.decompress(base64.b64decode(re.search(r'"recording">(.*?)<', page)[1]))
    )
    assert {place["step"] for place in recording["places"]} == {60, 61, 62}
    assert recording["places"][recording["opening"]]["step"] == 60
    assert "holds steps 60 to 62" in page


@pytest.mark.parametrize(
    "text, name, flags, cause",
    [
        (TEXT, "out.doc", [], "must end in one of"),
        (TEXT, "missing/out.stim", [], "is not a folder"),
        (TEXT, "out.csv", ["--steps", "0-1"], "for an .html page only"),
        (TEXT, "out.html", ["--steps", "0-2"], "the run has steps 0 to 1"),
        (TEXT, "out.html", ["--steps", "all"], "a range such as"),
        ("H 0\nFOO 1", "out.stim", [], "in.txt: line 2"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(export, capsys, text, name, flags, cause):
    status, path = export(text, name, *flags)
    assert status == 2 and cause in capsys.readouterr().err and not path.exists()

import json
from dataclasses import replace
from pathlib import Path

import pytest

from iccr_engine import CircuitError
from iccr_engine.formats import Document, Imported, Traced
from iccr_engine.formats.document import read_document, to_json, write_document
from iccr_engine.formats.link import read_link

THIRD = Path(__file__).with_name("version-3")
TRACED = Document(Imported("H 0\nTICK\nM 0"), trace=Traced("string", "Z0", 2, 1, backwards=True))


def test_a_stored_trace_opens():
    assert read_document((THIRD / "trace.json").read_bytes()) == TRACED
    assert read_link((THIRD / "trace-link.txt").read_text()) == TRACED


@pytest.mark.parametrize(
    "traced", [Traced("detector"), Traced("coin", layer=2, position=0), Traced("string", "-X0")]
)
def test_only_a_trace_needs_version_3(traced):
    document = replace(TRACED, trace=traced)
    assert read_document(write_document(document)) == document
    assert to_json(document)["version"] == 3
    plain = to_json(replace(TRACED, trace=None))
    assert (plain["version"], "trace" in plain) == (1, False)


@pytest.mark.parametrize(
    ("trace", "cause"),
    [
        ("X0", "trace must be an object"),
        ({"of": "gate"}, "trace.of must be one of"),
        ({"of": "string"}, "trace.pauli is missing"),
        ({"of": "magic", "layer": 1}, "trace.position is missing"),
        ({"of": "detector", "detector": -1}, "trace.detector must be"),
    ],
)
def test_a_damaged_trace_is_named(trace, cause):
    with pytest.raises(CircuitError, match=cause):
        read_document(json.dumps(to_json(TRACED) | {"trace": trace}))

"""A workbench document as JSON, in every version of the format."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from dataclasses import fields as dataclass_fields
from typing import Any

from iccr_engine.circuits import MAX_DEPTH, MAX_QUBITS, HaarBricks, Key, Recipe, SetCondition, Site
from iccr_engine.errors import CircuitError
from iccr_engine.formats.captions import captions_from_json, captions_to_json
from iccr_engine.formats.document_changes import (
    all_edits_from_json,
    all_edits_to_json,
    site_from_json,
)
from iccr_engine.formats.document_fields import Fields, damaged, naming, whole
from iccr_engine.formats.document_measurements import has_weak_or_postselected
from iccr_engine.formats.document_record import (
    MAX_CHIS,
    Against,
    Document,
    Imported,
    OtherChi,
    Playhead,
    Results,
)
from iccr_engine.formats.document_trace import trace_from_json, trace_to_json
from iccr_engine.formats.foreign import foreign_text
from iccr_engine.formats.text import decode
from iccr_engine.settings import CIRCUIT, RUN, SETTINGS, SHOWN, Setting, values_of

FORMAT = "iccr-workbench"
VERSION = 3
MAX_DOCUMENT_BYTES = 16 * 2**20
MAX_RESULTS = 100_000

_COMMENTS = re.compile(r"(?:\s*+(?:(?:#|//)[^\n]*+|/\*.*?\*/))++\s*+(?=\{)", re.DOTALL)


def _names(record: type) -> list[str]:
    return [each.name for each in dataclass_fields(record)]


def _written(record: Any, settings: Mapping[str, Setting]) -> dict[str, Any]:
    """The settings of version 1, and those of the later ones that are not at their defaults."""
    return {
        name: value
        for name, value in values_of(record, settings).items()
        if settings[name].since == 1 or value != settings[name].default
    }


def _rows(results: Results) -> list[list[int]]:
    return [[*key, result] for key, result in results]


def _source_to_json(source: Recipe | Imported) -> dict[str, Any]:
    if isinstance(source, Recipe):
        return {"recipe": _written(source, CIRCUIT)}
    own = {name: value for name, value in vars(source).items() if name != "draws"}
    return {**own, "draws": _rows(source.draws)} if source.draws else own


def _comparison_to_json(document: Document) -> dict[str, Any]:
    written: dict[str, Any] = {"chis": list(document.chis)} if document.chis else {}
    match document.against:
        case OtherChi(chi):
            written["against"] = {"chi": chi}
        case Site() as site:
            written["against"] = {"without": asdict(site)}
        case Imported() as source:
            written["against"] = {"file": _source_to_json(source)}
        case Document() as run:
            written["against"] = {"run": to_json(run.run_alone())}
    return written


def _version(document: Document) -> int:
    """The oldest version that holds the document, so that older releases can open it too."""
    versions = [SETTINGS[name].version(value) for name, value in document.settings.items()]
    if document.draft or (isinstance(document.source, Imported) and document.source.draws):
        versions.append(3)
    newer = any(isinstance(change, SetCondition | HaarBricks) for change in document.edits.changes)
    if newer or document.names or document.notes or document.trace:
        versions.append(3)
    if has_weak_or_postselected(document) or document.against or document.chis:
        versions.append(3)
    return max(2 if document.edits.changes else 1, *versions)


def to_json(document: Document) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": _version(document),
        "title": document.title,
        "source": _source_to_json(document.source),
        "edits": all_edits_to_json(document.edits),
        **_written(document, RUN | SHOWN),
        "forced": _rows(document.forced),
        "drawn": _rows(document.drawn),
        "playhead": asdict(document.playhead),
        **({"draft": document.draft} if document.draft else {}),
        **captions_to_json(document.names, document.notes),
        **_comparison_to_json(document),
        **trace_to_json(document.trace),
    }


def write_document(document: Document) -> str:
    """JSON with one top-level field to a line."""
    lines = [
        f'  "{key}": {json.dumps(value, ensure_ascii=False)}'
        for key, value in to_json(document).items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _source(data: Any) -> Recipe | Imported:
    if isinstance(data, dict) and "recipe" in data:
        recipe = Fields("source", data, ["recipe"]).inside("recipe", CIRCUIT)
        return Recipe(**recipe.settings(CIRCUIT))
    fields = Fields("source", data, _names(Imported))
    lines = fields.get("text")
    if isinstance(lines, list) and all(isinstance(line, str) for line in lines):
        fields.data = {**data, "text": "\n".join(lines)}
    return Imported(
        fields.text("text"),
        fields.text("name", ""),
        fields.flag("drop_final_measurements"),
        fields.flag("drop_noise"),
        tuple(_result(*each, (-(2**63), 2**63 - 1)) for each in fields.each("draws", MAX_RESULTS)),
    )


def _result(place: str, row: Any, values: tuple[int, int] = (0, 2**22)) -> tuple[Key, int]:
    if not isinstance(row, list) or len(row) != 4:
        raise damaged(place, "[layer, qubit, n, result]", row)
    ranges = (1, MAX_DEPTH), (-1, MAX_QUBITS), (-(2**22), 2**22), values
    layer, qubit, n, result = (
        whole(f"{place}[{i}]", row[i], *limits) for i, limits in enumerate(ranges)
    )
    return (layer, qubit, n), result


def _against(outer: Fields) -> "Against | None":
    if "against" not in outer:
        return None
    fields = outer.inside("against", ("chi", "without", "file", "run"))
    if len(fields.data) != 1:
        raise damaged("against", "one of chi, without, file or run", fields.data)
    ((kind, data),) = fields.data.items()
    if kind == "chi":
        return OtherChi(**fields.settings({"chi": RUN["chi"]}))
    if kind == "without":
        return site_from_json(fields, "without")
    if not isinstance(data, dict) or data.keys() & {"against", "recipe"}:
        raise damaged(f"against.{kind}", f"one {kind}, with no comparison of its own", data)
    with naming(f"against.{kind}"):
        source = _source(data) if kind == "file" else None
        return source if isinstance(source, Imported) else from_json(data).run_alone()


def _chis(fields: Fields) -> tuple[int, ...]:
    chis = set()
    for place, value in fields.each("chis", MAX_CHIS):
        with naming(place):
            chis.add(RUN["chi"].read(whole(place, value, 1)))
    return tuple(sorted(chis))


def playhead_from_json(data: Any) -> Playhead:
    fields = Fields("playhead", data, _names(Playhead))
    layer = fields.whole("layer") if "layer" in fields else None
    return Playhead(fields.whole("step", 0), layer, fields.whole("stage", 3, 0, 3))


def _check_version(data: Any) -> None:
    if not isinstance(data, dict) or str(data.get("format")).strip().lower() != FORMAT:
        raise CircuitError(f'this is not a workbench document: its "format" is not "{FORMAT}"')
    if whole("version", data.get("version"), 1) > VERSION:
        raise CircuitError(
            f"the document has format version {data['version']}, and this ICCR Workbench reads up "
            f"to version {VERSION}: upgrade it to open the document"
        )


def from_json(data: Any) -> Document:
    _check_version(data)
    fields = Fields("", data, ["format", "version", *_names(Document)])
    return Document(
        source=_source(fields.get("source")),
        edits=all_edits_from_json(fields),
        **fields.settings(RUN | SHOWN),
        forced=tuple(_result(*each) for each in fields.each("forced", MAX_RESULTS)),
        playhead=playhead_from_json(fields.get("playhead", {})),
        title=fields.text("title", ""),
        draft=fields.text("draft", ""),
        drawn=tuple(_result(*each) for each in fields.each("drawn", MAX_RESULTS)),
        **captions_from_json(fields),
        against=_against(fields),
        chis=_chis(fields),
        trace=trace_from_json(fields),
    )


def is_document(text: str) -> bool:
    """Whether the text sets out to be a document, damaged or not. Quirk's JSON has "cols"."""
    text = text.lstrip("\ufeff \t\r\n")
    if comments := _COMMENTS.match(text):
        return FORMAT in text[comments.end() :]
    if not text.startswith("{"):
        return False
    return FORMAT in text or not (re.search(r'"cols"\s*:', text) or foreign_text(text))


def read_document(content: str | bytes) -> Document:
    """Raises `CircuitError` for a document that is damaged, too large or of a newer version."""
    if len(content) > MAX_DOCUMENT_BYTES:
        raise CircuitError(f"the document is past the limit of {MAX_DOCUMENT_BYTES >> 20} MB")
    text = decode(content) if isinstance(content, bytes) else content.removeprefix("\ufeff")
    try:
        data = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting").lower()
        if text.startswith(("#", "//", "/*"), error.pos):
            cause = 'it is JSON, which has no comments; remove this one, or make it the "title"'
        elif "escape" in cause and not text[max(error.pos - 2, 0) : error.pos].isascii():
            # Shift JIS, GBK and Big5 use the byte of a backslash inside some characters.
            cause = "it seems to be in a legacy code page; save it as UTF-8"
        raise CircuitError(f"the document is damaged: {cause}", error.lineno) from None
    except (RecursionError, ValueError):
        raise CircuitError("the document is damaged: a value is too long or too deep") from None
    return from_json(data)

"""A workbench document as JSON, in every version of the format."""

import json
import re
from dataclasses import asdict
from dataclasses import fields as dataclass_fields
from typing import Any

from iccr_engine.circuits import (
    GEOMETRIES,
    MAX_DEPTH,
    MAX_QUBITS,
    MAX_TILT,
    MODELS,
    NAMED_STATES,
    Key,
    Recipe,
    check_brick,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.document_changes import all_edits_from_json, all_edits_to_json
from iccr_engine.formats.document_fields import Fields, damaged, whole
from iccr_engine.formats.document_record import Document, Imported, Playhead
from iccr_engine.formats.foreign import foreign_text
from iccr_engine.formats.text import decode

FORMAT = "iccr-workbench"
VERSION = 2
MAX_DOCUMENT_BYTES = 16 * 2**20
MAX_RESULTS = 100_000
MAX_CHI = 4096
MIN_RENYI, MAX_RENYI = 0.1, 16.0
COMPARISONS = ("none", "exact", "chi")
TIES = ("lowest", "shortest")
REFINEMENTS = ("light", "full")

# What version 2 added. A document that leaves all of it at its default is written as version 1.
_NEWER_SETTINGS = ("ties", "absorb_stabilizers")
_NEWER_RECIPE = ("model", "tilt", "period", "brick")
_COMMENTS = re.compile(r"(?:\s*+(?:(?:#|//)[^\n]*+|/\*.*?\*/))++\s*+(?=\{)", re.DOTALL)


def _names(record: type) -> list[str]:
    return [each.name for each in dataclass_fields(record)]


def _changed(record: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """Those of the named fields that are not at their defaults."""
    default = type(record)()
    return {n: getattr(record, n) for n in names if getattr(record, n) != getattr(default, n)}


def _source_to_json(source: Recipe | Imported) -> dict[str, Any]:
    if isinstance(source, Imported):
        return asdict(source)
    older = {name: value for name, value in asdict(source).items() if name not in _NEWER_RECIPE}
    return {"recipe": {**older, **_changed(source, _NEWER_RECIPE)}}


def _version(document: Document) -> int:
    """The oldest version that holds the document, so that older releases can open it too."""
    source = document.source
    newer = (
        _changed(document, _NEWER_SETTINGS)
        or document.edits.changes
        or isinstance(document.refine, str)
        or (isinstance(source, Recipe) and _changed(source, _NEWER_RECIPE))
    )
    return 2 if newer else 1


def to_json(document: Document) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": _version(document),
        "title": document.title,
        "source": _source_to_json(document.source),
        "edits": all_edits_to_json(document.edits),
        "chi": document.chi,
        "seed": document.seed,
        "refine": document.refine,
        **_changed(document, _NEWER_SETTINGS),
        "renyi": document.renyi,
        "compare": document.compare,
        "forced": [[*key, result] for key, result in document.forced],
        "drawn": [[*key, result] for key, result in document.drawn],
        "playhead": asdict(document.playhead),
    }


def write_document(document: Document) -> str:
    """JSON with one top-level field to a line."""
    lines = [
        f'  "{key}": {json.dumps(value, ensure_ascii=False)}'
        for key, value in to_json(document).items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _recipe(fields: Fields) -> Recipe:
    default = Recipe()
    return Recipe(
        fields.whole("qubits", default.qubits, 1, MAX_QUBITS),
        fields.whole("depth", default.depth, 0, MAX_DEPTH),
        fields.number("p", default.p, 0, 1),
        fields.number("t_rate", default.t_rate, 0, 1),
        fields.choice("geometry", (*GEOMETRIES, "empty"), default.geometry),
        fields.choice("initial", NAMED_STATES, default.initial),
        fields.whole("seed", default.seed, highest=2**256),
        fields.choice("model", MODELS, default.model),
        fields.number("tilt", default.tilt, -MAX_TILT, MAX_TILT),
        fields.whole("period", default.period, 0, MAX_DEPTH),
        check_brick("source.recipe.brick", fields.name("brick")) if "brick" in fields else None,
    )


def _source(data: Any) -> Recipe | Imported:
    if isinstance(data, dict) and "recipe" in data:
        return _recipe(Fields("source", data, ["recipe"]).inside("recipe", _names(Recipe)))
    fields = Fields("source", data, _names(Imported))
    lines = fields.get("text")
    if isinstance(lines, list) and all(isinstance(line, str) for line in lines):
        fields.data = {**data, "text": "\n".join(lines)}
    return Imported(
        fields.text("text"),
        fields.text("name", ""),
        fields.flag("drop_final_measurements"),
        fields.flag("drop_noise"),
    )


def _result(place: str, row: Any) -> tuple[Key, int]:
    if not isinstance(row, list) or len(row) != 4:
        raise damaged(place, "[layer, qubit, n, result]", row)
    ranges = (1, MAX_DEPTH), (-1, MAX_QUBITS), (-(2**22), 2**22), (0, 2**22)
    layer, qubit, n, result = (
        whole(f"{place}[{i}]", row[i], *limits) for i, limits in enumerate(ranges)
    )
    return (layer, qubit, n), result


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


def _refine(fields: Fields) -> bool | str:
    if isinstance(value := fields.get("refine", False), bool):
        return value
    if not isinstance(value, str) or value.strip().lower() not in REFINEMENTS:
        raise damaged("refine", 'true, false, "light" or "full"', value)
    return value.strip().lower()


def from_json(data: Any) -> Document:
    _check_version(data)
    fields = Fields("", data, ["format", "version", *_names(Document)])
    return Document(
        source=_source(fields.get("source")),
        edits=all_edits_from_json(fields),
        chi=fields.whole("chi", lowest=1, highest=MAX_CHI) if "chi" in fields else None,
        seed=fields.whole("seed", 0, highest=2**256),
        refine=_refine(fields),
        renyi=fields.number("renyi", 2.0, MIN_RENYI, MAX_RENYI),
        compare=fields.choice("compare", COMPARISONS, "none"),
        forced=tuple(_result(*each) for each in fields.each("forced", MAX_RESULTS)),
        playhead=playhead_from_json(fields.get("playhead", {})),
        title=fields.text("title", ""),
        drawn=tuple(_result(*each) for each in fields.each("drawn", MAX_RESULTS)),
        ties=fields.choice("ties", TIES, "lowest"),
        absorb_stabilizers=fields.flag("absorb_stabilizers"),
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

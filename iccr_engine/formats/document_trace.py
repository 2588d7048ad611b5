"""What a document traces, and its JSON."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from iccr_engine.circuits import MAX_DEPTH
from iccr_engine.formats.document_fields import Fields

_KINDS = ("string", "detector", "coin", "magic")


@dataclass(frozen=True)
class Traced:
    """`of` says what is followed through the circuit, and which other fields matter.

    string     `pauli`, from the end of `layer`, or from after `position` of its operations
    detector   that `detector`
    coin       the stabilizer that operation `position` of `layer` flips
    magic      the magic that this operation adds or ends
    """

    of: str
    pauli: str = ""
    layer: int = 0
    position: int | None = None
    backwards: bool = False
    detector: int = 0


def trace_to_json(traced: Traced | None) -> dict[str, Any]:
    """The document's field, if it needs one, without what is at its default."""
    if traced is None:
        return {}
    usual = asdict(Traced(""))
    return {"trace": {key: value for key, value in asdict(traced).items() if value != usual[key]}}


def trace_from_json(document: Fields) -> Traced | None:
    if "trace" not in document:
        return None
    given = document.inside("trace", [each.name for each in fields(Traced)])
    of = given.choice("of", _KINDS)
    return Traced(
        of,
        given.text("pauli") if of == "string" else "",
        given.whole("layer", 0, 0, MAX_DEPTH),
        given.whole("position") if "position" in given or of in ("coin", "magic") else None,
        given.flag("backwards"),
        given.whole("detector", 0),
    )

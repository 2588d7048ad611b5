"""A document as a URL fragment: `iccr=<data>&step=9`, or `&layer=4`, with an optional `&stage=0`.

The data is the document's JSON, version and all, compressed with zlib and written in URL-safe
base64. The playhead stands outside it, so that stepping never compresses anything.
"""

import base64
import json
import re
import zlib
from dataclasses import replace
from urllib.parse import unquote

from iccr_engine.errors import CircuitError
from iccr_engine.formats.document import (
    MAX_DOCUMENT_BYTES,
    Document,
    Playhead,
    playhead_from_json,
    read_document,
    to_json,
)

_START = re.compile(r"\s*(?:[^#\s]{0,2000}#)?iccr(?:=|%3[Dd])")
_DAMAGED = "the link is damaged or was cut short: ask for it again, or for the saved document"


def link_data(document: Document) -> str:
    """The part of a link that does not depend on the playhead."""
    data = to_json(document)
    del data["playhead"]
    packed = zlib.compress(json.dumps(data, separators=(",", ":")).encode())
    return "iccr=" + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def link_place(playhead: Playhead) -> str:
    place = f"&step={playhead.step}" if playhead.layer is None else f"&layer={playhead.layer}"
    return place if playhead.stage == Playhead().stage else f"{place}&stage={playhead.stage}"


def write_link(document: Document) -> str:
    """The fragment, without its "#"."""
    return link_data(document) + link_place(document.playhead)


def is_link(text: str) -> bool:
    return _START.match(text) is not None


def _inflate(data: str) -> bytes:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(base64.urlsafe_b64decode(data + "=="), MAX_DOCUMENT_BYTES + 1)
    except (ValueError, zlib.error):
        raise CircuitError(_DAMAGED) from None
    if len(content) > MAX_DOCUMENT_BYTES:
        raise CircuitError(f"the link unpacks to more than {MAX_DOCUMENT_BYTES >> 20} MB")
    if not inflater.eof:
        raise CircuitError(_DAMAGED)
    return content


def read_link(link: str) -> Document:
    """Reads a whole address or its fragment."""
    if (start := _START.match(link)) is None:
        raise CircuitError('this is not a workbench link: it has no "#iccr=" part')
    # Mail and chat programs wrap a link, escape it, or take in the punctuation after it.
    rest = unquote("".join(link[start.end() :].split())).replace("&amp;", "&")
    data, *options = rest.rstrip(".,;>)\"'").split("&", 4)
    matches = [re.fullmatch(r"(step|layer|stage)=([0-9]{1,12})", option) for option in options]
    if not all(matches):
        raise CircuitError(_DAMAGED)
    playhead = playhead_from_json({match[1]: int(match[2]) for match in matches if match})
    return replace(read_document(_inflate(data)), playhead=playhead)

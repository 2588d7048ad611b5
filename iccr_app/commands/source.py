"""The circuit that a command is given: a file, a link, or - for standard input."""

import re
import sys

# A link holds its whole circuit, so nothing is fetched.
_LINK = re.compile(r"https?://|[^#]*#(?:circuit|iccr)=")


def read_source(source: str) -> str:
    from iccr_engine.formats import MAX_BYTES, decode, read_text

    if source == "-":
        return decode(sys.stdin.buffer.read(MAX_BYTES + 1))
    return source if _LINK.match(source) else read_text(source)


def source_name(source: str) -> str:
    """What a message calls it."""
    if _LINK.match(source):
        return "the link"
    return "standard input" if source == "-" else source

"""A report is plain text. Here its "p_c" and "L^(1/ν)" get real subscripts and superscripts."""

import re
from html import escape

_SCRIPT = re.compile(r"(?<=\b[pα])_(c)\b|\^\((.+?)\)")


def html_text(text: str) -> str:
    return _SCRIPT.sub(
        lambda match: f"<sub>{match[1]}</sub>" if match[1] else f"<sup>{match[2]}</sup>",
        escape(text),
    )

"""A report is plain text. Here its "p_c" and "L^(1/ν)" get real subscripts and superscripts."""

import re
from html import escape

_SCRIPT = re.compile(r"(?<=\bp)_(c)\b|\^\((.+?)\)")


def html_text(text: str) -> str:
    return _SCRIPT.sub(
        lambda match: f"<sub>{match[1]}</sub>" if match[1] else f"<sup>{match[2]}</sup>",
        escape(text),
    )


def svg_text(text: str) -> str:
    """Shifts by `dy`, as not every reader of SVG knows `baseline-shift`."""

    def shifted(match: re.Match[str]) -> str:
        dy = 2.5 if match[1] else -4.5
        small = f'<tspan dy="{dy}" font-size="80%">{match[1] or match[2]}</tspan>'
        return f'</tspan>{small}<tspan dy="{-dy}">'

    return f"<tspan>{_SCRIPT.sub(shifted, escape(text))}</tspan>"

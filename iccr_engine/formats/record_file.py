"""A record of outcomes as text: 0, 1, and ? for a bit that is left free."""

import json
import re

from iccr_engine.errors import CircuitError
from iccr_engine.formats.text import as_typed, quoted

_WORDS = {"false": 0, "true": 1, "none": None, "null": None}
_DIGITS = {"0": 0, "1": 1, "?": None}
_FLOAT = re.compile(r"([01])(?:\.0*)?(?:e[-+]?0+)?")
_WORD = re.compile(r"""[^\s,;\[\]()"']+""")


def _outcomes(text: str) -> str:
    """Of the report of `iccr run --json`."""
    try:
        return json.dumps(json.loads(text)["outcomes"])
    except (ValueError, KeyError, RecursionError):
        raise CircuitError('a record in a JSON object stands under "outcomes"') from None


def read_record(text: str) -> list[int | None]:
    """Bits may stand together or apart, as in stim's 01 format, a CSV file or a JSON list."""
    text = as_typed(text)
    bits: list[int | None] = []
    lines = _outcomes(text) if text.lstrip().startswith("{") else text
    for number, line in enumerate(lines.lower().split("\n"), 1):
        for word in _WORD.findall(line.partition("#")[0]):
            if not word.strip("01?"):
                bits += map(_DIGITS.get, word)
            elif word in _WORDS:
                bits.append(_WORDS[word])
            elif spelt := _FLOAT.fullmatch(word):
                bits.append(int(spelt[1]))
            else:
                raise CircuitError(
                    f"a record holds 0, 1, and ? for a free bit, not {quoted(word)}; "
                    "a comment starts with #",
                    number,
                )
    return bits

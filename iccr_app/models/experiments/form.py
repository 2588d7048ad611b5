"""A sweep's settings as the text that a person types."""

import contextlib
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iccr_engine import Sweep
from iccr_engine.ensembles import AXES

FIELDS = (*AXES, "trajectories")
_MAX_CHARACTERS = 2000
_MAX_POINTS = 2000  # The page checks the grid and estimates its cost at every edit.
_FLAGS = {"no": False, "yes": True}


def _word(value: object) -> str:
    return list(_FLAGS)[value] if isinstance(value, bool) else str(value).removesuffix(".0")


def to_fields(sweep: Sweep) -> dict[str, str]:
    fields = {key: ", ".join(map(_word, getattr(sweep, key))) for key in AXES}
    return fields | {"trajectories": str(sweep.trajectories)}


def _value(word: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(word)
    return word


def _values(key: str, text: str) -> list[Any]:
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(f"{key} is too long: for a grid this large, use iccr sweep")
    # "0,1" might be one tenth, and "1,000" a thousand.
    if match := re.search(r"(?<![\d.])(0,\d+|\d+,0\d+)(?![\d.])", text):
        raise ValueError(
            f"{key} has {match[0]!r}: write numbers as 0.1 or 1000, and a space after each comma"
        )
    words = re.findall(r"[^\s,;]+", text)
    if key != "refine":
        return [_value(word) for word in words]
    if not set(words) <= _FLAGS.keys():
        raise ValueError(f"refine is no or yes, not {text!r}")
    return [_FLAGS[word] for word in words]


def from_fields(base: Sweep, fields: Mapping[str, str]) -> Sweep:
    """`base` supplies the settings that have no field."""
    settings: dict[str, Any] = {key: _values(key, fields[key]) for key in FIELDS}
    if len(settings["trajectories"]) != 1:
        raise ValueError("trajectories is one whole number")
    if math.prod(map(len, settings.values())) > _MAX_POINTS:
        raise ValueError(f"this grid has over {_MAX_POINTS:,} points: run it with iccr sweep")
    return replace(base, **settings | {"trajectories": settings["trajectories"][0]})

"""A sweep's settings as the text that a person types."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iccr_engine.ensembles.sweep import Sweep

AXIS_FIELDS = ("qubits", "depth", "p", "t_rate", "chi", "geometry", "initial")
FIELDS = (*AXIS_FIELDS, "seed", "trajectories")
_MAX_CHARACTERS = 2000


def to_fields(sweep: Sweep) -> dict[str, str]:
    fields = {key: ", ".join(map(str, getattr(sweep, key))) for key in (*AXIS_FIELDS, "seed")}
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
    return [_value(word) for word in re.findall(r"[^\s,;]+", text)]


def from_fields(base: Sweep, fields: Mapping[str, str]) -> Sweep:
    """`base` supplies the settings that have no field."""
    settings: dict[str, Any] = {key: _values(key, fields[key]) for key in FIELDS}
    if len(settings["trajectories"]) != 1:
        raise ValueError("trajectories is one whole number")
    return replace(base, **settings | {"trajectories": settings["trajectories"][0]})

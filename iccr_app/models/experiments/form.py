"""A sweep's settings as the text that a person types, or picks from a menu."""

import contextlib
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iccr_engine import Sweep
from iccr_engine.circuits import GEOMETRIES, MODELS, NAMED_STATES
from iccr_engine.ensembles import AXES, METHODS, OBSERVABLES, TIES

_NO_YES = ("no", "yes")
# The settings with fixed choices. Each may still hold several, which makes an axis.
CHOICES: dict[str, tuple[str, ...]] = {
    "model": tuple(MODELS),
    "geometry": tuple(GEOMETRIES),
    "initial": tuple(NAMED_STATES),
    "method": tuple(METHODS),
    "refine": (*_NO_YES, "light", "full"),
    "ties": tuple(TIES),
    "absorb_stabilizers": _NO_YES,
    "share_branch": _NO_YES,
    "observables": tuple(OBSERVABLES),
}
_GRID = (*AXES, "model", "tilt", "ties", "absorb_stabilizers")
SINGLE = ("trajectories", "samples", "share_branch")
# No field names a circuit: a visitor's words never become a path, or code.
_SETTINGS = (*_GRID, *SINGLE, "layers", "observables")
# "paulis" holds the observables that no menu could list.
FIELDS = (*_SETTINGS, "paulis")

_MAX_CHARACTERS = 2000
_MAX_POINTS = 2000  # The page checks the grid and estimates its cost at every edit.


def _word(value: object) -> str:
    return _NO_YES[value] if isinstance(value, bool) else str(value).removesuffix(".0")


def _text(value: object) -> str:
    return ", ".join(map(_word, value)) if isinstance(value, tuple) else _word(value)


def to_fields(sweep: Sweep) -> dict[str, str]:
    """A setting that does not apply to the sweep's circuit has no field."""
    fields = {key: _text(value) for key in _SETTINGS if (value := getattr(sweep, key)) != ()}
    return fields | {
        "observables": ", ".join(name for name in sweep.observables if name in OBSERVABLES),
        "paulis": ", ".join(name for name in sweep.observables if name not in OBSERVABLES),
    }


def _value(word: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(word)
    return word


def _values(key: str, text: str) -> list[Any]:
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(f"{key} is too long: for a grid this large, use iccr sweep")
    # "0,1" might be one tenth, and "1,000" a thousand.
    if match := re.search(r"(?<![\w.])(0,\d+|\d+,0\d+)(?![\d.])", text):
        raise ValueError(
            f"{key} has {match[0]!r}: write numbers as 0.1 or 1000, and a space after each comma"
        )
    words = re.findall(r"[^\s,;]+", re.sub(r"\s*([*/])\s*", r"\1", text))
    if key == "paulis":
        return words
    if key not in CHOICES:
        return [_value(word) for word in words]
    if not set(words) <= set(CHOICES[key]):
        raise ValueError(f"{key} is one of {', '.join(CHOICES[key])}, not {text!r}")
    return [word == "yes" if word in _NO_YES else word for word in words]


def from_fields(base: Sweep, fields: Mapping[str, str]) -> Sweep:
    """`base` supplies the settings that have no field."""
    settings: dict[str, Any] = {key: _values(key, fields[key]) for key in FIELDS if key in fields}
    if math.prod(len(settings[key]) for key in _GRID if key in settings) > _MAX_POINTS:
        raise ValueError(f"this grid has over {_MAX_POINTS:,} points: run it with iccr sweep")
    for key in SINGLE:
        if len(settings[key]) != 1:
            raise ValueError(f"{key} is one {'choice' if key in CHOICES else 'whole number'}")
        settings[key] = settings[key][0]
    if len(layers := settings["layers"]) == 1 and isinstance(layers[0], str):
        settings["layers"] = layers[0]
    settings["observables"] += settings.pop("paulis")
    if set(settings["observables"]) == set(base.observables):
        del settings["observables"]  # Their order is that of the stored columns.
    return replace(base, **settings)

"""A sweep's settings as the text that a person types, or picks from a menu."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iccr_engine import Sweep
from iccr_engine.ensembles import AXES, SINGLE
from iccr_engine.renormalize import OBSERVABLES
from iccr_engine.settings import Choice

DECLARED = AXES | SINGLE
# The settings with fixed choices. Each may still hold several, which makes an axis.
CHOICES = {
    **{k: tuple(map(v.word, v.options)) for k, v in DECLARED.items() if isinstance(v, Choice)},
    "observables": tuple(OBSERVABLES),
}
# No field names a circuit: a visitor's words never become a path, or code.
_SETTINGS = (*DECLARED, "layers", "observables")
# "paulis" holds the observables that no menu could list.
FIELDS = (*_SETTINGS, "paulis")

_MAX_CHARACTERS = 2000
_MAX_POINTS = 2000  # The page checks the grid and estimates its cost at every edit.


def _text(key: str, value: object) -> str:
    word = DECLARED[key].word if key in DECLARED else str
    return ", ".join(map(word, value if isinstance(value, tuple) else [value]))


def to_fields(sweep: Sweep) -> dict[str, str]:
    """A setting that does not apply to the sweep's circuit has no field."""
    fields = {key: _text(key, value) for key in _SETTINGS if (value := getattr(sweep, key)) != ()}
    names = [each for each in sweep.observables if isinstance(each, str)]
    return fields | {
        "observables": ", ".join(name for name in names if name in OBSERVABLES),
        "paulis": ", ".join(name for name in names if name not in OBSERVABLES),
    }


def _values(key: str, text: str) -> list[str]:
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(f"{key} is too long: for a grid this large, use iccr sweep")
    if key == "paulis":  # A region's commas stay inside its brackets.
        return re.findall(r"(?:[^\s,;(]|\([^)]*\)?)+", re.sub(r"\s*(\*)\s*", r"\1", text))
    # "0,1" might be one tenth, and "1,000" a thousand.
    if match := re.search(r"(?<![\w.])(0,\d+|\d+,0\d+)(?![\d.])", text):
        raise ValueError(
            f"{key} has {match[0]!r}: write numbers as 0.1 or 1000, and a space after each comma"
        )
    return re.findall(r"[^\s,;]+", re.sub(r"\s*([*/^])\s*", r"\1", text))


def from_fields(base: Sweep, fields: Mapping[str, str]) -> Sweep:
    """`base` supplies the settings that have no field."""
    settings: dict[str, Any] = {key: _values(key, fields[key]) for key in FIELDS if key in fields}
    if math.prod(len(settings[key]) for key in AXES if key in settings) > _MAX_POINTS:
        raise ValueError(f"this grid has over {_MAX_POINTS:,} points: run it with iccr sweep")
    for key in SINGLE:
        if len(settings[key]) != 1:
            raise ValueError(f"{key} is one {'choice' if key in CHOICES else 'whole number'}")
        settings[key] = settings[key][0]
    if len(layers := settings["layers"]) == 1 and layers[0].isalpha():
        settings["layers"] = layers[0]
    settings["observables"] += settings.pop("paulis")
    settings["observables"] += [each for each in base.observables if not isinstance(each, str)]
    if set(settings["observables"]) == set(base.observables):
        del settings["observables"]  # Their order is that of the stored columns.
    return replace(base, **settings)

"""The settings by which a lesson varies its workbench document, in a view block or in a number."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iccr_engine.formats import Document
from iccr_engine.settings import CIRCUIT, SETTINGS

STAGES = ("a", "b", "c", "d")
_PLAYHEAD = ("step", "layer", "stage")
_PLACE = CIRCUIT["depth"].but(highest=10**9)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e9


def _with_start(document: Document, value: Any) -> Document:
    if not (isinstance(value, list) and len(value) == 2 and all(map(_is_number, value))):
        raise ValueError(f"start is [θ, φ] in degrees, such as [90, 45], not {value!r}")
    angles = math.radians(value[0]), math.radians(value[1])
    return replace(document, edits=document.edits.start(0, angles), drawn=())


def _with_playhead(document: Document, name: str, value: Any) -> Document:
    if name == "stage":
        if value not in STAGES:
            raise ValueError(f'stage is "a", "b", "c" or "d", not {value!r}')
        playhead = replace(document.playhead, stage=STAGES.index(value))
    else:
        place: dict[str, Any] = {"layer": None, name: _PLACE.but(name=name).read(value)}
        playhead = replace(document.playhead, **place)
    return replace(document, playhead=playhead)


def apply_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    """Raises `ValueError` for a setting that is unknown or out of range."""
    if "step" in settings and "layer" in settings:
        raise ValueError("the playhead goes to a step or to a layer, not to both")
    for name, value in settings.items():
        if name == "start":
            document = _with_start(document, value)
        elif name in _PLAYHEAD:
            document = _with_playhead(document, name, value)
        elif name in SETTINGS:
            document = document.with_settings(**{name: value})
        else:
            known = ", ".join([*SETTINGS, "start", *_PLAYHEAD])
            raise ValueError(f"{name!r} is not a setting: they are {known}")
    return document

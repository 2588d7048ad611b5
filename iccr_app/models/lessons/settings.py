"""The settings by which a lesson varies its workbench document, in a view block or in a number."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from iccr_engine.circuits import MAX_DEPTH, Recipe
from iccr_engine.formats import MAX_CHI, Document

STAGES = ("a", "b", "c", "d")
SETTINGS = ("depth", "p", "chi", "start", "step", "layer", "stage")


def _whole(name: str, value: Any, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise ValueError(f"{name} is a whole number from {lowest} to {highest:,}, not {value!r}")
    return value


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e9


def _with_recipe(document: Document, name: str, value: Any) -> Document:
    if not isinstance(document.source, Recipe):
        raise ValueError(f"{name} can be set only in a generated circuit, not in an imported one")
    if name == "depth":
        source = replace(document.source, depth=_whole(name, value, 0, MAX_DEPTH))
    elif _is_number(value) and 0 <= value <= 1:
        source = replace(document.source, p=float(value))
    else:
        raise ValueError(f"p is a number from 0 to 1, not {value!r}")
    return replace(document, source=source, drawn=())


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
    elif name == "layer":
        playhead = replace(document.playhead, layer=_whole(name, value, 0, MAX_DEPTH))
    else:
        playhead = replace(document.playhead, step=_whole(name, value, 0, 10**9), layer=None)
    return replace(document, playhead=playhead)


def apply_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    """Raises `ValueError` for a setting that is unknown or out of range."""
    if "step" in settings and "layer" in settings:
        raise ValueError("the playhead goes to a step or to a layer, not to both")
    for name, value in settings.items():
        if name not in SETTINGS:
            raise ValueError(f"{name!r} is not a setting: they are {', '.join(SETTINGS)}")
        if name in ("depth", "p"):
            document = _with_recipe(document, name, value)
        elif name == "chi":
            chi = None if value == "exact" else _whole(name, value, 1, MAX_CHI)
            document = replace(document, chi=chi, drawn=())
        elif name == "start":
            document = _with_start(document, value)
        else:
            document = _with_playhead(document, name, value)
    return document

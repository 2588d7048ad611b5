"""Labelled form fields, each drawn from the declaration of its setting."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from iccr_app.models.figures.narration import plural
from iccr_app.views.base.markup import tip
from iccr_engine.settings import Setting


def options(labels: Mapping[str, str], chosen: str | None) -> str:
    return "".join(
        f'<option value="{value}"{" selected" * (value == chosen)}>{text}</option>'
        for value, text in labels.items()
    )


def slider(setting: Setting, stops: Sequence[float | None], value: float | None) -> str:
    """It moves along `stops`, where None comes last. Its box takes any value of the setting."""
    name, text = setting.name, f"{value:g}" if isinstance(value, float) else setting.word(value)
    *places, here = (math.inf if each is None else each for each in (*stops, value))
    stop = min(bisect_left(places, here), len(stops) - 1)
    return f"""<div class="field" data-key="{name}"><div class="row">
      {_label(setting)}<input type="text" id="{name}"
      class="value" inputmode="decimal" autocomplete="off" value="{text}"
      data-action="type {name}"></div><input type="range" data-action="slide {name}" data-live
      min="0" max="{len(stops) - 1}" value="{stop}" aria-label="{setting.label} slider"
      aria-valuetext="{text}"></div>"""


def _label(setting: Setting) -> str:
    return f'<label for="{setting.name}"{tip(setting.help)}>{setting.label}</label>'


def select(setting: Setting, labels: Mapping[Any, str], chosen: Any) -> str:
    name, words = setting.name, {setting.word(value): label for value, label in labels.items()}
    return (
        f'<div class="field" data-key="{name}">{_label(setting)}<select id="{name}" '
        f'data-action="type {name}">{options(words, setting.word(chosen))}</select></div>'
    )


def checkbox(name: str, label: str, meaning: str, checked: bool) -> str:
    return (
        f'<label class="check" data-tip="{escape(meaning)}"><input type="checkbox" '
        f'data-action="type {name}"{" checked" * checked}>{label}</label>'
    )


def seed(setting: Setting, value: int) -> str:
    name = setting.name
    return f"""<div class="row" data-key="{name}">{_label(setting)}
      <input type="text" id="{name}" class="value" inputmode="numeric" autocomplete="off"
      value="{value}" data-tip="{value if value > 99_999 else ""}" data-action="type {name}">
      <button class="small" data-action="draw {name}" aria-label="New {setting.label.lower()}"
      data-tip="Draw a new one">↻</button></div>"""


def tally(count: int, noun: str, action: str, verb: str) -> str:
    """A count with a button that clears it, or nothing if the count is 0."""
    text = plural(count, noun)
    button = f'<button class="small" data-action="{action}" aria-label="{verb} {text}">'
    return f'<div class="row note">{text}{button}{verb}</button></div>' * bool(count)

"""Labelled form fields. Each `term` is the glossary's entry that explains the label."""

import re
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape

from iccr_app.views.base.markup import term

EXACT = float("inf")


def options(labels: Mapping[str, str], chosen: str | None) -> str:
    return "".join(
        f'<option value="{value}"{" selected" * (value == chosen)}>{text}</option>'
        for value, text in labels.items()
    )


@dataclass(frozen=True)
class Slider:
    """The slider moves along `stops`; its box takes any number from `lowest` to `highest`."""

    label: str
    term: str
    stops: tuple[float, ...]
    lowest: float
    highest: float
    whole: bool = True

    def read(self, text: str) -> float:
        if EXACT in self.stops and text.strip().lower() in ("", "exact", "∞", "inf", "none"):
            return EXACT
        try:
            plain = re.sub(r",(?=\d{3}\b)", "", text) if self.whole else text.replace(",", ".")
            value = float(plain) + 0.0  # With no minus zero.
        except ValueError:
            value = float("nan")
        if not self.lowest <= value <= self.highest or (self.whole and value % 1):
            kind = "a whole number" if self.whole else "a number"
            raise ValueError(f"{self.label} is {kind} from {self.lowest:g} to {self.highest:,g}")
        return int(value) if self.whole else value

    def html(self, name: str, value: float) -> str:
        text = "exact" if value == EXACT else f"{value:g}"
        stop = min(bisect_left(self.stops, value), len(self.stops) - 1)
        return f"""<div class="field" data-key="{name}"><div class="row">
          <label for="{name}"{term(self.term)}>{self.label}</label><input type="text" id="{name}"
          class="value" inputmode="decimal" autocomplete="off" value="{text}"
          data-action="type {name}"></div><input type="range" data-action="slide {name}" data-live
          min="0" max="{len(self.stops) - 1}" value="{stop}" aria-label="{self.label} slider"
          aria-valuetext="{text}"></div>"""


def select(name: str, label: str, labels: Mapping[str, str], chosen: str) -> str:
    return (
        f'<div class="field" data-key="{name}"><label for="{name}"{term(name)}>{label}</label>'
        f'<select id="{name}" data-action="choose {name}">{options(labels, chosen)}</select></div>'
    )


def checkbox(name: str, label: str, meaning: str, checked: bool) -> str:
    return (
        f'<label class="check" data-tip="{escape(meaning)}"><input type="checkbox" '
        f'data-action="check {name}"{" checked" * checked}>{label}</label>'
    )


def seed(name: str, label: str, value: int) -> str:
    return f"""<div class="row" data-key="{name}"><label for="{name}"{term("seed")}>{label}</label>
      <input type="text" id="{name}" class="value" inputmode="numeric" autocomplete="off"
      value="{value}" data-tip="{value if value > 99_999 else ""}" data-action="seed {name}">
      <button class="small" data-action="seed {name}"
      data-value="new" aria-label="New {label.lower()}" data-tip="Draw a new one">↻</button>
      </div>"""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def tally(count: int, noun: str, action: str, verb: str) -> str:
    """A count with a button that clears it, or nothing if the count is 0."""
    text = counted(count, noun)
    button = f'<button class="small" data-action="{action}" aria-label="{verb} {text}">'
    return f'<div class="row note">{text}{button}{verb}</button></div>' * bool(count)

"""Runs that are kept on the plot, and labels that tell them apart."""

from collections.abc import Sequence
from typing import NamedTuple

from iccr_app.models.figures.narration import plural
from iccr_app.models.figures.readings import Figures
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document
from iccr_engine.settings import SETTINGS, SHOWN

_SYMBOLS = {"qubits": "N =", "depth": "T =", "p": "p ="}
_ALWAYS = ("p", "chi")


class Pin(NamedTuple):
    document: Document
    figures: Figures


def _facts(document: Document) -> dict[str, str]:
    facts = {
        name: f"{_SYMBOLS.get(name, SETTINGS[name].label.lower())} {SETTINGS[name].word(value)}"
        for name, value in document.settings.items()
        if name not in SHOWN
    }
    if not isinstance(document.source, Recipe):
        facts = {"title": document.title[:24] or "own circuit"} | facts
    return facts | {
        "chi": "exact" if document.chi is None else f"χ = {document.chi}",
        "edits": plural(len(document.edits), "edit"),
        "forced": plural(len(document.forced), "flip"),
    }


def telling_apart(documents: Sequence[Document], shown: Document) -> list[str]:
    """A label for each, with p and χ, and whatever differs among these runs."""
    facts = [_facts(document) for document in (*documents, shown)]
    named = {*_ALWAYS, "title"}
    for name in {name for each in facts for name in each}:
        if len({each[name] for each in facts if name in each}) > 1:
            named.add(name)
    return [", ".join(text for name, text in each.items() if name in named) for each in facts[:-1]]


def pin_labels(pins: Sequence[Pin], shown: Document) -> list[str]:
    """A number settles what the runs' settings leave open."""
    labels = telling_apart([pin.document for pin in pins], shown)
    return [
        f"pin {number}: {label}" if labels.count(label) > 1 else f"pinned: {label}"
        for number, label in enumerate(labels, 1)
    ]

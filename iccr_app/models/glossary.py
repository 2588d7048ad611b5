"""The glossary: one definition of each term, for tooltips and lessons."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from iccr_app.assets import ASSETS
from iccr_engine.settings import SETTINGS


@dataclass(frozen=True)
class Term:
    """`also` holds the term's symbols and other names."""

    name: str
    also: tuple[str, ...]
    text: str


@cache
def terms() -> tuple[Term, ...]:
    """Every term, in alphabetical order."""
    entries = tomllib.loads((ASSETS / "glossary.toml").read_text(encoding="utf-8"))
    found = (
        Term(name, tuple(each.get("also", ())), each.get("text") or SETTINGS[each["setting"]].help)
        for name, each in entries.items()
    )
    return tuple(sorted(found, key=lambda term: term.name.casefold()))


def spelling(name: str) -> str:
    """The form in which names are compared. Symbols keep their case: p is not P."""
    is_symbol = len(name.replace("_", "")) <= 2
    return name if is_symbol else " ".join(name.casefold().split())


@cache
def _by_spelling() -> Mapping[str, Term]:
    return {spelling(name): term for term in terms() for name in (term.name, *term.also)}


def look_up(name: str) -> Term | None:
    """The term with this name, symbol or plural, if there is one."""
    key = spelling(name)
    return _by_spelling().get(key) or _by_spelling().get(key.removesuffix("s"))


def define(name: str) -> str:
    """A term's definition, in plain text. Raises `KeyError` if the glossary lacks it."""
    if (term := look_up(name)) is None:
        raise KeyError(f"the glossary does not define {name!r}")
    return term.text

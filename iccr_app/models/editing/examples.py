"""The circuits of the Examples menu: workbench documents, each with a line on what to watch."""

import tomllib
from dataclasses import dataclass
from functools import cache

from iccr_app.assets import ASSETS
from iccr_engine.formats import Document, read_document


@dataclass(frozen=True)
class Example:
    """`output` is the qubit to look at, if there is one."""

    name: str
    title: str
    watch: str
    document: Document
    output: int | None = None


@cache
def examples() -> tuple[Example, ...]:
    """In the order of the menu."""
    folder = ASSETS / "examples"
    found = []
    for name, entry in tomllib.loads((folder / "menu.toml").read_text(encoding="utf-8")).items():
        document = read_document((folder / f"{name}.json").read_bytes())
        fields = entry if isinstance(entry, dict) else {"watch": entry}
        found.append(Example(name, document.title, document=document, **fields))
    return tuple(found)


def explanation(document: Document) -> str:
    """An example's line on what to watch, for as long as the document holds that circuit."""

    def circuit(each: Document) -> tuple[object, ...]:
        return each.title, each.source, each.edits, each.forced

    found = (
        each
        for each in examples()
        if document.title and circuit(each.document) == circuit(document)
    )
    return next((each.watch for each in found), "")

"""Finds the mistakes in a lesson's Markdown that do not stop it from being shown."""

import re
from collections.abc import Iterator

from iccr_app.models.lessons.blocks import BOX, Block, item_text, line_of
from iccr_app.models.lessons.lesson import Mistake
from iccr_app.models.lessons.numbers import PLACEHOLDER, QUANTITIES
from iccr_app.models.lessons.prose import inline_tokens, render_faults
from iccr_engine.renormalize import OBSERVABLE_NAMES

_NUMBER = "a number is written on one line, between two pairs of braces, as in {{m2}}"
_CHOICE = "a choice starts with - [ ] or - [x], in a list that stands by itself"
_NAMES = "|".join(map(re.escape, [*QUANTITIES, *OBSERVABLE_NAMES]))
# Markup that was left over as plain words.
_IN_WORDS = {
    rf"\{{\{{|\}}\}}|\{{ *({_NAMES})\b": _NUMBER,
    r"\$(?=[A-Za-z\\])": "a formula needs a $ at each end, and no digit beside either",
    r"\]\(": "a link starts with https:// or http://",
}
_IN_FORMULA = re.compile(rf"\{{\{{ *({_NAMES})\b")
_AT_LINE_START = {
    r"[\s>]*([-*+–•]|\d+[.)])?\s*\[[ xX]?\](?![(\[])": _CHOICE,
    r"##[^#\s]": "a page's heading has a space after ##",
    r"[\s>]*(`{2,}|~{3,}|'{3,})\s*view\s*$": "a view block starts with ```view, not indented",
}


def _in_fence(block: Block) -> Iterator[Mistake]:
    node = block.node
    if block.kind == "view" and node.info.strip().lower() != "view":
        yield Mistake(block.line, f"this block is read as a view: write ```view, not {node.info}")
    elif block.kind == "text" and re.search(r"^show *= *\[", node.content, re.M):
        yield Mistake(block.line, "this block shows as code: for a view, start it with ```view")
    if not block.source.partition("\n")[2].rstrip().endswith(node.markup):
        yield Mistake(block.line, f"this block is never closed: end it with {node.markup}")


def _in_choices(block: Block) -> Iterator[Mistake]:
    for item in block.node.children:
        box = BOX.match(item_text(item))
        if not box or box[0] not in ("[ ]", "[x]", "[X]"):
            yield Mistake(line_of(item), "a choice starts with [ ], or with [x] if it is right")
    starts = {line_of(item) for item in block.node.children}
    for line, text in enumerate(block.source.split("\n"), block.line):
        if line not in starts and text[:1].strip():
            yield Mistake(line, "this goes on with the choice above: leave a line before an answer")


def _in_words(markdown: str, first: int) -> Iterator[Mistake]:
    for line, token in inline_tokens(markdown):
        if token.type == "text":
            causes = (
                cause for marks, cause in _IN_WORDS.items() if re.search(marks, token.content)
            )
            yield from (Mistake(first + line, cause) for cause in causes)
        elif token.type.startswith("math") and _IN_FORMULA.search(token.content):
            yield Mistake(first + line, _NUMBER)


def proofread(block: Block) -> Iterator[Mistake]:
    if block.node.type == "fence":
        yield from _in_fence(block)
        return
    yield from _in_words(PLACEHOLDER.sub("…", block.source), block.line)
    if block.kind in ("h1", "h2"):
        if PLACEHOLDER.search(block.source):
            yield Mistake(block.line, "a heading cannot hold a number in braces")
        yield from (Mistake(block.line, cause) for _, cause in render_faults(block.source))
    elif block.kind == "choices":
        yield from _in_choices(block)
    else:
        for line, text in enumerate(block.source.split("\n"), block.line):
            causes = (cause for marks, cause in _AT_LINE_START.items() if re.match(marks, text))
            yield from (Mistake(line, cause) for cause in causes)

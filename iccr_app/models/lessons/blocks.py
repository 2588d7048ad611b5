"""Splits a lesson's Markdown into its top-level blocks, each of which knows its lines."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import SequenceMatcher

from markdown_it.tree import SyntaxTreeNode

from iccr_app.models.lessons.lesson import Mistake
from iccr_app.models.lessons.prose import markdown

# A choice's box, or an attempt at one. A link's brackets are followed by its address.
BOX = re.compile(r"\[\s*([xX*✓\u2714×]?)\s*\](?![(\[])")
_PLAIN_CHOICE = re.compile(r"[-*] \[[ xX]\] ")


class LessonError(ValueError):
    """A mistake that leaves nothing to show."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.mistake = Mistake(line, cause)


@contextmanager
def at_line(line: int) -> Iterator[None]:
    try:
        yield
    except LessonError:
        raise
    except ValueError as error:
        raise LessonError(line, str(error)) from None


@dataclass(frozen=True)
class Block:
    """`kind` is "h1", "h2", "lesson", "view", "choices" or "text".

    A view or a list of choices is `doubtful` if it could also be meant as text.
    """

    kind: str
    source: str
    node: SyntaxTreeNode
    doubtful: bool = False

    @property
    def line(self) -> int:
        return line_of(self.node)

    def find(self, pattern: str, start: int = 0) -> int:
        """The first line from `start` on that matches, or else the block's first."""
        lines = enumerate(self.source.split("\n"), self.line)
        return next((k for k, text in lines if k >= start and re.search(pattern, text)), self.line)

    def key_line(self, key: str) -> int:
        """Where a block of TOML sets this key."""
        return self.find(rf"""^[\s\["']*{re.escape(key)}["']?\s*[=.\]]""")


def line_of(node: SyntaxTreeNode) -> int:
    return node.map[0] + 1 if node.map else 0


def item_text(item: SyntaxTreeNode) -> str:
    """The Markdown of a list item's paragraphs."""
    return "\n".join(each.children[0].content for each in item.children if each.type == "paragraph")


def _is_like_view(name: str) -> bool:
    return name.startswith("view") or SequenceMatcher(None, name[:20], "view").ratio() >= 0.75


def _block(node: SyntaxTreeNode, lines: Sequence[str], place: int) -> Block:
    source = "\n".join(lines[slice(*node.map or (0, 0))])
    if node.type == "heading" and node.tag in ("h1", "h2"):
        return Block(node.tag, source, node)
    if node.type == "fence":
        name = node.info.strip()
        if name == "lesson" or (place == 1 and name.lower() == "lesson"):
            return Block("lesson", source, node)
        if _is_like_view(name.lower()):
            return Block("view", source, node, doubtful=name != "view")
    is_list = node.type in ("bullet_list", "ordered_list")
    if is_list and any(BOX.match(item_text(item)) for item in node.children):
        return Block("choices", source, node, doubtful=not _PLAIN_CHOICE.match(source))
    return Block("text", source, node)


def split_blocks(source: str) -> list[Block]:
    lines, tree = source.split("\n"), SyntaxTreeNode(markdown().parse(source))
    return [_block(node, lines, place) for place, node in enumerate(tree.children)]

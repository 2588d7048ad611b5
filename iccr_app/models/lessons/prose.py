"""A lesson's Markdown as HTML. Raw HTML stays text, and nothing is fetched from anywhere."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from html import escape, unescape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from iccr_app.models.glossary import look_up
from iccr_app.models.lessons.formulas import mathml

# A browser may break a line on either side of a formula, even before a full stop or "= 3".
_CLINGING = re.compile(r'<math display="inline">.*?</math>(?:\s=\s[^\s<]+|[.,:;?!)]*)')


def _strong(_: Any, tokens: Sequence[Token], at: int, *__: Any) -> str:
    """A bold word that the glossary knows carries its definition."""
    words = next((token.content for token in tokens[at + 1 : at + 3] if token.content), "")
    term = look_up(words)
    return f'<strong tabindex="0" data-tip="{escape(term.text)}">' if term else "<strong>"


def _link(_: Any, tokens: Sequence[Token], at: int, *__: Any) -> str:
    address = escape(str(tokens[at].attrs["href"]))
    return f'<a href="{address}" target="_blank" rel="noopener noreferrer">'


def _image(*_: Any) -> str:
    raise ValueError("a lesson cannot hold pictures: link to one instead")


def _formula(_: Any, tokens: Sequence[Token], at: int, *__: Any) -> str:
    return mathml(tokens[at].content, block=tokens[at].type != "math_inline")


class _Markdown(MarkdownIt):
    def validateLink(self, url: str) -> bool:
        return url.lower().startswith(("https://", "http://"))


@cache
def markdown() -> MarkdownIt:
    parser = _Markdown("commonmark", {"html": False}).enable("table")
    parser.use(dollarmath_plugin, allow_labels=False, allow_digits=False, double_inline=True)
    parser.add_render_rule("strong_open", _strong)
    parser.add_render_rule("link_open", _link)
    parser.add_render_rule("image", _image)
    for name in ("math_inline", "math_inline_double", "math_block"):
        parser.add_render_rule(name, _formula)
    return parser


def to_html(text: str, *, inline: bool = False) -> str:
    """Raises `ValueError` for a picture, or for a formula that cannot be read."""
    html = markdown().renderInline(text) if inline else markdown().render(text)
    return _CLINGING.sub(r'<span class="unbroken">\g<0></span>', html)


@lru_cache(maxsize=256)
def heading_html(text: str) -> str:
    """A heading that cannot be rendered stands as it was typed."""
    try:
        return to_html(text, inline=True)
    except ValueError:
        return escape(text)


def heading_words(text: str) -> str:
    """A heading with no markup, for a menu or a label."""
    return unescape(re.sub("<[^>]*>", "", heading_html(text)))


def inline_tokens(text: str) -> Iterator[tuple[int, Token]]:
    """Each run of words, formula and so on, with its line counted from 0."""
    for block in markdown().parse(text):
        line = block.map[0] if block.map else 0
        for token in block.children or [block]:
            yield line, token
            line += token.content.count("\n") + token.type.endswith("break")


def render_faults(text: str) -> Iterator[tuple[int, str]]:
    """The line, counted from 0, and the cause of each thing that `to_html` would refuse."""
    for line, token in inline_tokens(text):
        try:
            if token.type == "image":
                _image()
            elif token.type.startswith("math"):
                mathml(token.content)
        except ValueError as error:
            yield line, str(error)

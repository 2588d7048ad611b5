"""What the lessons assume of markdown-it-py and latex2mathml."""

from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt


def test_top_level_tokens_know_their_lines():
    tokens = MarkdownIt("commonmark").parse("# A\n\ntext\n- [x] a\n- [ ] b\n\n```view\nx\n```")
    found = [(token.type, token.map) for token in tokens if not token.level and token.map]
    assert found == [
        ("heading_open", [0, 1]),
        ("paragraph_open", [2, 3]),
        ("bullet_list_open", [3, 6]),
        ("fence", [6, 9]),
    ]


def test_a_symbol_comes_as_a_character_reference_and_an_unknown_command_as_itself():
    texts = [element.text for element in convert_to_element(r"\nu \nonsense").iter("mi")]
    assert texts == ["&#x003BD;", r"\nonsense"]

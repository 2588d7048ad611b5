"""The comments of stim and OpenQASM text, and how they follow a text that is written again."""

import re
from collections import defaultdict
from difflib import SequenceMatcher

from iccr_engine.formats.detect import language_of

# Tags and strings are passed over.
_COMMENTS = {
    "stim": re.compile(r"\[[^\]\[\n]*+\]|#([^\n]*+)"),
    "qasm": re.compile(r'"[^"\n]{0,300}"|//([^\n]*+)|/\*(.*?)(?:\*/|\Z)', re.DOTALL),
}


def _split(text: str) -> tuple[list[str], dict[int, list[str]], dict[int, list[str]]]:
    """The lines of code, the comments above each or after the last, and those at its end."""

    def marked(match: re.Match[str]) -> str:
        if match.lastindex is None:
            return match[0]
        return "\n".join(f"\0{line}\0" for line in match[match.lastindex].split("\n"))

    if pattern := _COMMENTS.get(language_of(text)):
        text = pattern.sub(marked, text.replace("\0", "?"))
    code: list[str] = []
    above, beside = defaultdict[int, list[str]](list), defaultdict[int, list[str]](list)
    for line in text.split("\n"):
        parts = line.split("\0")
        words = " ".join(parts[::2]).split()
        (beside if words else above)[len(code)] += parts[1::2]
        if words:
            code.append(" ".join(words))
    return code, above, beside


def same_code(first: str, second: str) -> bool:
    """Whether the texts differ at most in comments, empty lines and the width of spaces."""
    return _split(first)[0] == _split(second)[0]


def with_comments(text: str, older: str) -> str:
    """The text, which has no comments or empty lines, with each of `older`'s by the same code."""
    code, above, beside = _split(older)
    if not any(above.values()) and not any(beside.values()):
        return text
    mark, lines = "//" if language_of(text) == "qasm" else "#", text.splitlines()
    was, now = ([line.replace(" ", "").lower() for line in each] for each in (code, lines))
    before: list[list[str]] = [[] for _ in range(len(lines) + 1)]
    for _, start, stop, first, last in SequenceMatcher(None, was, now).get_opcodes():
        for old in range(start, stop):
            new = min(first + old - start, last)
            before[new if old else 0] += above[old]
            if new < last:
                lines[new] += "".join(f"  {mark}{comment}" for comment in beside[old])
            else:
                before[new] += beside[old]
    before[-1] += above[len(code)]
    return "".join(
        "".join(f"{mark}{comment}\n" for comment in comments) + line
        for comments, line in zip(before, [*(f"{line}\n" for line in lines), ""], strict=True)
    )

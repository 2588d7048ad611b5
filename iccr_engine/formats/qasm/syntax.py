"""Cuts an OpenQASM program into statements and blocks, each with its line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.qasm.dialect import EARLY_LIBRARY, LIBRARIES
from iccr_engine.formats.qasm.grammar import parse_statement
from iccr_engine.formats.qasm.pragmas import acts
from iccr_engine.formats.qasm.spelling import split_arguments
from iccr_engine.formats.text import placed, quoted

_IGNORED = re.compile(
    r'"[^"\n]{0,300}"|//[^\n]*|/\*.*?(?:\*/|\Z)|\n[ \t]*+(?:#?pragma\b|@\w)[^\n]*'
    r"|#pragma\b[^\n]*",
    re.DOTALL,
)
# Up to the next ; { or }, stepping over the braces of a set as in `for i in {1, 2}` or `q[{1, 2}]`.
_PIECE = re.compile(
    r"\s*+((?:[^;{}]++|\{[^;{}]*+\}(?=\s*+\])|(?:(?<=\bin)|(?<=\bin\s))\{\s*+[^;{}]++\}"
    r"|\{\s*+[^;{}]++\}(?=\s*+\{))*+)([;{}]|\Z)"
)
_LOOP = re.compile(r"for\s++(?:(\w++)\s++in\b|[^{}]*?\bin\b)\s*+\w*+\s*+")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_FIRST_WORD = re.compile(r"\w*")
# Qiskit defines and calls its global phase as a gate on no qubits, which the grammar forbids.
# PennyLane writes version 3's gphase in version 2.
_QISKIT_PHASE = re.compile(r"(?:(gate\s+)?global_phase\w*+|gphase\s*+)(\([^@]*\))")
# The drafts of version 3 wrote `qubit a[2], b;` and `const n = 2;`.
_EARLY_REGISTERS = re.compile(r"(qubit|bit)\s++(\w++\s*+[\[,].*)", re.DOTALL)
_EARLY_REGISTER = re.compile(r"\s*+(\w++)\s*+(\[[^=]*\])?(.*)", re.DOTALL)
_EARLY_CONSTANT = re.compile(r"const(?=\s++\w++\s*+=)")
_UNSUPPORTED = {
    **dict.fromkeys(("defcal", "defcalgrammar", "cal"), "pulse calibrations are not supported"),
    "extern": "a subroutine must be defined in the file, with def",
    **dict.fromkeys(("while", "break", "continue", "end"), "only loops of a fixed length can run"),
    **dict.fromkeys(("array", "complex"), "this classical type is not supported"),
    "input": "the program has a free parameter; give it a value before exporting",
}
# What makes a whole statement of the head of a block.
_FRAMES = {
    "gate": "{} {{}}",
    "def": "{} {{}}",
    "if": "{} {{}}",
    "for": "{} {{}}",
    "box": "{} {{}}",
    "switch": "{} {{ default {{}} }}",
    "case": "switch (0) {{ {} {{}} }}",
    "default": "switch (0) {{ {} {{}} }}",
}


@dataclass(slots=True)
class Statement:
    """`node` is the tree of the statement's shape, and `words` its names and numbers.

    A pragma has no `node`.
    """

    line: int
    keyword: str
    text: str
    node: Any = None
    words: list[str] = field(default_factory=list)
    body: tuple["Statement", ...] = ()
    otherwise: tuple["Statement", ...] = ()


def uncommented(text: str) -> str:
    """The program with its comments blanked, after one added newline.

    A pragma or annotation that acts on the state becomes a statement.
    """
    limits.check_statements(text.count(";") + text.count("{"), "statements")
    marks = text.count("//") + text.count("/*") + text.count('"') + text.count("pragma")
    limits.check_statements(marks + text.count("@"), "comments and annotations")

    def blank(match: re.Match[str]) -> str:
        if match[0].startswith("/*") and not match[0][2:].endswith("*/"):
            raise CircuitError("this comment is never closed", text.count("\n", 0, match.start()))
        if match[0][0] in "\n#" and acts(directive := match[0].strip()):
            directive = re.sub(r"//.*|/\*.*?\*/|[;{}]", " ", directive.removeprefix("#"))
            return "\n" * (match[0][0] == "\n") + "#" * (directive[0] != "@") + directive + ";"
        return match[0] if match[0][0] == '"' else " " + "\n" * match[0].count("\n")

    text = "\n" + text  # So that lines count from 1, and the first starts as the others do.
    return _IGNORED.sub(blank, text)


def _pieces(text: str) -> Iterator[tuple[int, str, str]]:
    """(line, text, the ; { or } that ends it), closing with an empty end for the file's."""
    line = counted = 0
    for match in _PIECE.finditer(text):
        line += text.count("\n", counted, match.start(1))
        counted = match.start(1)
        yield line, match[1].rstrip(), match[2]


def _end_of_brackets(text: str, start: int) -> int:
    """Just past the brackets that open at `start`, or `start` itself if none do."""
    if (opening := text[start : start + 1]) not in _CLOSING:
        return start
    depth = 0
    for bracket in re.compile(rf"[\{opening}\{_CLOSING[opening]}]").finditer(text, start):
        depth += 1 if bracket[0] == opening else -1
        if depth == 0:
            return bracket.end()
    return len(text)


def _with_zeros(text: str, name: str) -> str:
    """Qiskit passes amplitudes and labels, such as 0.8j or +, to gates that never read them."""
    rest = text[len(name) :].lstrip()
    if not rest.startswith("("):
        return text
    limits.check_tokens(rest.count(","))
    arguments, end = split_arguments(rest)
    return f"{name}({','.join('0' * len(arguments))}){rest[end:]}"


def _declarations(text: str) -> list[str]:
    """A declaration in today's spelling, with one statement for each name."""
    if (early := _EARLY_REGISTERS.fullmatch(text)) is None:
        return [_EARLY_CONSTANT.sub("const float", text)]
    limits.check_tokens(text.count(","))
    parts = split_arguments(f"({early[2]})")[0]
    return [_EARLY_REGISTER.sub(rf"{early[1]}\2 \1\3", part) for part in parts]


class _Parser:
    def __init__(self, text: str) -> None:
        self.pieces = _pieces(text)
        self.line, self.text, self.end = next(self.pieces)
        self.version = 3
        self.constant: set[str] = set()  # Gates whose bodies ignore their parameters.

    def _advance(self) -> None:
        self.line, self.text, self.end = next(self.pieces, (self.line, "", ""))

    def _skip(self, characters: int) -> None:
        rest = self.text[characters:].lstrip()
        self.line += self.text.count("\n", 0, len(self.text) - len(rest))
        self.text = rest

    def _keyword(self) -> str:
        match = _FIRST_WORD.match(self.text)
        return match[0] if match else ""

    def program(self) -> Iterator[Statement]:
        if self._keyword() == "OPENQASM":
            match = re.fullmatch(r"OPENQASM\s+([23])(\.\d+)?", self.text)
            if match is None or self.end != ";":
                raise CircuitError(
                    f"expected OPENQASM 2.0; or OPENQASM 3.0; not {quoted(self.text)}", self.line
                )
            self.version = int(match[1])
            self._advance()
        while self.text or self.end:
            yield from self._statement(0)

    def _block(self, depth: int) -> tuple[Statement, ...]:
        """The statements in braces, or else the single statement that comes next."""
        limits.check_nesting(depth, self.line)
        if self.text or self.end != "{":
            return self._statement(depth)
        opened, body = self.line, list[Statement]()
        self._advance()
        while self.text or self.end != "}":
            if not self.text and not self.end:
                raise CircuitError("this { is never closed", opened)
            body += self._statement(depth)
        self._advance()
        return tuple(body)

    def _statement(self, depth: int) -> tuple[Statement, ...]:
        statement = Statement(self.line, self._keyword(), self.text)
        try:
            return self._fill(statement, depth)
        except CircuitError as error:
            raise placed(error, statement.line) from None
        except RecursionError:
            raise CircuitError("this expression is too long or too deep", statement.line) from None

    def _fill(self, statement: Statement, depth: int) -> tuple[Statement, ...]:
        keyword, text = statement.keyword, statement.text
        if self.version == 3 and keyword in _UNSUPPORTED:
            raise CircuitError(f"{keyword}: {_UNSUPPORTED[keyword]}")
        if phase := _QISKIT_PHASE.fullmatch(text):
            return self._qiskit_phase(statement, phase, depth)
        if self.version == 3 and not text and self.end == "{":
            statement.node, statement.words = parse_statement("box", 3, _FRAMES["box"])
            statement.body = self._block(depth + 1)
            return (statement,)
        if keyword in ("gate", "if") or (self.version == 3 and keyword in _FRAMES):
            self._fill_block(statement, depth)
            return (statement,)
        if self.end != ";":
            where = f"after {quoted(text)}" if text else f"before this {self.end or 'end of file'}"
            raise CircuitError(f"expected {'a semicolon' if text else 'a statement'} {where}")
        self._advance()
        if keyword == "include":
            if text.removeprefix("include").strip().strip("\"'") not in (*LIBRARIES, EARLY_LIBRARY):
                raise CircuitError(
                    f"{quoted(text)}: no other file is ever read; {', '.join(LIBRARIES)} are "
                    "built in, and any other gate definitions must be pasted into this file"
                )
            return ()
        if text.startswith(("#pragma", "@")):
            return (statement,)
        if self.version == 3 and keyword in ("qubit", "bit", "const"):
            return tuple(
                Statement(statement.line, keyword, text, *parse_statement(each, 3))
                for each in _declarations(text)
            )
        if keyword == "return" and self.version == 3:
            statement.node, statement.words = parse_statement(text, 3, "def f() {{ {}; }}")
        elif keyword == "opaque":
            node, words = parse_statement("gate" + text[6:], self.version, _FRAMES["gate"])
            statement.node, statement.words = node, words
        elif keyword == "barrier" and "{" not in text:
            # One operand at a time, or a barrier on each number of qubits would be a new shape.
            limits.check_qubits(text.count(","))
            parts = (
                parse_statement(f"barrier {each}", self.version) for each in text[7:].split(",")
            )
            statement.body = tuple(
                Statement(statement.line, keyword, text, *each) for each in parts
            )
            statement.node, statement.words = statement.body[0].node, statement.body[0].words
        elif text:
            text = _with_zeros(text, keyword) if keyword in self.constant else text
            statement.node, statement.words = parse_statement(text, self.version)
        return (statement,) if text else ()

    def _qiskit_phase(
        self, statement: Statement, phase: re.Match[str], depth: int
    ) -> tuple[Statement, ...]:
        if phase[1]:
            self._skip(len(self.text))
            self._block(depth + 1)
            return ()
        self._advance()
        statement.node, statement.words = parse_statement(f"gphase{phase[2]}", 3)
        return (statement,)

    def _fill_block(self, statement: Statement, depth: int) -> None:
        keyword, text = statement.keyword, statement.text
        head, length = text, len(text)
        if keyword == "if":
            head = text[: (length := _end_of_brackets(text, max(text.find("("), 0)))]
        elif keyword == "for" and (loop := _LOOP.match(text)):
            head = text[: (length := _end_of_brackets(text, loop.end()))]
            head = f"for int{head[3:]}" if loop[1] else head  # Early drafts gave it no type.
        elif self.end != "{":
            raise CircuitError(f"expected a block in braces after {keyword}")
        elif keyword == "def":
            head = re.sub(r"\bcreg\s++(\w++)\s*+(\[[^\[\]]*+\])", r"bit\2 \1", head)
        statement.node, statement.words = parse_statement(head, self.version, _FRAMES[keyword])
        self._skip(length)
        statement.body = self._block(depth + 1)
        if keyword == "gate" and (count := len(statement.node.arguments)):
            used = {each for inner in statement.body for each in inner.words}
            nested = any(inner.keyword == "for" for inner in statement.body)
            if not nested and used.isdisjoint(statement.words[1 : count + 1]):
                self.constant.add(statement.words[0])
        if keyword == "if" and self.version == 3 and self._keyword() == "else":
            self._skip(len("else"))
            statement.otherwise = self._block(depth + 1)


def statements(text: str) -> Iterator[Statement]:
    """The top-level statements of `uncommented` text, each parsed when it is asked for."""
    return _Parser(text).program()

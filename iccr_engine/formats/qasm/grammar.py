"""One OpenQASM statement, parsed by the language's reference parser.

That parser takes milliseconds a statement, and a file repeats a few shapes of statement with other
names and numbers. So each name and number is cut out as a *word*, and a shape is parsed once:

    rz(0.3*pi) q[7];   has the shape   w0(w1*w2) w3[w4];   and the words   rz 0.3 pi q 7

The same step lets OpenQASM 2 use as names the words that version 3 reserves.
"""

import re
import threading
from functools import lru_cache
from itertools import accumulate
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from antlr4.atn.PredictionMode import PredictionMode
from antlr4.error.ErrorStrategy import BailErrorStrategy, ParseCancellationException
from openqasm3 import parser as reference

from iccr_engine.circuits import allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.text import quoted

_KEYWORDS = {
    2: "qreg|creg|gate|measure|reset|barrier|if",
    3: "qreg|creg|gate|measure|reset|barrier|if|qubit|bit|bool|int|uint|float|angle|const|let|for"
    "|in|box|delay|gphase|inv|ctrl|negctrl|switch|case|default|output|duration|stretch"
    "|def|return",
}
_NUMBER = r"(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?\w*"
# `pow` is a modifier if an @ follows, and else a function. A unit may stand apart from its number.
_KEYWORDS[3] += r"|pow(?=[^@]*+@)"
_UNITS = {2: "", 3: r"(?:[ \t]+(?:[nuµμm]?s|dt|im)\b)?"}
_WORD = {
    version: re.compile(
        rf'({_NUMBER}{_UNITS[version]}|\$\d+|"[01_]+"|\b(?!(?:{keywords})\b)[^\W\d]\w*)'
    )
    for version, keywords in _KEYWORDS.items()
}
# The lexer skips a character that it does not know, so those are refused first.
_STRAY = re.compile(r"[^a-z\s()\[\]{},;:@+\-*/%^<>=!&|~]", re.ASCII)

# The parser keeps what it learns about the grammar in tables that all its instances share.
_LOCK = threading.Lock()


def _parse(text: str, mode: Any) -> Any:
    lexer = reference.qasm3Lexer(InputStream(text))
    parser = reference.qasm3Parser(CommonTokenStream(lexer))
    lexer.removeErrorListeners()
    parser.removeErrorListeners()
    parser._errHandler = BailErrorStrategy()
    parser._interp.predictionMode = mode
    return reference.QASMNodeVisitor().visitProgram(parser.program())


@lru_cache(maxsize=4096)
def _parse_shape(gaps: tuple[str, ...]) -> Any:
    symbols = "".join("".join(gaps).split())
    limits.check_tokens(len(symbols) + len(gaps))
    limits.check_nesting(max(accumulate((c in "([") - (c in ")]") for c in f" {symbols}")))
    if _STRAY.search(symbols):
        return None
    text = " ".join([gaps[0], *(f"w{at} {gap}" for at, gap in enumerate(gaps[1:]))])
    try:
        with _LOCK:
            # SLL is ten times quicker than the default, and enough for this grammar.
            statements = _parse(" ".join(text.split()), PredictionMode.SLL).statements
    # The reference parser fails with an AttributeError on some shapes, such as a creg argument.
    except (ParseCancellationException, reference.QASM3ParsingError, AttributeError):
        return None
    return statements[0] if len(statements) == 1 else None


def parse_statement(text: str, version: int, frame: str = "{};") -> tuple[Any, list[str]]:
    """The syntax tree of the shape of `text`, set in `frame`, and its words."""
    allow_interruption()
    # In version 2, ^ is a power in an angle. In pytket's assignments to bits it is XOR.
    source = frame.format(text.replace("^", "**") if version == 2 and "=" not in text else text)
    parts = _WORD[version].split(source, limits.MAX_TOKENS)
    if (node := _parse_shape(tuple(parts[::2]))) is None:
        hint = "; is a semicolon missing?" if "\n" in text else ""
        raise CircuitError(f"{quoted(text)} is not valid OpenQASM {version}{hint}")
    return node, parts[1::2]


def is_keyword(name: str) -> bool:
    return name in (*_KEYWORDS[3].split("|"), "pow", "else", "end", "input", "pi", "sin", "cos")


def word(identifier: Any, words: list[str]) -> str:
    """The name or number that stands behind an identifier of a shape."""
    return words[int(identifier.name[1:])]

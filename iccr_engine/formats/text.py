"""From the bytes that people save to clean text, and from their text to a safe error message."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager

from iccr_engine.errors import CircuitError
from iccr_engine.formats.foreign import check_binary
from iccr_engine.formats.limits import check_size

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Every format starts with an ASCII character, so the zero bytes round it give the encoding away.
_ZEROS = (("x000", "utf-32-le"), ("000x", "utf-32-be"), ("x0", "utf-16-le"), ("0x", "utf-16-be"))
_FENCE = re.compile(r"(\s*+)```.*")
# What word processors and web pages leave in pasted text.
_LOOKALIKES = {
    "\u00a0": " ",
    "\u2212": "-",
    "\u201c": '"',
    "\u201d": '"',
    "\ufeff": "",
    "\u200b": "",
}
# What `surrogateescape` makes of each byte that is not UTF-8, and that byte in Windows-1252.
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _wide_encoding(data: bytes) -> str | None:
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    unmarked = [encoding for pattern, encoding in _ZEROS if zeros.startswith(pattern)]
    return next(iter(marked + unmarked), None)


def decode(data: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with plain newlines.

    Bytes that are not Unicode are read as Windows-1252. No format's syntax goes beyond ASCII, so
    a wrong guess can change only a comment or a name.
    """
    check_size(len(data))
    check_binary(data)
    if encoding := _wide_encoding(data):
        try:
            return clean(data.decode(encoding))
        except UnicodeDecodeError:
            raise CircuitError(f"this is not text, or is damaged {encoding.upper()}") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return clean(data.decode("utf-8"))
    except UnicodeDecodeError:
        return clean(data.decode("utf-8", "surrogateescape").translate(_LEGACY))


def clean(text: str) -> str:
    """Drops a byte-order mark, a DOS end mark and a Markdown fence; each line ends in a newline."""
    check_size(len(text))
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        raise CircuitError("this is not text: it holds a zero byte", text.count("\n", 0, at) + 1)
    if (fence := _FENCE.match(text)) and text.rstrip().endswith("\n```"):
        return fence[1] + text[fence.end() :].rstrip()[:-3]  # Every line keeps its number.
    return text


def as_typed(text: str) -> str:
    """With plain spaces, quotes and minus signs for their lookalikes."""
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text


def quoted(text: object) -> str:
    """A piece of the user's input, short and on one line, for a message."""
    shown = " ".join(str(text)[:200].split())
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def placed(error: CircuitError, line: int) -> CircuitError:
    """The same error, on `line` unless it already has one."""
    return error if error.line is not None else type(error)(str(error), line)


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Names the place of an error in an input that has no lines."""
    try:
        yield
    except CircuitError as error:
        # Of places inside places, the outermost few and the cause are enough.
        inner = str(error)
        raise CircuitError(
            f"{place}: {inner if len(inner) < 400 else '…' + inner[-300:]}"
        ) from None

"""Values as the cells of a CSV file, in which a person's text stays text."""

import csv
from collections.abc import Iterable
from typing import Any

# A spreadsheet takes these for the start of a formula. The apostrophe is there to be undone safely.
_MARKED = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it."""
    return f"'{text}" if text.lstrip(" ").startswith(_MARKED) else text


def from_text(text: str) -> str:
    return text.removeprefix("'")


def cell(value: Any) -> str:
    """A setting, with all the digits that it needs. None is an empty cell."""
    if isinstance(value, float):
        short = f"{value:.12g}"
        return short if float(short) == value else repr(float(value))
    return "" if value is None else as_text(value) if isinstance(value, str) else str(value)


def figure_cell(value: Any) -> str:
    """A result, to twelve digits."""
    return f"{value:.12g}" if isinstance(value, float) else cell(value)


def _quoted(text: str) -> str:
    # Some spreadsheets split at a semicolon, which would start a new cell.
    return (
        '"' + text.replace('"', '""') + '"' if "," in text or '"' in text or ";" in text else text
    )


def join_cells(cells: Iterable[str]) -> str:
    return ",".join(map(_quoted, cells)) + "\n"


def split_cells(line: str, separator: str = ",") -> list[str]:
    """`line` comes without its end, which no cell holds."""
    try:
        if '"' in line:
            return next(csv.reader([line], delimiter=separator))
        return line.split(separator)
    except csv.Error:
        return []

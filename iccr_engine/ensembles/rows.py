"""Reads `results.csv` as trajectories, also after a spreadsheet has sorted and saved it.

Every row holds all its settings, so a trajectory is judged by its own rows, wherever they stand.
It is whole if it has one for each recorded layer. Any other is left out, and runs again on resume.
"""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from iccr_engine.ensembles import columns
from iccr_engine.ensembles.axes import AXES, SIZED, USUAL, recorded_layers
from iccr_engine.ensembles.cells import cell, from_text, join_cells, split_cells
from iccr_engine.ensembles.point import SIZE_COLUMNS, parameter_column
from iccr_engine.settings import Number

_COLUMNS = [*columns.SETTING_COLUMNS, *columns.FIGURE_COLUMNS]
_WHOLE = ("qubits", "depth", "trajectory", "layer")
_LONG = ("trajectory_seed", columns.DIGEST)  # A spreadsheet may save six of their 15 digits.
_FLOATS = (
    *(name for name, setting in AXES.items() if isinstance(setting, Number)),
    "chi",
    "branch_chi",
    "m2",
    "m2_error",
    "log_fidelity",
)
_COUNTS = (*_WHOLE, *_LONG, "nullity_bound", columns.DETECTORS)
_ADDED = ("", "boundary")  # What saving the table of `load_results` adds.


@dataclass
class Stored:
    """A trajectory: the cells of one of its rows, and each layer's line as a sweep writes it."""

    cells: dict[str, str]
    lines: dict[int, str] = field(default_factory=dict)

    def text(self) -> str:
        return "".join(self.lines[layer] for layer in sorted(self.lines))


@dataclass
class Table:
    """`texts` and `floats` name columns. `notes` say what was left out or lost, a sentence each."""

    header: list[str]
    texts: set[str] = field(default_factory=set)
    floats: set[str] = field(default_factory=set)
    whole: list[Stored] = field(default_factory=list)
    broken: list[Stored] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def content(self) -> bytes:
        """The file of the whole trajectories."""
        return (join_cells(map(cell, self.header)) + "".join(map(Stored.text, self.whole))).encode()


def _lines(content: bytes) -> list[str]:
    """The last is empty, unless the file ends in the middle of a line."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        try:
            # This decoder waits for the rest of a character that was cut in two.
            text = codecs.getincrementaldecoder("utf-8-sig")().decode(content)
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Its place, its separator and its names. A sort may have moved it among the rows."""
    for place, line in enumerate(lines):
        for separator in ",;\t" if "trajectory_seed" in line.lower() else ():
            names = [from_text(name.strip()) for name in split_cells(line, separator)]
            if not set(_COLUMNS) <= set(names):
                names = [name.lower() if name.lower() in _COLUMNS else name for name in names]
            if all(names.count(name) == 1 for name in _COLUMNS):
                return place, separator, names
    raise ValueError(
        f"{path}: no line names the columns of a sweep's results, which are {', '.join(_COLUMNS)}"
    )


def _respelled(text: str) -> str:
    """A setting or a count as a sweep spells it: "TRUE" is "True", and "2.0" is "2"."""
    text = re.sub(r"^\s*(\d+)[.,]0+\s*$", r"\1", text)
    if (text := text.strip()).lower() in ("true", "false"):
        return text.title()
    with suppress(ValueError):
        # Whole numbers keep all their digits, and a rounded seed must not pass for a whole one.
        if not re.fullmatch(r"-?\d+|\d[.,]\d+E\+1\d", text):
            return cell(float(text.replace(",", ".")))
    return text


def _is_number(text: str) -> bool:
    try:
        float(text or 0)
    except ValueError:
        return False
    return True


def _empty_table(names: list[str], parameters: Mapping[str, tuple[Any, ...]]) -> Table:
    """With the settings first, in whatever order the file has its columns."""
    named = {*USUAL, "circuit", *map(parameter_column, (*parameters, *SIZE_COLUMNS))}
    more = [name for name in names if name not in (*_COLUMNS, *_ADDED)]
    settings = [*columns.SETTING_COLUMNS, *(name for name in more if name in named)]
    figures = [*columns.FIGURE_COLUMNS, *(name for name in more if name not in named)]
    texts = {name for name, values in parameters.items() if isinstance(values[0], str)}
    texts = (texts - {*SIZED} | {"circuit"}) & set(settings)
    observed = (
        name for name in figures if re.sub("_(error|low|high)$", "", name) + "_trust" in more
    )
    floats = {*_FLOATS, *observed} & {*settings, *figures} - texts
    return Table(settings + figures, texts, floats)


def read_table(
    path: Path, layers: str | tuple[int, ...], parameters: Mapping[str, tuple[Any, ...]]
) -> Table:
    """`layers` and `parameters` are the sweep's. A missing file holds no trajectories."""
    if not path.exists():
        return _empty_table(_COLUMNS, parameters)
    lines = _lines(path.read_bytes())  # At once, because a sweep that gains a column writes anew.
    start, separator, names = _find_header(path, lines)
    table = _empty_table(names, parameters)
    header, respelled = table.header, lru_cache(4096)(_respelled)
    identity = header[: header.index("trajectory") + 1]
    spelled = {*identity, *_COUNTS} & set(header) - table.texts
    numbers = [name for name in header if name in table.floats or name in _COUNTS]
    found: dict[tuple[str, ...], Stored] = {}
    repeated = 0
    for number, line in enumerate(lines[:-1], 1):
        cells = split_cells(line, separator)
        filled = sum(map(bool, map(str.strip, cells)))
        if line == lines[start] or (cells and filled <= (number <= start)):
            continue  # The header, an empty row, or a title above the header.
        if len(cells) != len(names):
            raise ValueError(
                f"{path}, line {number}: the row is damaged: it has {len(cells)} cells, "
                f"not {len(names)}"
            )
        row = dict(zip(names, cells, strict=True))
        if "circuit" in row:
            row["circuit"] = row["circuit"].strip()
        for name in spelled:
            row[name] = respelled(row[name])
        for name in numbers:
            row[name] = text = row[name].strip().replace(",", "," if separator == "," else ".")
            if not (text.isdecimal() if name in _WHOLE else _is_number(text)):
                raise ValueError(
                    f"{path}, line {number}: the row is damaged: its {name} is {text!r:.40}"
                )
        if (key := tuple(map(row.__getitem__, identity))) not in found:
            found[key] = Stored(row)
        own, layer = found[key].lines, int(row["layer"])
        repeated += layer in own
        written = join_cells(map(row.__getitem__, header))
        if own.setdefault(layer, written) != written:
            raise ValueError(
                f"{path}, line {number}: an earlier row has other figures for layer {layer} of "
                f"trajectory {row['trajectory']} at the same settings: delete the wrong one"
            )
    wanted = cache(lambda depth: set(recorded_layers(layers, int(depth))))
    for each in found.values():
        is_whole = each.lines.keys() >= wanted(each.cells["depth"])
        (table.whole if is_whole else table.broken).append(each)
    table.notes = _notes(table, repeated, lines[-1] not in ("", lines[start]))
    return table


def _notes(table: Table, repeated: int, unfinished: bool) -> list[str]:
    notes = []
    if broken := table.broken:
        notes.append(
            f"Dropped {len(broken):,} of {len(broken) + len(table.whole):,} trajectories, which "
            f"lack some of their layers (rows dropped: {sum(len(b.lines) for b in broken):,}). "
            "Resuming the sweep runs them again."
        )
    if unfinished:
        notes.append("Dropped the last line: it has no line break, so it may be cut short.")
    if repeated:
        notes.append(f"Dropped rows that repeat an earlier one: {repeated:,}.")
    notes += [
        f"{name} has been rounded, as a spreadsheet does, so it no longer names a trajectory."
        for name in _LONG
        if not all(each.cells.get(name, "0").isdecimal() for each in table.whole)
    ]
    return notes

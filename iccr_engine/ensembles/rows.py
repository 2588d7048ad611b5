"""Reads `results.csv` as trajectories, also after a spreadsheet has sorted and saved it.

Every row holds all its settings, so a trajectory is judged by its own rows, wherever they stand.
It is whole if it has one for each recorded layer. Any other is left out, and runs again on resume.
"""

import codecs
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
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


@dataclass(slots=True)
class Stored:
    """A trajectory: each layer's line as a sweep writes it, under `header`."""

    header: list[str]
    lines: dict[int, str] = field(default_factory=dict)

    @property
    def cells(self) -> dict[str, str]:
        """Those of one of its rows."""
        line = next(iter(self.lines.values()))
        return dict(zip(self.header, split_cells(line[:-1]), strict=True))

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
                # In capitals, perhaps. Only a Pauli string keeps them.
                names = [
                    re.sub(r"[XYZ]\d|(.)", lambda m: m[0].lower() if m[1] else m[0], n)
                    for n in names
                ]
            if all(names.count(name) == 1 for name in _COLUMNS):
                return place, separator, names
    raise ValueError(
        f"{path}: no line names the columns of a sweep's results, which are {', '.join(_COLUMNS)}"
    )


@lru_cache(4096)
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


def _mended(row: dict[str, str], table: Table, separator: str) -> list[str]:
    """A row's cells as a sweep writes them."""
    cells, first = [], table.header.index("trajectory")
    for place, name in enumerate(table.header):
        text = row[name]
        if name == "circuit" or name not in table.texts:
            text = _respelled(text) if place < first or name in _COUNTS else text.strip()
        if name in table.floats or name in _COUNTS:
            text = text if separator == "," else text.replace(",", ".")
            if not (text.isdecimal() if name in _WHOLE else _is_number(text)):
                raise ValueError(f"its {name} is {text!r:.40}")
        cells.append(text)
    return cells


def _plain_figures(table: Table) -> re.Pattern[str]:
    """Matches the rest of a line from `trajectory` on, if it needs no mending."""
    number = r"(?:-?(?:\d+(?:\.\d+)?(?:e[-+]\d+)?|inf))?"
    rest = table.header[table.header.index("layer") + 1 :]
    cells = (number if n in table.floats else r"\d*" if n in _COUNTS else r"\w*" for n in rest)
    return re.compile(",".join([r"(\d+),\d+,(\d+)", *cells]), re.ASCII)


def read_table(
    path: Path, layers: str | tuple[int, ...], parameters: Mapping[str, tuple[Any, ...]]
) -> Table:
    """`layers` and `parameters` are the sweep's. A missing file holds no trajectories."""
    if not path.exists():
        return _empty_table(_COLUMNS, parameters)
    lines = _lines(path.read_bytes())  # At once, because a sweep that gains a column writes anew.
    start, separator, names = _find_header(path, lines)
    table = _empty_table(names, parameters)
    header, plain = table.header, _plain_figures(table)
    first, as_written = header.index("trajectory"), (names, separator) == (header, ",")
    depths: dict[str, int] = {}  # Of each point met so far, by the start of its lines.
    found: dict[tuple[str, int], Stored] = {}
    repeated, rounded = 0, set[str]()
    for number, line in enumerate(lines[:-1], 1):
        rest = line.split(",", first)[-1]
        point, written = line.removesuffix(rest), line + "\n"
        # Nearly every row is as the sweep wrote it, and then a match is all the check it needs.
        if as_written and point in depths and (figures := plain.fullmatch(rest)):
            trajectory, layer = map(int, figures.groups())
        else:
            cells = split_cells(line, separator)
            filled = sum(map(bool, map(str.strip, cells)))
            if line == lines[start] or (cells and filled <= (number <= start)):
                continue  # The header, an empty row, or a title above the header.
            try:
                if len(cells) != len(names):
                    raise ValueError(f"it has {len(cells)} cells, not {len(names)}")
                cells = _mended(dict(zip(names, cells, strict=True)), table, separator)
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: the row is damaged: {error}") from None
            row, written = dict(zip(header, cells, strict=True)), join_cells(cells)
            point = join_cells(cells[:first])[:-1] + ","
            depths[point], trajectory, layer = (int(row[name]) for name in _WHOLE[1:])
            rounded |= {name for name in _LONG if not row.get(name, "0").isdecimal()}
        if (point, trajectory) not in found:
            found[point, trajectory] = Stored(header)
        own = found[point, trajectory].lines
        repeated += layer in own
        if own.setdefault(layer, written) != written:
            raise ValueError(
                f"{path}, line {number}: an earlier row has other figures for layer {layer} of "
                f"trajectory {trajectory} at the same settings: delete the wrong one"
            )
    wanted = {depth: set(recorded_layers(layers, depth)) for depth in set(depths.values())}
    for (point, _), each in found.items():
        (table.whole if each.lines.keys() >= wanted[depths[point]] else table.broken).append(each)
    table.notes = _notes(table, repeated, rounded, lines[-1] not in ("", lines[start]))
    return table


def _notes(table: Table, repeated: int, rounded: set[str], unfinished: bool) -> list[str]:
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
        for name in sorted(rounded)
    ]
    return notes

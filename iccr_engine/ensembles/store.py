"""Reads a sweep's folder: `settings.toml` with the version, `results.csv`, and the circuit's copy.

Every row holds all its settings. A trajectory's rows are written together, and the last has
layer = depth. So whatever follows the last such row is a torn write: readers ignore it, and the
next run cuts it off.
"""

import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from iccr_engine.ensembles import columns
from iccr_engine.ensembles.cells import from_text, join_cells, split_cells
from iccr_engine.ensembles.circuit_file import COPY_NAME, CircuitFile
from iccr_engine.ensembles.circuit_function import CircuitFunction, check_parameters
from iccr_engine.ensembles.point import SIZE_COLUMNS, parameter_column
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.sweep_file import FORMAT, parse_settings, sweep_text
from iccr_engine.formats import read_text

if TYPE_CHECKING:
    import pandas as pd

SETTINGS_FILE = "settings.toml"
RESULTS_FILE = "results.csv"

_COLUMNS = [*columns.SETTING_COLUMNS, *columns.FIGURE_COLUMNS]
_FLOATS = ("p", "t_rate", "tilt", "chi", "branch_chi", "m2", "m2_error", "log_fidelity")


class Stored(NamedTuple):
    """A whole trajectory: the cells of its last row, and the offset of the byte after that."""

    cells: dict[str, str]
    layers: tuple[int, ...]
    end: int


def parse_header(path: Path, line: bytes) -> list[str]:
    header = [from_text(name) for name in split_cells(line)]
    if [name for name in header if name in _COLUMNS] != _COLUMNS:
        raise ValueError(f"{path}, line 1: these are not the columns of a sweep's results")
    return header


def whole_trajectories(path: Path, file: io.BufferedIOBase, header: list[str]) -> Iterator[Stored]:
    """`file` stands after its first line."""
    depth, trajectory, layer = map(header.index, ("depth", "trajectory", "layer"))
    layers: list[int] = []
    for number, line in enumerate(file, 2):
        if not line.endswith(b"\n"):
            return
        cells = split_cells(line)
        if len(cells) != len(header) or not (
            cells[layer].isdecimal() and cells[trajectory].isdecimal()
        ):
            raise ValueError(f"{path}, line {number}: the row is damaged")
        layers.append(int(cells[layer]))
        if cells[layer] == cells[depth]:
            yield Stored(dict(zip(header, cells, strict=True)), tuple(layers), file.tell())
            layers = []


def _stored_settings(folder: Path) -> dict[str, Any]:
    path = folder / SETTINGS_FILE
    if not path.is_file():
        raise ValueError(f"{folder} holds no sweep: it has no {SETTINGS_FILE}")
    try:
        settings = parse_settings(text := sweep_text(path))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if FORMAT not in text:
        raise ValueError(f"{path} was not written by a sweep: choose another folder")
    return settings


def _copy(folder: Path, name: Any) -> CircuitFile:
    if not isinstance(name, str) or not re.fullmatch(COPY_NAME, name):
        raise ValueError(f"circuit is not the name of a copy that a sweep made: {name!r:.80}")
    if not (path := folder / name).is_file():
        raise ValueError(f"the copy of its circuit, {name}, is missing: put it back")
    if (copy := CircuitFile(read_text(path), path.suffix)).name != name:
        raise ValueError(
            f"the copy of its circuit, {name}, was changed. Results from other circuits are never "
            "mixed: put it back, or choose another folder"
        )
    return copy


def stored_sweep(folder: Path) -> Sweep:
    """Reads nothing outside the folder, and runs no code."""
    settings = _stored_settings(folder)
    try:
        if "circuit" in settings:
            settings["circuit"] = _copy(folder, settings["circuit"])
        if "function" in settings:
            settings["circuit"] = CircuitFunction(str(settings.pop("function")))
        return Sweep(**settings)
    except ValueError as error:
        raise ValueError(f"{folder / SETTINGS_FILE}: {error}") from None


def _whole_rows(path: Path) -> tuple[list[str], bytes]:
    """The columns, and the file up to its last whole trajectory."""
    if not path.exists():
        return _COLUMNS, join_cells(_COLUMNS).encode()
    content = path.read_bytes()  # At once, because a sweep that gains a column writes it anew.
    file = io.BytesIO(content)
    header = parse_header(path, first := file.readline())
    ends = (each.end for each in whole_trajectories(path, file, header))
    return header, content[: max(ends, default=len(first))]


def load_results(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """A row per trajectory and recorded layer, sorted. Safe to call while the sweep runs.

    `m2` is the total M₂ in bits, and a `chi` of infinity means no truncation.
    """
    import pandas as pd

    parameters = check_parameters(_stored_settings(Path(folder)).get("parameters", ()))
    header, content = _whole_rows(Path(folder) / RESULTS_FILE)
    first_figure = header.index("trajectory")
    texts = {name for name, values in parameters.items() if isinstance(values[0], str)}
    texts = (texts - {"depth", "t_rate"} | {"circuit"}) & set(header)
    observed = header[first_figure + len(columns.FIGURE_COLUMNS) :]
    floats = {*_FLOATS, *(name for name in observed if not name.endswith("_trust"))}
    floats -= {*texts, columns.DIGEST, columns.DETECTORS}
    frame = pd.read_csv(
        io.BytesIO(content),
        header=0,
        names=header,
        dtype=dict.fromkeys(floats, float),
        converters=dict.fromkeys(texts, from_text),
        float_precision="round_trip",
        low_memory=False,
    )
    frame["boundary"] = frame["geometry"].where(frame["geometry"].isin(["ring", "open"]))
    # The size of a circuit of one's own is a result, and may change with the trajectory.
    sizes = [key for key in header if key in map(parameter_column, SIZE_COLUMNS)]
    order = [key for key in header[:first_figure] if key not in (*SIZE_COLUMNS, *sizes)]
    order[:0] = sizes if "circuit" in header else SIZE_COLUMNS
    return frame.sort_values([*order, "trajectory", "layer"], ignore_index=True)

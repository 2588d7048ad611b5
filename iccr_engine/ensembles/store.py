"""Reads a sweep's folder: `settings.toml`, `results.csv`, and the circuit's copy."""

import io
import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iccr_engine.ensembles.axes import check_layers
from iccr_engine.ensembles.cells import from_text
from iccr_engine.ensembles.circuit_file import COPY_NAME, CircuitFile
from iccr_engine.ensembles.circuit_function import CircuitFunction, check_parameters
from iccr_engine.ensembles.columns import setting_columns
from iccr_engine.ensembles.point import SIZE_COLUMNS, parameter_column
from iccr_engine.ensembles.rows import Table, read_table
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.sweep_file import FORMAT, parse_settings, sweep_text
from iccr_engine.formats import read_text
from iccr_engine.renormalize import OwnObservable, listed_observables

if TYPE_CHECKING:
    import pandas as pd

SETTINGS_FILE = "settings.toml"
RESULTS_FILE = "results.csv"


def stored_settings(folder: Path) -> dict[str, Any]:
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
    settings = stored_settings(folder)
    try:
        if "circuit" in settings:
            settings["circuit"] = _copy(folder, settings["circuit"])
        if "function" in settings:
            settings["circuit"] = CircuitFunction(str(settings.pop("function")))
        if own := listed_observables(settings.pop("own_observables", ())):
            names = listed_observables(settings.get("observables", ()))
            settings["observables"] = [OwnObservable(str(k)) if k in own else k for k in names]
        return Sweep(**settings)
    except ValueError as error:
        raise ValueError(f"{folder / SETTINGS_FILE}: {error}") from None


def stored_table(folder: Path) -> Table:
    settings = stored_settings(folder)
    layers = check_layers(settings.get("layers", Sweep.layers))
    parameters = check_parameters(settings.get("parameters", ()))
    return read_table(folder / RESULTS_FILE, layers, parameters)


def warn_of_losses(folder: Path, table: Table) -> None:
    if table.notes:
        warnings.warn(f"{folder / RESULTS_FILE}: {' '.join(table.notes)}", stacklevel=3)


def load_results(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """A row per trajectory and recorded layer, sorted. Safe to call while the sweep runs.

    `m2` is the total M₂ in bits, and a `chi` of infinity means no truncation. The file's rows
    may be in any order. A trajectory that lacks some is dropped, and a warning says how many were.
    """
    import pandas as pd

    table = stored_table(Path(folder))
    warn_of_losses(Path(folder), table)
    header = table.header
    frame = pd.read_csv(
        io.BytesIO(table.content()),
        header=0,
        names=header,
        dtype=dict.fromkeys(table.floats, float),
        converters=dict.fromkeys(table.texts, from_text),
        float_precision="round_trip",
        low_memory=False,
    )
    frame["boundary"] = frame["geometry"].where(frame["geometry"].isin(["ring", "open"]))
    # The size of a circuit of one's own is a result, and may change with the trajectory.
    sizes = [key for key in header if key in map(parameter_column, SIZE_COLUMNS)]
    order = [key for key in setting_columns(frame) if key not in (*SIZE_COLUMNS, *sizes)]
    order[:0] = sizes if "circuit" in header else SIZE_COLUMNS
    return frame.sort_values([*order, "trajectory", "layer"], ignore_index=True)

"""A sweep's folder: `settings.toml`, which carries the version, and the append-only `results.csv`.

Every row holds all its settings. A trajectory's rows are written together, and the last has
layer = depth. So whatever follows the last such row is a torn write: readers ignore it, and the
next run cuts it off.
"""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from filelock import FileLock, Timeout

from iccr_engine.ensembles.point import Ensemble, Solver
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.sweep_file import FORMAT, format_sweep, read_sweep

if TYPE_CHECKING:
    import pandas as pd

SETTINGS_FILE = "settings.toml"
RESULTS_FILE = "results.csv"


class Record(NamedTuple):
    """The figures at the end of one layer. None stands for "not computed"."""

    layer: int
    nullity_bound: int | None = None
    m2: float | None = None
    m2_error: float | None = None
    log_fidelity: float | None = None


ENSEMBLE_COLUMNS = tuple(field.name for field in fields(Ensemble))
SETTING_COLUMNS = (*ENSEMBLE_COLUMNS, *(field.name for field in fields(Solver)))
COLUMNS = (*SETTING_COLUMNS, "trajectory", "trajectory_seed", *Record._fields)

_HEADER = (",".join(COLUMNS) + "\n").encode()
_DEPTH, _TRAJECTORY, _LAYER = map(COLUMNS.index, ("depth", "trajectory", "layer"))


def _cells(values: tuple[object, ...]) -> str:
    # No value can hold a comma or a quote: words come from the sweep's fixed choices.
    return ",".join(
        "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
        for value in values
    )


def point_name(ensemble: Ensemble, solver: Solver) -> str:
    """The text with which each row of a grid point begins."""
    return _cells(astuple(ensemble) + astuple(solver))


def format_rows(ensemble: Ensemble, solver: Solver, trajectory: int, records: list[Record]) -> str:
    start = f"{point_name(ensemble, solver)},{trajectory},{ensemble.trajectory_seed(trajectory)}"
    return "".join(f"{start},{_cells(record)}\n" for record in records)


class _Stored(NamedTuple):
    point: str
    trajectory: int
    layers: tuple[int, ...]
    end: int  # The offset of the byte after its last row.


def _whole_trajectories(path: Path) -> Iterator[_Stored]:
    with path.open("rb") as file:
        # Git on Windows may have turned the line ends into CR LF.
        if file.readline().rstrip() != _HEADER.rstrip():
            raise ValueError(f"{path}, line 1: these are not the columns of a sweep's results")
        layers: list[int] = []
        for number, line in enumerate(file, 2):
            if not line.endswith(b"\n"):
                return
            cells = line.decode("ascii", "replace").split(",")
            if len(cells) != len(COLUMNS) or not (
                cells[_LAYER].isdigit() and cells[_TRAJECTORY].isdigit()
            ):
                raise ValueError(f"{path}, line {number}: the row is damaged")
            layers.append(int(cells[_LAYER]))
            if cells[_LAYER] == cells[_DEPTH]:
                point = ",".join(cells[:_TRAJECTORY])
                yield _Stored(point, int(cells[_TRAJECTORY]), tuple(layers), file.tell())
                layers = []


def write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(f"cannot write {path}: {error.strerror}") from error


def stored_sweep(folder: Path) -> Sweep:
    path = folder / SETTINGS_FILE
    if not path.is_file():
        raise ValueError(f"{folder} holds no sweep: it has no {SETTINGS_FILE}")
    sweep = read_sweep(path)
    if FORMAT.encode() not in path.read_bytes():
        raise ValueError(f"{path} was not written by a sweep: choose another folder")
    return sweep


def _difference(point: str, wanted: list[str]) -> str:
    stored = point.split(",")
    rows = [name.split(",") for name in wanted]
    nearest = max(rows, key=lambda row: sum(a == b for a, b in zip(row, stored, strict=True)))
    triples = zip(SETTING_COLUMNS, stored, nearest, strict=True)
    return next(f"{key} = {old}" for key, old, new in triples if old != new)


class Store:
    """The one writer of a folder. `done` holds the (point name, trajectory) of what was there."""

    def __init__(self, folder: Path, sweep: Sweep) -> None:
        self.path = folder / RESULTS_FILE
        self.done: set[tuple[str, int]] = set()
        if self.path.exists() or (folder / SETTINGS_FILE).exists():
            stored_sweep(folder)
        self._size = self._adopt(sweep) if self.path.exists() else 0
        write_atomically(folder / SETTINGS_FILE, format_sweep(sweep).encode())
        if not self._size:
            write_atomically(self.path, _HEADER)
            self._size = len(_HEADER)
        os.truncate(self.path, self._size)

    def _adopt(self, sweep: Sweep) -> int:
        """Checks that all stored rows belong to `sweep`. Returns where the whole ones end."""
        wanted = {}
        for ensemble in sweep.ensembles:
            layers = sweep.recorded_layers(ensemble.depth)
            wanted.update({point_name(ensemble, solver): layers for solver in sweep.solvers})
        end = 0
        for point, trajectory, layers, end in _whole_trajectories(self.path):  # noqa: B007
            if wanted.get(point) != layers:
                other = "other layers" if point in wanted else _difference(point, list(wanted))
                raise ValueError(
                    f"{self.path.parent} holds results with {other}, which this sweep does not "
                    "ask for. Results from other settings are never mixed: choose another folder"
                )
            self.done.add((point, trajectory))
        return end

    def append(self, rows: str) -> None:
        content = rows.encode()
        try:
            with self.path.open("ab") as file:
                file.write(content)
        except OSError as error:
            if self.path.exists():
                os.truncate(self.path, self._size)
            raise OSError(
                f"cannot write {self.path}: {error.strerror}. "
                "What was stored is safe: run the sweep again to resume"
            ) from error
        self._size += len(content)


@contextmanager
def open_store(folder: Path, sweep: Sweep) -> Iterator[Store]:
    """The operating system holds the lock, so a killed writer leaves none behind."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise ValueError(f"another sweep is writing to {folder}") from None
    try:
        yield Store(folder, sweep)
    finally:
        lock.release()


def load_results(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """A row per trajectory and recorded layer, sorted. Safe to call while the sweep runs.

    `m2` is the total M₂ in bits, and a `chi` of infinity means no truncation.
    """
    import pandas as pd

    stored_sweep(Path(folder))
    path, content = Path(folder) / RESULTS_FILE, _HEADER
    if path.exists() and (end := max((each.end for each in _whole_trajectories(path)), default=0)):
        with path.open("rb") as file:
            content = file.read(end)
    floats = ("p", "t_rate", "chi", "branch_chi", "m2", "m2_error", "log_fidelity")
    frame = pd.read_csv(
        io.BytesIO(content), dtype=dict.fromkeys(floats, float), float_precision="round_trip"
    )
    frame["boundary"] = frame["geometry"].where(frame["geometry"].isin(["ring", "open"]))
    return frame.sort_values([*SETTING_COLUMNS, "trajectory", "layer"], ignore_index=True)

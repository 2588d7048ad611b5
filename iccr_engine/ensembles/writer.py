"""Writes a sweep's folder, and never mixes in it the results of other settings or circuits."""

import errno
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice, zip_longest
from math import isclose
from pathlib import Path
from typing import Any, TypeAlias

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from iccr_engine.ensembles import columns
from iccr_engine.ensembles.axes import USUAL
from iccr_engine.ensembles.cells import cell, figure_cell, from_text, join_cells, split_cells
from iccr_engine.ensembles.circuit_file import CircuitFile
from iccr_engine.ensembles.circuit_function import CircuitFunction, circuit_digest
from iccr_engine.ensembles.origin import ORIGIN_FILE, VERSIONS, Origin, read_origin, versions
from iccr_engine.ensembles.point import SIZE_COLUMNS, Ensemble, Solver, parameter_column
from iccr_engine.ensembles.rows import Stored, Table
from iccr_engine.ensembles.store import (
    RESULTS_FILE,
    SETTINGS_FILE,
    stored_sweep,
    stored_table,
    warn_of_losses,
)
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.sweep_file import format_sweep
from iccr_engine.files import write_atomically

Row: TypeAlias = dict[str, Any]
PointName: TypeAlias = frozenset[tuple[str, str]]

_USUAL_CELLS = {key: cell(value) for key, value in USUAL.items()}
_REBUILT = 32  # Circuits built again to check a function, if the grid has fewer points than this.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


def _name(cells: Iterable[tuple[str, str]]) -> PointName:
    return frozenset(each for each in cells if each[1] not in ("", _USUAL_CELLS.get(each[0])))


def point_name(ensemble: Ensemble, solver: Solver) -> PointName:
    """The cells that tell a grid point's rows from others, whatever columns the file has."""
    settings = ensemble.settings() | solver.settings()
    return _name((key, cell(value)) for key, value in settings.items())


def stored_point(trajectory: Stored, sweep: Sweep) -> PointName:
    """Its `point_name`. The size of a circuit of one's own is a result, and names no point."""
    settings = islice(trajectory.cells.items(), trajectory.header.index("trajectory"))
    return _name(each for each in settings if not (sweep.circuit and each[0] in SIZE_COLUMNS))


def widened(trajectory: Stored, new: list[str]) -> bytes:
    """Its rows under the columns `new`, in which a setting that they lack has its usual value."""
    if (old := trajectory.header) == new:
        return trajectory.text().encode()
    rows = (split_cells(line) for line in trajectory.text().split("\n")[:-1])
    named = (_USUAL_CELLS | dict(zip(old, cells, strict=True)) for cells in rows)
    return "".join(join_cells(cells.get(key, "") for key in new) for cells in named).encode()


def _columns(sweep: Sweep) -> tuple[list[str], list[str]]:
    """The settings, and the figures. Only a circuit can tell whether it has detectors."""
    own = [parameter_column(name) for name, _ in sweep.ensembles[0].parameters]
    settings = [*columns.SETTING_COLUMNS, *sweep.unusual_axes(), *["circuit"] * bool(sweep.circuit)]
    figures = [*columns.FIGURE_COLUMNS, *columns.observable_columns(sweep.observables)]
    figures += [columns.DIGEST] * isinstance(sweep.circuit, CircuitFunction)
    return list(dict.fromkeys(settings + own)), figures


def _difference(point: PointName, wanted: Iterable[PointName], keys: list[str]) -> str:
    old, new = dict(point), dict(max(wanted, key=lambda name: -len(name ^ point)))
    key = next(key for key in (*keys, *new) if old.get(key) != new.get(key))
    value = old.get(key, _USUAL_CELLS.get(key))
    return f"no {key}" if value is None else f"{key} = {from_text(value)}"


class Store:
    """The one writer of a folder. `done` holds the (point name, trajectory) of what was there.

    `sweep` is the one to run: it has the folder's own copy of an equal circuit.
    """

    def __init__(self, folder: Path, sweep: Sweep) -> None:
        self.path, self.sweep = folder / RESULTS_FILE, sweep
        self.done: set[tuple[PointName, int]] = set()
        table = Table([])
        if self.path.exists() or (folder / SETTINGS_FILE).exists():
            self._adopt(stored_sweep(folder), table := stored_table(folder))
            warn_of_losses(folder, table)
        self._origin = read_origin(folder) if table.whole else Origin()
        if isinstance(copy := self.sweep.circuit, CircuitFile):
            write_atomically(folder / copy.name, copy.text.encode())
        write_atomically(folder / SETTINGS_FILE, format_sweep(self.sweep).encode())
        settings, figures = _columns(self.sweep)
        if table.whole:
            first = table.header.index("trajectory")
            settings = list(dict.fromkeys(table.header[:first] + settings))
            figures = table.header[first:]
        self._rewrite(table, settings + figures)

    def _refusal(self, other: str) -> ValueError:
        return ValueError(
            f"{self.path.parent} holds results with {other}, which this sweep does not "
            "ask for. Results from other settings are never mixed: choose another folder"
        )

    def _adopt(self, before: Sweep, table: Table) -> None:
        """Checks that all stored rows belong to the sweep."""
        old, new = before.circuit, self.sweep.circuit
        if isinstance(old, CircuitFile) and isinstance(new, CircuitFile) and old.same_circuits(new):
            self.sweep = replace(self.sweep, circuit=old)
        sweep = self.sweep
        wanted = {point_name(at, each): at for at in sweep.ensembles for each in sweep.solvers}
        digests: defaultdict[Ensemble, dict[int, str]] = defaultdict(dict)
        # Rows that were all written for other layers are no damage, and must not be dropped.
        if sum(int(b.cells["depth"]) in b.lines for b in table.broken) > len(table.whole):
            raise self._refusal("other layers")
        for each in table.whole:
            cells, layers = each.cells, tuple(sorted(each.lines))
            point, number = stored_point(each, before), int(cells["trajectory"])
            if cells.get("circuit", "") != cell(sweep.circuit and sweep.circuit.name):
                raise self._refusal(f"another circuit ({old.name if old else 'a random one'})")
            if point not in wanted:
                raise self._refusal(_difference(point, wanted, table.header))
            if layers != sweep.recorded_layers(int(cells["depth"])):
                raise self._refusal("other layers")
            if columns.DIGEST in cells:
                digests[wanted[point]][number] = cells[columns.DIGEST]
            self.done.add((point, number))
        figures = set(_columns(sweep)[1])
        known = figures | set(_columns(before)[1])  # Any other column is the owner's own.
        if table.whole and known.intersection(table.header) != figures:
            raise self._refusal(f"observables = {list(before.observables)}")
        self._check_function(digests)

    def _check_function(self, digests: Mapping[Ensemble, Mapping[int, str]]) -> None:
        """Builds some stored circuits again, at least one at each point."""
        by_point = ([(at, *each) for each in known.items()] for at, known in digests.items())
        in_turn = filter(None, chain.from_iterable(zip_longest(*by_point)))
        for at, number, digest in islice(in_turn, max(_REBUILT, len(digests))):
            rounding = 0 if digest.isdecimal() else 1e-5  # A spreadsheet's six digits.
            if not isclose(
                circuit_digest(at.circuit(number)), float(digest or 0), rel_tol=rounding
            ):
                raise ValueError(
                    f"{self.path.parent} holds another circuit for trajectory {number} at {at}. "
                    "The function has changed, or depends on more than its seed and parameters. "
                    "Results from other circuits are never mixed: choose another folder"
                )

    def _rewrite(self, table: Table, header: list[str]) -> None:
        """Leaves the whole trajectories in the file, under these columns."""
        rows = (widened(each, header) for each in table.whole)
        content = Table(header).content() + b"".join(rows)
        if not self.path.exists() or self.path.read_bytes() != content:
            write_atomically(self.path, content)
        self.header, self._size = header, len(content)

    def mark_as_shard(self, count: int) -> None:
        self._origin.shards = count
        if isinstance(self.sweep.circuit, CircuitFunction):
            points = self.sweep.ensembles[:_REBUILT]
            self._origin.circuits = [circuit_digest(at.circuit(0)) for at in points]
        write_atomically(self.path.with_name(ORIGIN_FILE), self._origin.content())

    def check_untouched(self) -> None:
        """Rows must never go to a file that has lost its header or its earlier rows."""
        for path in self.path, self.path.with_name(SETTINGS_FILE):
            if not path.exists() or (path == self.path and path.stat().st_size != self._size):
                raise OSError(
                    f"{path} was {'changed' if path.exists() else 'moved or deleted'} while the "
                    "sweep ran. With that file in its place, run the sweep again to resume"
                )

    def append(self, rows: list[Row]) -> None:
        self.check_untouched()
        if (used := rows[0].get(VERSIONS, versions())) not in self._origin.written_by:
            self._origin.written_by.append(used)
            write_atomically(self.path.with_name(ORIGIN_FILE), self._origin.content())
        lacking = (key for key in columns.found_columns() if key not in self.header)
        if found := [key for key in lacking if any(key in row for row in rows)]:
            self._rewrite(stored_table(self.path.parent), [*self.header, *found])
        first = self.header.index("trajectory")
        kinds = [(key, cell if k < first else figure_cell) for k, key in enumerate(self.header)]
        lines = (join_cells(write(row.get(key)) for key, write in kinds) for row in rows)
        content = "".join(lines).encode()
        try:
            with self.path.open("r+b") as file:  # Unlike "ab", it never makes a new file.
                file.seek(self._size)
                file.write(content)
        except OSError as error:
            if self.path.exists():
                os.truncate(self.path, self._size)
            raise OSError(
                f"cannot write {self.path}: {error.strerror}. "
                "What was stored is safe: run the sweep again to resume"
            ) from error
        self._size += len(content)


def _acquire(folder: Path) -> BaseFileLock:
    """The operating system's lock, which a kill cannot leave behind, or else a marker file."""
    lock: BaseFileLock = FileLock(folder / ".lock")
    try:
        try:
            lock.acquire(timeout=0)
        except (OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise
            lock = SoftFileLock(folder / ".lock-marker")
            lock.acquire(timeout=0)
    except Timeout:
        raise ValueError(
            f"another sweep is writing to {folder}. If none is, a killed one left its lock on a "
            f"file system that cannot release it: delete {lock.lock_file}"
        ) from None
    return lock


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    lock = _acquire(folder)
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_store(folder: Path, sweep: Sweep) -> Iterator[Store]:
    with locked(folder):
        yield (store := Store(folder, sweep))
        store.check_untouched()

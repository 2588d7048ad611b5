"""Joins the folders of a job array into that of the unsplit sweep."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from iccr_engine.ensembles.circuit_file import CircuitFile
from iccr_engine.ensembles.detector_notes import NOTES_FILE
from iccr_engine.ensembles.origin import ORIGIN_FILE, Origin, read_origin
from iccr_engine.ensembles.rows import Table
from iccr_engine.ensembles.store import (
    RESULTS_FILE,
    SETTINGS_FILE,
    stored_settings,
    stored_sweep,
    stored_table,
    warn_of_losses,
)
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.ensembles.writer import (
    PointName,
    locked,
    point_name,
    stored_point,
    widened,
)
from iccr_engine.files import write_atomically

_NAMED = 20  # Runs of numbers in one message.


def _ranges(numbers: Iterable[int]) -> str:
    """As in "1,4-6", which SLURM's --array takes."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    words = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
    return ",".join(words if len(words) <= _NAMED else [*words[:_NAMED], "…"])


def _check_one_sweep(folders: Sequence[Path], origins: dict[Path, Origin]) -> None:
    """Only the number of trajectories may differ."""
    first = stored_settings(folders[0])
    for folder in folders[1:]:
        other = stored_settings(folder)
        for key in (key for key in first | other if key != "trajectories"):
            if first.get(key) != other.get(key):
                one, two = (
                    repr(each[key]) if key in each else "not set" for each in (first, other)
                )
                raise ValueError(
                    f"these are different sweeps: {key} is {one:.80} in {folders[0]}, "
                    f"and {two:.80} in {folder}"
                )
    built = [(folder, each.circuits) for folder, each in origins.items() if each.circuits]
    for folder, circuits in built:
        if circuits != built[0][1]:
            raise ValueError(
                f"these are different sweeps: the function made other circuits for {folder} "
                f"than for {built[0][0]}"
            )


def _joined(tables: dict[Path, Table], sweep: Sweep) -> dict[tuple[int, PointName], bytes]:
    """Each trajectory's rows under the columns of all the tables, which `_header` gives."""
    header = _header(tables.values())
    joined: dict[tuple[int, PointName], bytes] = {}
    homes: dict[tuple[int, PointName], Path] = {}
    for folder, table in tables.items():
        for each in table.whole:
            key = int(each.cells["trajectory"]), stored_point(each, sweep)
            rows = widened(each, header)
            if joined.setdefault(key, rows) != rows:
                raise ValueError(
                    f"{homes[key]} and {folder} hold different results for trajectory {key[0]}: "
                    "leave one of them out"
                )
            homes.setdefault(key, folder)
    return joined


def _header(tables: Iterable[Table]) -> list[str]:
    settings: list[str] = []
    figures: list[str] = []
    for table in tables:
        first = table.header.index("trajectory")
        settings, figures = settings + table.header[:first], figures + table.header[first:]
    return list(dict.fromkeys(settings + figures))


def _gaps(lacking: set[int], present: set[int], splits: set[int]) -> Iterator[str]:
    """What is missing, given the trajectories' numbers and the folders' numbers of shards."""
    if len(splits) != 1:
        yield f"missing trajectories: {_ranges(lacking)}"
        return
    (count,) = splits
    wanting, begun = ({number % count for number in each} for each in (lacking, present))
    for word, shards in ("missing", wanting - begun), ("unfinished", wanting & begun):
        if shards:
            yield f"{word} shards, of {count}: {_ranges(shards)}"


def _read(folders: Sequence[Path]) -> dict[str, bytes]:
    """The merged folder's files, by their names."""
    tables = {folder: stored_table(folder) for folder in folders}
    for folder, table in tables.items():
        warn_of_losses(folder, table)
    origins = {folder: read_origin(folder) for folder in folders}
    _check_one_sweep(folders, origins)
    longest = max(folders, key=lambda folder: stored_settings(folder).get("trajectories", 0))
    sweep = stored_sweep(longest)
    tables = {folder: table for folder, table in tables.items() if table.whole}
    joined = _joined(tables, sweep)
    points = [point_name(at, each) for at in sweep.ensembles for each in sweep.solvers]
    numbers = range(sweep.trajectories)
    if lacking := {k for k in numbers if any((k, point) not in joined for point in points)}:
        splits = {each.shards for each in origins.values()} - {1}
        gaps = "; ".join(_gaps(lacking, {number for number, _ in joined}, splits))
        raise ValueError(f"nothing was merged; {gaps}. Run those, and merge again")
    places = {point: place for place, point in enumerate(points)}
    if any(point not in places for _, point in joined):
        raise ValueError(f"these folders hold rows that their {SETTINGS_FILE} does not ask for")
    order = sorted(joined, key=lambda key: (key[0], places[key[1]]))
    writers = [each for folder in tables for each in origins[folder].written_by]
    origin = Origin([each for k, each in enumerate(writers) if each not in writers[:k]])
    origin.circuits = max((each.circuits for each in origins.values()), key=len)
    files = {SETTINGS_FILE: (longest / SETTINGS_FILE).read_bytes(), ORIGIN_FILE: origin.content()}
    if isinstance(sweep.circuit, CircuitFile):
        files[sweep.circuit.name] = sweep.circuit.text.encode()
    if noted := [path for folder in tables if (path := folder / NOTES_FILE).is_file()]:
        notes = (note for path in noted for note in path.read_bytes().splitlines(keepends=True))
        files[NOTES_FILE] = b"".join(dict.fromkeys(notes))
    files[RESULTS_FILE] = Table(_header(tables.values())).content() + b"".join(
        joined[key] for key in order
    )
    return files


def merge_folders(folders: Sequence[Path], out: Path) -> None:
    """Writes to `out` all the rows of one sweep, in the order of a run on one worker.

    A trajectory that is in two folders counts once. What `out` holds already is kept, so it must
    be of the same sweep. Nothing is written unless every trajectory is there.
    """
    used = (out / SETTINGS_FILE).exists() or (out / RESULTS_FILE).exists()
    files = _read([*folders, out] if used else folders)
    with locked(out):
        for name, content in files.items():
            write_atomically(out / name, content)

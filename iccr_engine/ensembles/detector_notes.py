"""A sweep's warnings about its detectors. Its folder keeps them, to repeat them on resuming."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from iccr_engine.ensembles.columns import DETECTORS, NOTES
from iccr_engine.ensembles.writer import Row, Store
from iccr_engine.files import write_atomically

NOTES_FILE = "detectors.txt"

_MOST = 10  # A function may give every trajectory another circuit.
_OLD_ROWS = (
    f"This folder holds rows from a release that compared detectors with a random run, so their "
    f"{DETECTORS} may be wrong. Run the sweep in a new folder."
)


def stored_notes(folder: Path) -> list[str]:
    """The warnings that a sweep's folder keeps, if any."""
    try:
        return (folder / NOTES_FILE).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return []


class DetectorNotes:
    """The two references differ only where there is a warning, and only this one writes the file.

    So rows that were stored with detectors and without the file are old, if there is a warning.
    """

    def __init__(self, store: Store) -> None:
        self._path = store.path.with_name(NOTES_FILE)
        self._said: list[str] = []
        self._old_rows = False
        if not store.done:
            self._path.unlink(missing_ok=True)
        elif self._path.is_file():
            self._say(stored_notes(self._path.parent))
        elif DETECTORS in store.header:
            from iccr_engine.ensembles.task import detector_warnings  # It loads the whole engine.

            self._old_rows, sweep = True, store.sweep
            for solver in sweep.solvers:
                self._say(detector_warnings(sweep.ensembles[0].circuit(0), solver))

    def add(self, rows: list[Row]) -> None:
        """Call it before the rows are stored."""
        self._say(note for row in rows for note in row.get(NOTES, ()))

    def _say(self, notes: Iterable[str]) -> None:
        if found := list(notes):
            found = [_OLD_ROWS] * self._old_rows + found
        new = [note for note in dict.fromkeys(found) if note not in self._said]
        if new := new[: _MOST - len(self._said)]:
            self._said += new
            write_atomically(self._path, "".join(f"{note}\n" for note in self._said).encode())
        for note in new:
            warnings.warn(note, stacklevel=4)

"""`origin.json`: the versions that computed a folder's rows, and how a job array shared them out.

It stands beside the settings, so that it is no part of a sweep's identity, nor of its format.
"""

import json
import platform
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from iccr_engine import __version__

ORIGIN_FILE = "origin.json"
FORMAT = "iccr-sweep-origin"
VERSION = 1
VERSIONS = "computed by"  # A row's key for `versions()`, which is no column.

_OURS = "iccr-workbench"
_LIBRARIES = ("numpy", "scipy", "numba", "stim", "quimb")
UNRECORDED = {_OURS: "not recorded"}


@dataclass
class Origin:
    """`written_by` has an entry for each set of versions that added rows, the earliest first.

    A shard has the number of `shards`. If a function makes its circuits, `circuits` are the
    digests of the first at some points, by which a merge tells two functions of one name apart.
    """

    written_by: list[dict[str, str]] = field(default_factory=list)
    shards: int = 1
    circuits: list[int] = field(default_factory=list)

    def content(self) -> bytes:
        record = {"format": FORMAT, "version": VERSION, **asdict(self)}
        return (json.dumps(record, indent=2) + "\n").encode()


def _installed(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"


@cache
def versions() -> dict[str, str]:
    """Ours, and those of the libraries that decide a result."""
    libraries = {name: _installed(name) for name in _LIBRARIES}
    return {_OURS: __version__, "python": platform.python_version(), **libraries}


def read_origin(folder: Path) -> Origin:
    """Of a folder that holds rows. Those of the first releases have no such file."""
    if not (path := folder / ORIGIN_FILE).exists():
        return Origin([UNRECORDED])
    try:
        record = json.loads(path.read_bytes())
        if (record["format"], record["version"]) != (FORMAT, VERSION):
            raise ValueError("another format")
        written_by = [dict(each) for each in record["written_by"]]
        return Origin(written_by, max(1, int(record["shards"])), list(record["circuits"]))
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise ValueError(
            f"{path} is damaged, or of a later release. It holds no results: move it away to go on"
        ) from None

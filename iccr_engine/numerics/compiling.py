"""Compiles kernels, and keys their cache on everything that they are built from.

numba alone stamps a kernel with its own file, although it builds in the helpers and constants of
other files, and an upgrade leaves the cache behind.
"""

import hashlib
import os
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable
from enum import Enum
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted
from platformdirs import user_cache_path

_IN_PACKAGE = Path(__file__).resolve().parents[1] / "__pycache__"
_CHOOSING = threading.Lock()


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `numba.njit`, for a kernel that is cached and releases the interpreter's lock."""

    def decorate(function: Callable[..., Any]) -> Any:
        # numba reads this setting as it decorates, so the user's own kernels never see it.
        with _CHOOSING:
            theirs = numba.config.CACHE_LOCATOR_CLASSES  # type: ignore[attr-defined]
            numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"  # type: ignore[attr-defined]
            try:
                return numba.njit(cache=bool(cache_folder()), nogil=True, **options)(function)
            finally:
                numba.config.CACHE_LOCATOR_CLASSES = theirs  # type: ignore[attr-defined]

    return decorate


@cache
def cache_folder() -> Path | None:
    """The first place for kernels that can be written. With none, it warns."""
    places = [_IN_PACKAGE, user_cache_path()]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.insert(0, Path(chosen))
    for place in places:
        folder = place / "iccr-kernels"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    warnings.warn(
        "There is no folder in which to keep the compiled engine, so every start compiles it "
        "again. Set the environment variable NUMBA_CACHE_DIR to a folder that you can write.",
        stacklevel=1,
    )
    return None


def is_cached(kernel: Any) -> bool:
    """Whether a kernel has been compiled from today's sources."""
    return bool(cache_folder()) and any(Path(kernel.stats.cache_path).glob("*.nbi"))


class Locator:
    """Tells numba where one kernel is kept: in a folder that is named by the kernel's sources."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file = file  # numba names it in its warnings.
        self._stamp = _stamp(sys.modules[function.__module__]).hex()
        self._folder = Path(cache_folder() or "", f"{function.__name__}-{self._stamp[:16]}")

    @classmethod
    def from_function(cls, function: Any, file: str) -> "Locator":
        return cls(function, file)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        return "0"


def _stamp(module: ModuleType) -> bytes:
    """A hash of a module's text, of its constants, and of the modules whose code it builds in."""
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    for name, value in sorted(vars(module).items()):
        if isinstance(value, np.ndarray | np.generic):
            digest.update(name.encode() + value.tobytes())
        elif isinstance(value, int | float):
            digest.update(f"{name}={value}".encode())
        elif (home := _home(value)) and home != module.__name__:
            digest.update(_stamp_of_imported(home))
    return digest.digest()


@cache
def _stamp_of_imported(name: str) -> bytes:
    return _stamp(sys.modules[name])


def _home(value: Any) -> str | None:
    """The module that defines a value, if it is one of ours that compiled code can use."""
    home = getattr(value, "__module__", None) or ""
    record = isinstance(value, type) and issubclass(value, Enum | tuple)
    usable = record or is_jitted(value) or home.startswith(f"{__package__}.")
    return home if usable and home.startswith("iccr_engine.") else None

"""A sweep as TOML: `Sweep`'s arguments as top-level keys.

A sweep is written in the oldest version that holds it, so that older releases can read it too.
"""

import json
import tomllib
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from iccr_engine.ensembles.axes import AXES, axis_version, plain_name
from iccr_engine.ensembles.circuit_file import CircuitFile
from iccr_engine.ensembles.circuit_function import CircuitFunction
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.formats import as_typed, decode
from iccr_engine.renormalize import declaration

FORMAT = "iccr-sweep"
VERSION = 3
MAX_BYTES = 1 << 20

_KEYS = tuple(field.name for field in fields(Sweep) if field.name != "parameters")
# What a folder says of a Python function. They describe its results, and cannot run it.
_FUNCTION_KEYS = ("function", "parameters", "own_observables")


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(as_typed(text))  # Second, so that a path keeps its own characters.


def parse_settings(text: str) -> dict[str, Any]:
    """The keys of a sweep file, in lower case, with its format and version checked."""
    try:
        written = _toml(text)
    except (ValueError, RecursionError) as error:
        hint = "; write a path with / or in 'single quotes'" * ("\\" in text)
        raise ValueError(f"not valid TOML: {error}{hint}") from None
    settings: dict[str, Any] = {}
    for key, value in written.items():
        if plain_name(key) in settings:
            raise ValueError(f"{plain_name(key)} is given twice")
        settings[plain_name(key)] = value
    if plain_name(kind := settings.pop("format", FORMAT)) != FORMAT:
        raise ValueError(f"the format is {kind!r}, not {FORMAT!r}")
    if (version := settings.pop("version", VERSION)) not in range(1, VERSION + 1):
        raise ValueError(f"this release reads sweeps up to version {VERSION}, not {version!r}")
    if "boundary" in settings:
        if "geometry" in settings:
            raise ValueError("boundary and geometry are the same setting: give only one")
        settings["geometry"] = boundary = settings.pop("boundary")
        for value in boundary if isinstance(boundary, list) else [boundary]:
            if plain_name(value) not in ("ring", "open"):
                raise ValueError(f'boundary is "ring" or "open", not {value!r}')
    for key, value in settings.items():
        if key in _FUNCTION_KEYS:
            continue
        if isinstance(value, dict):
            raise ValueError(f"settings are top-level keys: remove the [{key}] heading")
        if key not in _KEYS:
            close = get_close_matches(key, (*_KEYS, "boundary"), n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(_KEYS)}"
            raise ValueError(f"{key!r} is not a setting of a sweep; {hint}")
    return settings


def _circuit_path(given: Any, folder: Path | None) -> Path:
    if not isinstance(given, str) or not given.strip() or not given.isprintable():
        raise ValueError(f"circuit is the path of one file, not {given!r:.80}")
    if folder is None:
        raise ValueError("circuit is a path from the sweep's file, so this sweep must be in a file")
    spellings = (folder / each for each in (given, given.strip().replace("\\", "/")))
    return next((path for path in spellings if path.is_file()), folder / given.strip())


def parse_sweep(text: str, folder: Path | None = None) -> Sweep:
    """`folder` is where a relative `circuit` starts from."""
    settings = parse_settings(text)
    if not settings.keys().isdisjoint(_FUNCTION_KEYS):
        raise ValueError("a sweep file never runs a Python function: in Python, pass it to Sweep")
    if "circuit" in settings:
        settings["circuit"] = _circuit_path(settings["circuit"], folder)
    return Sweep(**settings)


def sweep_text(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError("a sweep file may hold at most 1 MB")
    return decode(content)


def read_sweep(path: Path) -> Sweep:
    try:
        return parse_sweep(sweep_text(path), path.parent)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _value(value: Any) -> str:
    # JSON spells these numbers, flags, printable texts and lists as TOML does.
    one = isinstance(value, tuple) and len(value) == 1
    return json.dumps(value[0] if one else value, ensure_ascii=False)


def _version(sweep: Sweep) -> int:
    versions = [axis_version(name, value) for name in AXES for value in getattr(sweep, name)]
    versions += [declaration(each).version for each in sweep.observables]
    return max(2 if sweep.circuit else 1, *versions)


def format_sweep(sweep: Sweep) -> str:
    """Every setting of version 1 in full, so that the file outlives a change of defaults.

    Version 2 does the same for its own, and a later setting is there if it is used. `circuit` is
    the name of the copy in the sweep's folder.
    """
    version, used = _version(sweep), sweep.unusual_axes()
    unused = [key for key in AXES if AXES[key].since > min(version, 2) and key not in used]
    settings: dict[str, Any] = {"format": FORMAT, "version": version}
    for key in _KEYS:
        if key not in unused and (value := getattr(sweep, key)) not in ((), None):
            settings[key] = value.name if isinstance(value, CircuitFile) else value
    comment, table = "# To run this sweep: iccr sweep THIS_FILE --out DIR\n", ""
    if own := [str(each) for each in sweep.observables if not isinstance(each, str)]:
        settings |= {"observables": [*map(str, sweep.observables)], "own_observables": own}
        comment = "# Some observables are Python functions. Only Python can resume this sweep.\n"
    if isinstance(sweep.circuit, CircuitFunction):
        settings["function"] = settings.pop("circuit").name
        comment = "# The circuits came from a Python function. Only Python can resume this sweep.\n"
        rows = (f"{_value(name)} = {_value(values)}\n" for name, values in sweep.parameters)
        table = "\n[parameters]\n" + "".join(rows)
    return (
        comment + "".join(f"{key} = {_value(value)}\n" for key, value in settings.items()) + table
    )

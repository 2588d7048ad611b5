"""A sweep as TOML: `Sweep`'s arguments as top-level keys."""

import json
import tomllib
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.formats import as_typed, decode

FORMAT = "iccr-sweep"
VERSION = 1
MAX_BYTES = 1 << 20

_KEYS = tuple(field.name for field in fields(Sweep))


def _check_keys(settings: dict[str, Any]) -> None:
    for key, value in settings.items():
        if isinstance(value, dict):
            raise ValueError(f"settings are top-level keys: remove the [{key}] heading")
        if key not in _KEYS:
            close = get_close_matches(key.lower(), (*_KEYS, "boundary"), n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(_KEYS)}"
            raise ValueError(f"{key!r} is not a setting of a sweep; {hint}")
    if missing := [key for key in ("qubits", "depth", "p") if key not in settings]:
        raise ValueError(f"a sweep needs a value for {', '.join(missing)}")


def parse_sweep(text: str) -> Sweep:
    try:
        settings = tomllib.loads(as_typed(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"not valid TOML: {error}") from None
    if (kind := settings.pop("format", FORMAT)) != FORMAT:
        raise ValueError(f"the format is {kind!r}, not {FORMAT!r}")
    if (version := settings.pop("version", VERSION)) != VERSION:
        raise ValueError(f"this release reads sweeps of version {VERSION}, not {version!r}")
    if "boundary" in settings:
        if "geometry" in settings:
            raise ValueError("boundary and geometry are the same setting: give only one")
        settings["geometry"] = boundary = settings.pop("boundary")
        for value in boundary if isinstance(boundary, list) else [boundary]:
            if value not in ("ring", "open"):
                raise ValueError(f'boundary is "ring" or "open", not {value!r}')
    _check_keys(settings)
    return Sweep(**settings)


def read_sweep(path: Path) -> Sweep:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    try:
        if len(content) > MAX_BYTES:
            raise ValueError("a sweep file may hold at most 1 MB")
        return parse_sweep(decode(content))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def format_sweep(sweep: Sweep) -> str:
    """Every setting in full, so that the file outlives a change of defaults."""
    settings: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    for key in _KEYS:
        value = getattr(sweep, key)
        settings[key] = value[0] if isinstance(value, tuple) and len(value) == 1 else value
    # JSON spells these numbers, flags, plain words and lists as TOML does.
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    return "# To run this sweep: iccr sweep THIS_FILE --out DIR\n" + "".join(lines)

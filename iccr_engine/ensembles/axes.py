"""The values that each setting of a sweep may take."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from iccr_engine.circuits import (
    GEOMETRIES,
    MAX_DEPTH,
    MAX_QUBITS,
    MODELS,
    NAMED_STATES,
    check_brick,
    check_rate,
    check_tilt,
    check_whole,
)

Check: TypeAlias = Callable[[str, Any], Any]

METHODS = ("iccr", "count", "tebd")
REFINES = (False, True, "light", "full")
TIES = ("lowest", "shortest")
RANDOM_BRICKS = "random"
MAX_POINTS = 100_000

_NUMBER = r"[0-9]{1,6}(?:\.[0-9]+)?"


def plain_name(value: Any) -> Any:
    """A name without its letter case or the spaces round it. Anything else is left alone."""
    return value.strip().lower() if isinstance(value, str) else value


def one_of(*options: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        if isinstance(value, str):
            for option in options:
                if option.lower() == plain_name(value):
                    return option
        raise ValueError(f"{name} is one of {', '.join(options)}, not {value!r}")

    return check


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is true or false, not {value!r}")
    return bool(value)


def _rate(name: str, value: Any) -> float:
    # Rounded, so that 0.1 + 0.2 from a script and 0.3 from a file are one point with one seed.
    return abs(round(check_rate(name, value), 12))


def _t_rate(name: str, value: Any) -> float | str:
    if not isinstance(value, str):
        return _rate(name, value)
    if not (match := re.fullmatch(rf"\s*({_NUMBER})\s*/\s*[Nn]\s*", value)):
        raise ValueError(
            f'{name} is a probability between 0 and 1, or a share such as "2/N", not {value!r}'
        )
    return f"{match[1]}/N"


def _depth(name: str, value: Any) -> int | str:
    if not isinstance(value, str):
        return check_whole(name, value, 0, MAX_DEPTH)
    if not re.fullmatch(rf"({_NUMBER})?[NL]", multiple := value.strip().upper()):
        raise ValueError(f'{name} is a whole number, or a multiple such as "2N", not {value!r}')
    return multiple


def _chi(name: str, value: Any) -> int | str:
    if value is None or (
        isinstance(value, str | float) and plain_name(value) in ("exact", math.inf)
    ):
        return "exact"
    if isinstance(value, str):
        raise ValueError(f'{name} is a whole number or "exact", not {value!r}')
    return check_whole(name, value, 1, 1 << 20)


def _refine(name: str, value: Any) -> bool | str:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, str) or plain_name(value) not in REFINES:
        raise ValueError(f'{name} is true or false, or "light" or "full", not {value!r}')
    return plain_name(value)


def _brick(name: str, value: Any) -> str:
    if value is None or (isinstance(value, str) and plain_name(value) == RANDOM_BRICKS):
        return RANDOM_BRICKS
    return check_brick(name, value.strip() if isinstance(value, str) else value)


AXES: dict[str, Check] = {
    "qubits": lambda name, value: check_whole(name, value, 1, MAX_QUBITS),
    "depth": _depth,
    "p": _rate,
    "t_rate": _t_rate,
    "geometry": one_of(*GEOMETRIES),
    "initial": one_of(*NAMED_STATES),
    "seed": lambda name, value: check_whole(name, value, 0, 2**63 - 1),
    "method": one_of(*METHODS),
    "chi": _chi,
    "refine": _refine,
}
# These have a column only in a sweep that moves them from their `USUAL` values.
MORE_AXES: dict[str, Check] = {
    "model": one_of(*MODELS),
    "tilt": lambda name, value: round(check_tilt(name, value), 12) + 0.0,
    "period": lambda name, value: check_whole(name, value, 0, MAX_DEPTH),
    "brick": _brick,
    "ties": one_of(*TIES),
    "absorb_stabilizers": flag,
}
USUAL: dict[str, Any] = {
    "model": "bricks",
    "tilt": 0.0,
    "period": 0,
    "brick": RANDOM_BRICKS,
    "ties": "lowest",
    "absorb_stabilizers": False,
}
RECIPE_AXES = (
    *("qubits", "depth", "p", "t_rate", "geometry", "initial"),
    *("model", "tilt", "period", "brick"),
)


def axis(name: str, given: Any, check: Check) -> tuple[Any, ...]:
    """One value or a list of them, checked and with no repeats."""
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given.item()
    values = given if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if not len(values):
        raise ValueError(f"{name} is empty: give it at least one value")
    if len(values) > MAX_POINTS:
        raise ValueError(f"{name} has {len(values):,} values, past the limit of {MAX_POINTS:,}")
    return tuple(dict.fromkeys(check(name, value) for value in values))


def check_layers(given: Any) -> str | tuple[int, ...]:
    if isinstance(given, str):
        return one_of("log", "all", "last")("layers, unless a list of numbers,", given)
    return axis("layers", given, lambda name, value: check_whole(name, value, 0, MAX_DEPTH))


def recorded_layers(layers: str | tuple[int, ...], depth: int) -> tuple[int, ...]:
    """Always ends with `depth`: the store knows a whole trajectory by that row."""
    if layers == "all":
        return tuple(range(depth + 1))
    if layers == "log":
        wanted = {0, *(round(2 ** (k / 2)) for k in range(2 * depth.bit_length()))}
    else:
        wanted = set() if isinstance(layers, str) else set(layers)
    return (*sorted(layer for layer in wanted if layer < depth), depth)


def at_size(settings: dict[str, Any]) -> dict[str, Any]:
    """With numbers for a depth such as "2N" and a T rate such as "2/N"."""
    qubits, depth, t_rate = (settings.get(key) for key in ("qubits", "depth", "t_rate"))
    sized = dict(settings)
    if not isinstance(depth, str) and not isinstance(t_rate, str):
        return sized
    if qubits is None:
        raise ValueError(
            f"{depth if isinstance(depth, str) else t_rate!r} needs a value for qubits"
        )
    if isinstance(depth, str):
        side = math.isqrt(qubits - 1) + 1 if settings.get("geometry") == "square" else qubits
        sized["depth"] = round(float(depth[:-1] or 1) * (side if depth.endswith("L") else qubits))
    if isinstance(t_rate, str):
        sized["t_rate"] = _rate(f"t_rate, {t_rate} at N = {qubits},", float(t_rate[:-2]) / qubits)
    return sized

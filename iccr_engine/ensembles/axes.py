"""The settings of a sweep: which of them make axes, and the values that follow the size."""

import math
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from iccr_engine.circuits import GEOMETRY
from iccr_engine.settings import CIRCUIT, RULES, RUN, Choice, Flag, Setting, Whole, named

Check: TypeAlias = Callable[[str, Any], Any]

MAX_POINTS = 100_000
RECIPE_AXES = tuple(name for name in CIRCUIT if name != "seed")
SOLVER_AXES = ("chi", *RULES)

_OWN = named(
    depth=CIRCUIT["depth"].but(label="Depth T"),
    geometry=GEOMETRY.but(default="ring"),
    seed=Whole("Seed", 0, "Every trajectory's own seed follows from this.", highest=2**63 - 1),
    method=Choice(
        "Method",
        "iccr",
        "iccr, or count for the paper's count alone, which is far quicker. "
        "tebd evolves the physical state, and needs shared outcomes.",
        options={"iccr": "ICCR", "count": "count", "tebd": "TEBD"},
    ),
    chi=RUN["chi"].but(highest=1 << 20),
)
# In the order of a sweep's file and of its columns.
AXES = dict(sorted((CIRCUIT | _OWN | RULES).items(), key=lambda each: each[1].since))
# These have a column only in a sweep that moves them from these values.
USUAL = {name: each.stored(each.default) for name, each in AXES.items() if each.since > 1}
SIZED = tuple(name for name, each in AXES.items() if each.sized)
# These have one value in a sweep.
SINGLE = named(
    trajectories=Whole(
        "Trajectories", 10, "At each point. Asking for more adds to those stored.", lowest=1
    ),
    samples=Whole(
        "Samples",
        256,
        "The Pauli strings behind a sampled M₂. With 0 there is no M₂.",
        highest=100_000,
    ),
    share_branch=Flag(
        "Shared outcomes", False, "Whether every χ follows the outcomes of the largest."
    ),
)

# A factor, or a numerator and a slash; N, or L for the lattice's side; and a power.
_OF_SIZE = re.compile(r"(?:([0-9]{1,6}(?:\.[0-9]+)?)(/?))?([NL])(?:\^(-?[0-9](?:\.[0-9]+)?))?")
# Version 3 added all other forms.
_OLDER_FORMS = {"depth": (r"[0-9.]*[NL]", 1), "t_rate": (r"[0-9.]+/N", 2)}


def plain_name(value: Any) -> Any:
    """A name without its letter case or the spaces round it. Anything else is left alone."""
    return value.strip().lower() if isinstance(value, str) else value


def one_of(*options: str) -> Callable[[str, Any], str]:
    choice = Choice("", None, "", options=dict.fromkeys(options, ""))
    return lambda name, value: choice.but(name=name).read(value)


def _plain(setting: Setting, given: Any) -> Any:
    value = setting.stored(setting.read(given))
    # Rounded, so that 0.1 + 0.2 from a script and 0.3 from a file are one point with one seed.
    return round(value, 12) + 0.0 if isinstance(value, float) else value


def read_axis(name: str, given: Any) -> Any:
    """One value on one of `AXES`. One that follows the size stays text."""
    setting = AXES[name]
    if not (setting.sized and isinstance(given, str)):
        return _plain(setting, given)
    if _OF_SIZE.fullmatch(text := "/".join(part.strip() for part in given.upper().split("/"))):
        return text
    try:
        return _plain(setting, given)
    except ValueError:
        raise setting.refusal(
            given, f', or a power of the size such as "{setting.sized}"'
        ) from None


def axis_version(name: str, value: Any) -> int:
    """The oldest version of a sweep's file that holds this value."""
    setting = AXES[name]
    if setting.sized and isinstance(value, str):
        form, version = _OLDER_FORMS.get(name, ("", 3))
        return version if re.fullmatch(form, value) else 3
    return setting.version(setting.read(value))


def axis(name: str, given: Any, check: Check = read_axis) -> tuple[Any, ...]:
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
    layer = CIRCUIT["depth"].but(name="layers")
    return axis("layers", given, lambda _, value: layer.read(value))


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
    """With numbers for a depth such as "2N" and a T rate such as "2/N^0.5"."""
    sized, qubits = dict(settings), settings.get("qubits")
    for name in SIZED:
        if not (match := _OF_SIZE.fullmatch(text := str(settings.get(name)))):
            continue
        if qubits is None:
            raise ValueError(f"{text!r} needs a value for qubits")
        factor, slash, letter, power = match.groups()
        is_side = letter == "L" and settings.get("geometry") == "square"
        size = (math.isqrt(qubits - 1) + 1 if is_side else qubits) ** float(power or 1)
        value = float(factor) / size if slash else float(factor or 1) * size
        setting = AXES[name].but(name=f"{name}, {text} at N = {qubits},")
        sized[name] = _plain(setting, round(value) if isinstance(setting, Whole) else value)
    return sized

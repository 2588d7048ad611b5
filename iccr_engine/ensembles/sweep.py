"""A sweep: a grid of settings, and a number of trajectories at each point."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from iccr_engine.circuits import (
    GEOMETRIES,
    MAX_DEPTH,
    MAX_QUBITS,
    MAX_RECORD,
    NAMED_STATES,
    check_rate,
    check_whole,
)
from iccr_engine.ensembles.point import Ensemble, Solver

METHODS = ("iccr", "count", "tebd")
# The names by which a sweep file asks for the figures and fits of a preset.
EXPERIMENTS = (
    "phase-transition",
    "fast-purification",
    "slow-purification",
    "convergence",
    "against-tebd",
    "fidelity",
    "finite-size-scaling",
    "square-lattice",
    "all-to-all",
    "t-gates",
)
MAX_POINTS = 100_000
MAX_TRAJECTORIES = 10_000_000  # over the whole grid
MAX_SAMPLES = 100_000
MAX_TEBD_QUBITS = 24


def _rate(name: str, value: Any) -> float:
    # Rounded, so that 0.1 + 0.2 from a script and 0.3 from a file are one point with one seed.
    return abs(round(check_rate(name, value), 12))


def one_of(*options: str) -> Callable[[str, Any], str]:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in options:
            raise ValueError(f"{name} is one of {', '.join(options)}, not {value!r}")
        return str(value)

    return check


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is true or false, not {value!r}")
    return bool(value)


def _depth(name: str, value: Any) -> int | str:
    if not isinstance(value, str):
        return check_whole(name, value, 0, MAX_DEPTH)
    if not re.fullmatch(r"([0-9]{1,6}(\.[0-9]+)?)?[NL]", value):
        raise ValueError(f'{name} is a whole number, or a multiple such as "2N", not {value!r}')
    return value


def _chi(name: str, value: Any) -> int | str:
    if value is None or (isinstance(value, str | float) and value in ("exact", math.inf)):
        return "exact"
    if isinstance(value, str):
        raise ValueError(f'{name} is a whole number or "exact", not {value!r}')
    return check_whole(name, value, 1, 1 << 20)


AXES: dict[str, Callable[[str, Any], Any]] = {
    "qubits": lambda name, value: check_whole(name, value, 1, MAX_QUBITS),
    "depth": _depth,
    "p": _rate,
    "t_rate": _rate,
    "geometry": one_of(*GEOMETRIES),
    "initial": one_of(*NAMED_STATES),
    "seed": lambda name, value: check_whole(name, value, 0, 2**63 - 1),
    "method": one_of(*METHODS),
    "chi": _chi,
    "refine": _flag,
}


def _axis(name: str, given: Any, check: Callable[[str, Any], Any]) -> tuple[Any, ...]:
    values = given if isinstance(given, list | tuple | range | np.ndarray) else [given]
    if not len(values):
        raise ValueError(f"{name} is empty: give it at least one value")
    if len(values) > MAX_POINTS:
        raise ValueError(f"{name} has {len(values):,} values, past the limit of {MAX_POINTS:,}")
    return tuple(dict.fromkeys(check(name, value) for value in values))


def _layers(given: Any) -> str | tuple[int, ...]:
    if isinstance(given, str):
        return one_of("log", "all", "last")("layers, unless a list of numbers,", given)
    return _axis("layers", given, lambda name, value: check_whole(name, value, 0, MAX_DEPTH))


def _resolve_depth(depth: int | str, qubits: int, geometry: str) -> int:
    if isinstance(depth, int):
        return depth
    side = math.isqrt(qubits - 1) + 1 if geometry == "square" else qubits
    return round(float(depth[:-1] or 1) * (side if depth.endswith("L") else qubits))


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Each of `qubits` to `refine` is one value, or a list that makes an axis of the grid.

    `depth` may follow the size, as in "2N", or "4L" for the lattice's side. `method` is "iccr",
    "count" (the paper's count, from the tableau alone) or "tebd" (the exact reference). `layers`
    are the ones recorded: "log", "all", "last" or a list. With `share_branch`, every χ follows the
    outcomes of the largest. `experiment` names the preset whose figures and fits apply.
    """

    qubits: Any
    depth: Any
    p: Any
    t_rate: Any = 0.0
    geometry: Any = "ring"
    initial: Any = "pi/7"
    seed: Any = 0
    method: Any = "iccr"
    chi: Any = "exact"
    refine: Any = False
    trajectories: int = 10
    layers: Any = "log"
    samples: int = 256
    share_branch: bool = False
    experiment: str = "custom"

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            name: _axis(name, getattr(self, name), check) for name, check in AXES.items()
        }
        points = math.prod(map(len, checked.values()))
        checked["trajectories"] = check_whole("trajectories", self.trajectories, 1)
        checked["layers"] = _layers(self.layers)
        checked["samples"] = check_whole("samples", self.samples, 0, MAX_SAMPLES)
        checked["experiment"] = one_of("custom", *EXPERIMENTS)("experiment", self.experiment)
        checked["share_branch"] = _flag("share_branch", self.share_branch)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_whole("the number of grid points", points, 1, MAX_POINTS)
        check_whole("grid points × trajectories", points * self.trajectories, 1, MAX_TRAJECTORIES)
        self._check_together()

    def _check_together(self) -> None:
        if 0 < self.samples < 32:
            raise ValueError(f"samples is 0 (no M₂) or at least 32, not {self.samples}")
        for ensemble in self.ensembles:
            check_whole("depth", ensemble.depth, 0, MAX_DEPTH)
            check_whole("qubits × depth", ensemble.qubits * ensemble.depth, 0, MAX_RECORD // 4)
        if "tebd" in self.method:
            if not (self.share_branch and self.samples):
                raise ValueError('method "tebd" needs share_branch = true, and samples above 0')
            check_whole('qubits, for method "tebd",', max(self.qubits), 1, MAX_TEBD_QUBITS)

    @cached_property
    def ensembles(self) -> tuple[Ensemble, ...]:
        grid = product(
            self.qubits, self.depth, self.p, self.t_rate, self.geometry, self.initial, self.seed
        )
        # Two spellings, such as 32 and "2N", may name one depth.
        return tuple(
            dict.fromkeys(
                Ensemble(n, _resolve_depth(depth, n, geometry), p, t_rate, geometry, initial, seed)
                for n, depth, p, t_rate, geometry, initial, seed in grid
            )
        )

    @cached_property
    def solvers(self) -> tuple[Solver, ...]:
        chis = [math.inf if chi == "exact" else float(chi) for chi in self.chi]
        by_method = {
            "iccr": [
                Solver("iccr", chi, max(chis) if self.share_branch else chi, refine, self.samples)
                for refine, chi in product(self.refine, chis)
            ],
            "count": [Solver("count", math.inf, math.inf, False, 0)],
            "tebd": [Solver("tebd", math.inf, max(chis), False, self.samples)],
        }
        return tuple(solver for method in self.method for solver in by_method[method])

    @property
    def total(self) -> int:
        """Trajectories over the whole grid."""
        return len(self.ensembles) * len(self.solvers) * self.trajectories

    def describe(self) -> str:
        """The sizes in one line, as in "N = 70, 140; T = 2N; χ = 16"."""
        sizes = {"N": self.qubits, "T": self.depth, "χ": self.chi if "iccr" in self.method else ()}
        return "; ".join(
            f"{symbol} = {', '.join(map(str, values))}"
            for symbol, values in sizes.items()
            if values
        )

    def point(self, settings: Mapping[str, Any]) -> tuple[Ensemble, Solver]:
        """The first grid point that agrees with these values of the result columns."""

        def agrees(part: Ensemble | Solver) -> bool:
            return all(settings.get(key, value) == value for key, value in vars(part).items())

        return next(filter(agrees, self.ensembles)), next(filter(agrees, self.solvers))

    def recorded_layers(self, depth: int) -> tuple[int, ...]:
        """Always ends with `depth`: the store knows a whole trajectory by that row."""
        if self.layers == "all":
            return tuple(range(depth + 1))
        if self.layers == "log":
            wanted = {0, *(round(2 ** (k / 2)) for k in range(2 * depth.bit_length()))}
        else:
            wanted = set() if self.layers == "last" else set(self.layers)
        return (*sorted(layer for layer in wanted if layer < depth), depth)

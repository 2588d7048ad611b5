"""A sweep: a grid of settings, and a number of trajectories at each point."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, make_dataclass
from enum import Enum
from functools import cached_property
from itertools import product
from typing import Any

from iccr_engine.circuits import check_sites, check_whole
from iccr_engine.ensembles import axes, columns
from iccr_engine.ensembles.axes import (
    AXES,
    MAX_POINTS,
    RECIPE_AXES,
    SINGLE,
    SOLVER_AXES,
    USUAL,
    axis,
)
from iccr_engine.ensembles.circuit_file import CircuitFile
from iccr_engine.ensembles.circuit_function import CircuitFunction, check_parameters
from iccr_engine.ensembles.point import SIZE_COLUMNS, Ensemble, Solver, Task, parameter_column
from iccr_engine.formats import Document
from iccr_engine.renormalize import declaration, listed_observables
from iccr_engine.settings import RULES, values_of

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
    "exact-magic",
    "magic-against-entanglement",
    "dilute-magic",
    "dilute-count",
    "how-magic-hides",
    "encode-decode",
)
MAX_TRAJECTORIES = 10_000_000  # over the whole grid
MAX_TEBD_QUBITS = 24

_REQUIRED = ("qubits", "depth", "p")
# Columns that the results or their figures have of their own.
_TAKEN = {
    *("seed", "method", "branch_chi", "samples", "circuit", "boundary", *SOLVER_AXES),
    *(*columns.FIGURE_COLUMNS, columns.DETECTORS, columns.DIGEST, "m2_density", "count_density"),
    *map(parameter_column, SIZE_COLUMNS),
}


class _Unset(Enum):
    DEFAULT = "default"

    def __repr__(self) -> str:
        return "<default>"


_UNSET = _Unset.DEFAULT
# A field for each axis. A document gives the defaults of all but the seed and the method.
_Axes: Any = make_dataclass(
    "_Axes",
    [(name, Any, AXES[name].default if name in ("seed", "method") else _UNSET) for name in AXES],
    frozen=True,
    kw_only=True,
)


def _source(given: Any) -> CircuitFile | CircuitFunction | None:
    if given is None or isinstance(given, CircuitFile | CircuitFunction):
        return given
    if isinstance(given, Document | str | os.PathLike):
        return CircuitFile.of(given)
    if isinstance(given, list | tuple):
        raise ValueError("circuit is one file or function, not a list: give each its own sweep")
    return CircuitFunction.of(given)


def _idle(values: Mapping[str, tuple[Any, ...]], given: Mapping[str, Any]) -> dict[str, Any]:
    """The default of each setting that none of the models uses. One that was given is refused."""
    idle = {}
    for name, each in AXES.items():
        if any(each.is_wasted(value, values["model"]) for value in values[name]):
            idle[name] = axis(name, each.default)
            if name in given:
                raise ValueError(
                    f'{name} needs the model "{each.models[0]}": choose that, or leave {name} '
                    f"at {each.word(each.default)}"
                )
    return idle


def _grid(named: Mapping[str, tuple[Any, ...]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(named, values, strict=True)) for values in product(*named.values()))


@dataclass(frozen=True, kw_only=True)
class Sweep(_Axes):
    """A grid of settings, and a number of trajectories at each point.

    Each setting of `random_circuit`, and `method`, `chi`, `refine`, `ties` and
    `absorb_stabilizers`, is one value, or a list that makes an axis.

    `depth` and `t_rate` may be a power of the size: "2N", "2/N^0.5", or "4L" for the lattice's
    side. `method` is "iccr", "count" (the paper's count, from the tableau alone) or "tebd" (the
    exact reference). `layers` are the ones recorded: "log", "all", "last" or a list. With
    `share_branch`, every χ follows the outcomes of the largest. `experiment` names the preset whose
    figures and fits apply. `observables` adds columns to the results: names such as "nullity" and
    "m2(0-3)", Pauli strings, and in a dict of their names, functions of a state (and of its run).

    `circuit` takes the place of the random circuit: a path, a circuit's text, a workbench document
    (whose settings become the defaults), a circuit object, or a function that is called with a
    seed and one value of each of `parameters`. The defaults are otherwise those of
    `random_circuit` and `simulate`. A setting that does not apply reads as ().
    """

    trajectories: int = SINGLE["trajectories"].default
    layers: Any = "log"
    samples: int = SINGLE["samples"].default
    share_branch: bool = False
    experiment: str = "custom"
    observables: Any = ()
    circuit: Any = None
    parameters: Any = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "circuit", _source(self.circuit))
        checked, parameters = self._checked_axes()
        points = math.prod(len(each) or 1 for each in (*checked.values(), *parameters.values()))
        checked["parameters"] = tuple(parameters.items())
        checked |= {name: each.read(getattr(self, name)) for name, each in SINGLE.items()}
        checked["layers"] = axes.check_layers(self.layers)
        checked["experiment"] = axes.one_of("custom", *EXPERIMENTS)("experiment", self.experiment)
        checked["observables"] = ()
        if observables := listed_observables(self.observables):
            checked["observables"] = axis("observables", observables, columns.check_observable)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        check_whole("the number of grid points", points, 1, MAX_POINTS)
        check_whole("grid points × trajectories", points * self.trajectories, 1, MAX_TRAJECTORIES)
        check_whole("the number of observables", len(self.observables), 0, columns.MAX_OBSERVABLES)
        self._check_together()

    def _checked_axes(self) -> tuple[dict[str, Any], dict[str, tuple[Any, ...]]]:
        """The values of each setting, and of each of a function's parameters."""
        source, parameters = self.circuit, check_parameters(self.parameters or ())
        given = {
            name: value
            for name in AXES
            if (value := getattr(self, name)) is not _UNSET
            and not (source and name in RECIPE_AXES and isinstance(value, tuple) and not value)
        }
        shaping = [name for name in RECIPE_AXES if name in given]
        defaults = {name: each.default for name, each in AXES.items()}
        if parameters and not isinstance(source, CircuitFunction):
            raise ValueError("parameters are the arguments of a Python function given as circuit")
        if source is None:
            if missing := [name for name in _REQUIRED if name not in given]:
                raise ValueError(f"a sweep needs a value for {', '.join(missing)}, or a circuit")
        else:
            defaults = {name: defaults[name] for name in SOLVER_AXES}
        if isinstance(source, CircuitFunction):
            if twice := [name for name in shaping if name in parameters]:
                raise ValueError(f"{twice[0]} is given twice: leave it out of parameters")
            parameters = check_parameters({name: given.pop(name) for name in shaping}) | parameters
        elif source:
            defaults = values_of(source.document, SOLVER_AXES)
            if source.recipe:
                defaults |= values_of(source.recipe, RECIPE_AXES[2:])
            elif shaping:
                raise ValueError(
                    f"the circuit keeps its own gates, so {shaping[0]} cannot be set: remove it"
                )
        chosen = defaults | given
        values = {name: axis(name, chosen[name]) if name in chosen else () for name in AXES}
        return values | _idle(values, given), parameters

    def _check_together(self) -> None:
        if 0 < self.samples < 32:
            raise ValueError(f"samples is 0 (no M₂) or at least 32, not {self.samples}")
        for at in self.ensembles:
            if at.generated:
                check_sites(at)
        first = self.ensembles[0]
        if self.experiment != "custom" and not first.generated:
            raise ValueError(f"the experiment {self.experiment} needs random circuits, with a p")
        sizes = {at.qubits for at in self.ensembles} - {None}
        if self.circuit and first.generated:
            sizes = set()  # Hand edits may add qubits.
        if "tebd" in self.method:
            if not (self.share_branch and self.samples):
                raise ValueError('method "tebd" needs share_branch = true, and samples above 0')
            check_whole('qubits, for method "tebd",', max(sizes, default=1), 1, MAX_TEBD_QUBITS)
        for name in self.observables:
            counted = declaration(name).of_frame and "count" in self.method
            if "iccr" not in self.method and not counted:
                raise ValueError(f'{name} is read from the state, so it needs method "iccr"')
        for observable, qubits in product(self.observables, sorted(sizes)):
            declaration(observable).check(qubits)
        taken = set(_TAKEN)
        for column in columns.observable_columns(self.observables):
            if column in taken or column in AXES:
                raise ValueError(f"the results have a column {column!r}: rename that observable")
            taken.add(column)
        if clash := [name for name, _ in self.parameters if name in taken]:
            raise ValueError(f"the results have a column {clash[0]!r}: rename that parameter")

    @cached_property
    def ensembles(self) -> tuple[Ensemble, ...]:
        # Two spellings, such as 32 and "2N", may name one depth.
        named = dict(self.parameters) | {k: v for k in RECIPE_AXES if (v := getattr(self, k))}
        return tuple(
            dict.fromkeys(self._ensemble(at, seed) for at in _grid(named) for seed in self.seed)
        )

    def _ensemble(self, settings: dict[str, Any], seed: int) -> Ensemble:
        source = self.circuit
        if isinstance(source, CircuitFunction):
            own = tuple(axes.at_size(settings).items())
            return Ensemble(seed=seed, source=source, parameters=own)
        if source and not source.recipe:
            return Ensemble(source.fixed.qubits, source.fixed.depth, seed=seed, source=source)
        sizes = {key: getattr(source.recipe, key) for key in SIZE_COLUMNS if source}
        sized = axes.at_size(sizes | settings)
        for name in sized.keys() & USUAL:
            setting = AXES[name]
            acts = setting.acts_in(sized["model"])
            sized[name] = setting.read(sized[name]) if acts else setting.default
        own = tuple((key, sized[key]) for key in sizes if key in settings)
        return Ensemble(**sized, seed=seed, source=source, parameters=own)

    @cached_property
    def solvers(self) -> tuple[Solver, ...]:
        chis = [math.inf if chi == "exact" else float(chi) for chi in self.chi]
        order = [*(name for name in RULES if name != "refine"), "refine"]
        by_method = {
            "iccr": [
                Solver("iccr", chi, max(chis) if self.share_branch else chi, self.samples, **rules)
                for rules, chi in product(_grid(values_of(self, order)), chis)
            ],
            "count": [Solver("count", math.inf, math.inf, 0)],
            "tebd": [Solver("tebd", math.inf, max(chis), self.samples, ties=self.ties[0])],
        }
        return tuple(solver for method in self.method for solver in by_method[method])

    @property
    def total(self) -> int:
        """Trajectories over the whole grid."""
        return len(self.ensembles) * len(self.solvers) * self.trajectories

    def task(self, at: Ensemble, number: int, solvers: tuple[Solver, ...] = ()) -> Task:
        return Task(at, number, solvers or self.solvers, self.layers, self.observables)

    def unusual_axes(self) -> list[str]:
        """Those of the axes that version 1 lacks which are in use."""
        return [key for key, usual in USUAL.items() if getattr(self, key) not in ((), (usual,))]

    def describe(self) -> str:
        """The sizes in one line, as in "N = 70, 140; T = 2N; χ = 16"."""
        first = self.ensembles[0]
        sizes = {
            "N": self.qubits or [first.qubits],
            "T": self.depth or [first.depth],
            "χ": self.chi if "iccr" in self.method else [None],
        }
        parts = [f"{k} = {', '.join(map(str, v))}" for k, v in sizes.items() if None not in v]
        named = [self.circuit.name] if isinstance(self.circuit, CircuitFunction) else []
        return "; ".join(named + parts)

    def point(self, settings: Mapping[str, Any]) -> tuple[Ensemble, Solver]:
        """The first grid point that agrees with these values of the result columns."""

        def agrees(part: Ensemble | Solver) -> bool:
            # A column that mixes flags with names, as `refine` may, holds text.
            return all(
                value is None or settings.get(key, value) in (value, str(value))
                for key, value in part.settings().items()
            )

        return next(filter(agrees, self.ensembles)), next(filter(agrees, self.solvers))

    def recorded_layers(self, depth: int) -> tuple[int, ...]:
        return axes.recorded_layers(self.layers, depth)

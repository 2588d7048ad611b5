"""One point of a sweep's grid, and the seed of each of its trajectories."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

from iccr_engine.circuits import Circuit, Recipe
from iccr_engine.ensembles.axes import RECIPE_AXES, USUAL
from iccr_engine.ensembles.cells import cell
from iccr_engine.ensembles.circuit_file import CircuitFile
from iccr_engine.ensembles.circuit_function import CircuitFunction
from iccr_engine.formats import Document
from iccr_engine.renormalize import OwnObservable
from iccr_engine.settings import CIRCUIT, RULES, CircuitSettings, Rules, values_of

SIZE_COLUMNS = ("qubits", "depth")


def parameter_column(name: str) -> str:
    """`qubits` and `depth` are always those of the circuit that ran, whatever was asked for."""
    return f"given_{name}" if name in SIZE_COLUMNS else name


@dataclass(frozen=True)
class Ensemble(CircuitSettings):
    """The settings of a random circuit, and the base `seed`.

    The circuits may come from a `source` instead, with `parameters` as (name, value). Unless it
    has a recipe, the settings of a random circuit are None, and so is the size of a function's.
    """

    qubits: Any = None
    depth: Any = None
    p: Any = None
    t_rate: Any = None
    geometry: Any = None
    initial: Any = None
    source: CircuitFile | CircuitFunction | None = None
    parameters: tuple[tuple[str, Any], ...] = ()

    @property
    def generated(self) -> bool:
        """Whether it has a `recipe`."""
        return self.geometry is not None

    def settings(self) -> dict[str, Any]:
        """The values of the result columns that name this point."""
        named = {key: CIRCUIT[key].stored(getattr(self, key)) for key in (*RECIPE_AXES, "seed")}
        if self.source is None:
            return named
        own = {parameter_column(name): value for name, value in self.parameters}
        kept = {key: value for key, value in named.items() if key not in SIZE_COLUMNS}
        return {**kept, "circuit": self.source.name, **own}

    def trajectory_seed(self, trajectory: int) -> int:
        """Seeds both the circuit and its outcomes. At 48 bits, a spreadsheet keeps it whole."""
        name = f"{self.seed} {trajectory}"
        more = sorted(self.parameters)
        if self.generated:
            name = (
                f"{self.seed} {self.qubits} {self.depth} {self.p!r} {self.t_rate!r} "
                f"{self.geometry} {self.initial} {trajectory}"
            )
            values = self.settings()
            more = [(k, values[k]) for k in RECIPE_AXES if k in USUAL and values[k] != USUAL[k]]
        name += "".join(f"\n{key}={cell(value)}" for key, value in more)
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6], "big")

    def recipe(self, trajectory: int) -> Recipe:
        if not self.generated:
            raise ValueError("these circuits are not generated from a recipe")
        return Recipe(**values_of(self, RECIPE_AXES), seed=self.trajectory_seed(trajectory))

    def document(self, trajectory: int) -> Document:
        """A trajectory's circuit with its hand edits. A function's circuits have no document."""
        if not isinstance(self.source, CircuitFile):
            return Document(self.recipe(trajectory))
        document = self.source.document
        return replace(document, source=self.recipe(trajectory)) if self.generated else document

    def circuit(self, trajectory: int) -> Circuit:
        if isinstance(self.source, CircuitFunction):
            return self.source.build(self.trajectory_seed(trajectory), dict(self.parameters))
        if self.source and not self.generated:
            return self.source.fixed
        return self.document(trajectory).circuit()

    def __str__(self) -> str:
        if self.generated:
            return f"N = {self.qubits}, T = {self.depth}, p = {self.p:g}"
        assert self.source
        return ", ".join([self.source.name, *(f"{k} = {v!r}" for k, v in self.parameters)])


@dataclass(frozen=True)
class Solver(Rules):
    """How a circuit is simulated. A χ of infinity never truncates.

    The outcomes are those drawn by the run at `branch_chi`, which is `chi` unless the branch is
    shared. `samples` is the number of Pauli strings behind a sampled M₂; with 0 there is no M₂.
    """

    method: str
    chi: float
    branch_chi: float
    samples: int

    def settings(self) -> dict[str, Any]:
        return values_of(self, ("method", "chi", "branch_chi", "refine", "samples", *RULES))


@dataclass(frozen=True)
class Task:
    """What one worker does at a time: one circuit, under each solver. `layers` is the sweep's."""

    ensemble: Ensemble
    trajectory: int
    solvers: tuple[Solver, ...]
    layers: str | tuple[int, ...]
    observables: tuple[str | OwnObservable, ...] = ()

    def __str__(self) -> str:
        return f"trajectory {self.trajectory} at {self.ensemble}"


def bond_limit(chi: float) -> int | None:
    """A stored χ as `simulate` takes it."""
    return None if chi == float("inf") else int(chi)

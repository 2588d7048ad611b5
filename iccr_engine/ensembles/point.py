"""One point of a sweep's grid, and the seed of each of its trajectories."""

import hashlib
from dataclasses import dataclass

from iccr_engine.circuits import Circuit, Recipe


@dataclass(frozen=True)
class Ensemble:
    """The settings of a random circuit, and the base `seed`."""

    qubits: int
    depth: int
    p: float
    t_rate: float
    geometry: str
    initial: str
    seed: int

    def trajectory_seed(self, trajectory: int) -> int:
        """Seeds both the circuit and its outcomes. At 48 bits, a spreadsheet keeps it whole."""
        name = (
            f"{self.seed} {self.qubits} {self.depth} {self.p!r} {self.t_rate!r} "
            f"{self.geometry} {self.initial} {trajectory}"
        )
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:6], "big")

    def recipe(self, trajectory: int) -> Recipe:
        seed = self.trajectory_seed(trajectory)
        return Recipe(
            self.qubits, self.depth, self.p, self.t_rate, self.geometry, self.initial, seed
        )

    def circuit(self, trajectory: int) -> Circuit:
        return self.recipe(trajectory).circuit()


@dataclass(frozen=True)
class Solver:
    """How a circuit is simulated. A χ of infinity never truncates.

    The outcomes are those drawn by the run at `branch_chi`, which is `chi` unless the branch is
    shared. `samples` is the number of Pauli strings behind a sampled M₂; with 0 there is no M₂.
    """

    method: str
    chi: float
    branch_chi: float
    refine: bool
    samples: int


@dataclass(frozen=True)
class Task:
    """What one worker does at a time: one circuit, under each solver."""

    ensemble: Ensemble
    trajectory: int
    solvers: tuple[Solver, ...]
    layers: tuple[int, ...]

    def __str__(self) -> str:
        at = self.ensemble
        return f"trajectory {self.trajectory} at N = {at.qubits}, T = {at.depth}, p = {at.p:g}"


def bond_limit(chi: float) -> int | None:
    """A stored χ as `simulate` takes it."""
    return None if chi == float("inf") else int(chi)

"""Iterative Clifford Circuit Renormalization (arXiv:2405.06054).

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iccr_engine.circuits.builders import brick_wall, random_circuit
    from iccr_engine.circuits.circuit import Circuit
    from iccr_engine.circuits.operations import Condition, Gate, Measure, Pauli, Reset, Rotation
    from iccr_engine.ensembles.runner import run_sweep
    from iccr_engine.ensembles.store import load_results
    from iccr_engine.ensembles.sweep import Sweep
    from iccr_engine.errors import CircuitError, ImpossibleOutcomeError, MemoryBudgetError
    from iccr_engine.experiments.scaling import collapse
    from iccr_engine.formats.export import export
    from iccr_engine.formats.reading import load, loads
    from iccr_engine.magic.estimate import Estimate
    from iccr_engine.renormalize.convergence import convergence
    from iccr_engine.renormalize.counting import nullity_bounds
    from iccr_engine.renormalize.run import Run, simulate
    from iccr_engine.renormalize.state import State, load_state
    from iccr_engine.renormalize.step import Step
    from iccr_engine.renormalize.traces import trace, trace_detector
    from iccr_engine.shots.sampler import sample

_HOMES = {
    "circuits.builders": ("brick_wall", "random_circuit"),
    "circuits.circuit": ("Circuit",),
    "circuits.operations": ("Condition", "Gate", "Measure", "Pauli", "Reset", "Rotation"),
    "ensembles.runner": ("run_sweep",),
    "ensembles.store": ("load_results",),
    "ensembles.sweep": ("Sweep",),
    "errors": ("CircuitError", "ImpossibleOutcomeError", "MemoryBudgetError"),
    "experiments.scaling": ("collapse",),
    "formats.export": ("export",),
    "formats.reading": ("load", "loads"),
    "renormalize.convergence": ("convergence",),
    "magic.estimate": ("Estimate",),
    "renormalize.counting": ("nullity_bounds",),
    "renormalize.run": ("Run", "simulate"),
    "renormalize.state": ("State", "load_state"),
    "renormalize.step": ("Step",),
    "renormalize.traces": ("trace", "trace_detector"),
    "shots.sampler": ("sample",),
}

__all__ = [
    "Circuit",
    "CircuitError",
    "Condition",
    "Estimate",
    "Gate",
    "ImpossibleOutcomeError",
    "Measure",
    "MemoryBudgetError",
    "Pauli",
    "Reset",
    "Rotation",
    "Run",
    "State",
    "Step",
    "Sweep",
    "brick_wall",
    "collapse",
    "convergence",
    "export",
    "load",
    "load_results",
    "load_state",
    "loads",
    "nullity_bounds",
    "random_circuit",
    "run_sweep",
    "sample",
    "simulate",
    "trace",
    "trace_detector",
]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

"""From a trajectory of a sweep to the workbench document that shows it."""

from dataclasses import replace

from iccr_engine.ensembles.circuit_function import CircuitFunction
from iccr_engine.ensembles.point import Ensemble, Solver, bond_limit
from iccr_engine.ensembles.task import shared_outcomes
from iccr_engine.formats import Document, Playhead
from iccr_engine.settings import RULES, values_of

# The count is the same at every χ, so a count-only trajectory opens at one that is always quick.
_CHI_FOR_COUNT = 4


def trajectory_document(at: Ensemble, solver: Solver, number: int, layer: int) -> Document:
    """With a shared branch this runs the largest χ again, to learn its outcomes."""
    if isinstance(at.source, CircuitFunction):
        raise ValueError(
            f"the circuits of {at.source.name} exist only in Python: call it with the row's "
            "trajectory_seed, and simulate the circuit with the same seed"
        )
    return replace(
        at.document(number),
        chi=_CHI_FOR_COUNT if solver.method == "count" else bond_limit(solver.chi),
        seed=at.trajectory_seed(number),
        **values_of(solver, RULES),
        forced=tuple(shared_outcomes(at, solver, number).items()),
        playhead=Playhead(layer=layer),
        title=f"Trajectory {number} of a sweep",
    )

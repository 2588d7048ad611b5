"""A rough model of how long a sweep takes, for an estimate before it starts.

The constants are seconds on one core of a server, fitted to the presets.
"""

import math
from dataclasses import replace

from iccr_engine.circuits import expected_operations
from iccr_engine.ensembles.axes import recorded_layers
from iccr_engine.ensembles.circuit_file import CircuitFile
from iccr_engine.ensembles.point import Ensemble, Solver, Task
from iccr_engine.ensembles.sweep import Sweep
from iccr_engine.renormalize import declaration

# Roughly where magic stops surviving. Only the estimate uses these.
_CRITICAL_RATES = {"ring": 0.16, "open": 0.16, "square": 0.31, "all-to-all": 0.36}
_MAGIC_STATES = ("pi/7", "T")
_START_SECONDS = 3
_FUNCTION_SECONDS = 0.1  # Nothing is known of a function's circuits until they have run.
_OBJECT_SECONDS = 4e-5  # For an operation that a layer cannot pack.
_REFINE_FACTORS = {False: 1, "light": 2, True: 5, "full": 5}
_DENSE_SITES = 22  # An exact run holds a block up to this long as a vector.
_TRUST_SECONDS = 2  # The model counts for as much as this much of the clock.
_UNITS = (("second", 1), ("minute", 60), ("hour", 3600), ("day", 86400))


def _lasting_sites(at: Ensemble) -> float:
    """Roughly how many magic qubits outlast the first fall."""
    if at.model == "encode-decode" and at.p:  # Those that are never measured.
        return float(at.qubits * (1 - at.p * at.depth))
    surviving = max(0.0, 1 - at.p / _CRITICAL_RATES[at.geometry])
    added = 2 * at.t_rate / max(at.p, 1e-3)
    kept = 0.6 * surviving * (at.initial in _MAGIC_STATES) + added / (1 + added)
    return at.qubits * min(1.0, kept)


def _solver_seconds(at: Ensemble, solver: Solver, layers: int) -> float:
    tableau = at.depth * (1e-5 + at.qubits * (2e-7 + 4e-9 * at.p * at.qubits))
    if solver.method == "count":
        return tableau
    sites = _lasting_sites(at)
    if solver.method == "tebd":
        bond = 2 ** min(at.qubits / 2, 2 + 0.4 * sites)
        sampling = layers * solver.samples * at.qubits * (4e-5 + 3e-9 * bond**3)
        return 8e-4 * at.qubits * at.depth + sampling
    bond = min(solver.chi, 2 ** min(1.5 + 0.3 * sites, 10))
    span = 3 + (min(sites, 15) if at.geometry in ("ring", "open") else sites / 2)
    steps = at.qubits * min(1, at.p * at.depth) * (at.initial in _MAGIC_STATES)
    steps += at.t_rate * at.qubits * at.depth
    step = 3e-4 + span * (3e-5 + 3e-7 * bond**2 + 2e-9 * bond**3)
    if math.isinf(solver.chi) and at.t_rate and sites <= _DENSE_SITES:
        step = min(step, 5e-4 + 1e-7 * 2**sites)
    mps = steps * step
    sampling = layers * sites * solver.samples * (3e-7 + 1e-9 * bond**3)
    return (
        2 * tableau
        + mps * _REFINE_FACTORS[solver.refine] * (1 + solver.absorb_stabilizers)
        + sampling
    )


def _like_bricks(at: Ensemble) -> tuple[Ensemble, float]:
    """A brick wall of about the same cost, and the operations that its layers cannot pack."""
    if at.generated:
        p, t_rate, objects = expected_operations(at)
        return replace(at, p=p, t_rate=t_rate), objects * at.qubits * at.depth
    assert isinstance(at.source, CircuitFile)
    measurements, rotations, objects = at.source.census
    sites = max(1, at.qubits * at.depth)
    p, t_rate = min(1, measurements / sites), rotations / sites
    return replace(at, p=p, t_rate=t_rate, geometry="open", initial="zero"), objects


def task_seconds(task: Task) -> float:
    if task.ensemble.depth is None:
        return _FUNCTION_SECONDS * len(task.solvers)
    at, objects = _like_bricks(task.ensemble)
    layers = len(recorded_layers(task.layers, at.depth))
    building = 1e-3 + at.depth * (6e-5 + 1e-7 * at.qubits)
    readings = layers * sum(declaration(name).cost for name in task.observables)
    more = objects * _OBJECT_SECONDS + readings * (1e-3 + 1e-4 * _lasting_sites(at))
    return building + sum(_solver_seconds(at, each, layers) + more for each in task.solvers)


def core_seconds(sweep: Sweep) -> float:
    return sweep.trajectories * sum(task_seconds(sweep.task(at, 0)) for at in sweep.ensembles)


def wall_seconds(sweep: Sweep, missing: int, workers: int) -> float:
    """For `missing` of the sweep's trajectories, with the start of the workers."""
    share = core_seconds(sweep) * missing / sweep.total
    return _START_SECONDS + share / min(workers, missing) if missing else 0.0


class Countdown:
    """The time left in a running sweep: the model's at first, then more and more the clock's.

    The clock starts at the first arrival, which has paid for the start of the workers.
    """

    def __init__(self, planned: float) -> None:
        self._left, self._start = planned, math.nan
        self._modelled = self._elapsed = 0.0

    def arrived(self, task: Task, now: float) -> None:
        cost = task_seconds(task)
        self._left -= cost
        if math.isnan(self._start):
            self._start = now
        else:
            self._modelled, self._elapsed = self._modelled + cost, now - self._start

    def seconds_left(self, workers: int) -> float:
        pace = (self._elapsed + _TRUST_SECONDS) / (self._modelled + _TRUST_SECONDS * workers)
        return max(0.0, self._left) * pace


def describe_seconds(seconds: float) -> str:
    """As in "about 3 minutes", with no more digits than a rough estimate deserves."""
    if seconds < 5:
        return "a few seconds" if seconds else "nothing"
    unit, length = next(each for each in reversed(_UNITS) if seconds >= 1.5 * each[1])
    count = round(seconds / length)
    return f"about {count if count < 10 else 5 * round(count / 5):,} {unit}s"

"""The work of one task: a circuit run under each solver, and measured at the recorded layers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import islice
from typing import Any

from iccr_engine.circuits import Circuit, Key, check_whole, postselected, unpack_key
from iccr_engine.ensembles.axes import recorded_layers
from iccr_engine.ensembles.circuit_function import CircuitFunction, circuit_digest
from iccr_engine.ensembles.columns import (
    DETECTORS,
    DIGEST,
    NOTES,
    POSTSELECTED,
    Record,
    observable_cells,
)
from iccr_engine.ensembles.point import Ensemble, Solver, Task, bond_limit
from iccr_engine.ensembles.sweep import MAX_TEBD_QUBITS
from iccr_engine.ensembles.writer import Row
from iccr_engine.errors import ImpossibleOutcomeError
from iccr_engine.magic import sre
from iccr_engine.mps import Chain
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize import (
    Reference,
    Run,
    Settings,
    declaration,
    find_reference,
    nullity_bounds,
)
from iccr_engine.renormalize.counting import counted_frames
from iccr_engine.settings import RULES, values_of


@dataclass
class _Pass:
    """A run, with its chain and its observables at each recorded layer that it reached.

    `impossible` says that a postselection stopped it.
    """

    run: Run
    chains: dict[int, Chain] = field(default_factory=dict)
    observed: dict[int, dict[str, Any]] = field(default_factory=dict)
    impossible: bool = False


def _settings(solver: Solver, seed: int) -> Settings:
    rules = values_of(solver, RULES)
    return Settings(bond_limit(solver.chi), seed, checkpoint_memory=0, **rules)


@lru_cache(maxsize=16)
def _detectors(circuit: Circuit, settings: Settings) -> Reference:
    """A worker finds it once for all the trajectories of a circuit."""
    found = find_reference(circuit, settings)
    return Reference(found.detectors, {}, found.fails_postselection and bool(found.detectors))


def detector_warnings(circuit: Circuit, solver: Solver) -> list[str]:
    """What is in doubt about the detectors of a solver's rows."""
    return [] if solver.method == "count" else _detectors(circuit, _settings(solver, 0)).warnings


class _Trajectory:
    """One circuit. A run that draws outcomes is made once, however many solvers follow it."""

    def __init__(self, task: Task) -> None:
        at = task.ensemble
        self.circuit = at.circuit(task.trajectory)
        self.seed = at.trajectory_seed(task.trajectory)
        self.layers = recorded_layers(task.layers, self.circuit.depth)
        brought = POSTSELECTED if postselected(self.circuit) else ()
        names = [*task.observables, *(name for name in brought if name not in task.observables)]
        self._observables = [declaration(each) for each in names]
        self._ring = at.settings()["geometry"] == "ring"
        # Without rotations a stabilizer state stays one, and only observables can still change.
        self._may_stop = not (at.source or at.makes_magic or names)
        self._leaders: dict[Solver, _Pass] = {}
        for observable in self._observables:
            observable.check(self.circuit.qubits)

    def _run(self, solver: Solver, branch: Mapping[Key, int] | None) -> _Pass:
        settings = _settings(solver, self.seed)
        done, wanted = _Pass(Run(self.circuit, settings, branch)), set(self.layers)

        def reached(layer: int, chain: Chain) -> None:
            if layer in wanted:
                done.chains[layer] = chain
                if self._observables:
                    done.observed[layer] = self._observe(done.run, solver.samples or None)

        reached(0, done.run.initial_chain)
        try:
            for progress in done.run.advance():
                reached(progress.layer, progress.chain)
                if self._may_stop and not len(progress.chain):
                    done.chains = dict.fromkeys(self.layers, progress.chain) | done.chains
                    break
        except ImpossibleOutcomeError as error:
            # Otherwise a truncated state gives no weight to the shared branch: there F = 0.
            if error.key not in (branch or {}):
                done.impossible = True
                cells = self._impossible(done.run)
                done.observed = dict.fromkeys(self.layers, cells) | done.observed
        return done

    def _impossible(self, run: Run) -> Row:
        """The cells of the layers that a postselection leaves with no state."""
        state = run.head_state()
        cells: Row = {}
        for each in self._observables:
            if each.if_impossible is not None and (last := each.read(state, run)):
                cells |= observable_cells(each, replace(last, value=each.if_impossible))
        return cells

    def _observe(self, run: Run, samples: int | None) -> Row:
        state = run.head_state()
        cells: Row = {}
        for each in self._observables:
            cells |= observable_cells(each, each.read(state, run, samples=samples, ring=self._ring))
        return cells

    def leader(self, solver: Solver) -> _Pass:
        """The run that draws the outcomes for `solver`."""
        key = replace(solver, method="iccr", chi=solver.branch_chi)
        if key not in self._leaders:
            self._leaders[key] = self._run(key, None)
        return self._leaders[key]

    def _record(self, layer: int, done: _Pass, samples: int) -> Record:
        if (chain := done.chains.get(layer)) is None:
            return Record(layer, log_fidelity=None if done.impossible else -math.inf)
        if not samples:
            return Record(layer, len(chain), log_fidelity=chain.log_fidelity)
        m2 = sre(chain, 2, samples=samples, seed=self.seed)
        return Record(layer, len(chain), m2.value, m2.error, chain.log_fidelity)

    def _detectors(self, run: Run) -> Row:
        if all(parity.observable is not None for parity in self.circuit.parities):
            return {}
        reference = _detectors(self.circuit, replace(run.settings, seed=0))
        fired = sum(reference.fired(run)) if run.is_complete else None
        return {DETECTORS: fired, NOTES: reference.warnings}

    def iccr(self, solver: Solver) -> list[Row]:
        done = self.leader(solver)
        if solver.chi != solver.branch_chi:
            done = self._run(solver, done.run.branch)
        fired = self._detectors(done.run)
        return [
            self._record(layer, done, solver.samples)._asdict()
            | done.observed.get(layer, {})
            | fired
            for layer in self.layers
        ]

    def count(self, solver: Solver) -> list[Row]:
        bounds = nullity_bounds(self.circuit)
        rows = {layer: Record(layer, int(bounds[layer]))._asdict() for layer in self.layers}
        last = max((layer for layer in rows if bounds[layer]), default=0)
        for each in self._observables:
            if each.of_frame:
                for layer, frame in enumerate(islice(counted_frames(self.circuit), last + 1)):
                    if layer in rows:
                        rows[layer] |= observable_cells(each, each.of_frame(frame, self._ring))
        return list(rows.values())

    def tebd(self, solver: Solver) -> list[Row]:
        from iccr_engine.reference import (
            sampled_m2,
            simulate_tebd,  # quimb is slow to import.
        )

        check_whole('qubits, for method "tebd",', self.circuit.qubits, 1, MAX_TEBD_QUBITS)
        done = self.leader(solver)
        run, circuit = done.run, self.circuit
        if done.impossible:
            circuit = replace(circuit, layers=circuit.layers[: run.layers_done], parities=())
        states, fired = simulate_tebd(circuit, run.branch, self.seed).states, self._detectors(run)
        records = (
            Record(layer, None, *sampled_m2(states[layer], solver.samples, self.seed + layer), 0.0)
            if layer < len(states)
            else Record(layer)
            for layer in self.layers
        )
        return [record._asdict() | fired for record in records]


def run_task(task: Task) -> list[Row]:
    """The task's rows, ready for the store."""
    trajectory = _Trajectory(task)
    circuit = trajectory.circuit
    shared = task.ensemble.settings() | {
        "qubits": circuit.qubits,
        "depth": circuit.depth,
        "trajectory": task.trajectory,
        "trajectory_seed": trajectory.seed,
    }
    if isinstance(task.ensemble.source, CircuitFunction):
        shared[DIGEST] = circuit_digest(circuit)
    methods = {"iccr": trajectory.iccr, "count": trajectory.count, "tebd": trajectory.tebd}
    with one_thread():
        return [
            shared | solver.settings() | figures
            for solver in task.solvers
            for figures in methods[solver.method](solver)
        ]


def shared_outcomes(ensemble: Ensemble, solver: Solver, number: int) -> dict[Key, int]:
    """What to force, beside the seed, for a run to follow a trajectory's shared branch.

    Only the measurements on magic qubits alone have odds that depend on χ. Where stabilizers
    are absorbed, χ also decides which those are, so every random outcome is forced.
    """
    if solver.chi == solver.branch_chi:
        return {}
    run = _Trajectory(Task(ensemble, number, (), "last")).leader(solver).run
    if solver.absorb_stabilizers:
        return dict(run.branch)
    log, done = run.log, run.steps_done
    results = log.outcome + 2 * log.misread
    return {unpack_key(int(log.key[k])): int(results[k]) for k in log.drawn_from_mps(done)}

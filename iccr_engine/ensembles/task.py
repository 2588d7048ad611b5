"""The work of one task: a circuit run under each solver, and measured at the recorded layers."""

import math
from collections.abc import Mapping

from iccr_engine.circuits import Circuit, Key, unpack_key
from iccr_engine.ensembles.point import Ensemble, Solver, Task, bond_limit
from iccr_engine.ensembles.store import Record, format_rows
from iccr_engine.errors import ImpossibleOutcomeError
from iccr_engine.frame import Effect
from iccr_engine.magic import sre
from iccr_engine.mps import Chain
from iccr_engine.numerics import one_thread
from iccr_engine.renormalize import Run, Settings, nullity_bounds


class _Trajectory:
    """One circuit. Each (χ, branch χ, refine) is run once, however many solvers follow it."""

    def __init__(self, ensemble: Ensemble, number: int, layers: tuple[int, ...]) -> None:
        self.circuit: Circuit = ensemble.circuit(number)
        self.seed = ensemble.trajectory_seed(number)
        self.layers = layers
        self._doped = ensemble.t_rate > 0
        self._leaders: dict[tuple[float, bool], tuple[Run, dict[int, Chain]]] = {}

    def _run(
        self, chi: float, refine: bool, branch: Mapping[Key, int] | None
    ) -> tuple[Run, dict[int, Chain]]:
        """The run, and its chain at each recorded layer that it reached."""
        settings = Settings(bond_limit(chi), self.seed, refine, checkpoint_memory=0)
        run = Run(self.circuit, settings, branch)
        chains = {0: run.initial_chain}
        wanted = set(self.layers)
        try:
            for progress in run.advance():
                if progress.layer in wanted:
                    chains[progress.layer] = progress.chain
                if not self._doped and not progress.chain.blocks:
                    # Without T gates a stabilizer state stays one.
                    return run, dict.fromkeys(self.layers, progress.chain) | chains
        except ImpossibleOutcomeError:
            pass  # A truncated state may give no weight to the shared branch: there F = 0.
        return run, chains

    def leader(self, solver: Solver) -> tuple[Run, dict[int, Chain]]:
        """The run that draws the outcomes for `solver`."""
        key = solver.branch_chi, solver.refine
        if key not in self._leaders:
            self._leaders[key] = self._run(*key, None)
        return self._leaders[key]

    def _record(self, layer: int, chain: Chain | None, samples: int) -> Record:
        if chain is None:
            return Record(layer, log_fidelity=-math.inf)
        if not samples:
            return Record(layer, len(chain), log_fidelity=chain.log_fidelity)
        m2 = sre(chain, 2, samples=samples, seed=self.seed)
        return Record(layer, len(chain), m2.value, m2.error, chain.log_fidelity)

    def iccr(self, solver: Solver) -> list[Record]:
        run, chains = self.leader(solver)
        if solver.chi != solver.branch_chi:
            _, chains = self._run(solver.chi, solver.refine, run.branch)
        return [self._record(layer, chains.get(layer), solver.samples) for layer in self.layers]

    def count(self, solver: Solver) -> list[Record]:
        bounds = nullity_bounds(self.circuit)
        return [Record(layer, int(bounds[layer])) for layer in self.layers]

    def tebd(self, solver: Solver) -> list[Record]:
        from iccr_engine.reference import (
            sampled_m2,
            simulate_tebd,  # quimb is slow to import.
        )

        states = simulate_tebd(self.circuit, self.leader(solver)[0].branch, self.seed).states
        return [
            Record(layer, None, *sampled_m2(states[layer], solver.samples, self.seed + layer), 0.0)
            for layer in self.layers
        ]


def run_task(task: Task) -> str:
    """The task's rows, ready for the store."""
    trajectory = _Trajectory(task.ensemble, task.trajectory, task.layers)
    methods = {"iccr": trajectory.iccr, "count": trajectory.count, "tebd": trajectory.tebd}
    with one_thread():
        return "".join(
            format_rows(task.ensemble, solver, task.trajectory, methods[solver.method](solver))
            for solver in task.solvers
        )


def shared_outcomes(ensemble: Ensemble, solver: Solver, number: int) -> dict[Key, int]:
    """What to force, beside the seed, for a run to follow a trajectory's shared branch.

    Only the measurements that use up a magic qubit have odds that depend on χ.
    """
    if solver.chi == solver.branch_chi:
        return {}
    run, _ = _Trajectory(ensemble, number, ()).leader(solver)
    log, done = run.log, run.steps_done
    steps = (log.effect[:done] == Effect.PROJECTED).nonzero()[0]
    return {unpack_key(int(log.key[step])): int(log.outcome[step]) for step in steps}

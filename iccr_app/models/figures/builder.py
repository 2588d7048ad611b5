"""Building a run's figures and overlays, a little at a time."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from iccr_app.models.figures.readings import Figures
from iccr_app.models.figures.tracing import Slices, Tracer
from iccr_engine import ImpossibleOutcomeError, MemoryBudgetError, Run
from iccr_engine.renormalize import MAX_OVERLAP_QUBITS, Progress, squared_overlap

# The exact overlay stops at this bond dimension, which holds any state of 13 magic qubits.
OVERLAY_BOND = 64
# While the run advances, its figures get at most this share of the time.
_SHARE = 0.25


def other_chis(chi: int | None) -> list[int]:
    """The bond limits that Check χ offers first."""
    if chi is None:
        return [1, 2, 4]
    nearby = [chi // 4, chi // 2, 2 * chi] if chi > 4 else [chi // 2, 2 * chi, 4 * chi]
    return [other for other in nearby if 1 <= other <= OVERLAY_BOND] or [OVERLAY_BOND]


def _layer_by_layer(run: Run) -> Iterator[list[Progress] | None]:
    return ([progress] for progress in run.advance())


class FigureBuilder:
    """Everything here runs on the thread that advances the run.

    `previous` is the builder of the same run, or of the run that this one resumed from. `chis`
    are the bond limits to check.
    """

    def __init__(
        self,
        run: Run,
        renyi: float = 2.0,
        compare: str = "none",
        previous: "FigureBuilder | None" = None,
        chis: Sequence[int] = (),
    ) -> None:
        self.run = run
        self.renyi = renyi
        self.compare = compare
        chis = chis or (other_chis(run.settings.chi) if compare == "chi" else ())
        self._chis = [chi for chi in chis if chi != run.settings.chi]
        self.main = Tracer(run, renyi)
        self._overlays: dict[int | None, Tracer] = {}
        self._stopped: dict[int | None, str] = {}
        self._overlaps: dict[int, float] = {}
        self._started = time.perf_counter()
        self._latest: tuple[object, Figures] | None = None
        if previous is not None and previous.renyi == renyi:
            shared = _shared_steps(run, previous.run)
            self.main.readings = {k: r for k, r in previous.main.readings.items() if k <= shared}

    def add(self, progress: Progress) -> None:
        self.main.add(progress)

    def work(self, slices: Slices = _layer_by_layer) -> Iterator[None]:
        """Does what is outstanding. It may be dropped at any yield and called again.

        `slices` advances the runs at a χ so large that one layer may be slow.
        """
        if not self.run.is_complete:
            if self.main.sampler.seconds <= _SHARE * (time.perf_counter() - self._started):
                yield from self.main.read_ends()
            return
        yield from self.main.refine()
        if self.compare == "exact" and self.run.final.chain.truncated:
            yield from self._overlay(None)
            yield from self._find_overlaps()
        for chi in self._chis:
            yield from self._overlay(chi, slices if chi > OVERLAY_BOND else _layer_by_layer)
        for tracer in self._tracers():
            yield from tracer.make_exact()

    def look_closer(self, first: float, last: float) -> Iterator[None]:
        """Takes finer readings between these layers, once `work` has ended."""
        for tracer in self._tracers():
            yield from tracer.look_closer(first, last)
        if None in self._overlays:
            yield from self._find_overlaps()

    @property
    def exact_run(self) -> Run | None:
        """The run of the same outcomes with no limit χ, once it has begun."""
        return self._overlays[None].run if None in self._overlays else None

    def _tracers(self) -> list[Tracer]:
        return [self.main, *self._overlays.values()]

    def figures(self) -> Figures:
        """What is known so far: the same object for as long as nothing is added."""
        progress = [
            (t.run.layers_done, len(t.readings), t.sampler.revision) for t in self._tracers()
        ]
        version = (progress, len(self._overlaps), len(self._stopped))
        if self._latest is None or self._latest[0] != version:
            self._latest = (version, self._collect())
        return self._latest[1]

    def _collect(self) -> Figures:
        run, curve = self.run, self.main.curve()
        overlays = {chi: tracer.curve() for chi, tracer in self._overlays.items()}
        exact = overlays.pop(None, None)
        if self.compare == "exact" and not curve.step_log_fidelity.any():
            exact = curve
        return Figures(
            run.circuit.qubits,
            run.circuit.depth,
            self.renyi,
            run.log.layer,
            run.steps_done,
            curve,
            exact,
            tuple(overlays.values()),
            dict(self._overlaps),
            tuple(self._stopped.values()),
        )

    def _overlay(self, chi: int | None, slices: Slices = _layer_by_layer) -> Iterator[None]:
        """Runs the same outcomes at another χ, as far as it will go, and reads it."""
        if chi not in self._overlays:
            settings = replace(self.run.settings, chi=chi)
            if chi is None:
                settings = replace(settings, refine=False)
            else:
                # Together they take no more than half of what the main run may.
                parts = 2 * len(self._chis)
                settings = replace(
                    settings,
                    memory=settings.memory // parts,
                    checkpoint_memory=settings.checkpoint_memory // parts,
                )
            self._overlays[chi] = Tracer(
                Run(self.run.circuit, settings, self.run.branch), self.renyi
            )
        tracer = self._overlays[chi]
        if chi not in self._stopped:
            yield from self._advance(tracer, slices)
        if chi is None:
            points = set(tracer.points().tolist())
            lossless = {k: r for k, r in self.main.readings.items() if not r.sre.truncated}
            tracer.readings = {k: r for k, r in lossless.items() if k in points} | tracer.readings
        yield from tracer.refine()

    def _advance(self, tracer: Tracer, slices: Slices) -> Iterator[None]:
        run, chi = tracer.run, tracer.run.settings.chi
        reason = ""
        try:
            for done in slices(run):
                bond = 1
                for progress in done or ():
                    tracer.add(progress)
                    bond = max(progress.chain.bond_dimensions, default=1) if progress.changes else 1
                if chi is None and bond > OVERLAY_BOND and not run.is_complete:
                    reason = f"its bonds pass {OVERLAY_BOND}"
                    break
                yield
        except ImpossibleOutcomeError:
            reason = "the next outcome is impossible there"
        except MemoryBudgetError:
            reason = "it needs too much memory"
        if reason:
            name = "The exact run" if chi is None else f"The run at χ = {chi}"
            self._stopped[chi] = f"{name} stops after layer {run.layers_done}: {reason}."

    def _find_overlaps(self) -> Iterator[None]:
        exact, curve = self._overlays[None], self.main.curve()
        for step in sorted(exact.readings.keys() - self._overlaps.keys()):
            point = curve.point(step)
            if curve.log_fidelity[point] == 0:
                self._overlaps[step] = 1.0
            elif curve.count[point] <= MAX_OVERLAP_QUBITS:
                states = [run.steps[step - 1].after for run in (self.run, exact.run)]
                # Runs that absorb stabilizers may find different ones, and share no frame.
                with contextlib.suppress(ValueError):
                    self._overlaps[step] = squared_overlap(*states)
                yield


def _shared_steps(run: Run, older: Run) -> int:
    """The last step after which two runs are known to be in the same state; −1 if there is none."""
    if run is older:
        return run.steps_done
    layers = min(run.resumed_at, older.layers_done)
    steps = int(np.searchsorted(run.log.layer, layers, "right"))
    alike = (
        run.initial_chain is older.initial_chain
        and run.circuit.layers[:layers] == older.circuit.layers[:layers]
        and np.array_equal(run.log.outcome[:steps], older.log.outcome[:steps])
    )
    return steps if alike else -1

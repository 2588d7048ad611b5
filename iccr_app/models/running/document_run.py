"""One document's run and figures. Everything here belongs to the worker thread.

A slow layer gets a spare thread, so that the user can look at earlier ones, cancel, or lower χ.
"""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from iccr_app.models.figures.builder import FigureBuilder
from iccr_app.models.figures.origin import step_at
from iccr_app.models.figures.pins import Pin
from iccr_app.models.figures.readings import ROUNDING, Figures
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.limits import Limits
from iccr_app.models.running.other_run import OtherRun
from iccr_app.models.running.playhead import Timeline
from iccr_app.models.worker import on_own_thread
from iccr_engine import Circuit, CircuitError, Run, State, Step
from iccr_engine.circuits import Recipe, Site
from iccr_engine.formats import Document, Imported, Playhead
from iccr_engine.renormalize import Progress, Reference, find_reference
from iccr_engine.settings import RUN, SHOWN, values_of

SLICE_SECONDS = 0.02
QUICK_BOND = 64


def same_run(a: Document, b: Document) -> bool:
    names = ("source", "edits", *RUN, "forced", "drawn")
    return all(getattr(a, name) == getattr(b, name) for name in names)


def same_figures(a: Document, b: Document) -> bool:
    shown = (*SHOWN, "against", "chis")
    return same_run(a, b) and values_of(a, shown) == values_of(b, shown)


def _same_reference(a: Run, b: Run) -> bool:
    return a.circuit == b.circuit and replace(a.settings, seed=b.settings.seed) == b.settings


class Trajectory:
    """Builds the circuit at once, and keeps whatever of `older` is still true.

    A stored document whose text cannot be read has an empty run, so that the text can be mended.
    """

    def __init__(
        self, document: Document, limits: Limits, older: "Trajectory | None", base: Circuit | None
    ) -> None:
        self.document = document
        source = document.source
        self.unreadable: CircuitError | None = None
        if base is None and older and older.document.source == source:
            base, self.unreadable = older.base, older.unreadable
        elif base is None:
            try:
                base = limits.read(source)
            except CircuitError as error:
                if isinstance(source, Recipe):
                    raise
                base, self.unreadable = Circuit(1, []), error.with_traceback(None)
        self.base: Circuit = base
        self.final_measurements: str = ""
        if older and older.document.source == source:
            self.final_measurements = older.final_measurements
        elif (
            isinstance(source, Imported) and source.drop_final_measurements and not self.unreadable
        ):
            whole = replace(source, drop_final_measurements=False).circuit()
            self.final_measurements = str(whole.final_measurements())
        self.run: Run
        if older and same_run(older.document, document) and older.run.is_complete:
            self.run = older.run
        else:
            circuit = self.base if self.unreadable else document.circuit(self.base)
            if document.edits.changes:
                limits.check(circuit)
            self.run = Run(
                circuit,
                limits.settings(document),
                branch=document.branch or None,
                reuse=older.run if older else None,
            )
        self.builder: FigureBuilder = FigureBuilder(
            self.run,
            renyi=document.renyi,
            compare=document.compare,
            previous=older.builder if older else None,
            chis=document.chis,
        )
        self.other: OtherRun | None = None
        if document.against and not self.unreadable:
            self.other = OtherRun(document, limits, older.other if older else None)
        self.busy, self.stopped = True, False
        self.spare_seconds = 0.0
        self.detectors: Sequence[bool] = ()
        self.reference: Reference | None = None
        if older and older.reference and _same_reference(older.run, self.run):
            self.reference = older.reference
        self._visited: tuple[Playhead, Step | None, State] | None = None
        self._latest: tuple[object, Snapshot] | None = None

    @property
    def timeline(self) -> Timeline:
        return Timeline(self.run.log.layer[: self.run.steps_done], self.run.layers_done)

    def advance(self) -> Iterator[None]:
        """The run and its figures in slices. The run has most of the time while both have work."""
        figures: Iterator[object] = iter(())
        for done in self._slices(self.run):
            for progress in done or ():
                self.builder.add(progress)
            yield
            if done and not _work_until(figures, time.perf_counter() + SLICE_SECONDS / 4):
                figures = iter(self.builder.work(self._slices))
        for figures in (figures, iter(self.builder.work(self._slices))):  # noqa: B020
            while _work_until(figures, time.perf_counter() + SLICE_SECONDS):
                yield
        yield from self._check_detectors()
        if self.other:
            work = self.other.work(self.builder.main, self.base, self._slices)
            while _work_until(work, time.perf_counter() + SLICE_SECONDS):
                yield
        self.busy = False

    def _slices(self, run: Run) -> Iterator[list[Progress] | None]:
        """The layers that each slice finished, or None while it waits for a slow one."""
        dropped = threading.Event()
        work, slow = partial(_next_layers, run.advance(dropped.is_set)), _may_be_slow(run)
        try:
            while not run.is_complete:
                done, seconds = (yield from on_own_thread(work)) if slow else work()
                self.spare_seconds += seconds * slow
                slow = seconds > 5 * SLICE_SECONDS or _may_be_slow(run)
                yield done
        finally:
            dropped.set()

    def _check_detectors(self) -> Iterator[None]:
        run, dropped = self.run, threading.Event()
        if self.reference is None and run.circuit.parities:
            try:
                work = partial(find_reference, run.circuit, run.settings, dropped.is_set)
                self.reference = yield from on_own_thread(work)
            finally:
                dropped.set()
        if self.reference:
            self.detectors = self.reference.fired(run)

    def step_at(self, site: Site) -> int | None:
        """The number of the step at a site, if the run has reached one there."""
        step = step_at(self.run, site)
        return step if step and step <= self.run.steps_done else None

    def peak(self) -> int:
        """The first step with the greatest M_n that was read; 0 until the work has ended."""
        readings = {} if self.busy else self.builder.figures().curve.readings
        greatest = max((reading.sre.value for reading in readings.values()), default=0.0)
        return min((k for k, r in readings.items() if r.sre.value > greatest - ROUNDING), default=0)

    def _visit(self, playhead: Playhead) -> tuple[Step | None, State]:
        place = replace(playhead, stage=0)
        if self._visited is None or self._visited[0] != place:
            if place.layer is None and place.step:
                step = self.run.steps[place.step - 1]
                self._visited = place, step, step.after
            else:
                self._visited = place, None, self.run.state_at(place.layer or 0)
        return self._visited[1:]

    def snapshot(
        self, document: Document, pinned: tuple[Pin, ...], ghost: Figures | None
    ) -> Snapshot:
        """The same object for as long as nothing has changed.

        A playhead beyond the part computed so far stands at the end of that part.
        """
        layers_done = self.run.layers_done
        figures = self.builder.figures()
        comparison = self.other.comparison(self.run, figures.curve) if self.other else None
        version = document, pinned, ghost, figures, comparison, self.busy, self.stopped
        if self._latest and self._latest[0] == version:
            return self._latest[1]
        timeline = self.timeline
        playhead = timeline.clamp(document.playhead)
        step, state = self._visit(playhead)
        snapshot = Snapshot(
            document=document,
            base=self.base,
            circuit=self.run.circuit,
            run=self.run,
            steps=len(self.run.log),
            steps_done=self.run.steps_done,
            layers_done=self.run.layers_done,
            is_complete=self.run.is_complete,
            index=playhead.step,
            layer=timeline.layer(playhead),
            step=step,
            state=state,
            figures=figures,
            builder=self.builder,
            pinned=pinned,
            ghost=ghost,
            busy=self.busy,
            stopped=self.stopped,
            detectors=self.detectors,
            reference=self.reference,
            unreadable=self.unreadable,
            final_measurements=self.final_measurements,
            comparison=comparison,
        )
        if self.run.layers_done != layers_done:  # A layer on a spare thread ended meanwhile.
            return self.snapshot(document, pinned, ghost)
        self._latest = version, snapshot
        return snapshot


def _work_until(slices: Iterator[object], deadline: float) -> bool:
    """Whether the deadline came before the work ran out."""
    return any(time.perf_counter() > deadline for _ in slices)


def _next_layers(layers: Iterator[Progress]) -> tuple[list[Progress], float]:
    """One slice of a run, and the seconds of computing that it took."""
    done, start = [], time.thread_time()
    for progress in layers:
        done.append(progress)
        if time.thread_time() - start > SLICE_SECONDS:
            break
    return done, time.thread_time() - start


def _may_be_slow(run: Run) -> bool:
    """Whether bonds can grow so far that one layer, with no warning, takes minutes."""
    widest = 2 ** (run.circuit.qubits // 2)
    return min(run.settings.chi or widest, widest) > QUICK_BOND

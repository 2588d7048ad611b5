"""The run that a document is compared with. Everything here belongs to the worker thread."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from iccr_app.models.figures.comparison import Comparison, comparison_label
from iccr_app.models.figures.readings import Curve
from iccr_app.models.figures.tracing import Slices, Tracer
from iccr_app.models.limits import MEGABYTE, Limits
from iccr_app.models.message import explain
from iccr_engine import Circuit, CircuitError, ImpossibleOutcomeError, MemoryBudgetError, Run
from iccr_engine.circuits import Key
from iccr_engine.formats import Document, OtherChi
from iccr_engine.renormalize import Differences

# It may take one part in this many of a visitor's memory.
_PARTS = 4
# Each outcome that it cannot follow costs a new start from its last checkpoint.
_MOST_RELEASED = 16


class OtherRun:
    """What goes wrong here becomes the comparison's note, and leaves the main run alone."""

    def __init__(self, document: Document, limits: Limits, older: "OtherRun | None") -> None:
        self._document = document
        self._older: OtherRun | None = older and (older._older or older)
        self._limits = replace(limits, memory=limits.memory // _PARTS)
        self._question: object = None
        self._tracer: Tracer | None = None
        self._differences: Differences | None = None
        self._note, self._finished = "", False
        self._latest: tuple[object, Comparison] | None = None

    def work(self, main: Tracer, base: Circuit, slices: Slices) -> Iterator[None]:
        """Once the `main` run has its figures. `base` is its circuit before the hand edits."""
        try:
            yield from self._run(main.run, base, slices)
        except MemoryBudgetError:
            self._note = (
                "The other run needs more than a comparison may take on this server: "
                f"{self._limits.memory // MEGABYTE:,} MB."
            )
        except (CircuitError, ImpossibleOutcomeError) as error:
            self._note = f"The other run stopped: {explain(error)}"
        if tracer := self._tracer:
            # First where the main run has been read, since a difference needs both.
            moments = Differences(main.run, tracer.run).moments
            known = np.isin(moments.ours, list(main.readings))
            yield from tracer.read_after(moments.theirs[known])
            yield from tracer.refine()
            yield from tracer.make_exact()
        self._finished = True

    def _run(self, main: Run, base: Circuit, slices: Slices) -> Iterator[None]:
        own, older, self._older = self._document, self._older, None
        with self._limits.reading():
            other = own.other(base)
            assert other is not None
            follows = isinstance(own.against, OtherChi)
            self._question = other, own.renyi, main if follows else None
            if older and older._finished and older._question == self._question:
                self._tracer, self._note = older._tracer, older._note
                return
            base = base if other.source == own.source else self._limits.read(other.source)
            circuit = other.circuit(base)
        self._limits.check(circuit)
        branch: dict[Key, int] = dict(main.branch if follows else other.branch)
        run = None
        for released in range(_MOST_RELEASED + 1):
            run = Run(circuit, self._limits.settings(other), branch, reuse=run)
            self._tracer = tracer = Tracer(run, own.renyi)
            try:
                for done in slices(run):
                    for progress in done or ():
                        tracer.add(progress)
                    yield
            except ImpossibleOutcomeError as error:
                if error.key not in branch or released == _MOST_RELEASED:
                    raise
                del branch[error.key]
            else:
                return

    def _against(self, main: Run, run: Run, layers: int) -> Differences:
        known = self._differences
        if known is None or known.theirs is not run or known.layers_done != layers:
            known = self._differences = Differences(main, run, layers)
        return known

    def comparison(self, main: Run, curve: Curve) -> Comparison:
        """What is known so far: the same object for as long as nothing is added."""
        tracer = self._tracer
        progress = tracer and (tracer, tracer.run.layers_done, tracer.sampler.revision)
        version = curve, progress, self._note, self._finished
        if self._latest is None or self._latest[0] != version:
            own = self._document
            theirs = tracer.curve() if tracer else None
            differences = None
            if tracer and theirs:
                differences = self._against(main, tracer.run, min(curve.end, theirs.end))
            label = comparison_label(own)
            found = Comparison(label, own.renyi, curve, theirs, differences, self._note)
            self._latest = version, found
        return self._latest[1]

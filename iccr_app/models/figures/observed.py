"""The observables that a reader asks to see as curves, at the ends of layers."""

import copy
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import param

from iccr_app.models.figures.readings import VisibleLayers
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.sampling import WHOLE_SECONDS, BackgroundJob, now_and_then
from iccr_app.models.worker import Worker
from iccr_engine import Estimate, Run
from iccr_engine.ensembles import check_observable
from iccr_engine.magic import QUICK_SAMPLES
from iccr_engine.physical import QUICK
from iccr_engine.renormalize import Observable, OwnObservable, declaration, listed_observables

# Each figure by its layer. None is read, but the state has no such figure.
Observed: TypeAlias = Mapping[Observable, Mapping[int, Estimate | None]]

# So many layers of those in sight, and of the whole run; then more, while the time lasts.
COARSE, FINE = 24, 240


class Observables(param.Parameter):
    """Takes what a sweep's `observables` does, and holds a tuple with one for each name."""

    def __set__(self, owner: Any, value: Any) -> None:
        checked = (check_observable("observables", each) for each in listed_observables(value))
        super().__set__(owner, tuple({str(each): each for each in checked}.values()))


def _has(observable: Observable, qubits: int) -> bool:
    try:
        observable.check(qubits)
    except ValueError:
        return False
    return True


class ObservedCurves:
    """`changed` is called on the event loop when more has been read."""

    def __init__(self, worker: Worker, changed: Callable[[], None]) -> None:
        self._job: BackgroundJob[bool] = BackgroundJob(worker, changed)
        self._declared: dict[str | OwnObservable, Observable] = {}
        self._run: Run | None = None
        self._found: dict[tuple[int, Observable], Estimate | None] = {}

    def read(
        self, snapshot: Snapshot, observables: Sequence[str | OwnObservable], sight: VisibleLayers
    ) -> tuple[Observed, list[str]]:
        """From `render`: what is known so far, and remarks on it. The rest follows the run."""
        run, done = snapshot.run, snapshot.layers_done
        self._declared = {k: self._declared.get(k) or declaration(k) for k in observables}
        chosen = self._declared.values()
        wanted = [each for each in chosen if _has(each, run.circuit.qubits)]
        if run is not self._run:
            self._run, self._found = run, {}
        question = (run, wanted, sight, done) if wanted and not snapshot.running else None
        self._job.ask(question, partial(self._work, snapshot, wanted, sight, self._found))
        observed: dict[Observable, dict[int, Estimate | None]] = {each: {} for each in wanted}
        for (layer, each), figure in self._found.items():
            observed.get(each, {})[layer] = figure
        remarks = [
            f"This circuit has too few qubits for {o.name}." for o in chosen if o not in wanted
        ]
        if self._job.failure:
            remarks.append(f"Not drawn: {self._job.failure}")
        elif not all(observed.values()):
            remarks.append(f"Reading the state{' after the run' if snapshot.running else ''}…")
        elif wanted and (read := min(map(len, observed.values()))) <= done:
            remarks.append(f"The added curves are read after {read - 1:,} of the layers.")
        return {each: figures for each, figures in observed.items() if figures}, remarks

    def _work(
        self,
        snapshot: Snapshot,
        wanted: Sequence[Observable],
        sight: VisibleLayers,
        found: dict[tuple[int, Observable], Estimate | None],
    ) -> Iterator[bool | None]:
        # A run resumes from the last place visited. A copy leaves the playhead's place alone.
        run, done, ring = copy.copy(snapshot.run), snapshot.layers_done, snapshot.document.is_ring
        state_at = lru_cache(maxsize=1)(run.state_at)

        def read(place: tuple[int, Observable]) -> Estimate | None:
            state = state_at(place[0])
            return place[1].read(state, run, effort=QUICK, samples=QUICK_SAMPLES, ring=ring)

        def unread(count: int) -> Iterator[tuple[int, Observable]]:
            for first, last in (sight or (0, done), (0, done)):
                ends = math.floor(min(first, last, done)), math.ceil(min(last, done))
                layers = np.unique(np.linspace(*ends, count + 1).round().astype(int)).tolist()
                yield from (place for place in product(layers, wanted) if place not in found)

        for count, seconds in (COARSE, math.inf), (FINE, WHOLE_SECONDS):
            work = self._job.sampler.take(unread(count), read, found, seconds)
            yield from now_and_then(work, lambda: True)

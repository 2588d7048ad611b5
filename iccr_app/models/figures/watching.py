"""Figures of the physical state at the ends of layers, for the curves that a reader asks for."""

import copy
import math
import time
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from iccr_app.models.figures.readings import VisibleLayers
from iccr_app.models.worker import on_own_thread
from iccr_engine import Estimate, Run, State
from iccr_engine.physical import QUICK

# Any other name is a Pauli string.
ENTANGLEMENT = "entanglement"
MOST_STRINGS = 3
# A coarse pass over the layers in sight, and then a fine one, for as long as the time lasts.
PASSES = (24, 240)
SECONDS = 15.0
_SLICE_SECONDS = 0.03


def measure(state: State, name: str) -> Estimate:
    if name == ENTANGLEMENT:
        return state.entanglement(range(state.qubits // 2), effort=QUICK)
    return state.expectation(name)


class Watch:
    """`values` holds each figure by its name and then by layer. It belongs to the worker thread."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.values: dict[str, dict[int, Estimate]] = {}
        self.revision = 0

    def work(self, names: Sequence[str], sight: VisibleLayers) -> Iterator[None]:
        """Reads on another thread, so that no step waits for it. It may be dropped at any yield."""
        # A run resumes from the last place visited. This one leaves the playhead's place alone.
        traveller, spent = copy.copy(self.run), 0.0
        for count in PASSES:
            for first, last in dict.fromkeys([sight or (0, math.inf), (0, math.inf)]):
                last = min(last, traveller.layers_done)
                layers = np.linspace(math.floor(min(first, last)), math.ceil(last), count + 1)
                unread = [
                    layer
                    for layer in np.unique(layers.round().astype(int)).tolist()
                    if any(layer not in self.values.get(name, ()) for name in names)
                ]
                while unread and (spent < SECONDS or count == PASSES[0]):
                    work = partial(_read, traveller, names, unread)
                    found, seconds = yield from on_own_thread(work)
                    for layer, figures in zip(unread, found, strict=False):
                        for name, figure in zip(names, figures, strict=True):
                            self.values.setdefault(name, {})[layer] = figure
                    unread, spent = unread[len(found) :], spent + seconds
                    self.revision += 1
                    yield


def _read(run: Run, names: Sequence[str], layers: list[int]) -> tuple[list[list[Estimate]], float]:
    """The figures at as many of the first layers as one slice allows, and the seconds taken."""
    found, start = [], time.thread_time()
    for layer in layers:
        state = run.state_at(layer)
        found.append([measure(state, name) for name in names])
        if time.thread_time() - start > _SLICE_SECONDS:
            break
    return found, time.thread_time() - start

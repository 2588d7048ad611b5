"""Which gate of a file each step came from."""

from typing import NamedTuple

import numpy as np

from iccr_app.models.figures.snapshot import Snapshot
from iccr_engine import Circuit, Run
from iccr_engine.circuits import Source, Written
from iccr_engine.frame import Action


class Origin(NamedTuple):
    """The step is one of `steps`, which are all that `gate` has. Steps count from 1."""

    gate: Written
    line: int | None
    steps: list[int]


def sources(circuit: Circuit) -> list[Source]:
    """The gates as written, then the standard gates inside those that the file defines."""
    outer = circuit.source
    return [source for source in (outer, getattr(outer, "inner", None)) if source and source.gates]


def steps_at(run: Run, places: list[tuple[int, int]]) -> list[int]:
    """The numbers of the steps among these (layer, position)s, which must rise."""
    log = run.log
    start, stop = np.searchsorted(log.layer, [places[0][0], places[-1][0] + 1])
    known = log.layer[start:stop].astype(np.int64) << 32 | log.position[start:stop]
    found = np.isin(known, [t << 32 | position for t, position in places])
    return [int(k) + 1 for k in start + np.flatnonzero(found)]


def origins(run: Run, step: int) -> list[Origin]:
    """The written gates that hold a step, outermost first."""
    place = int(run.log.layer[step - 1]), int(run.log.position[step - 1])
    return [
        Origin(source.gates[number], source.line(number), steps_at(run, source.places(number)))
        for source in sources(run.circuit)
        if (number := source.number(*place)) is not None
    ]


def origin_words(snapshot: Snapshot) -> tuple[str, str, int | None] | None:
    """The step at the playhead as ("rotation 3 of 7 of ", "ccx", line), if a file wrote it."""
    found = origins(snapshot.run, snapshot.index) if snapshot.step else []
    if not found:
        return None
    steps, actions = found[-1].steps, snapshot.run.log.action
    noun = "rotation" if all(actions[k - 1] == Action.ROTATION for k in steps) else "part"
    part = f"{noun} {steps.index(snapshot.index) + 1:,} of {len(steps):,} of "
    name = " in ".join(origin.gate.label for origin in reversed(found))
    return part if len(steps) > 1 else "", name, found[0].line

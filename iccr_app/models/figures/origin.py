"""Which gate of a file each step came from."""

from typing import NamedTuple

import numpy as np

from iccr_engine import Circuit, Run
from iccr_engine.circuits import Site, Source, Written
from iccr_engine.frame import Action


class Origin(NamedTuple):
    """The step is one of `steps`, which are all that `gate` has. Steps count from 1."""

    gate: Written
    line: int | None
    steps: list[int]


def sources(circuit: Circuit) -> list[Source]:
    """The gates as written, then the standard gates inside those that the file defines."""
    outer = circuit.source
    return [source for source in (outer, outer.inner) if source and source.gates]


def steps_at(run: Run, places: list[tuple[int, int]]) -> list[int]:
    """The numbers of the steps among these (layer, position)s, which must rise."""
    log = run.log
    start, stop = np.searchsorted(log.layer, [places[0][0], places[-1][0] + 1])
    known = log.layer[start:stop].astype(np.int64) << 32 | log.position[start:stop]
    found = np.isin(known, [t << 32 | position for t, position in places])
    return [int(k) + 1 for k in start + np.flatnonzero(found)]


def place_of(run: Run, step: int) -> tuple[int, int]:
    """A step's layer, and its position there."""
    return int(run.log.layer[step - 1]), int(run.log.position[step - 1])


def site_of(run: Run, step: int) -> Site:
    return Site.of(int(run.log.layer[step - 1]), run.log.operation(run.circuit, step - 1))


def step_at(run: Run, site: Site) -> int | None:
    """The number of the first step at a site, whether or not the run has reached it."""
    start, stop = np.searchsorted(run.log.layer, [site.layer, site.layer + 1]).tolist()
    return next((k for k in range(start + 1, stop + 1) if site_of(run, k) == site), None)


def origins(run: Run, step: int) -> list[Origin]:
    """The written gates that hold a step, outermost first."""
    return [
        Origin(source.gates[number], source.line(number), steps_at(run, source.places(number)))
        for source in sources(run.circuit)
        if (number := source.number(*place_of(run, step))) is not None
    ]


def part_words(run: Run, step: int, origin: Origin) -> str:
    """Such as "rotation 3 of 7"."""
    steps, actions = origin.steps, run.log.action
    noun = "rotation" if all(actions[k - 1] == Action.ROTATION for k in steps) else "part"
    return f"{noun} {steps.index(step) + 1:,} of {len(steps):,}"


def source_line(run: Run, step: int) -> int | None:
    """The line of the file that applies a step's gate."""
    source = run.circuit.source
    number = source.number(*place_of(run, step))
    return None if number is None else source.line(number)


def gate_end(run: Run, step: int, direction: int) -> int:
    """The nearest step, from this one on (+1) or back (−1), that is the last of a written gate.

    A step that no file wrote is a gate of its own, and step 0 is the start.
    """
    source = run.circuit.source
    last_steps: dict[int, int] = {}
    while step > 0 and (number := source.number(*place_of(run, step))) is not None:
        if number not in last_steps:
            last_steps[number] = steps_at(run, source.places(number))[-1]
        if last_steps[number] == step:
            break
        step += direction
    return step

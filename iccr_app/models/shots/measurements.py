"""Which measurements a histogram counts. They are named by their steps, as on the screen."""

import re

import numpy as np

from iccr_app.models.running.measured import measurement_at, measurement_steps
from iccr_engine import Run

USUAL, MOST = 3, 5

_STRETCH = re.compile(r"([0-9]{1,12})(?:-([0-9]{1,12}))?")


def columns_of(run: Run, steps: tuple[int, ...]) -> tuple[int, ...]:
    """Where each of these steps has its bit in `Run.outcomes`."""
    labels = [measurement_at(run, step).record or 0 for step in steps]
    return tuple(np.searchsorted(run.circuit.records, labels).tolist())


def read_steps(text: str, run: Run) -> tuple[int, ...]:
    """The measurements among steps such as "3-5, 9". With no text, they are the last few."""
    steps = measurement_steps(run)
    pieces = re.sub(r" ?[-−–] ?", "-", " ".join(text.replace(",", " ").split())).split()
    if not pieces:
        return tuple(steps[-USUAL:])
    chosen: set[int] = set()
    for piece in pieces:
        if not (stretch := _STRETCH.fullmatch(piece)):
            raise ValueError(f"“{piece[:20]}” is not a step: list steps and ranges, as in 3-5, 9")
        first, last = sorted((int(stretch[1]), int(stretch[2] or stretch[1])))
        if not (inside := [step for step in steps if first <= step <= last]):
            raise ValueError(f"There is no measurement at step {piece}")
        chosen.update(inside)
    if len(chosen) > MOST:
        raise ValueError(f"A histogram holds at most {MOST} measurements, not {len(chosen):,}")
    return tuple(sorted(chosen))

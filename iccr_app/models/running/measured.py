"""Where in a run the measurements stand, and those of a detector."""

from typing import cast

import numpy as np

from iccr_engine import Run
from iccr_engine.circuits import Measure
from iccr_engine.frame import Action
from iccr_engine.renormalize import parity_records


def measurement_steps(run: Run) -> list[int]:
    return [int(k) + 1 for k in np.flatnonzero(run.log.action == Action.MEASURE)]


def measurement_at(run: Run, step: int) -> Measure:
    return cast(Measure, run.log.operation(run.circuit, step - 1))


def detector_steps(run: Run, detector: int) -> list[int]:
    """The steps, numbered as on the screen, whose records the detector reads."""
    detectors = parity_records(run.circuit)[0]
    if not 0 <= detector < len(detectors):
        raise ValueError(f"there is no detector {detector}")
    records = set(detectors[detector])
    return [k for k in measurement_steps(run) if measurement_at(run, k).record in records]

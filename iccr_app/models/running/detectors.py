"""Where in a run a detector's measurements stand."""

import numpy as np

from iccr_engine import Run
from iccr_engine.frame import Action
from iccr_engine.renormalize import parity_records


def detector_steps(run: Run, detector: int) -> list[int]:
    """The steps, numbered as on the screen, whose records the detector reads."""
    detectors = parity_records(run.circuit)[0]
    if not 0 <= detector < len(detectors):
        raise ValueError(f"there is no detector {detector}")
    records, log = set(detectors[detector]), run.log
    measured = np.flatnonzero(log.action == Action.MEASURE).tolist()
    return [k + 1 for k in measured if log.operation(run.circuit, k).record in records]

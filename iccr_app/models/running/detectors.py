"""Where in a run a detector's measurements stand."""

from iccr_app.models.shots.measurements import measurement_at, measurement_steps
from iccr_engine import Run
from iccr_engine.renormalize import parity_records


def detector_steps(run: Run, detector: int) -> list[int]:
    """The steps, numbered as on the screen, whose records the detector reads."""
    detectors = parity_records(run.circuit)[0]
    if not 0 <= detector < len(detectors):
        raise ValueError(f"there is no detector {detector}")
    records = set(detectors[detector])
    return [k for k in measurement_steps(run) if measurement_at(run, k).record in records]

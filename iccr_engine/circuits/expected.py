"""What a generated circuit holds on average, known before it is built."""

from typing import NamedTuple

from iccr_engine.circuits.haar import HAAR_ROTATIONS
from iccr_engine.settings import CircuitSettings


class PerSite(NamedTuple):
    """For each qubit and layer. A test compares these with circuits, under every setting."""

    projections: float  # Measurements of one qubit that can free a magic qubit.
    rotations: float  # Operations that may add one.
    objects: float  # Operations that a layer cannot pack.


def expected_operations(at: CircuitSettings) -> PerSite:
    rows, measured, errors, parity_checks = 1.0, at.p, 0.0, 0.0
    if at.model == "encode-decode":
        once = 1 / max(at.depth, 1)
        rows, measured = max(at.depth // 2 - 1, 0) * 2 * once, at.p * once
        errors = once if at.error_angle % 0.5 else 0.0
    elif at.model == "measurement-only":
        parity_checks = (1 - at.p) * {"all-to-all": 0.5, "square": 2}.get(at.geometry, 1)
    has_haar = at.brick == "haar" and at.model != "measurement-only"
    turns = errors + (2 * measured if at.tilt else 0) + has_haar * rows * HAAR_ROTATIONS / 2
    weak, forced = at.strength < 1, at.postselect and at.model == "encode-decode"
    return PerSite(
        0.0 if weak else measured,
        turns + rows * at.t_rate + (measured + parity_checks if weak else 0),
        turns + parity_checks + (measured if weak or forced else 0),
    )

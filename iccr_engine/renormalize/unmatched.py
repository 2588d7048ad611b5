"""The keys of a branch that match no operation of a circuit, and so force nothing."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Branch, Circuit, Key, unpack_key
from iccr_engine.renormalize.log import StepLog


def _keys(log: StepLog) -> NDArray[np.int64]:
    return np.concatenate([log.key[log.key >= 0], log.noise.key])


def unmatched_keys(circuit: Circuit, branch: Mapping[Key, int]) -> set[Key]:
    """The keys that `simulate` would warn of."""
    if not branch:
        return set()
    packed = Branch.of(branch)
    stray = np.setdiff1d(packed.packed_keys, _keys(StepLog(circuit, 0, packed)))
    return set(map(unpack_key, stray.tolist()))


def unmatched_warning(log: StepLog, branch: Mapping[Key, int]) -> str | None:
    """Names the first key that matches nothing in the log's circuit, and the nearest that would."""
    if not branch:
        return None
    real, given = _keys(log), Branch.of(branch).packed_keys
    if not len(stray := np.setdiff1d(given, real)):
        return None
    key = unpack_key(int(stray[0]))
    warning = f"the branch's key {key} matches no measurement, reset or noise, so it forces nothing"
    if len(real):
        distance = sum(np.abs(a - b) for a, b in zip(unpack_key(real), key, strict=True))
        warning += (
            f"; the nearest (layer, qubit, n) is {unpack_key(int(real[np.argmin(distance)]))}"
        )
    else:
        warning += "; the circuit has none"
    return warning + f". {len(stray):,} of its {len(given):,} keys match nothing" * (len(stray) > 1)

"""A record of outcomes: imposing one on a run, and the probability of a run's own."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import EXTRA, MEASURE, Circuit, Measure, Noise, unpack_key
from iccr_engine.errors import ImpossibleOutcomeError
from iccr_engine.frame import Action
from iccr_engine.renormalize.iteration import IMPOSSIBLE
from iccr_engine.renormalize.log import StepLog

NOT_EXACT = (
    "the record's probability is not exact: it is given the resets, noise and readout errors that "
    "this seed drew. The mean of the probability (not of its logarithm) over seeds, with 0 for a "
    "seed that makes the record impossible, is the record's own"
)
_FREE = -1
_BITS = {0: 0, 1: 1, "0": 0, "1": 1, None: _FREE}


def _checked(record: Any, length: int) -> NDArray[np.int8]:
    if isinstance(record, np.ndarray):
        record = record.tolist()
    if not isinstance(record, Iterable) or isinstance(record, Mapping | Set):
        raise ValueError(f"a record is a sequence of 0, 1 and None, not {record!r:.60}")
    bits = []
    for k, bit in enumerate(record):
        try:
            bits.append(_BITS[bit])
        except (KeyError, TypeError):
            raise ValueError(f"bit {k} of the record is {bit!r:.60}, not 0, 1 or None") from None
    if len(bits) != length:
        raise ValueError(
            f"the record has {len(bits):,} bit{'s' * (len(bits) != 1)}, and the circuit records "
            f"{length:,}"
        )
    return np.array(bits, dtype=np.int8)


def _rows(circuit: Circuit, log: StepLog) -> NDArray[np.int32]:
    """Each step's row of its layer's table."""
    tables = [np.empty((0, 4), np.int32), *(layer.table for layer in circuit.layers)]
    starts = np.cumsum([len(table) for table in tables])
    return np.concatenate(tables)[starts[log.layer - 1] + log.position]


def impose(record: Any, circuit: Circuit, log: StepLog) -> None:
    """Makes a run that has not begun record these bits, which are in the order of `outcomes`."""
    labels = circuit.records
    bits = _checked(record, len(labels))
    rows = _rows(circuit, log)
    # A packed measurement always acts and is never misread, so its bit is its outcome.
    packed = np.flatnonzero(rows[:, 0] == MEASURE)
    places = np.searchsorted(labels, rows[packed, 2])
    given, held = bits[places], log.forced[packed]
    for k in np.flatnonzero((given != _FREE) & (held >= 0) & (held & 1 != given))[:1]:
        key = unpack_key(int(log.key[packed[k]]))
        message = f"bit {places[k]} of the record is {given[k]}, but the branch holds {held[k]}"
        raise ImpossibleOutcomeError(f"{message} at {key}", key)
    log.forced[packed] = np.where(given == _FREE, held, given)
    chosen = bits != _FREE
    log.wanted.update(zip(labels[chosen].tolist(), bits[chosen].tolist(), strict=True))


class RecordOdds:
    """The probabilities of a run's recorded bits, up to a step in a layer."""

    def __init__(self, circuit: Circuit, log: StepLog) -> None:
        self._log = log
        self._flip = np.zeros(len(log))
        self._postselected = np.zeros(len(log), dtype=bool)
        rows = _rows(circuit, log)
        for k in np.flatnonzero(rows[:, 0] == EXTRA).tolist():
            op = circuit.layers[log.layer[k] - 1].extras[rows[k, 3]]
            if isinstance(op, Measure):
                self._flip[k], self._postselected[k] = op.flip, op.postselect is not None
        # For each noise operation: its layer, the steps before it, its chance, and its kind.
        noise: list[tuple[int, int, float, bool, bool]] = []
        places = log.layer.astype(np.int64) << 32 | log.position
        for t, layer in enumerate(circuit.layers, 1):
            for at in np.flatnonzero(layer.table[:, 0] == EXTRA).tolist() if layer.extras else ():
                if isinstance(op := layer[at], Noise):
                    weights = [weight for weight, _ in op.terms if weight]
                    step = int(np.searchsorted(places, t << 32 | at))
                    noise.append((t, step, min(1.0, sum(weights)), op.heralded, len(weights) > 1))
        self._noise = np.array(
            noise, [("layer", int), ("step", int), ("p", float), ("herald", bool), ("many", bool)]
        )

    def _of_steps(self, steps: int) -> NDArray[np.float64]:
        """ln of the probability of each step's recorded bit, from either outcome."""
        log = self._log
        p, flip = log.probability[:steps], self._flip[:steps]
        as_read = np.where(log.misread[:steps], flip, 1 - flip)
        recorded = (log.action[:steps] == Action.MEASURE) & (log.outcome[:steps] >= 0)
        with np.errstate(divide="ignore"):
            return np.log(np.where(recorded, p * as_read + (1 - p) * (1 - as_read), 1.0))

    def _acted(self, steps: int, layer: int) -> NDArray[np.bool_]:
        noise = self._noise
        return (noise["layer"] <= layer) & (noise["step"] <= steps) & (self._log.noise.result >= 0)

    def log_probability(self, steps: int, layer: int) -> float:
        """Of all the bits so far, heralds included."""
        heralds = self._acted(steps, layer) & self._noise["herald"]
        p, fired = self._noise["p"][heralds], self._log.noise.result[heralds] > 0
        with np.errstate(divide="ignore"):
            return float(self._of_steps(steps).sum() + np.log(np.where(fired, p, 1 - p)).sum())

    def postselection_log_probability(self, steps: int) -> float:
        """Of the postselected bits alone: the weight that turns forcing into conditioning."""
        return float(self._of_steps(steps)[self._postselected[:steps]].sum())

    def first_unrecorded(self, steps: int, layer: int) -> float:
        """The first step that comes after a random result which the record does not show."""
        log, noise, flip = self._log, self._noise, self._flip[:steps]
        unshown = (log.action[:steps] == Action.RESET) | ((flip > 0) & (flip < 1))
        outcomes = np.flatnonzero(unshown & (log.probability[:steps] < 1 - IMPOSSIBLE)) + 1
        unheralded = noise["many"] | ((noise["p"] > 0) & (noise["p"] < 1))
        hides = np.where(noise["herald"], noise["many"] & (log.noise.result > 0), unheralded)
        errors = noise["step"][self._acted(steps, layer) & hides]
        return min([math.inf, *outcomes[:1].tolist(), *errors[:1].tolist()])

    def is_exact(self, steps: int, layer: int) -> bool:
        """Whether no bit was recorded after such a result."""
        log = self._log
        recorded = (log.action[:steps] == Action.MEASURE) & (log.outcome[:steps] >= 0)
        return bool(np.flatnonzero(recorded).max(initial=-1) < self.first_unrecorded(steps, layer))

    def follows_chance(self, step: int, circuit: Circuit) -> bool:
        """Whether anything before a step was left to the seed."""
        log = self._log
        if self.first_unrecorded(step, int(log.layer[step])) <= step:
            return True
        free = (log.forced[:step] < 0) & ~self._postselected[:step]
        drawn = np.flatnonzero(free & (log.probability[:step] < 1 - IMPOSSIBLE))
        return any(log.operation(circuit, int(k)).record not in log.wanted for k in drawn)

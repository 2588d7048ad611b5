"""What differs between two runs: their starts, operations, probabilities and outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Matching, Operation, ProductState, layer_keys, unpack_key
from iccr_engine.renormalize.run import Run

# Probabilities, or exact figures in bits, that are closer than this differ by rounding alone.
_ROUNDING = 1e-9
# Sampled figures differ only if they are this many standard errors apart.
_SIGMAS = 3

Integers = NDArray[np.intp]


@dataclass(frozen=True)
class Difference:
    """One thing that differs, at `position` in the first run's layer, if it has an operation there.

    `ours` and `theirs` are, by `kind`: the starts of `qubits` as Bloch angles, or None for a
    missing wire or an entangled state; the operations, or None; the probabilities of our outcome;
    or the results, as in a branch. `step` counts from 1.
    """

    kind: Literal["start", "operation", "probability", "outcome"]
    layer: int
    qubits: tuple[int, ...]
    ours: Any
    theirs: Any
    position: int | None = None
    step: int | None = None


class Moments(NamedTuple):
    """Where two runs can be compared: in `layers`, after `ours` and `theirs` steps."""

    layers: Integers
    ours: Integers
    theirs: Integers


def are_apart(gaps: Any, errors: Any) -> NDArray[np.bool_]:
    """Whether each gap between two figures is more than rounding and its standard error explain."""
    return np.asarray(np.abs(gaps) > _ROUNDING + _SIGMAS * np.asarray(errors))


class Differences:
    """Compares two runs layer by layer, on demand.

    Results count as far as both runs had come, or to `layers_done` if that is given.
    """

    def __init__(self, ours: Run, theirs: Run, layers_done: int | None = None) -> None:
        self.ours, self.theirs = ours, theirs
        reached = min(ours.layers_done, theirs.layers_done)
        self.layers_done = reached if layers_done is None else min(layers_done, reached)
        self.depth = max(ours.circuit.depth, theirs.circuit.depth)
        self._matching = Matching(ours.circuit, theirs.circuit)

    def __iter__(self) -> Iterator[Difference]:
        """In the order of the run."""
        return self.within(0, self.depth)

    def within(self, first: int, last: int) -> Iterator[Difference]:
        """Those of these layers, where 0 is the start."""
        if first == 0:
            yield from self._starts()
        for t in range(max(first, 1), last + 1):
            found = [*self._operations(t), *self._steps(t), *self._noise(t)]
            yield from sorted(found, key=self.rank)

    def rank(self, difference: Difference) -> tuple[int, int]:
        """Its place in the run. An operation that only they have comes before our layer."""
        return difference.layer, -1 if difference.position is None else difference.position

    @cached_property
    def moments(self) -> Moments:
        """The start; each step of a layer with the same steps in both; the end of any other."""
        logs = self.ours.log, self.theirs.log
        ends = [np.searchsorted(log.layer, range(self.layers_done + 1), "right") for log in logs]
        parts = [np.zeros((3, 1), np.intp)]
        for t in np.flatnonzero(np.diff(ends[0]) + np.diff(ends[1])) + 1:
            a, b = (np.arange(end[t - 1], end[t]) for end in ends)
            if np.array_equal(logs[0].qubit[a], logs[1].qubit[b]):
                parts.append(np.stack([np.full(len(a), t), a + 1, b + 1]))
            else:
                parts.append(np.array([[t], [ends[0][t]], [ends[1][t]]]))
        return Moments(*np.concatenate(parts, axis=1))

    def _starts(self) -> Iterator[Difference]:
        a, b = self.ours.circuit.initial, self.theirs.circuit.initial
        if not (isinstance(a, ProductState) and isinstance(b, ProductState)):
            if a != b:
                yield Difference("start", 0, (), None, None)
            return
        for q in range(max(len(a), len(b))):
            ours, theirs = (each.angles[q] if q < len(each) else None for each in (a, b))
            if ours != theirs:
                yield Difference("start", 0, (q,), ours, theirs)

    def _operations(self, t: int) -> Iterator[Difference]:
        def at(run: Run, position: int | None) -> Operation | None:
            return None if position is None else run.circuit.layers[t - 1][position]

        log = self.ours.log
        if not (unmatched := self._matching.unmatched(t)):
            return
        steps = {int(log.position[k]): k + 1 for k in range(*log.layer.searchsorted([t, t + 1]))}
        for i, j in unmatched:
            ours, theirs = at(self.ours, i), at(self.theirs, j)
            either = ours or theirs
            assert either is not None
            step = None if i is None else steps.get(i)
            yield Difference("operation", t, either.qubits, ours, theirs, i, step)

    @cached_property
    def _unlike_steps(self) -> tuple[Integers, Integers]:
        """Our rows and theirs of the measurements and resets that differ in odds or in result."""
        a, b = self.ours.log, self.theirs.log
        keys = (log.key[: log.layer.searchsorted(self.layers_done, "right")] for log in (a, b))
        shared, i, j = np.intersect1d(next(keys), next(keys), return_indices=True)
        i, j = i[shared >= 0], j[shared >= 0]
        unlike = are_apart(a.probability[i] - self._their_odds(i, j), 0)
        unlike |= (a.outcome[i] != b.outcome[j]) | (a.misread[i] != b.misread[j])
        order = np.argsort(i[unlike])
        return i[unlike][order], j[unlike][order]

    def _their_odds(self, i: Any, j: Any) -> Any:
        """The probability of our outcome in their run."""
        a, b = self.ours.log, self.theirs.log
        return np.where(a.outcome[i] == b.outcome[j], b.probability[j], 1 - b.probability[j])

    def _steps(self, t: int) -> Iterator[Difference]:
        a, b = self.ours.log, self.theirs.log
        rows, their_rows = self._unlike_steps
        here = slice(*rows.searchsorted(a.layer.searchsorted([t, t + 1])))
        for i, j in zip(rows[here].tolist(), their_rows[here].tolist(), strict=True):
            position = int(a.position[i])
            qubits = self.ours.circuit.layers[t - 1][position].qubits
            odds = float(a.probability[i]), float(self._their_odds(i, j))
            # A step that one run skipped has no odds to compare.
            if min(a.outcome[i], b.outcome[j]) >= 0 and are_apart(odds[0] - odds[1], 0):
                yield Difference("probability", t, qubits, *odds, position, i + 1)
            ours, theirs = (int(g.outcome[k] + 2 * g.misread[k]) for g, k in ((a, i), (b, j)))
            if ours != theirs:
                yield Difference("outcome", t, qubits, ours, theirs, position, i + 1)

    @cached_property
    def _unlike_noise(self) -> dict[int, dict[Any, tuple[int, int]]]:
        """Both results of each noise operation that drew differently, by layer and by key."""
        a, b = self.ours.log.noise, self.theirs.log.noise
        _, i, j = np.intersect1d(a.key, b.key, return_indices=True)
        unlike = (a.result[i] != b.result[j]) & (unpack_key(a.key[i])[0] <= self.layers_done)
        found: dict[int, dict[Any, tuple[int, int]]] = {}
        for ours, theirs in zip(i[unlike], j[unlike], strict=True):
            key = unpack_key(int(a.key[ours]))
            found.setdefault(key[0], {})[key] = int(a.result[ours]), int(b.result[theirs])
        return found

    def _noise(self, t: int) -> Iterator[Difference]:
        if unlike := self._unlike_noise.get(t):
            layer = self.ours.circuit.layers[t - 1]
            for position, key in enumerate(layer_keys(t, layer)):
                if key in unlike:
                    yield Difference("outcome", t, layer[position].qubits, *unlike[key], position)

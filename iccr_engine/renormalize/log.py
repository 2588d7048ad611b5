"""A table with one row for each step, and everything random that a run has decided."""

from dataclasses import dataclass
from typing import assert_never, cast

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import (
    EXTRA,
    OUTCOMES,
    PACKED,
    Branch,
    Circuit,
    Gate,
    Layer,
    Measure,
    Noise,
    Operation,
    Reset,
    Rotation,
    StepOperation,
    Stream,
    pack_key,
)
from iccr_engine.frame import Action, Effect

_NO_STEP = -1


def _action(op: Operation) -> int:
    match op:
        case Gate() | Noise():
            return _NO_STEP
        case Measure():
            return Action.MEASURE
        case Reset():
            return Action.RESET
        case Rotation():
            return Action.ROTATION if op.is_step else _NO_STEP
        case _:
            assert_never(op)


_ACTION_OF_KIND = np.array([*map(_action, PACKED), _NO_STEP], dtype=np.int8)


def _actions(layer: Layer) -> NDArray[np.int8]:
    actions = _ACTION_OF_KIND[layer.table[:, 0]]
    if layer.extras:
        actions[layer.table[:, 0] == EXTRA] = [_action(op) for op in layer.extras]
    return actions


def _repeats(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many times each key has appeared before."""
    order = np.argsort(keys, kind="stable")
    repeats = np.empty_like(keys)
    repeats[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return repeats


def _uniforms(salt: np.uint64, keys: NDArray[np.int64]) -> NDArray[np.float64]:
    """A number in [0, 1) for each key, by two rounds of SplitMix64's mixer.

    A draw depends on its key alone, so an edit leaves the draws of other operations as they were.
    """
    bits = keys.astype(np.uint64)
    for _ in range(2):
        bits = bits + salt
        bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
    return (bits >> np.uint64(11)) * 2.0**-53


def _forced(branch: Branch, keys: NDArray[np.int64]) -> NDArray[np.int32]:
    if not len(branch):
        return np.full(len(keys), -1, dtype=np.int32)
    at = np.searchsorted(branch.packed_keys, keys).clip(max=len(branch) - 1)
    return np.where(branch.packed_keys[at] == keys, branch.results[at], -1).astype(np.int32)


@dataclass(frozen=True)
class NoiseLog:
    """One row for each noise operation, in order. A result of −1 means that it has not acted."""

    key: NDArray[np.int64]
    draw: NDArray[np.float64]
    forced: NDArray[np.int32]
    result: NDArray[np.int32]


class StepLog:
    """Columns with one row for each step. The first group is known before the run.

    `key` is the packed branch key, or −1 for a rotation. `outcome` is the true outcome (−1 if
    there is none), and `misread` says that a readout error flipped the recorded bit.
    `log_fidelity` is ln f_n, and `count` the paper's count after the step. `wanted` holds the
    bits of a record to replay, by their labels.
    """

    RESULTS = ("effect", "outcome", "misread", "probability", "log_fidelity", "target", "count")

    def __init__(self, circuit: Circuit, seed: int, branch: Branch) -> None:
        parts, noise_keys = [np.empty((4, 0), dtype=np.int32)], []
        highest_record = -1
        for t, layer in enumerate(circuit.layers, 1):
            actions = _actions(layer)
            at = np.flatnonzero(actions != _NO_STEP)
            part = np.empty((4, len(at)), dtype=np.int32)
            part[0], part[1], part[2], part[3] = t, at, layer.table[at, 1], actions[at]
            parts.append(part)
            highest_record = max(highest_record, layer.table[at, 2].max(initial=-1))
            for op in layer.extras:
                if isinstance(op, Noise):
                    noise_keys.append(pack_key(t, op.qubits[0] if op.qubits else -1, -1))
                if op.record is not None:
                    highest_record = max(highest_record, op.record)
        self.layer, self.position, self.qubit, self.action = np.concatenate(parts, axis=1)
        steps, random = len(self.layer), self.action != Action.ROTATION
        self.key = np.full(steps, -1, dtype=np.int64)
        keys = pack_key(self.layer[random].astype(np.int64), self.qubit[random].astype(np.int64), 0)
        self.key[random] = keys + _repeats(keys)
        self._draws = circuit.draws
        salt, self._readout_salt = Stream(seed, OUTCOMES).raw(2)
        self.draw = _uniforms(salt, self._draws.of(self.key))
        self.forced = _forced(branch, self.key)
        self.wanted: dict[int | None, int] = {}

        self.effect = np.zeros(steps, dtype=np.int8)
        self.outcome = np.full(steps, -1, dtype=np.int8)
        self.misread = np.zeros(steps, dtype=np.int8)
        self.probability = np.ones(steps)
        self.log_fidelity = np.zeros(steps)
        self.target = np.full(steps, -1, dtype=np.int32)
        self.count = np.zeros(steps, dtype=np.int32)

        self.records = np.zeros(highest_record + 1, dtype=np.int8)
        keys = np.array(noise_keys, dtype=np.int64)
        keys -= _repeats(keys)
        unset = np.full(len(keys), -1, dtype=np.int32)
        draws = _uniforms(salt, self._draws.of(keys))
        self.noise = NoiseLog(keys, draws, _forced(branch, keys), unset)

    def __len__(self) -> int:
        return len(self.layer)

    def operation(self, circuit: Circuit, step: int) -> StepOperation:
        """What a step does, given the circuit that this is the log of."""
        return cast(StepOperation, circuit.layers[self.layer[step] - 1][self.position[step]])

    def readout_draw(self, step: int) -> float:
        return float(_uniforms(self._readout_salt, self._draws.of(self.key[step : step + 1]))[0])

    def drawn_from_mps(self, steps: int) -> NDArray[np.intp]:
        """Those of the first steps whose outcomes had odds that the MPS gave."""
        on_mps = np.isin(self.effect[:steps], (Effect.PROJECTED, Effect.ROTATED))
        return np.flatnonzero(on_mps & (self.outcome[:steps] >= 0))

    def branch(self) -> Branch:
        """The results so far."""
        done, drawn = self.outcome >= 0, self.noise.result >= 0
        return Branch(
            np.concatenate([self.key[done], self.noise.key[drawn]]),
            np.concatenate([(self.outcome + 2 * self.misread)[done], self.noise.result[drawn]]),
        )

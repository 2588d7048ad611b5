"""The step at which each rotation's magic is gone, from the tableau alone.

Without a rotation that raised the count, the state would have one more stabilizer: its *witness*.
That is a string on the magic qubits, which no fair coin and no new magic qubit changes. The counts
with and without the rotation meet at the first step on |Φ⟩ that anticommutes with the witness, or
that measures the witness itself. So one pass of the count, with a row for each witness, finds all.
"""

import threading
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import EXTRA, T_GATE, Circuit, Operation, StepOperation, pull_back_table
from iccr_engine.frame import (
    EVERYWHERE,
    Bytes,
    Words,
    Z,
    anticommuting_rows,
    multiply_by_image,
    simplify,
)
from iccr_engine.numerics import compiled, int64, popcount
from iccr_engine.renormalize.counting import (
    count_extra,
    count_step,
    count_table,
    last_source,
    replace_stabilizer,
    youngest,
)
from iccr_engine.renormalize.cursor import conditions_hold
from iccr_engine.renormalize.log import StepLog
from iccr_engine.renormalize.start import prepare
from iccr_engine.renormalize.state import State

Integers = NDArray[np.int64]

_SURVIVES, _ADDS_NONE = -1, -2


@compiled()
def _settle(
    magic: Words,
    pauli: Words,
    rotation: bool,
    step: int,
    witnesses: Words,
    owners: Integers,
    fates: Integers,
    living: int,
) -> int:
    """Drops the witnesses that a step on |Φ⟩ ends, and returns how many are left, at the top."""
    half, after = len(magic), magic.copy()
    if not rotation:
        count_step(witnesses[:living], np.zeros(living, np.uint8), after, pauli.copy(), False)
    for k in range(living - 1, -1, -1):
        if rotation:
            crossed = np.uint64(0)
            for w in range(half):
                crossed ^= witnesses[k, w] & pauli[half + w] ^ witnesses[k, half + w] & pauli[w]
            ends = popcount(crossed) & 1 == 1
        else:
            flipped, remains = simplify(witnesses[k], after)
            ends = flipped >= 0 or not remains
        if ends:
            living -= 1
            fates[owners[k]], owners[k] = step, owners[living]
            for w in range(2 * half):
                witnesses[k, w] = witnesses[living, w]
    return living


@compiled()
def _follow_step(
    rows: Words,
    phases: Bytes,
    magic: Words,
    births: Integers,
    t: int,
    pauli: Words,
    flipped_rows: Integers,
    rotation: bool,
    step: int,
    witnesses: Words,
    owners: Integers,
    fates: Integers,
    living: int,
) -> int:
    """Any step, given the rows that anticommute with it. Returns the number of witnesses.

    Those rows stand in for the z bits on stabilizer qubits, which this pass does not keep.
    """
    target = youngest(pauli, magic, births)
    if target < 0:
        if simplify(pauli, magic)[1]:
            living = _settle(magic, pauli, rotation, step, witnesses, owners, fates, living)
            count_step(rows, phases, magic, pauli, rotation)
        return living
    word, bit = target >> 6, np.uint64(1) << np.uint64(target & 63)
    replace_stabilizer(rows, pauli, target, rotation)
    births[target] = t
    for row in flipped_rows:
        rows[row, word] |= bit
    if not rotation:
        return living
    magic[word] |= bit
    for w in range(rows.shape[1]):  # The old stabilizer is now the target's X.
        witnesses[living, w] = bit if w == word else np.uint64(0)
    owners[living], fates[step] = step, _SURVIVES
    return living + 1


@compiled()
def _follow_table(
    rows: Words,
    phases: Bytes,
    magic: Words,
    births: Integers,
    t: int,
    one_qubit: Bytes,
    two_qubit: Bytes,
    table: NDArray[np.int32],
    at: int,
    steps: Integers,
    witnesses: Words,
    owners: Integers,
    fates: Integers,
    living: int,
) -> tuple[int, int]:
    """Runs a layer's table up to its next extra. Returns that position, and `living`."""
    frame, found = (rows, phases, magic), (witnesses, owners, fates)
    pauli = np.empty(rows.shape[1], np.uint64)
    while True:
        at = count_table(*frame, one_qubit, two_qubit, table, at, births, t, False, True)
        if at == len(table) or table[at, 0] == EXTRA:
            return at, living
        rotation, qubit = table[at, 0] == T_GATE, int64(table[at, 1])
        for w in range(len(pauli)):
            pauli[w] = 0
        multiply_by_image(rows, phases, pauli, qubit, int64(Z) if rotation else int64(table[at, 3]))
        flipped = np.full(1, 2 * qubit)  # Of these steps, only a T gate can flip a stabilizer.
        living = _follow_step(
            *frame, births, t, pauli, flipped, rotation, steps[at], *found, living
        )
        at += 1


class Fates:
    """Of one run, by its steps' indices. The pass goes only as far as the questions need.

    `layers_done` says how far the run has decided its conditions.
    """

    def __init__(self, circuit: Circuit, log: StepLog, start: State | None) -> None:
        self._circuit, self._log, self._start = circuit, log, start
        self._frame = prepare(circuit)[0] if start is None else start.frame.copy()
        self._frame.bands[:] = EVERYWHERE
        self._births = np.zeros(circuit.qubits, np.int64)
        self._last_source = last_source(circuit)
        self._fates = np.full(len(log), _ADDS_NONE)
        self._witnesses, self._owners = self._frame.rows[:0].copy(), np.empty(0, np.int64)
        self._layer = self._living = 0
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Fates"], tuple[object, ...]]:
        return Fates, (self._circuit, self._log, self._start)

    def raises_count(self, step: int) -> bool:
        self._reach(int(self._log.layer[step]))
        return bool(self._fates[step] != _ADDS_NONE)

    def fate(self, step: int, layers_done: int) -> int | None:
        self._reach(int(self._log.layer[step]))
        while self._fates[step] == _SURVIVES and self._layer < layers_done:
            self._reach(self._layer + 1)
        return None if self._fates[step] < 0 else int(self._fates[step])

    def sources(self, step: int) -> list[int]:
        self._reach(int(self._log.layer[step]))
        return np.flatnonzero(self._fates == step).tolist()

    def _reach(self, layer: int) -> None:
        with self._lock:
            while self._layer < layer:
                if self._living or self._layer < self._last_source:
                    self._cross(self._layer + 1)
                self._layer += 1

    def _cross(self, t: int) -> None:
        layer, frame = self._circuit.layers[t - 1], self._frame
        first, stop = np.searchsorted(self._log.layer, np.array([t, t + 1], np.int32)).tolist()
        steps = np.empty(len(layer), np.int64)
        steps[self._log.position[first:stop]] = np.arange(first, stop)
        if len(self._owners) < (needed := self._living + stop - first):
            self._witnesses = np.resize(self._witnesses, (2 * needed, frame.rows.shape[1]))
            self._owners = np.resize(self._owners, 2 * needed)
        arrays = frame.rows, frame.phases, frame.magic, self._births, t
        tables = pull_back_table(1), pull_back_table(2), layer.table
        found, at = (self._witnesses, self._owners, self._fates), 0
        while at < len(layer):
            if layer.table[at, 0] == EXTRA:
                self._meet(layer[at], t, int(steps[at]))
                at += 1
            else:
                at, self._living = _follow_table(*arrays, *tables, at, steps, *found, self._living)

    def _meet(self, op: Operation, t: int, step: int) -> None:
        if op.when and not conditions_hold(op, self._log):
            return
        frame = self._frame
        if op.is_step:
            assert isinstance(op, StepOperation)
            arrays = frame.rows, frame.phases, frame.magic, self._births, t
            string = (
                frame.pull_back(op.pauli).bits,
                np.array(anticommuting_rows(op.pauli), np.int64),
            )
            found = self._witnesses, self._owners, self._fates
            self._living = _follow_step(
                *arrays, *string, op.may_add_magic, step, *found, self._living
            )
        else:
            count_extra(frame, replace(op, when=()) if op.when else op, t)

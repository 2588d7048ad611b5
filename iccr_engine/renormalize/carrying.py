"""Carries one signed Pauli string through a circuit, in either direction.

A *moment* is a place between two operations: the number of them, in the whole circuit, before it.
"""

from functools import cache
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import (
    BASES,
    EXTRA,
    GATE1,
    GATE2,
    MEASURE,
    RESET,
    T_GATE,
    Circuit,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    pull_back_table,
)
from iccr_engine.frame import Bytes, Z
from iccr_engine.numerics import compiled, int64
from iccr_engine.renormalize.sensitivity import feedback

# Entry [a][b] is k, where the Paulis with these codes multiply to iᵏ times that of a ^ b.
_PHASES = ((0, 0, 0, 0), (0, 0, 3, 1), (0, 1, 0, 3), (0, 3, 1, 0))
# A change is one number: its qubit above this many bits, then its moment, then two bits of code.
QUBIT_SHIFT = 42


@cache
def _images(size: int, backwards: bool) -> Bytes:
    """Entry [number, codes] is a Pauli's codes on the gate's other side, + 16 if it is negated."""
    images = np.zeros((len(pull_back_table(size)), 1), dtype=np.uint8)
    for generator in pull_back_table(size).T[:, :, None]:
        swaps = np.bitwise_count(images >> 1 & generator & 0b0101)
        phase = (images >> 4) + (generator >> 4) + 2 * swaps
        images = np.hstack([images, (images ^ generator) & 15 | (phase & 3) << 4])
    codes, pulled = np.arange(4**size, dtype=np.uint8), images & 15
    ys = [np.bitwise_count(each & each >> 1 & 0b0101) for each in (codes, pulled)]  # Y = iXZ
    negated = ((images >> 4) + ys[0] - ys[1] & 2) << 3
    if backwards:
        return np.ascontiguousarray(pulled | negated)
    return np.ascontiguousarray(np.take_along_axis(codes | negated, pulled.argsort(axis=1), axis=1))


@compiled()
def _carry(
    table: NDArray[np.int32],
    at: int,
    way: int,
    offset: int,
    one_qubit: Bytes,
    two_qubit: Bytes,
    codes: Bytes,
    read: Bytes,
    changes: NDArray[np.int64],
    clashes: NDArray[np.int64],
    tally: NDArray[np.int64],
) -> int:
    """Goes through a layer's table from row `at`, and returns the first row that it cannot do.

    `tally` holds the number of changes, that of clashes, and whether the string is negative.
    `read` is empty unless the string is a detector's.
    """
    while 0 <= at < len(table) and table[at, 0] != EXTRA:
        kind, a, b, code = table[at, 0], int64(table[at, 1]), int64(table[at, 2]), table[at, 3]
        old = new = int64(codes[a])
        if kind == GATE2:
            old |= int64(codes[b]) << 2
            new = int64(two_qubit[code, old])
        elif kind == GATE1:
            new = int64(one_qubit[code, old])
        else:
            if old and old != (Z if kind == T_GATE else code):
                clashes[tally[1]] = offset + at
                tally[1] += 1
            if len(read) and kind == RESET:
                new = 0
            elif len(read) and kind == MEASURE and read[b]:
                new ^= code
        tally[2] ^= new >> 4
        for end in range(2):
            if (old ^ new) >> 2 * end & 3:
                qubit, later = b if end else a, (new if way > 0 else old) >> 2 * end & 3
                codes[qubit] = new >> 2 * end & 3
                changes[tally[0]] = qubit << QUBIT_SHIFT | offset + at + 1 << 2 | later
                tally[0] += 1
        at += way
    return at


class Carrier:
    """The string on its way. With `read`, a flag for each record's label, it is a detector's.

    It notes each change, as the code that a qubit holds from a moment on, and each clash, as the
    moment before the operation.
    """

    def __init__(self, circuit: Circuit, pauli: Pauli, backwards: bool, read: Bytes) -> None:
        self._circuit, self._backwards, self.read = circuit, backwards, read
        self.ends = np.cumsum([0, *map(len, circuit.layers)])
        self._codes = bytearray(circuit.qubits)  # Python reads these faster than an array.
        for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
            self._codes[qubit] = BASES.index(letter)
        self._changes = np.empty(2 * self.ends[-1], np.int64)
        self._clashes = np.empty(self.ends[-1], np.int64)
        self._tally = np.array([0, 0, pauli.sign < 0], np.int64)
        self._other_changes: list[int] = []
        self._other_clashes: list[int] = []

    @property
    def sign(self) -> int:
        return -1 if self._tally[2] else 1

    def changes(self) -> NDArray[np.int64]:
        """By qubit, and then by moment."""
        return np.sort(
            np.append(self._changes[: self._tally[0]], np.array(self._other_changes, np.int64))
        )

    def clashes(self) -> NDArray[np.int64]:
        """In the order met."""
        found = np.sort(
            np.append(self._clashes[: self._tally[1]], np.array(self._other_clashes, np.int64))
        )
        return found[::-1] if self._backwards else found

    def note_string(self, moment: int) -> None:
        """Notes the whole string, at the earliest moment that it reaches."""
        held = ((qubit, code) for qubit, code in enumerate(self._codes) if code)
        self._other_changes += [q << QUBIT_SHIFT | moment << 2 | code for q, code in held]

    def cross(self, t: int, done: int) -> None:
        """Goes from after `done` operations of layer t to its end, or back to its start."""
        layer, offset = self._circuit.layers[t - 1], int(self.ends[t - 1])
        way, at = (-1, done - 1) if self._backwards else (1, done)
        images = _images(1, self._backwards), _images(2, self._backwards)
        arrays = np.frombuffer(self._codes, np.uint8), self.read, self._changes, self._clashes
        extras = dict(layer.placed_extras())
        while 0 <= at < len(layer):
            if at not in extras:
                at = _carry(layer.table, at, way, offset, *images, *arrays, self._tally)
                continue
            if self._meet(extras[at], offset + at + 1):
                self._other_clashes.append(offset + at)
            at += way

    def _meet(self, op: Operation, moment: int) -> bool:
        """Goes past an operation that `moment` follows, and says whether the two clash."""
        if op.when:
            return self._meet_conditioned(op)
        match op:
            case Noise():
                return False
            case Rotation(quarter_turns=int(turns)):
                if self._anticommutes(op.pauli):
                    # exp(−iθP/2)·g·exp(iθP/2) = g·(cos θ + i·P·sin θ)
                    turns = -turns if self._backwards else turns
                    self._multiply(op.pauli if turns & 1 else Pauli("", ()), turns, moment)
                return False
            case Measure() if self._reads(op):
                clashes = op.may_add_magic or self._anticommutes(op.pauli)
                self._multiply(op.pauli, 0, moment)
                return clashes
            case Measure() | Rotation():
                return self._anticommutes(op.pauli)
            case Gate() | Reset():
                raise AssertionError("a layer packs these unless they have conditions")
            case _:
                assert_never(op)

    def _meet_conditioned(self, op: Operation) -> bool:
        """It is passed as if it did not act, and clashes if acting would make a difference."""
        if len(self.read) and (steered := feedback(op)):
            condition, pauli = steered
            if self._anticommutes(pauli):
                self.read[condition.records[0]] ^= 1
                self._tally[2] ^= (condition.value == 0) == condition.equal
            return False
        match op:
            case Noise():
                return False
            case Gate():
                codes = sum(self._codes[qubit] << 2 * end for end, qubit in enumerate(op.qubits))
                return bool(_images(len(op.qubits), True)[op.clifford, codes] != codes)
            case Reset() if len(self.read):
                return self._codes[op.qubit] != 0
            case Rotation(quarter_turns=0):
                return False
            case Measure() | Reset() | Rotation():
                return self._reads(op) or self._anticommutes(op.pauli)
            case _:
                assert_never(op)

    def _reads(self, op: Operation) -> bool:
        return op.record is not None and len(self.read) > 0 and bool(self.read[op.record])

    def _anticommutes(self, pauli: Pauli) -> bool:
        odd = False
        for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
            odd ^= BASES[self._codes[qubit]] not in ("_", letter)
        return odd

    def _multiply(self, pauli: Pauli, phase: int, moment: int) -> None:
        """string ← string·iᵖʰᵃˢᵉ·pauli. A factor i, which only a clash leaves, is dropped."""
        phase += 1 - pauli.sign
        for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
            old, code = self._codes[qubit], BASES.index(letter)
            phase += _PHASES[old][code]
            self._codes[qubit] = old ^ code
            later = old if self._backwards else old ^ code
            self._other_changes.append(qubit << QUBIT_SHIFT | moment << 2 | later)
        self._tally[2] ^= phase >> 1 & 1

"""Which parities of a noiseless circuit the Cliffords alone show to be fixed, or fair coins.

Each parity is an operator, which is carried back from the end to the start, as in stim. Its mean is
0 if it anticommutes with a measurement, a reset or the start. Bit k of a mask stands for parity k,
so that one pass carries them all.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from operator import xor
from typing import assert_never

from iccr_engine.circuits import (
    Circuit,
    Condition,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    clifford_tableau,
    postselected,
)
from iccr_engine.frame import Z
from iccr_engine.renormalize.start import prepare


@cache
def _sources(clifford: int, size: int) -> list[list[int]]:
    """For each of x₀, z₀, x₁, z₁ before a gate, the bits after it whose XOR it is."""
    inverse = clifford_tableau(clifford, size).inverse()
    images = [image(q) for q in range(size) for image in (inverse.x_output, inverse.z_output)]
    return [
        [k for k, image in enumerate(images) if image[q] in letters]
        for q in range(size)
        for letters in ((1, 2), (2, 3))
    ]


def feedback(op: Operation) -> tuple[Condition, Pauli] | None:
    """The condition and the Pauli, if an operation is a Pauli gate that one record decides."""
    if isinstance(op, Gate) and op.is_pauli and len(op.when) == 1:
        (condition,) = op.when
        if len(condition.records) == 1 and condition.value < 2:
            letters = "".join("IXYZ"[k] for k in op.tableau.to_pauli_string())
            return condition, Pauli.spelt(letters, op.qubits)
    return None


def start_axes(circuit: Circuit) -> dict[int, str]:
    """For each qubit that starts as a stabilizer qubit, the letter that its state fixes."""
    frame, _ = prepare(circuit)
    return {
        q: next(p for p in "ZXY" if frame.pull_back(Pauli(p, (q,))).factors() == {q: Z})
        for q in range(circuit.qubits)
        if not frame.is_magic(q)
    }


class _Walk:
    """`bits[2q]` and `bits[2q + 1]` are the parities with an X and with a Z on qubit q."""

    def __init__(self, qubits: int, parities: Sequence[Iterable[int]]) -> None:
        self.bits = [0] * (2 * qubits)
        self.readers: defaultdict[int | None, int] = defaultdict(int)
        self.random = self.undecided = 0
        for k, records in enumerate(parities):
            for record in records:
                self.readers[record] ^= 1 << k

    def _against(self, pauli: Pauli) -> int:
        """The parities that anticommute with a Pauli product."""
        mask = 0
        for letter, q in zip(pauli.letters, pauli.qubits, strict=True):
            mask ^= self.bits[2 * q] * (letter != "X") ^ self.bits[2 * q + 1] * (letter != "Z")
        return mask

    def _multiply(self, mask: int, pauli: Pauli) -> None:
        for letter, q in zip(pauli.letters, pauli.qubits, strict=True):
            self.bits[2 * q] ^= mask * (letter != "Z")
            self.bits[2 * q + 1] ^= mask * (letter != "X")

    def collapse(self, pauli: Pauli) -> None:
        self.random |= self._against(pauli) & ~self.undecided

    def give_up_on(self, qubits: Iterable[int]) -> None:
        for q in qubits:
            self.undecided |= self.bits[2 * q] | self.bits[2 * q + 1]

    def undo(self, op: Operation) -> None:
        if op.when:
            self._undo_conditioned(op)
            return
        match op:
            case Gate():
                places = [2 * q + g for q in op.qubits for g in range(2)]
                after = [self.bits[place] for place in places]
                for place, row in zip(places, _sources(op.clifford, len(op.qubits)), strict=True):
                    self.bits[place] = reduce(xor, [after[k] for k in row])
            case Measure() if op.is_weak:
                self.undecided |= self._against(op.pauli) | self.readers.pop(op.record, 0)
            case Measure():
                self.collapse(op.pauli)
                self._multiply(self.readers.pop(op.record, 0), op.pauli)
            case Reset():
                self.collapse(op.pauli)
                self.bits[2 * op.qubit] = self.bits[2 * op.qubit + 1] = 0
            case Rotation():
                if op.quarter_turns is None:
                    self.undecided |= self._against(op.pauli)
                elif op.quarter_turns & 1:
                    self._multiply(self._against(op.pauli), op.pauli)
            case Noise():
                pass  # What `without_noise` leaves of it records a 0.
            case _:
                assert_never(op)

    def _undo_conditioned(self, op: Operation) -> None:
        """A Pauli that one record decides adds that record to the parities that it flips."""
        if steered := feedback(op):
            condition, pauli = steered
            self.readers[condition.records[0]] ^= self._against(pauli)
            return
        self.give_up_on(op.qubits)
        self.undecided |= self.readers.pop(op.record, 0)


def trace_parities(
    circuit: Circuit, parities: Sequence[Iterable[int]], from_initial: bool = True
) -> tuple[set[int], set[int]]:
    """Which of these sets of records have a random XOR, and which only a run can judge.

    The others are fixed. `circuit` has no noise. Unless `from_initial`, its start is unknown.
    """
    walk = _Walk(circuit.qubits, parities)
    for layer in reversed(circuit.layers):
        for op in reversed(list(layer)):
            walk.undo(op)
    if not from_initial:
        walk.give_up_on(range(circuit.qubits))
    axes = start_axes(circuit)
    for q, letter in axes.items():
        walk.collapse(Pauli(letter, (q,)))
    walk.give_up_on(q for q in range(circuit.qubits) if q not in axes)
    if postselected(circuit):  # It may fix what would be a coin.
        return set(), _members(walk.random | walk.undecided)
    return _members(walk.random), _members(walk.undecided & ~walk.random)


def _members(mask: int) -> set[int]:
    return {k for k, bit in enumerate(reversed(f"{mask:b}")) if bit == "1"}

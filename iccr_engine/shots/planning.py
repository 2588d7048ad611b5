"""One pass over a circuit that lists what every shot does.

Up to signs the frame depends on no outcome and no Pauli error, since a target is chosen here
without looking at |Φ⟩. As in stim, F starts as a random stabilizer and takes each new one with a
coin. That changes no state, but makes F anticommute with an uncertain Pauli half of the time, so a
fair coin is read as a fixed outcome is.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import (
    GATE1,
    GATE2,
    Circuit,
    Gate,
    Key,
    Layer,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Rotation,
    layer_keys,
    records_written,
)
from iccr_engine.frame import DIRECTIONS, Cascade, Pulled, X, Y, Z, apply_gates
from iccr_engine.mps import dense_vector
from iccr_engine.renormalize import Reference, parity_records, prepare
from iccr_engine.shots import program as ops
from iccr_engine.shots.listing import Listing, rows_flipped, rows_read
from iccr_engine.shots.program import MASK, ONES, RESULT, SPARE, Program

MAX_MAGIC_QUBITS = 22


class NoSharedFrameError(Exception):
    """The shots of a circuit must be run one by one, for the reason given."""


@dataclass(frozen=True)
class Plan:
    """A program with `height` rows, and how to read a branch from the instructions of one shot.

    Each of `results` is (key, instruction, factor): the key's result is the sum of what was seen at
    its instructions, times their factors. A result counts only if 1 was seen at its key's `mask`.
    """

    program: Program
    height: int
    first_coin: int  # The first instruction that reads a fair coin, or a number past the last.
    results: list[tuple[Key, int, int]]
    masks: dict[Key, int]


class _Planner:
    def __init__(self, circuit: Circuit) -> None:
        self.frame, chain = prepare(circuit)
        self.magic = list(reversed(chain.qubits))  # The qubit of each bit of |Φ⟩'s index.
        self._check_width()
        self.initial = dense_vector(chain.tensors)
        labels = [label for layer in circuit.layers for label in records_written(layer).tolist()]
        self.record = {label: 2 * circuit.qubits + k for k, label in enumerate(labels)}
        self.code, self.first_coin = Listing(), sys.maxsize
        self.channels: dict[tuple[int, int | None], tuple[int, int, float]] = {}
        self.results: list[tuple[Key, int, int]] = []
        self.masks: dict[Key, int] = {}
        for qubit in range(circuit.qubits):
            if not self.frame.is_magic(qubit):
                self.code.flip_by_coin(self._rows_of_effective(Z, qubit))

    def _check_width(self) -> None:
        if len(self.magic) > MAX_MAGIC_QUBITS:
            raise NoSharedFrameError(f"it comes to more than {MAX_MAGIC_QUBITS} magic qubits")

    def _rows_of_effective(self, code: int, qubit: int) -> list[int]:
        """The rows that flip when F is multiplied by the image of an effective X or Z."""
        word = (qubit >> 6) + (len(self.frame.magic) if code == X else 0)
        return np.flatnonzero(self.frame.rows[:, word] >> np.uint64(qubit & 63) & 1).tolist()

    def _string(self, pulled: Pulled) -> tuple[int, int, complex]:
        """A string on magic qubits, as x, z and the phase of Xˣ·Zᶻ."""
        bits = {1 << self.magic.index(qubit): code for qubit, code in pulled.factors().items()}
        x, z = (sum(bit for bit, code in bits.items() if code & letter) for letter in (X, Z))
        return x, z, 1j**pulled.phase

    def _loose(self, factors: dict[int, int]) -> int | None:
        """A stabilizer qubit that a simplified string flips."""
        return next((qubit for qubit in factors if not self.frame.is_magic(qubit)), None)

    def _inject(self, pulled: Pulled, target: int, a: float, b: complex) -> None:
        """Applies a + b·P, for a string that flips the stabilizer qubit `target`."""
        self.code.on_vector(ops.GROW, 0, 0, 0, a, b * (1j if pulled.factors()[target] == Y else 1))
        self.frame.absorb_control(pulled, target)
        self.frame.toggle_magic(target)
        self.magic.append(target)
        self._check_width()

    def add_gates(self, table: NDArray[np.int32]) -> int:
        """Adds the gates with which a layer's table starts, and returns their number."""
        count = apply_gates(self.frame, table)
        self.code.gates(table[:count])
        return count

    def add(self, op: Operation, key: Key | None) -> None:
        match op:
            case Noise():
                assert key is not None
                self._add_noise(op, key)
            case Gate() | Rotation() | Measure() | Reset() if op.when:
                flipped = rows_flipped(_as_pauli(op))
                self.code.test(op.when, self.record)
                self.code.on_rows(ops.SPREAD, MASK, flipped)
            case Gate():
                self.add_gates(Layer.of([op]).table)
            case Rotation():
                self._rotate(op)
            case Measure():
                assert key is not None
                self._record(op, key)
            case Reset():
                assert key is not None
                self.results.append((key, self._measure(op.pauli, RESULT), 1))
                self.code.on_rows(ops.SPREAD, RESULT, rows_flipped(op.correction))
            case _:
                assert_never(op)

    def _add_noise(self, op: Noise, key: Key) -> None:
        record = [] if op.record is None else [self.record[op.record]]
        if op.when:
            self.masks[key] = self.code.test(op.when, self.record)
            if record and op.otherwise is not None:
                self.code.on_rows(ops.SUM, SPARE, [MASK, ONES])
                self.code.on_rows(ops.AND, record[0], [SPARE, self.record[op.otherwise]])
        # A reader gives equal channels one tuple of terms, which would be slow to hash.
        if (known := (id(op.terms), op.record)) not in self.channels:
            terms = [(weight, rows_flipped(pauli) + record) for weight, pauli in op.terms]
            self.channels[known] = self.code.channel(terms)
        term = self.code.noise(self.channels[known], MASK if op.when else ONES)
        self.results.append((key, term, 1))

    def _rotate(self, op: Rotation) -> None:
        flipped = rows_flipped(op.pauli)
        self.code.on_rows(ops.SUM, RESULT, rows_read(op.pauli))
        if (turns := op.quarter_turns) is not None:
            self.frame.apply_quarter_turns(op.pauli, turns)
            self.code.on_rows(ops.SPREAD, RESULT, flipped if turns & 1 else [])
            return
        pulled = self.frame.simplify(self.frame.pull_back(op.pauli))
        cos, sin = math.cos(op.angle / 2), math.sin(op.angle / 2)
        if (target := self._loose(pulled.factors())) is not None:
            # Turning the other way gives the same state, times the stabilizer that is lost.
            self.code.on_rows(ops.SPREAD, RESULT, self._rows_of_effective(Z, target))
            self._inject(pulled, target, cos, -1j * sin)
        elif pulled.factors():
            x, z, phase = self._string(pulled)
            self.code.on_vector(ops.TURN, RESULT, x, z, cos, -1j * sin * phase)

    def _record(self, op: Measure, key: Key) -> None:
        assert op.record is not None
        row = self.record[op.record]
        outcome = self._measure_weakly(op, row) if op.is_weak else self._measure(op.pauli, row)
        self.results.append((key, outcome, 1))
        if op.flip:
            self.results.append((key, self.code.noise(self.code.channel([(op.flip, [row])])), 2))
        if op.postselect is not None:
            self.code.on_rows(ops.SUM, SPARE, [row, ONES] if op.postselect else [row])
            self.code.on_rows(ops.DISCARD, SPARE)

    def _measure_weakly(self, op: Measure, row: int) -> int:
        """As `_measure`. No stabilizer is gained, so F takes none."""
        pulled, read = self.frame.simplify(self.frame.pull_back(op.pauli)), rows_read(op.pauli)
        if (target := self._loose(pulled.factors())) is None:
            x, z, phase = self._string(pulled)
            self.code.on_vector(ops.MEASURE, SPARE, x, z, op.strength, phase)
            return self.code.on_rows(ops.SUM, row, [*read, SPARE])
        self.first_coin = min(self.first_coin, len(self.code.instructions))
        half_angle = math.asin(op.strength) / 2
        self._inject(pulled, target, math.cos(half_angle), math.sin(half_angle))
        return self.code.on_rows(ops.SUM, row, read)

    def _measure(self, pauli: Pauli, row: int) -> int:
        """Puts the true outcome in a row. Returns the instruction that does so."""
        pulled = self.frame.simplify(self.frame.pull_back(pauli))
        factors, read = pulled.factors(), rows_read(pauli)
        if not factors:
            return self.code.on_rows(ops.SUM, row, [*read, ONES] if pulled.negative else read)
        if (target := self._loose(factors)) is not None:
            outcome, kept = self.code.on_rows(ops.SUM, row, read), Z
            self.first_coin = min(self.first_coin, outcome)
        else:
            x, z, phase = self._string(pulled)
            self.code.on_vector(ops.MEASURE, SPARE, x, z, 1.0, phase)
            outcome = self.code.on_rows(ops.SUM, row, [*read, SPARE])
            bit = (x or z).bit_length() - 1
            target, kept = self.magic.pop(bit), Z if x else X
            self.code.on_vector(ops.SHRINK, 0, 1 << bit, 0, float(kept == X), 0j)
            # The Pauli that is kept on the target takes one outcome's state to the other's.
            self.code.on_rows(ops.SPREAD, SPARE, self._rows_of_effective(kept, target))
        q = DIRECTIONS[factors[target]].index((kept, 1))
        self.frame.absorb_cascade(Cascade(factors, target, q, pulled.negative))
        self.code.flip_by_coin(rows_flipped(pauli))
        return outcome


def _as_pauli(op: Gate | Rotation | Measure | Reset) -> Pauli:
    """The Pauli that a conditioned operation applies, up to a phase."""
    if isinstance(op, Rotation) and op.quarter_turns in (0, 2):
        return op.pauli if op.quarter_turns else Pauli("", ())
    if isinstance(op, Gate) and op.is_pauli:
        return Pauli.spelt("".join("IXYZ"[k] for k in op.tableau.to_pauli_string()), op.qubits)
    raise NoSharedFrameError("an operation that is not a Pauli depends on an outcome")


def plan_shots(
    circuit: Circuit, reference: Reference, postselect: bool, cancelled: Callable[[], bool]
) -> Plan:
    """A shot returns its outcomes, then its detectors, then its observables.

    Raises:
        NoSharedFrameError: the magic qubits outgrow a vector, or feedback is not a Pauli.
    """
    planner = _Planner(circuit)
    detectors, observables = parity_records(circuit)
    expected = [*reference.detectors, *reference.observables.values()]
    first = 2 * circuit.qubits + len(planner.record)
    # Each parity is taken as soon as its last record is written, so that a shot is dropped early.
    due: defaultdict[int, list[tuple[int, list[int]]]] = defaultdict(list)
    written = {
        label: t
        for t, layer in enumerate(circuit.layers, 1)
        for label in records_written(layer).tolist()
    }
    for k, labels in enumerate([*detectors, *observables.values()]):
        rows = [planner.record[label] for label in labels] + [ONES] * expected[k].parity
        due[max((written[label] for label in labels), default=1)].append((k, rows))

    for t, layer in enumerate(circuit.layers, 1):
        if cancelled():
            raise CancelledError
        kinds, keys, position = layer.table[:, 0].tolist(), layer_keys(t, layer), 0
        while position < len(layer):
            if kinds[position] in (GATE1, GATE2):
                position += planner.add_gates(layer.table[position:])
            else:
                planner.add(layer[position], keys[position])
                position += 1
        for k, rows in due[t]:
            planner.code.on_rows(ops.SUM, first + k, rows)
            # An instruction's place seeds its draws, so this one stands either way.
            discards = postselect and k < len(detectors)
            planner.code.on_rows(ops.DISCARD, first + k if discards else ops.ZEROS)

    outcomes = [planner.record[label] for label in circuit.records.tolist()]
    end = first + len(expected)
    program = planner.code.program(planner.initial, [*outcomes, *range(first, end)])
    return Plan(program, end + ops.NAMED_ROWS, planner.first_coin, planner.results, planner.masks)

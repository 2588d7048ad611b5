"""A program as it is being written: its instructions, and the lists that they point into."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Condition, Pauli
from iccr_engine.shots import program as ops
from iccr_engine.shots.program import CLAUSE, MASK, ONES, SPARE, Program

# −ln of the chance of no error, for an error that is certain.
_CERTAIN = 1e3


def rows_read(pauli: Pauli) -> list[int]:
    """The rows whose XOR says whether F anticommutes with a Pauli."""
    letters = zip(pauli.letters, pauli.qubits, strict=True)
    return [2 * q + g for letter, q in letters for g in range(2) if letter != "ZX"[g]]


def rows_flipped(pauli: Pauli) -> list[int]:
    """The rows that flip when F is multiplied by a Pauli."""
    return [row ^ 1 for row in rows_read(pauli)]


class Listing:
    """Each method that adds instructions returns the place of the last."""

    def __init__(self) -> None:
        self.instructions: list[tuple[int, int, int, int, int, int, float, complex]] = []
        self._rows: list[int] = []
        self._gates = [np.empty((0, 4), dtype=np.int32)]
        self._gate_count = 0
        self._terms: list[tuple[int, int, float]] = []

    def _add(self, kind: int, row: int, start: int, stop: int, a: float = 0.0) -> int:
        self.instructions.append((kind, row, start, stop, 0, 0, a, 0j))
        return len(self.instructions) - 1

    def on_rows(self, kind: int, row: int, rows: Iterable[int] = ()) -> int:
        start = len(self._rows)
        self._rows += rows
        return self._add(kind, row, start, len(self._rows))

    def on_vector(self, kind: int, row: int, x: int, z: int, a: float, b: complex) -> None:
        self.instructions.append((kind, row, 0, 0, x, z, a, b))

    def gates(self, table: NDArray[np.int32]) -> None:
        self._gates.append(table)
        self._gate_count += len(table)
        self._add(ops.GATES, 0, self._gate_count - len(table), self._gate_count)

    def flip_by_coin(self, rows: list[int]) -> None:
        """Flips all these rows in half of the shots."""
        self.on_rows(ops.COINS, SPARE)
        self.on_rows(ops.SPREAD, SPARE, rows)

    def test(self, conditions: Sequence[Condition], row_of: Mapping[int, int]) -> int:
        """Sets MASK where all the conditions hold, given each record's row."""
        last = self.on_rows(ops.SUM, MASK, [ONES])
        for condition in conditions:
            too_large = condition.value >> len(condition.records)
            self.on_rows(ops.SUM, CLAUSE, [] if too_large else [ONES])
            for k, label in enumerate(condition.records):
                inverted = [] if condition.value >> k & 1 else [ONES]
                self.on_rows(ops.SUM, SPARE, [row_of[label], *inverted])
                self.on_rows(ops.AND, CLAUSE, [CLAUSE, SPARE])
            if not condition.equal:
                self.on_rows(ops.SUM, CLAUSE, [CLAUSE, ONES])
            last = self.on_rows(ops.AND, MASK, [MASK, CLAUSE])
        return last

    def channel(self, terms: list[tuple[float, list[int]]]) -> tuple[int, int, float]:
        """Lists terms, each a probability and rows to flip. Returns their range and their rate."""
        first, total, so_far = len(self._terms), sum(weight for weight, _ in terms), 0.0
        for weight, rows in terms:
            so_far += weight
            start = len(self._rows)
            self._terms.append((start, start + len(rows), so_far / (total or 1)))
            self._rows += rows
        return first, len(self._terms), -math.log1p(-total) if total < 1 else _CERTAIN

    def noise(self, channel: tuple[int, int, float], mask: int = ONES) -> int:
        return self._add(ops.NOISE, mask, *channel)

    def program(self, initial: NDArray[np.complex128], results: list[int]) -> Program:
        return Program(
            np.array(self.instructions, dtype=ops.INSTRUCTION),
            np.array(self._rows, dtype=np.int32),
            np.concatenate(self._gates),
            np.array(self._terms, dtype=ops.TERM),
            initial,
            np.array(results, dtype=np.int32),
        )

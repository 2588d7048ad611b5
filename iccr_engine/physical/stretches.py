"""The reach of the magic: how many neighbouring qubits it takes to get at it.

A stretch of neighbouring qubits is *tight* if it holds a logical operator and no shorter stretch
inside it does. A qubit's reach is the length of the shortest tight stretch through it. Both follow
from the stabilizers up to sign, so they are the same for every outcome and every χ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Pauli
from iccr_engine.frame import Frame, Words
from iccr_engine.numerics import LANES, compiled, fill, load, popcount, store
from iccr_engine.physical.elimination import (
    aligned_zeros,
    codes_of,
    packed,
    reduced,
    syndromes_first,
)


@dataclass(frozen=True)
class Stretch:
    """A tight stretch, from its first qubit to its last, and a logical operator that spans it."""

    qubits: tuple[int, ...]
    operator: Pauli

    def __len__(self) -> int:
        return len(self.qubits)


@compiled()
def _find_starts(
    rows: Words, half: int, basis: Words, ages: NDArray[np.int64], starts: NDArray[np.int64]
) -> None:
    """Fills in where the tight stretch that ends at each place starts. Places run on round a ring.

    A row is `half` words of syndrome, then its logical part. The rows enter a basis of syndromes in
    order. `ages` holds the earliest place that each vector draws on, and of two that meet at a
    pivot the newer stays. One that loses its whole syndrome but not its logical part marks a
    stretch. No later tight stretch starts at or before that one's start, so older vectors count as
    gone. The last row of `basis` is the one on its way in.
    """
    width, qubits, spare = rows.shape[1], len(rows) // 2, len(basis) - 1
    mine, latest = spare * width, -1
    for row in range(2 * len(starts)):
        age = row >> 1
        source = (row - 2 * qubits if age >= qubits else row) * width
        for v in range(0, width, LANES):
            store(basis, mine + v, load(rows, source + v))
        for w in range(half):
            # A copy of the word finds the next pivot without waiting for the vector's store.
            word = basis[spare, w]
            while word and age > latest:
                pivot = np.uint64(64 * w + popcount((word - np.uint64(1)) & ~word))
                word ^= basis[pivot, np.uint64(w)]
                other, held = np.int64(pivot) * width, ages[pivot]
                newer = fill(np.int64(held < age))
                for v in range(w & -LANES, width, LANES):
                    old = load(basis, other + v)
                    both = old ^ load(basis, mine + v)
                    store(basis, mine + v, both)
                    store(basis, other + v, old ^ (both & newer))
                ages[pivot], age = max(held, age), min(held, age)
        if age > latest:
            for w in range(half, width):
                if basis[spare, w]:
                    latest = starts[row >> 1] = age
        if latest >= qubits:
            return


@compiled()
def _paint(firsts: NDArray[np.int64], lengths: NDArray[np.int64], reach: NDArray[np.int64]) -> None:
    for k in range(len(firsts)):
        for place in range(firsts[k], firsts[k] + lengths[k]):
            qubit = place - len(reach) if place >= len(reach) else place
            if not 0 < reach[qubit] <= lengths[k]:
                reach[qubit] = lengths[k]


def _narrow_rows(frame: Frame) -> Words:
    """Each row's syndrome, and then only those of its bytes that hold magic qubits."""
    half, magic = -(-frame.qubits // 64), np.tile(frame.magic, 2).view(np.uint8)
    kept = np.flatnonzero(magic)
    rows = aligned_zeros(len(frame.rows), half + -(-len(kept) // 8))
    rows[:, :half] = frame.rows[:, :half] & ~frame.magic[:half]
    logical = frame.rows.view(np.uint8).take(kept, axis=1) & magic[kept]
    rows.view(np.uint8)[:, 8 * half : 8 * half + len(kept)] = logical
    return rows


def tight_stretches(frame: Frame, ring: bool) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """(first qubits, lengths) of all tight stretches. O(N·ℓ) row operations, for lengths ℓ."""
    if not frame.magic.any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    return _tight(_narrow_rows(frame), frame.qubits, ring)


def _tight(rows: Words, bits: int, ring: bool) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For rows as `_find_starts` takes them, with a syndrome of so many bits."""
    n = len(rows) // 2
    starts = np.full(2 * n - 1 if ring else n, -1)
    basis = aligned_zeros(bits + 1, rows.shape[1])
    _find_starts(rows, -(-bits // 64), basis, np.full(bits, -1), starts)
    ends = np.flatnonzero((starts >= 0) & (starts < n))
    firsts, lengths = starts[ends], ends - starts[ends] + 1
    if ring and (lengths < n).any():
        # The whole ring contains every shorter stretch, wherever it is cut open.
        return firsts[lengths < n], lengths[lengths < n]
    return firsts, lengths


def reach(frame: Frame, ring: bool = False) -> NDArray[np.int64]:
    """Each qubit's reach, or 0 where no tight stretch passes."""
    values = np.zeros(frame.qubits, dtype=np.int64)
    _paint(*tight_stretches(frame, ring), values)
    return values


def shortest_stretch(frame: Frame, qubit: int, ring: bool = False) -> Stretch | None:
    """The shortest tight stretch through a qubit, or None if its reach is 0."""
    n = frame.qubits
    firsts, lengths = tight_stretches(frame, ring)
    through = np.flatnonzero((qubit - firsts) % n < lengths)
    if not len(through):
        return None
    best = through[lengths[through].argmin()]
    qubits = (firsts[best] + np.arange(lengths[best])) % n
    rows = syndromes_first(frame, qubits)
    return Stretch(tuple(qubits.tolist()), _operator(rows, rows.shape[1] // 3, qubits))


def shortest_flipped(frame: Frame, pauli: Pauli, ring: bool = False) -> Pauli | None:
    """Of the stabilizers that anticommute with a string, one on the fewest neighbouring qubits."""
    if not (frame.pull_back(pauli).bits[: len(frame.magic)] & ~frame.magic).any():
        return None
    # The same search: all that a stabilizer lacks is the syndrome, and anticommuting the rest.
    n, used = frame.qubits, -(-frame.qubits // 64)
    x, z = (half[:, :used] for half in np.split(frame.rows, 2, axis=1))
    rows = aligned_zeros(2 * n, 2 * used + 1)
    rows[:, : 2 * used] = np.hstack([x, z & frame.magic[:used]])
    for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
        rows[2 * qubit : 2 * qubit + 2, 2 * used] = letter != "X", letter != "Z"
    firsts, lengths = _tight(rows, 128 * used, ring)
    qubits = (firsts[lengths.argmin()] + np.arange(lengths.min())) % n
    found = _operator(rows[(2 * qubits[:, None] + np.arange(2)).ravel()], 2 * used, qubits)
    order = np.argsort(found.qubits).tolist()
    sign = -1 if frame.pull_back(found).negative else 1
    return Pauli("".join(found.letters[k] for k in order), tuple(sorted(found.qubits)), sign)


def _operator(rows: Words, half: int, qubits: NDArray[np.int64]) -> Pauli:
    """A product of these qubits' rows that has nothing in its first `half` words, but is not 1."""
    # Beside each row stands the list of the rows that it is a product of.
    width = rows.shape[1]
    rows, pivots = reduced(np.hstack([rows, packed(np.eye(len(rows), dtype=bool))]))
    logical = (pivots >= 64 * half) & (pivots < 64 * width)
    candidates = codes_of(rows[logical, width:], len(qubits))
    codes = candidates[np.count_nonzero(candidates, axis=1).argmin()]
    letters = "".join("IXZY"[code] for code in codes if code)
    return Pauli(letters, tuple(qubits[codes > 0].tolist()))

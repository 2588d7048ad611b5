"""The vectors |Φ⟩ of a batch. Shots with the same history share one, and part only when they must.

Eight vectors stand side by side in a *tile*, so that each operation is whole vector instructions
whatever its string. `pool` is flat, in the order [tile, amplitude, real or imaginary, lane].
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import Words
from iccr_engine.numerics import LANES, Reals, int64, load, part, popcount, spread, store

ENTRY = 2 * LANES
_ONE = np.uint64(1)


class Vectors(NamedTuple):
    """`lane` is each shot's vector. The other arrays but `pool` have an entry for each lane.

    Bit k of `history` says whether a lane had the sign −1 at the split k + 1 before the next.
    """

    pool: Reals
    lane: NDArray[np.int32]
    shots: NDArray[np.int32]
    leaving: NDArray[np.int32]
    twin: NDArray[np.int32]
    sign: Reals
    scale: Reals
    norm: Reals
    mean: Reals
    history: Words

    @classmethod
    def empty(cls, shots: int, doubles: int) -> "Vectors":
        counts: Any = np.zeros((4, shots), dtype=np.int32)
        reals: Any = np.zeros((4, shots))
        spare = np.zeros(doubles + LANES)  # A load that straddles two cache lines costs double.
        pool = spare[-spare.ctypes.data % (8 * LANES) // 8 :][:doubles]
        return cls._make([pool, *counts, *reals, np.zeros(shots, dtype=np.uint64)])


@part
def lowest_bit(word: np.uint64) -> int:
    return popcount((word ^ (word - _ONE)) >> _ONE)


@part
def _place(lane: int, size: int) -> int:
    return lane // LANES * size * ENTRY + lane % LANES


@part
def is_used(shots: NDArray[np.int32], first: int) -> bool:
    count = 0
    for lane in range(first, first + LANES):
        count += shots[lane]
    return count > 0


@part
def start(vectors: Vectors, initial: NDArray[np.complex128], shots: int) -> None:
    """Gives all shots one vector, in lane 0."""
    for i in range(len(vectors.lane)):
        vectors.lane[i] = vectors.shots[i] = 0
    vectors.shots[0] = shots
    for i in range(len(initial)):
        store(vectors.pool, i * ENTRY, spread(initial[i].real))
        store(vectors.pool, i * ENTRY + LANES, spread(initial[i].imag))


@part
def split(vectors: Vectors, lanes: int, size: int, chosen: Words, kept: Words) -> int:
    """Parts the chosen shots from the others, and gives their lanes the sign −1.

    Returns the number of lanes that are then in use, counting the empty ones among them.
    """
    pool, lane, shots, leaving, twin = vectors[:5]
    history = vectors.history
    for old in range(lanes):
        leaving[old] = 0
    for w in range(len(kept)):
        word = chosen[w] & kept[w]
        while word:
            leaving[lane[64 * w + lowest_bit(word)]] += 1
            word &= word - _ONE
    for old in range(lanes):
        twin[old], history[old] = old, history[old] << _ONE | np.uint64(leaving[old] == shots[old])
    new, parted = 0, False
    for old in range(lanes):
        if 0 < leaving[old] < shots[old]:
            while shots[new]:
                new += 1
            shots[old] -= leaving[old]
            twin[old], shots[new], history[new], parted = (
                new,
                leaving[old],
                history[old] | _ONE,
                True,
            )
            vectors.norm[new], vectors.mean[new] = vectors.norm[old], vectors.mean[old]
            source, target = _place(old, size), _place(new, size)
            assert target < len(pool)
            for at in range(0, size * ENTRY, LANES):
                pool[np.uint64(target + at)] = pool[np.uint64(source + at)]
    for w in range(len(kept) * parted):
        word = chosen[w] & kept[w]
        while word:
            shot = 64 * w + lowest_bit(word)
            lane[shot] = twin[lane[shot]]
            word &= word - _ONE
    return max(lanes, new + 1)


@part
def _parity_sign(bits: int) -> float:
    return 1.0 - 2.0 * (popcount(np.uint64(bits)) & 1)


@part
def mix(vectors: Vectors, first: int, size: int, op: Any, a: float, b: complex, ago: int) -> None:
    """|Φ⟩ ← scale·(a ± b·P)|Φ⟩ in the tile of lane `first`, with the signs of an earlier split.

    b is either real or imaginary.
    """
    pool, x, z = vectors.pool, int64(op.x), int64(op.z)
    for lane in range(first, first + LANES):
        vectors.sign[lane] = 1.0 - 2.0 * (vectors.history[lane] >> np.uint64(ago) & _ONE)
    tile, scale = _place(first, size), load(vectors.scale, first)
    signed, across = scale * load(vectors.sign, first), spread(_parity_sign(x & z))
    stay, moved = scale * spread(a), signed * spread(b.real + b.imag)
    pivot = x & -x if x else size
    for half in range(size // 2 if x else size):
        i = half + (half & -pivot)
        here, there = tile + i * ENTRY, tile + (i ^ x) * ENTRY
        re, im = load(pool, here), load(pool, here + LANES)
        re2, im2 = load(pool, there), load(pool, there + LANES)
        out = moved * spread(_parity_sign(i & z))
        back = out * across
        if b.imag:
            store(pool, here, stay * re - back * im2)
            store(pool, here + LANES, stay * im + back * re2)
            store(pool, there, stay * re2 - out * im)
            store(pool, there + LANES, stay * im2 + out * re)
        else:
            store(pool, here, stay * re + back * re2)
            store(pool, here + LANES, stay * im + back * im2)
            store(pool, there, stay * re2 + out * re)
            store(pool, there + LANES, stay * im2 + out * im)


@part
def find_means(vectors: Vectors, lanes: int, size: int, x: int, z: int, b: complex) -> None:
    """Sets `norm` to ⟨Φ|Φ⟩, and `mean` to ⟨Φ|b·XˣZᶻ|Φ⟩, which must be real."""
    pool = vectors.pool
    for first in range(0, lanes, LANES):
        if not is_used(vectors.shots, first):
            continue
        tile = _place(first, size)
        norm = real = imaginary = spread(0.0)
        for i in range(size):
            here, there = tile + i * ENTRY, tile + (i ^ x) * ENTRY
            re, im = load(pool, here), load(pool, here + LANES)
            re2, im2 = load(pool, there), load(pool, there + LANES)
            sign = spread(_parity_sign(i & z))
            norm = norm + (re * re + im * im)
            real = real + sign * (re2 * re + im2 * im)
            imaginary = imaginary + sign * (re2 * im - im2 * re)
        store(vectors.norm, first, norm)
        store(vectors.mean, first, spread(b.real) * real - spread(b.imag) * imaginary)


@part
def grow(vectors: Vectors, lanes: int, size: int, a: float, b: complex) -> None:
    """Adds the highest qubit, in place. The tiles move up, so the last goes first."""
    pool, stay, real, imaginary = vectors.pool, spread(a), spread(b.real), spread(b.imag)
    for first in range((lanes - 1) // LANES * LANES, -1, -LANES):
        if not is_used(vectors.shots, first):
            continue
        source, zero = _place(first, size), _place(first, int64(2 * size))
        one = zero + size * ENTRY
        for at in range(0, size * ENTRY, ENTRY):
            re, im = load(pool, source + at), load(pool, source + at + LANES)
            store(pool, zero + at, stay * re)
            store(pool, zero + at + LANES, stay * im)
            store(pool, one + at, real * re - imaginary * im)
            store(pool, one + at + LANES, real * im + imaginary * re)


@part
def shrink(vectors: Vectors, lanes: int, size: int, bit: int, a: float) -> None:
    """Removes the qubit of one bit by ⟨0| + a⟨1|, in place."""
    pool, weight = vectors.pool, spread(a)
    for first in range(0, lanes, LANES):
        if not is_used(vectors.shots, first):
            continue
        source, target = _place(first, size), _place(first, int64(size // 2))
        for i in range(size // 2):
            zero, at = source + (i + (i & -bit)) * ENTRY, target + i * ENTRY
            one = zero + bit * ENTRY
            store(pool, at, load(pool, zero) + weight * load(pool, one))
            store(pool, at + LANES, load(pool, zero + LANES) + weight * load(pool, one + LANES))

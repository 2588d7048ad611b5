"""Compiled operations on the rows of the frame.

A Pauli string is iᵏ·Xˣ·Zᶻ: a row of words, x bits in its first half and z bits in its second,
and the phase k modulo 4. Then (k, x, z)·(k′, x′, z′) has phase k + k′ + 2·parity(z & x′).
A one-qubit Pauli's `code` is x + 2z. Row 2j is U†X_jU and row 2j + 1 is U†Z_jU.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame.bands import band_of
from iccr_engine.numerics import LANES, compiled, fill, int64, load, parity, popcount, store

Words: TypeAlias = NDArray[np.uint64]
Bytes: TypeAlias = NDArray[np.uint8]

X, Z, Y = 1, 2, 3


@compiled()
def apply_one(rows: Words, phases: Bytes, qubit: int, images: Bytes, number: int) -> None:
    """U ← G·U, for the one-qubit Clifford `number` in the table `images`."""
    width = rows.shape[1]
    half, first = width // 2, 2 * qubit * width
    to_x, to_z = int64(images[number, 0]), int64(images[number, 1])
    crossed = fill(0)
    for w in range(first, first + half, LANES):
        crossed = crossed ^ (load(rows, w + half) & load(rows, w + width))
    for w in range(first, first + width, LANES):
        x, z = load(rows, w), load(rows, w + width)
        store(rows, w, (x & fill(to_x)) ^ (z & fill(to_x >> 1)))
        store(rows, w + width, (x & fill(to_z)) ^ (z & fill(to_z >> 1)))
    kx, kz, swap = phases[2 * qubit], phases[2 * qubit + 1], 2 * parity(crossed)
    for g, to in enumerate((to_x, to_z)):
        has_x, has_z = to & 1, to >> 1 & 1
        phases[2 * qubit + g] = ((to >> 4) + has_x * kx + has_z * kz + has_x * has_z * swap) & 3


@compiled(inline="always")
def mix_two(rows: Words, a: int, b: int, images: Bytes, number: int, start: int, end: int) -> None:
    """The bits of U ← G·U for a two-qubit Clifford, in a range of words, without the phases."""
    width = rows.shape[1]
    at = (2 * a * width, (2 * a + 1) * width, 2 * b * width, (2 * b + 1) * width)
    masks = (images[number, 0], images[number, 1], images[number, 2], images[number, 3])
    for w in range(start, end, LANES):
        r0, r1 = load(rows, at[0] + w), load(rows, at[1] + w)
        r2, r3 = load(rows, at[2] + w), load(rows, at[3] + w)
        for g in range(4):
            m = int64(masks[g])
            low = (r0 & fill(m)) ^ (r1 & fill(m >> 1))
            store(rows, at[g] + w, low ^ (r2 & fill(m >> 2)) ^ (r3 & fill(m >> 3)))


@compiled()
def apply_two(
    rows: Words, phases: Bytes, bands: Words, a: int, b: int, images: Bytes, number: int
) -> None:
    """U ← G·U, for the two-qubit Clifford `number` in the table `images`."""
    band = bands[a] = bands[b] = bands[a] | bands[b]
    width = rows.shape[1]
    half, at_a, at_b = width // 2, 2 * a * width, 2 * b * width
    s01 = s02 = s03 = s12 = s13 = s23 = fill(0)
    for w in range(0, half, LANES):
        if not band & band_of(w):
            continue
        z0, z1 = load(rows, at_a + half + w), load(rows, at_a + width + half + w)
        z2 = load(rows, at_b + half + w)
        x1, x2, x3 = (
            load(rows, at_a + width + w),
            load(rows, at_b + w),
            load(rows, at_b + width + w),
        )
        s01, s02, s03 = s01 ^ (z0 & x1), s02 ^ (z0 & x2), s03 ^ (z0 & x3)
        s12, s13, s23 = s12 ^ (z1 & x2), s13 ^ (z1 & x3), s23 ^ (z2 & x3)
        for side in range(w, width, half):
            mix_two(rows, a, b, images, number, side, side + LANES)
    p01, p02, p03 = parity(s01), parity(s02), parity(s03)
    p12, p13, p23 = parity(s12), parity(s13), parity(s23)
    k0, k1, k2, k3 = phases[2 * a], phases[2 * a + 1], phases[2 * b], phases[2 * b + 1]
    for g in range(4):
        to = int64(images[number, g])
        m0, m1, m2, m3 = to & 1, to >> 1 & 1, to >> 2 & 1, to >> 3 & 1
        swaps = m0 * (m1 * p01 + m2 * p02 + m3 * p03) + m1 * (m2 * p12 + m3 * p13) + m2 * m3 * p23
        phase = (to >> 4) + m0 * k0 + m1 * k1 + m2 * k2 + m3 * k3 + 2 * swaps
        phases[2 * (a if g < 2 else b) + (g & 1)] = phase & 3


@compiled()
def multiply_by_image(rows: Words, phases: Bytes, pauli: Words, qubit: int, code: int) -> int:
    """pauli ← pauli · U†σU, for the Pauli `code` on `qubit`. Returns the phase gained."""
    width = rows.shape[1]
    gained = 1 if code == Y else 0
    for g in range(2):
        if code >> g & 1:
            start, crossed = (2 * qubit + g) * width, fill(0)
            for w in range(0, width // 2, LANES):
                crossed = crossed ^ (load(pauli, width // 2 + w) & load(rows, start + w))
            for w in range(0, width, LANES):
                store(pauli, w, load(pauli, w) ^ load(rows, start + w))
            gained += phases[2 * qubit + g] + 2 * parity(crossed)
    return gained & 3


@compiled()
def simplify(pauli: Words, magic: Words) -> tuple[int, bool]:
    """Drops the Z's on stabilizer qubits.

    Returns the lowest stabilizer qubit that holds an X or Y (or −1), and whether anything is left.
    """
    half = len(magic)
    target, left = -1, np.uint64(0)
    for w in range(half):
        pauli[half + w] &= magic[w] | pauli[w]
        left |= pauli[w] | pauli[half + w]
        loose = pauli[w] & ~magic[w]
        if loose and target < 0:
            target = 64 * w + popcount((loose - np.uint64(1)) & ~loose)
    return target, left != 0


@compiled()
def count_ys(pauli: Words) -> int:
    half, ys = len(pauli) // 2, 0
    for w in range(half):
        ys += popcount(pauli[w] & pauli[half + w])
    return ys


@compiled()
def take_factor(pauli: Words, qubit: int) -> int:
    """Clears one qubit of a Pauli string and returns the code that it held."""
    half, word, bit = len(pauli) // 2, qubit >> 6, np.uint64(1) << np.uint64(qubit & 63)
    code = ((pauli[word] & bit) != 0) + 2 * ((pauli[half + word] & bit) != 0)
    pauli[word] &= ~bit
    pauli[half + word] &= ~bit
    return code


@compiled()
def reach(pauli: Words, target: int) -> tuple[int, int]:
    """The range of words that holds a string's support and one more qubit."""
    half, first, last = len(pauli) // 2, target >> 6, target >> 6
    for w in range(half):
        if pauli[w] | pauli[half + w]:
            first, last = min(first, w), max(last, w)
    return first, last + 1


@compiled()
def absorb_controlled(
    rows: Words, phases: Bytes, rest: Words, rest_phase: int, target: int, d: int, turn: Bytes
) -> None:
    """U ← U·C·g in one pass, where C applies D to the target if the string R (`rest`) is −1.

    C sends a row A ⊗ σ to A·Rᵃ ⊗ Dᶜ·σ, where a says that σ anticommutes with D (code `d`) and c
    that A anticommutes with R. `turn[σ + 4c]` is g†·Dᶜσ·g, as code + 4·phase.
    """
    width, half = rows.shape[1], rows.shape[1] // 2
    # Unsigned indices spare numba's test for negative ones. The bits are random, so no branches.
    x_word, z_word = np.uint64(target >> 6), np.uint64(half + (target >> 6))
    shift, one = np.uint64(target & 63), np.uint64(1)
    first, end = reach(rest, target)
    for r in range(rows.shape[0]):
        row, start = np.uint64(r), r * width
        x, z = rows[row, x_word] >> shift & one, rows[row, z_word] >> shift & one
        code = x | z << one
        a = int64((x & np.uint64(d >> 1)) ^ (z & np.uint64(d)))
        zx = xz = fill(0)
        for w in range(first & -LANES, end, LANES):
            row_x, row_z = load(rows, start + w), load(rows, start + half + w)
            rest_x, rest_z = load(rest, w), load(rest, half + w)
            xz, zx = xz ^ (row_x & rest_z), zx ^ (row_z & rest_x)
            store(rows, start + w, row_x ^ (rest_x & fill(a)))
            store(rows, start + half + w, row_z ^ (rest_z & fill(a)))
        turned = np.uint64(turn[code + np.uint64(4 * parity(zx ^ xz))])
        rows[row, x_word] ^= ((code ^ turned) & one) << shift
        rows[row, z_word] ^= ((code ^ turned) >> one & one) << shift
        gained = int64(turned >> np.uint64(2)) + a * (rest_phase + 2 * parity(zx))
        phases[row] = (phases[row] + gained) & 3


@compiled()
def cascade_turn(pauli: Words, target: int, d: int, d_negative: int, odd: int, turn: Bytes) -> None:
    """Fills `turn` for the string `pauli` = p ⊗ R, taken without its sign, and leaves R in it.

    The paper's q_i and V are C·g, with g†·D·g = X and g†·p·g = −Z if the string came out `odd`,
    else Z. D is the Pauli `d` on the target, negated if `d_negative`.
    """
    p = take_factor(pauli, target)
    p_phase, d_phase = int(p == Y), int(d == Y) + 2 * d_negative
    turn[0] = 0
    turn[p] = Z + 4 * ((2 * odd - p_phase) & 3)
    turn[d] = X + 4 * (-d_phase & 3)
    turn[p ^ d] = Y + 4 * ((2 * odd - p_phase - d_phase - 2 * (d >> 1 & p)) & 3)
    for code in range(4):
        turn[4 + code] = (turn[d ^ code] + 4 * (d_phase + 2 * (d >> 1 & code))) & 15


@compiled()
def absorb_cascade(
    rows: Words, phases: Bytes, pauli: Words, target: int, d: int, d_negative: int, odd: int
) -> None:
    """Absorbs the paper's q_i and V, as `cascade_turn` describes them. Consumes `pauli`."""
    turn = np.empty(8, np.uint8)
    cascade_turn(pauli, target, d, d_negative, odd, turn)
    absorb_controlled(rows, phases, pauli, count_ys(pauli), target, d, turn)


@compiled()
def absorb_pair(rows: Words, phases: Bytes, a: int, b: int, images: Bytes) -> None:
    """U ← U·G, for G on effective qubits a and b. `images[mask]` is G†·mask·G, + 16·phase."""
    half, one = rows.shape[1] // 2, np.uint64(1)
    words = (a >> 6, half + (a >> 6), b >> 6, half + (b >> 6))
    shifts = (np.uint64(a & 63), np.uint64(a & 63), np.uint64(b & 63), np.uint64(b & 63))
    for row in range(rows.shape[0]):
        mask = 0
        for g in range(4):
            mask |= int64(rows[row, words[g]] >> shifts[g] & one) << g
        if mask:
            image = int64(images[mask])
            for g in range(4):
                rows[row, words[g]] ^= np.uint64((mask ^ image) >> g & 1) << shifts[g]
            phases[row] = (phases[row] + (image >> 4)) & 3

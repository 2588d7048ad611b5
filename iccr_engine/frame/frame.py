"""The Clifford frame U, stored inverted and bit-packed, and which qubits under it are magic."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import stim
from numpy.typing import NDArray

from iccr_engine.circuits import BASES, Gate, Pauli, pull_back_table
from iccr_engine.frame import rows as kernels
from iccr_engine.frame.bands import EVERYWHERE, NARROW, band_of_words, next_stretch, widen
from iccr_engine.frame.cascade import Cascade
from iccr_engine.frame.rows import Bytes, Words, X, Y, Z
from iccr_engine.numerics import LANES


def _aligned_zeros(rows: int, words: int) -> Words:
    """A load that straddles two cache lines costs double, so rows start on a line."""
    spare = np.zeros(rows * words + LANES, dtype=np.uint64)
    skip = -spare.ctypes.data % (8 * LANES) // 8
    return spare[skip : skip + rows * words].reshape(rows, words)


def unpack(words: Words, qubits: int) -> Bytes:
    """The code (x + 2z) on each qubit, for one row or for a stack of rows."""
    bits = np.unpackbits(words.astype("<u8").view(np.uint8), axis=-1, bitorder="little")
    half = bits.shape[-1] // 2
    return bits[..., :qubits] + 2 * bits[..., half : half + qubits]


@dataclass(frozen=True)
class Pulled:
    """A Hermitian Pauli string on the effective qubits, in the form that `rows` describes."""

    bits: Words
    phase: int
    qubits: int

    @property
    def negative(self) -> int:
        return (self.phase - kernels.count_ys(self.bits)) >> 1 & 1

    def factors(self) -> dict[int, int]:
        """The code on each qubit of the support, in qubit order."""
        halves = self.bits.reshape(2, -1)
        (words,) = (halves[0] | halves[1]).nonzero()
        codes = unpack(halves[:, words].ravel(), 64 * len(words))
        (places,) = codes.nonzero()
        support = 64 * words[places >> 6] + (places & 63)
        return dict(zip(support.tolist(), codes[places].tolist(), strict=True))

    def to_stim(self) -> stim.PauliString:
        codes = unpack(self.bits, self.qubits)
        return (
            stim.PauliString.from_numpy(xs=codes & X > 0, zs=codes & Z > 0) * (-1) ** self.negative
        )


@lru_cache(maxsize=1024)
def _pair_images(number: int) -> Bytes:
    """G†·mask·G for all 16 masks, multiplied out from the images of the generators."""
    images = [0]
    for generator in pull_back_table(2)[number].tolist():
        for image in images[:]:
            swaps = (image >> 1 & generator & 0b0101).bit_count()
            phase = (image >> 4) + (generator >> 4) + 2 * swaps
            images.append((image ^ generator) & 15 | (phase & 3) << 4)
    return np.array(images, dtype=np.uint8)


@cache
def _plain_turn() -> Bytes:
    """The `turn` of `absorb_controlled` for D = Z and no gate on the target: σ, then Z·σ."""
    return np.array([0, X, Z, Y, Z, Y + 8, 0, X + 8], dtype=np.uint8)


class Frame:
    """Mutable. Physical gates multiply U on the left; absorbed Cliffords, on the right."""

    def __init__(self, qubits: int) -> None:
        half = max(1, -(-qubits // (64 * LANES))) * LANES
        self.qubits = qubits
        self.rows = _aligned_zeros(2 * qubits, 2 * half)
        self.phases: Bytes = np.zeros(2 * qubits, dtype=np.uint8)
        self.magic: Words = np.zeros(half, dtype=np.uint64)
        self.bands: Words = np.full(qubits, EVERYWHERE)

    @classmethod
    def identity(cls, qubits: int) -> "Frame":
        frame, j = cls(qubits), np.arange(qubits)
        bits = np.uint64(1) << (j % 64).astype(np.uint64)
        frame.rows[2 * j, j // 64] = frame.rows[2 * j + 1, len(frame.magic) + j // 64] = bits
        if qubits > NARROW:
            frame.bands = np.uint64(1) << (j >> 9 & 63).astype(np.uint64)
        return frame

    def row_bytes(self) -> Bytes:
        """[2N, 2, ⌈N/8⌉]: the x and the z bits of each row, lowest first."""
        octets = self.rows.astype("<u8", copy=False).view(np.uint8)
        return octets.reshape(len(self.rows), 2, 8 * len(self.magic))[..., : -(-self.qubits // 8)]

    @classmethod
    def from_row_bytes(cls, qubits: int, octets: Bytes, phases: Bytes) -> "Frame":
        """A frame with no magic qubits. Raises `ValueError` unless the rows are a Clifford's."""
        frame = cls(qubits)
        if octets.shape != frame.row_bytes().shape or phases.shape != frame.phases.shape:
            raise ValueError(f"its tableau is not one of {qubits} qubits")
        padded = np.zeros((2 * qubits, 2, 8 * len(frame.magic)), dtype=np.uint8)
        padded[..., : octets.shape[2]] = octets
        frame.rows[:], frame.phases[:] = padded.view("<u8").reshape(frame.rows.shape), phases & 3
        if (qubits % 8 and (octets[..., -1] >> qubits % 8).any()) or not frame._is_symplectic():
            raise ValueError("its tableau is not that of a Clifford")
        if qubits > NARROW:
            used = np.bitwise_or.reduce(frame.rows.reshape(qubits, 4, -1), axis=1)
            frame.bands[:] = [band_of_words(np.flatnonzero(words)) for words in used]
        return frame

    def _is_symplectic(self) -> bool:
        """Tries the commutation of each row with a few random products of rows, in O(N²)."""
        half = len(self.magic)
        for chosen in np.random.default_rng(0).integers(2, size=(16, len(self.rows)), dtype=bool):
            product = np.bitwise_xor.reduce(self.rows, axis=0, where=chosen[:, None])
            swaps = np.bitwise_xor.reduce(self.rows & np.roll(product, half), axis=1)
            if (np.bitwise_count(swaps) & 1 != chosen.reshape(-1, 2)[:, ::-1].ravel()).any():
                return False
        return True

    def copy(self) -> "Frame":
        twin = Frame(self.qubits)
        twin.rows[:], twin.phases[:], twin.magic[:] = self.rows, self.phases, self.magic
        twin.bands[:] = self.bands
        return twin

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes + self.phases.nbytes

    def is_magic(self, qubit: int) -> bool:
        return bool(int(self.magic[qubit >> 6]) >> (qubit & 63) & 1)

    def toggle_magic(self, qubit: int) -> None:
        self.magic[qubit >> 6] ^= np.uint64(1 << (qubit & 63))

    def apply_gate(self, gate: Gate) -> None:
        table = pull_back_table(len(gate.qubits))
        if len(gate.qubits) == 1:
            kernels.apply_one(self.rows, self.phases, gate.qubits[0], table, gate.clifford)
        else:
            a, b = gate.qubits
            kernels.apply_two(self.rows, self.phases, self.bands, a, b, table, gate.clifford)

    def apply_pauli(self, pauli: Pauli) -> None:
        self.phases[anticommuting_rows(pauli)] ^= 2

    def apply_quarter_turns(self, pauli: Pauli, turns: int) -> None:
        """Applies exp(−iπ·turns·P/4): a generator g that anticommutes with P becomes i·P·g."""
        if turns & 2:
            self.apply_pauli(pauli)
        if turns & 1:
            pulled, half = self.pull_back(pauli), len(self.magic)
            moved = anticommuting_rows(pauli)
            swaps = np.bitwise_count(self.rows[moved, :half] & pulled.bits[half:]).sum(axis=1)
            self.phases[moved] = (self.phases[moved] + pulled.phase + 1 + 2 * swaps) & 3
            self.rows[moved] ^= pulled.bits
            self.bands[list(pauli.qubits)] = np.bitwise_or.reduce(self.bands[list(pauli.qubits)])

    def pull_back(self, pauli: Pauli) -> Pulled:
        """U†·P·U."""
        bits, phase = np.zeros(self.rows.shape[1], dtype=np.uint64), 1 - pauli.sign
        for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
            code = BASES.index(letter)
            phase += kernels.multiply_by_image(self.rows, self.phases, bits, qubit, code)
        return Pulled(bits, phase & 3, self.qubits)

    def simplify(self, pulled: Pulled) -> Pulled:
        bits = pulled.bits.copy()
        kernels.simplify(bits, self.magic)
        return Pulled(bits, pulled.phase, self.qubits)

    def shortest_stabilizer(self, pulled: Pulled, qubit: int) -> int:
        """Of the stabilizer qubits where a string has X or Y, the one with the shortest stabilizer.

        Spans are taken on the ring of qubits, cut opposite `qubit`. Of equals, the lowest wins.
        """
        octets = (pulled.bits[: len(self.magic)] & ~self.magic).astype("<u8").view(np.uint8)
        loose = np.flatnonzero(np.unpackbits(octets, bitorder="little"))
        if len(loose) == 1:
            return int(loose[0])
        bits = self.rows[:, loose >> 6] >> (loose & 63).astype(np.uint64) & np.uint64(1)
        acts = np.roll(bits[::2] | bits[1::2], self.qubits // 2 - qubit, axis=0)
        return int(loose[np.argmax(acts.argmax(axis=0) + acts[::-1].argmax(axis=0))])

    def absorb_cascade(self, cascade: Cascade) -> None:
        """Absorbs the q_i and V of a measured string. Its target is then a stabilizer qubit."""
        codes = np.zeros((2, 64 * len(self.magic)), dtype=np.uint8)
        support, values = np.array(list(cascade.factors)), np.array(list(cascade.factors.values()))
        codes[0, support], codes[1, support] = values & X, values & Z
        bits = np.packbits(codes, bitorder="little").view("<u8").astype(np.uint64)
        code, sign = cascade.direction
        turn, target = np.empty(8, np.uint8), cascade.target
        kernels.cascade_turn(bits, target, code, int(sign < 0), cascade.odd, turn)
        self._absorb_controlled(bits, kernels.count_ys(bits), target, code, turn)
        if self.is_magic(cascade.target):
            self.toggle_magic(cascade.target)

    def absorb_control(self, pulled: Pulled, target: int) -> None:
        """For a string p ⊗ R with its sign in R, absorbs R controlled on the target."""
        rest = pulled.bits.copy()
        phase = (pulled.phase - (kernels.take_factor(rest, target) == Y)) & 3
        self._absorb_controlled(rest, phase, target, Z, _plain_turn())

    def _absorb_controlled(self, rest: Words, phase: int, target: int, d: int, turn: Bytes) -> None:
        for rows, phases in self._rows_on(rest, target):
            kernels.absorb_controlled(rows, phases, rest, phase, target, d, turn)

    def absorb_gate(self, gate: Gate) -> None:
        """Absorbs a two-qubit Clifford on effective qubits."""
        a, b = gate.qubits
        for rows, phases in self._rows_on(self.magic[:0], a, b):
            kernels.absorb_pair(rows, phases, a, b, _pair_images(gate.clifford))

    def _rows_on(self, string: Words, *qubits: int) -> Iterator[tuple[Words, Bytes]]:
        """The rows that a Clifford on a string's support and on more qubits may change.

        Their bands are mended once the caller has been through them.
        """
        if self.qubits <= NARROW:
            yield self.rows, self.phases
            return
        words = np.append(np.flatnonzero(string) % len(self.magic), np.right_shift(qubits, 6))
        band = band_of_words(words)
        start, end = next_stretch(self.bands, band, 0)
        while start < end:
            yield self.rows[2 * start : 2 * end], self.phases[2 * start : 2 * end]
            widen(self.rows[2 * start : 2 * end], self.bands[start:end], band)
            start, end = next_stretch(self.bands, band, end)

    def signs(self) -> NDArray[np.int8]:
        """±1 for each row, written as a product of X, Y and Z."""
        x, z = np.split(self.rows, 2, axis=1)
        ys = np.bitwise_count(x & z).sum(axis=1, dtype=np.int64)
        return (1 - ((self.phases - ys) & 2)).astype(np.int8)

    def exposed(self) -> NDArray[np.bool_]:
        """[N, 3]: whether measuring X, Y or Z on each qubit would use up a magic qubit."""
        x_rows, z_rows = self.rows[::2], self.rows[1::2]
        x, z = np.split(np.stack([x_rows, x_rows ^ z_rows, z_rows], axis=1), 2, axis=2)
        return ~(x & ~self.magic).any(axis=2) & ((x | z) & self.magic).any(axis=2)

    def inverse_tableau(self) -> stim.Tableau:
        """The tableau of U†."""
        x, z = self.row_bytes().swapaxes(0, 1)
        negative = self.signs() < 0
        return stim.Tableau.from_numpy(
            x2x=x[::2],
            x2z=z[::2],
            z2x=x[1::2],
            z2z=z[1::2],
            x_signs=negative[::2],
            z_signs=negative[1::2],
        )


def anticommuting_rows(pauli: Pauli) -> list[int]:
    """The rows of a frame whose physical X or Z anticommutes with a string."""
    return [
        2 * qubit + g
        for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True)
        for g in range(2)
        if letter != "XZ"[g]
    ]

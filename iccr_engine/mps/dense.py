"""Blocks whose bonds are so wide that a plain vector is the cheaper way to hold them.

Nothing outside a step need know: `Chain.blocks` cuts the vector into tensors when it is asked.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Gate
from iccr_engine.mps.canonical import rank_of, split_blocks, weight_past
from iccr_engine.mps.chain import Block, Chain, Packed, sites, unpacked
from iccr_engine.mps.residue import STEP_ROUNDING
from iccr_engine.mps.truncation import Cut
from iccr_engine.numerics import Tensor, kernel, popcount, svd

MAX_DENSE_SITES = 22
# Narrower bonds are quick as they are, and fewer sites cannot have a bond this wide.
_WIDE_BOND, _FEWEST_SITES = 16, 8
# A step on a bond D takes about as long as a step on this many times D³ amplitudes.
_AMPLITUDES_PER_CUBE = 5
# The vector before and after a step, and what cutting it into tensors takes.
_WORKING_COPIES = 8


@dataclass(frozen=True, eq=False)
class DenseBlock:
    """A normalised big-endian vector that no truncation has reached.

    `worth` is what a step on its tensors would have cost when they were last seen, in amplitudes.
    """

    qubits: tuple[int, ...]
    vector: Tensor
    worth: int

    @property
    def nbytes(self) -> int:
        return self.vector.nbytes

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self._cut[0]

    @property
    def dropped(self) -> float:
        return self._cut[1]

    @cached_property
    def _cut(self) -> tuple[tuple[Block, ...], float]:
        tensors, rest, dropped = [], self.vector.reshape(1, -1), 0.0
        for _ in self.qubits[1:]:
            matrix = rest.reshape(2 * len(rest), -1)
            # LAPACK is several times quicker on a tall matrix than on a wide one.
            wide = len(matrix) < matrix.shape[1]
            u, values, _ = svd(np.asarray(np.linalg.qr(matrix.T, mode="r")).T if wide else matrix)
            basis = np.ascontiguousarray(u[:, : rank_of(values)])
            dropped += weight_past(values, basis.shape[1])
            tensors.append(basis.reshape(len(rest), 2, -1))
            rest = basis.conj().T @ matrix
        tensors.append(rest.reshape(-1, 2, 1))
        return split_blocks(self.qubits, tensors, len(tensors) - 1, lossy=False), dropped

    def with_site(self, site: int, qubit: int, ket: Tensor) -> "DenseBlock":
        vector = self.vector.reshape(1 << site, 1, -1) * ket[:, None]
        qubits = (*self.qubits[:site], qubit, *self.qubits[site:])
        return DenseBlock(qubits, vector.ravel(), self.worth)


def dense_vector(tensors: Sequence[Tensor]) -> Tensor:
    """The normalised big-endian vector of an MPS."""
    vector = np.ones((1, 1), complex)
    for tensor in tensors:
        vector = vector.reshape(-1, len(tensor)) @ tensor.reshape(len(tensor), -1)
    return vector.ravel() / np.linalg.norm(vector)


def open_dense(
    chain: Chain, factors: Mapping[int, int], most_sites: int, memory: int
) -> "DenseWindow | None":
    """A window on a vector, if the blocks that a string reaches are cheaper that way."""
    if chain.peak_bond < _WIDE_BOND or most_sites < _FEWEST_SITES:
        return None
    reached = chain.reached(factors)
    parts = chain.parts[reached]
    count = sites(parts)
    if not _FEWEST_SITES <= count <= most_sites or any(getattr(p, "lossy", 0) for p in parts):
        return None
    worth = sum(map(_worth, parts))
    if worth < 1 << count:
        worth = sum(map(_worth, unpacked(parts)))
    needed = sum(part.nbytes for part in chain.parts) + (16 * _WORKING_COPIES << count)
    if worth < 1 << count or needed > memory:
        return None
    return DenseWindow(chain, reached, factors, worth)


def _worth(part: Block | Packed) -> int:
    if isinstance(part, DenseBlock):
        return part.worth
    assert isinstance(part, Block)
    return _AMPLITUDES_PER_CUBE * sum(d**3 for d in map(len, part.tensors) if d >= _WIDE_BOND)


def _vector(part: Block | Packed) -> Tensor:
    if isinstance(part, DenseBlock):
        return part.vector
    assert isinstance(part, Block)
    return dense_vector(part.tensors)


class DenseWindow:
    """A `Window` on a vector. Nothing is ever cut, so it needs no compression."""

    log_fidelity, alone = 0.0, False

    def __init__(self, chain: Chain, parts: slice, factors: Mapping[int, int], worth: int) -> None:
        self.chain, self.parts, self.factors, self.worth = chain, parts, factors, worth
        self.qubits = tuple(qubit for part in chain.parts[parts] for qubit in part.qubits)
        self.vector, *others = map(_vector, chain.parts[parts])
        for other in others:
            self.vector = np.outer(self.vector, other).ravel()
        self.residue = chain.residue.plus(STEP_ROUNDING)
        self.cuts: list[Cut] = []
        self.gates: list[Gate] = []

    def copy(self) -> "DenseWindow":
        return copy.copy(self)

    def _masks(self) -> tuple[int, int, complex]:
        """P as a phase times Zᶻ·Xˣ."""
        x = z = 0
        for qubit in self.qubits:
            code = self.factors.get(qubit, 0)
            x, z = 2 * x + (code & 1), 2 * z + (code >> 1)
        # A Y is −i·Z·X.
        return x, z, (1, -1j, -1, 1j)[(x & z).bit_count() % 4]

    def _combined(self, plain: complex, string: complex) -> Tensor:
        (x, z, phase), combined = self._masks(), np.empty_like(self.vector)
        _combine(self.vector, x, z, complex(plain), complex(string * phase), combined)
        return combined

    def expectation(self) -> float:
        """⟨P⟩, for the string without its sign."""
        return float(np.vdot(self.vector, self._combined(0, 1)).real)

    def weight(self, sign: int) -> float:
        """(1 + sign·⟨P⟩)/2, from amplitudes, so that a small one keeps its digits."""
        return float(np.linalg.norm(self._combined(0.5, sign / 2)) ** 2)

    def bloch_vectors(self) -> dict[int, NDArray[np.float64]]:
        vectors = {}
        for qubit in self.factors:
            halves = self.vector.reshape(1 << self.qubits.index(qubit), 2, -1)
            up, down = halves[:, 0].ravel(), halves[:, 1].ravel()
            moment = 2 * np.vdot(up, down)
            vectors[qubit] = np.array([moment.real, moment.imag, 2 * np.vdot(up, up).real - 1])
        return vectors

    def apply(self, plain: complex, string: complex) -> None:
        """Applies plain·1 + string·P."""
        self.vector = self._combined(plain, string)

    def lean(self, plain: float, string: float) -> float:
        """As `apply`, and normalises. Returns the squared norm before that."""
        (x, z, phase), leant = self._masks(), np.empty_like(self.vector)
        _lean(self.vector, x, z, plain, complex(string * phase), leant)
        parts = leant.view(np.float64)
        weight = float(parts @ parts)
        parts *= 1 / math.sqrt(weight)
        self.vector = leant
        return weight

    def remove(self, qubit: int, bra: Tensor) -> None:
        """Contracts one site with a bra, and normalises."""
        site = self.qubits.index(qubit)
        halves = self.vector.reshape(1 << site, 2, -1)
        vector = (bra[0] * halves[:, 0] + bra[1] * halves[:, 1]).ravel()
        self.vector = vector / np.linalg.norm(vector)
        self.qubits = self.qubits[:site] + self.qubits[site + 1 :]

    def close(self) -> Chain:
        block = DenseBlock(self.qubits, self.vector, self.worth)
        return self.chain.spliced(self.parts, (block,), residue=self.residue)


@kernel
def _combine(vector: Tensor, x: int, z: int, plain: complex, string: complex, out: Tensor) -> None:
    """out ← (plain + string·Zᶻ·Xˣ)·vector."""
    for j in range(len(vector)):
        sign = 1.0 - 2.0 * (popcount(np.uint64(j & z)) & 1)
        turned = string * vector[np.uint64(j ^ x)]
        out[j] = plain * vector[j] + complex(sign * turned.real, sign * turned.imag)


@kernel
def _lean(vector: Tensor, x: int, z: int, plain: float, string: complex, out: Tensor) -> None:
    """As `_combine`. A real `plain` saves about as much time as normalising takes."""
    for j in range(len(vector)):
        sign = 1.0 - 2.0 * (popcount(np.uint64(j & z)) & 1)
        turned = string * vector[np.uint64(j ^ x)]
        real = plain * vector[j].real + sign * turned.real
        imag = plain * vector[j].imag + sign * turned.imag
        out[j] = complex(real, imag)

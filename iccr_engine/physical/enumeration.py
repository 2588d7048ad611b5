"""A part's figures from the means of all its 2^g operators, on however many sites they act.

Each block gives a table of the means of the distinct strings that the group has on it. An
operator's mean is a product of one entry from each table.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import Bytes
from iccr_engine.mps import Block, right_canonical
from iccr_engine.numerics import Tensor
from iccr_engine.physical.elimination import bits_of, codes_of, packed, reduced, unpacked
from iccr_engine.physical.means import extend_environments, site_means
from iccr_engine.physical.parts import Part

MAX_OPERATORS = 26
# A density matrix holds every mean at once, and so does one block's table.
MAX_DENSITY_OPERATORS = 18
_MAX_TABLE_BITS = 24
_CHUNK_BITS = 15
_ENVIRONMENT_BITS = 20
_SITES_IN_A_TABLE = 6

Table = tuple[NDArray[np.float64], NDArray[np.int64]]  # The means, and each generator's index.


def spanned(generators: NDArray) -> NDArray:
    """Every XOR of the generators along the first axis. The first is an index's lowest bit."""
    products = np.zeros((1 << len(generators), *generators.shape[1:]), dtype=generators.dtype)
    for i, generator in enumerate(generators):
        products[1 << i : 2 << i] = products[: 1 << i] ^ generator
    return products


@cache
def _hadamard(size: int) -> NDArray[np.float64]:
    return 1.0 - 2.0 * (np.bitwise_count(np.arange(size) & np.arange(size)[:, None]) & 1)


def walsh(rows: NDArray) -> NDArray:
    """The Walsh–Hadamard transform of each row, five bits at a time."""
    count, left = rows.shape
    while left > 1:
        size = min(left, 32)
        rows = (rows.reshape(-1, size) @ _hadamard(size)).reshape(count, -1, size).swapaxes(1, 2)
        left //= size
    return rows.reshape(count, -1)


class Enumeration:
    """Costs are in seconds."""

    def __init__(self, part: Part) -> None:
        self._part = part

    def _blocks(self, codes: Bytes) -> Iterator[tuple[Block, Bytes]]:
        start = 0
        for block in self._part.blocks:
            yield block, codes[:, start : (start := start + len(block))]

    @cached_property
    def cost(self) -> float:
        part = self._part
        if part.size > MAX_OPERATORS:
            return math.inf
        cost, tables = 2e-5 * len(part.blocks), 1.0
        for block, codes in self._blocks(part.codes):
            tables += 1 if len(block) > 1 else 1 / _SITES_IN_A_TABLE
            if len(block) > 1:
                _, pivots = _echelon(codes)
                if len(pivots) > _MAX_TABLE_BITS:
                    return math.inf
                begun = np.searchsorted(pivots >> 1, np.arange(len(block)), side="right").tolist()
                for count, tensor in zip(begun, block.tensors[: _end(codes)], strict=False):
                    left, _, right = tensor.shape
                    cost += 1e-4 + 2**count * (2e-7 + left * right * (1e-8 + 1e-9 * (left + right)))
        return cost + 3e-9 * tables * 2**part.size

    @property
    def qubits(self) -> int:
        """k + c, for k anticommuting pairs and c central strings."""
        return self._part.size - _symplectic_basis(self._part.codes)[1]

    def density_cost(self) -> float:
        if self._part.size > MAX_DENSITY_OPERATORS:
            return math.inf
        return self.cost + 2**self._part.size * (5e-7 + 2e-10 * len(self._part.kinds))

    def squares(self) -> Iterator[NDArray[np.float64]]:
        """⟨P⟩² for every operator, in chunks."""
        return map(np.square, self._means(self._part.codes))

    def weights(self) -> NDArray[np.float64]:
        """The spectrum of the state on the group's pairs and dephased central bits."""
        codes, pairs = _symplectic_basis(self._part.codes)
        means = np.concatenate(list(self._means(codes)))
        # The ordered product of generators is a power of i times the Hermitian string.
        x, z = packed(codes & 1 > 0), packed(codes > 1)
        xs, zs, phases = spanned(x), spanned(z), np.zeros(len(means), dtype=np.int64)
        for i in range(len(codes)):
            swaps = _overlaps(x[i], zs[: 1 << i])
            phases[1 << i : 2 << i] = phases[: 1 << i] + _overlaps(x[i], z[i]) + 2 * swaps
        means = means * np.array([1, 1j, -1, -1j])[(phases - _overlaps(xs, zs)) & 3]
        side = 1 << pairs
        diagonals = walsh(means.reshape(-1, side).T).reshape(side, -1, side) * (side / len(means))
        j = np.arange(side)
        return np.linalg.eigvalsh(diagonals[j ^ j[:, None], :, j].transpose(2, 0, 1))

    def _means(self, codes: Bytes) -> Iterator[NDArray[np.float64]]:
        """The mean of each Hermitian string, in the order of `spanned`."""
        tables = list(self._tables(codes))
        indices = np.stack([index for _, index in tables], axis=1)
        lows = np.ascontiguousarray(spanned(indices[:_CHUNK_BITS].astype(np.int32)).T)
        for high in spanned(indices[_CHUNK_BITS:]).tolist():
            means = np.ones(lows.shape[1])
            for (table, _), low, offset in zip(tables, lows, high, strict=True):
                means *= table.take(low ^ offset)
            yield means

    def _tables(self, codes: Bytes) -> Iterator[Table]:
        means, index = np.ones(1), np.zeros(len(codes), dtype=np.int64)
        for block, inside in self._blocks(codes):
            if len(block) > 1:
                yield _block_table(right_canonical(block), inside)
                continue
            if len(means) == 4**_SITES_IN_A_TABLE:
                yield means, index
                means, index = np.ones(1), np.zeros_like(index)
            means = np.outer(means, site_means(block.tensors[0])).ravel()
            index = 4 * index + inside[:, 0]
        yield means, index


def _overlaps(a: NDArray[np.uint64], b: NDArray[np.uint64]) -> NDArray[np.int64]:
    return np.bitwise_count(a & b).sum(axis=-1, dtype=np.int64)


def _end(codes: Bytes) -> int:
    """One more than the last site that the strings act on."""
    return int(np.flatnonzero(codes.any(axis=0)).max(initial=-1)) + 1


def _echelon(codes: Bytes) -> tuple[Bytes, NDArray[np.int64]]:
    """(a reduced basis of the strings, its pivots), in the order in which they begin."""
    rows, pivots = reduced(bits_of(codes), back=True)
    order = np.argsort(pivots)[np.count_nonzero(pivots < 0) :]
    return codes_of(rows[order], codes.shape[1]), pivots[order]


def _block_table(tensors: list[Tensor], codes: Bytes) -> Table:
    """Strings that begin alike share their environment, which doubles as each generator begins."""
    basis, pivots = _echelon(codes)
    widest = max(map(len, tensors))
    outer = max(0, len(basis) - max(2, _ENVIRONMENT_BITS - 2 * (widest - 1).bit_length()))
    inner, begins, chunks = basis[outer:], pivots[outer:] >> 1, []
    for fixed in spanned(basis[:outer][::-1]):
        lefts = np.ones((1, 1, 1), dtype=complex)
        for site, tensor in enumerate(tensors[: _end(codes)]):
            here = spanned(inner[begins <= site, site][::-1]) ^ fixed[site]
            if len(here) > len(lefts):
                lefts = np.repeat(lefts, len(here) // len(lefts), axis=0)
            lefts = extend_environments(lefts, tensor, here)
        chunks.append(np.einsum("sii->s", lefts).real)
    coordinates = unpacked(bits_of(codes), 2 * codes.shape[1])[:, pivots]
    return np.concatenate(chunks), coordinates @ (1 << np.arange(len(pivots))[::-1])


def _symplectic_basis(codes: Bytes) -> tuple[Bytes, int]:
    """(generators of the same group, k): k strings like X, their k like Z, then central ones."""
    left, firsts, seconds, central = codes, [], [], []

    def clashes(strings: Bytes, other: Bytes) -> Bytes:
        each = (strings & other >> 1 ^ strings >> 1 & other) & 1
        return np.bitwise_xor.reduce(each, axis=1, keepdims=True)

    while len(left):
        first, left = left[0], left[1:]
        if not (with_first := clashes(left, first)).any():
            central.append(first)
            continue
        second = left[partner := with_first.argmax()]
        left = np.delete(left ^ with_first * second ^ clashes(left, second) * first, partner, 0)
        firsts.append(first)
        seconds.append(second)
    return np.array(firsts + seconds + central), len(firsts)

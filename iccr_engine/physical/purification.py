"""A part's figures from a dense vector of its mixed sites.

A run of sites that are all inside, or all outside, enters only through its two bonds, so it shrinks
to one leg no wider than their product. A Clifford then turns the operators on the mixed sites into
X and Z on k of them, and Z alone on c more. What remains is linear algebra on

    ψ[central bits, the k pairs and the inner legs, the other sites and the outer legs].
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from iccr_engine.frame import Bytes
from iccr_engine.mps import Block, renyi, right_canonical
from iccr_engine.numerics import Tensor, compiled, popcount
from iccr_engine.physical.enumeration import MAX_OPERATORS, walsh
from iccr_engine.physical.parts import INSIDE, MIXED, OUTSIDE, Part

MAX_QUBITS = 24
_CHUNK_BITS = 20


class Purification:
    """With `inner_legs` false the inside sites stay qubits, as M₂ needs. Costs are in seconds."""

    def __init__(self, part: Part, inner_legs: bool) -> None:
        self._part = part
        self._inner_legs = inner_legs
        self._kinds = part.kinds if inner_legs else np.where(part.kinds, MIXED, OUTSIDE)
        self._dimensions = {OUTSIDE: 1, INSIDE: 1, MIXED: 1 << int(np.sum(self._kinds == MIXED))}
        self._cost = math.inf
        if self._size > 1 << MAX_QUBITS:
            return
        cost = 0.0
        for block, kinds in self._blocks():
            for kind, start, end in _runs(kinds):
                left, right = len(block.tensors[start]), block.tensors[end - 1].shape[2]
                cost += 5e-5 * (end - start)
                if kind != MIXED:
                    self._dimensions[kind] *= min(1 << end - start, left * right)
                    if end < len(block):
                        legs = (left * tensor.shape[2] for tensor in block.tensors[start:end])
                        cost += sum(2e-9 * e**3 for i, e in enumerate(legs) if 2 << i > e)
        if self._size <= 1 << MAX_QUBITS:
            self._cost = cost + self._size * (3e-8 + 4e-9 * len(self._clifford[0]))

    @property
    def _size(self) -> int:
        return math.prod(self._dimensions.values())

    def _blocks(self) -> Iterator[tuple[Block, Bytes]]:
        start = 0
        for block in self._part.blocks:
            yield block, self._kinds[start : (start := start + len(block))]

    @cached_property
    def _clifford(self) -> tuple[list[tuple[int, int]], list[int], list[int]]:
        part = self._part
        codes = part.mixed_codes if self._inner_legs else part.codes[:, part.kinds != OUTSIDE]
        return _to_the_front(codes)

    def weights_cost(self, n: float) -> float:
        if self._cost == math.inf:
            return math.inf
        _, pairs, central = self._clifford
        rows = self._dimensions[INSIDE] << len(pairs)
        side = min(rows, (self._size >> len(central)) // rows)
        solving = 0 if n == 2 else 2e-6 + side**3 * (2e-9 if n < 1 else 6e-10)
        return self._cost + 4e-10 * self._size * side + (3e-7 + solving) * 2 ** len(central)

    def sums_cost(self) -> float:
        if self._cost == math.inf or self._part.size > MAX_OPERATORS:
            return math.inf
        _, pairs, _ = self._clifford
        return self._cost + 4e-10 * self._size * 2 ** len(pairs) + 5e-8 * 2**self._part.size

    def vector(self) -> Tensor:
        """ψ, as the module's diagram has it."""
        state: Tensor = np.ones((1, 1, 1), dtype=complex)
        for block, kinds in self._blocks():
            factor = _purified(block, kinds)
            state = state[:, None, :, None, :, None] * factor[:, None, :, None, :]
            state = state.reshape(np.multiply(state.shape[::2], state.shape[1::2]))
        turns, pairs, central = self._clifford
        state = np.ascontiguousarray(state)
        for x, z in turns:
            phase = (1j, -1 + 0j, -1j, 1 + 0j)[(x & z).bit_count() % 4]
            _quarter_turn(state.reshape(len(state), -1), x, z, phase)
        sites = len(state).bit_length() - 1
        rest = [site for site in range(sites) if site not in pairs + central]
        state = state.reshape((2,) * sites + state.shape[1:])
        rows = state.shape[sites] << len(pairs)
        order = [*central, *pairs, sites, *rest, sites + 1]
        return state.transpose(order).reshape(1 << len(central), rows, -1)

    def entropy(self, n: float) -> float:
        state = self.vector()
        if n < 1:  # A small power would raise the rounding of squares into the result.
            return renyi(np.linalg.svd(state, compute_uv=False) ** 2, n, 1e-22)
        if state.shape[1] > state.shape[2]:
            state = state.swapaxes(1, 2)
        density = state @ state.conj().swapaxes(1, 2)
        if n == 2:
            return -math.log2(np.vdot(density, density).real)
        return renyi(np.linalg.eigvalsh(density), n, 0.0)

    def squares(self) -> Iterator[NDArray[np.float64]]:
        """⟨P⟩² for every operator, in chunks. Each X part takes one Walsh–Hadamard transform."""
        state = self.vector()
        bits, rows, _ = state.shape
        low = max(1, min(rows, (1 << _CHUNK_BITS) // (bits * rows)))
        state = state.reshape(bits, rows // low, low, -1)
        bras, within = state.conj(), np.arange(low)
        for high in range(rows // low):
            density = bras[:, np.arange(rows // low) ^ high] @ state.swapaxes(2, 3)
            # Each mean is real or imaginary, so one real transform holds them all.
            diagonals = (density.real + density.imag)[:, :, within ^ within[:, None], within]
            yield np.square(walsh(np.moveaxis(diagonals, 2, 0).reshape(low, -1))).ravel()


def _runs(kinds: Bytes) -> Iterator[tuple[int, int, int]]:
    end = 0
    for kind, run in groupby(kinds.tolist()):
        start, end = end, end + len(list(run))
        yield kind, start, end


def _purified(block: Block, kinds: Bytes) -> Tensor:
    """The block as an array [mixed sites, inner legs, outer legs]."""
    tensors = right_canonical(block)
    state, legs = np.ones((1, 1), dtype=complex), []
    for kind, start, end in _runs(kinds):
        left = len(tensors[start])
        if kind == MIXED:
            pieces = tensors[start:end]
        elif end == len(tensors):
            pieces = [np.eye(left, dtype=complex)[:, :, None]]
        else:
            pieces = [_one_leg(tensors[start:end])]
        for piece in pieces:
            state = (state @ piece.reshape(len(piece), -1)).reshape(-1, piece.shape[2])
            if piece.shape[1] > 1:
                legs.append((kind, piece.shape[1]))
    kinds_in_order = (MIXED, INSIDE, OUTSIDE)
    order = [i for kind in kinds_in_order for i, leg in enumerate(legs) if leg[0] == kind]
    shape = [math.prod(size for of, size in legs if of == kind) for kind in kinds_in_order]
    return state.reshape([size for _, size in legs]).transpose(order).reshape(shape)


def _one_leg(tensors: list[Tensor]) -> Tensor:
    """A run of sites as one tensor, up to an isometry on its physical leg."""
    run = tensors[0]
    for tensor in tensors[1:]:
        left, right = len(run), tensor.shape[2]
        run = (run @ tensor.reshape(len(tensor), -1)).reshape(left, -1, right)
        if run.shape[1] > left * right:
            _, kept = np.linalg.qr(run.swapaxes(0, 1).reshape(-1, left * right))
            run = kept.reshape(-1, left, right).swapaxes(0, 1)
    if run.shape[1] > len(run) * run.shape[2]:  # One site between two bonds of 1.
        return np.linalg.norm(run, axis=1, keepdims=True).astype(complex)
    return run


def _to_the_front(codes: Bytes) -> tuple[list[tuple[int, int]], list[int], list[int]]:
    """Quarter turns that bring independent strings onto single sites, and those sites.

    Returns (the turns' masks x and z, the pairs' sites, the central sites). Site 0 is a mask's
    highest bit. A turn about h multiplies by h each string that anticommutes with it.
    """
    sites = codes.shape[1]
    powers = 1 << np.arange(sites)[::-1]
    xs, zs = (codes & 1) @ powers, (codes >> 1) @ powers
    strings = list(zip(xs.tolist(), zs.tolist(), strict=True))
    turns, pairs, central = [], [], []

    def turn(hx: int, hz: int) -> None:
        turns.append((hx, hz))
        for i, (x, z) in enumerate(strings):
            if (x & hz ^ z & hx).bit_count() & 1:
                strings[i] = x ^ hx, z ^ hz

    while strings:
        x, z = strings[-1]
        bit = x & -x or z & -z
        if not x and z != bit:
            turn(bit, 0)
        if (x, z) != (0, bit):
            turn(strings[-1][0], strings[-1][1] ^ bit)
        strings.pop()  # It is now Z on this site.
        partner = next((i for i, (x, _) in enumerate(strings) if x & bit), None)
        if partner is None:
            central.append(sites - bit.bit_length())
        else:
            x, z = strings.pop(partner)
            if (x | z) != bit:
                turn(x & ~bit, z | bit)
            pairs.append(sites - bit.bit_length())
        strings[:] = [(x & ~bit, z & ~bit) for x, z in strings]
    return turns, pairs, central


@compiled()
def _quarter_turn(state: Tensor, x: int, z: int, phase: complex) -> None:
    """state ← (1 + phase·XˣZᶻ)·state / √2, along the first axis."""
    half = math.sqrt(0.5)
    for j in range(len(state)):
        other = j ^ x
        if j <= other:
            to_other = phase * (half - 2 * half * (popcount(np.uint64(j & z)) & 1))
            to_this = phase * (half - 2 * half * (popcount(np.uint64(other & z)) & 1))
            for e in range(state.shape[1]):
                a, b = state[j, e], state[other, e]
                state[j, e], state[other, e] = half * a + to_this * b, half * b + to_other * a

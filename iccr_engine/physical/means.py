"""Expectation values in the physical state.

⟨P⟩ is 0 if U†PU has an X or Y on a stabilizer qubit. Otherwise it is that string's mean on |Φ⟩,
which is a product over the blocks.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Pauli
from iccr_engine.frame import Bytes, Frame, Words, unpack
from iccr_engine.magic import Estimate
from iccr_engine.mps import PAULIS, Chain, right_canonical
from iccr_engine.numerics import Tensor

# A mean that is bounded by this is zero to rounding, and its contraction stops.
_NEGLIGIBLE = 1e-15
# The complex numbers in one batch of environments, so that it stays in the processor's cache.
_BATCH = 1 << 14
# The letters of strings that are unpacked at a time, at about five bytes each.
_LETTERS = 1 << 23


def expectation(frame: Frame, chain: Chain, pauli: Pauli) -> Estimate:
    return as_estimate(float(pauli_means(frame, chain, [pauli])[0]), chain.truncated, -1.0, 1.0)


def as_estimate(value: float, truncated: bool, least: float, most: float) -> Estimate:
    """After a truncation, all that is certain is the range that every state's figure lies in."""
    if truncated:
        return Estimate(value, 0.0, "truncated", truncated=True, low=least, high=most)
    return Estimate(value, 0.0, "exact", low=value, high=value)


def pauli_means(frame: Frame, chain: Chain, paulis: Sequence[Pauli]) -> NDArray[np.float64]:
    pulled = [frame.pull_back(pauli) for pauli in paulis]
    rows = np.stack([each.bits for each in pulled])
    return _means(frame, chain, rows, np.array([each.phase for each in pulled]))


def one_qubit_means(frame: Frame, chain: Chain) -> NDArray[np.float64]:
    """[N, 3]: ⟨X⟩, ⟨Y⟩, ⟨Z⟩ of each physical qubit."""
    step = max(1, _LETTERS // (3 * frame.qubits))
    shares = (slice(2 * first, 2 * (first + step)) for first in range(0, frame.qubits, step))
    return np.concatenate([_qubit_means(frame, chain, share) for share in shares])


def _qubit_means(frame: Frame, chain: Chain, share: slice) -> NDArray[np.float64]:
    """`one_qubit_means` for the qubits of a range of the frame's rows."""
    half, phases = len(frame.magic), frame.phases[share].astype(np.int64)
    x, z = frame.rows[share][::2], frame.rows[share][1::2]
    swaps = np.bitwise_count(x[:, half:] & z[:, :half]).sum(axis=1, dtype=np.int64)
    y_phases = 1 + phases[::2] + phases[1::2] + 2 * swaps  # Y = i·X·Z
    rows = np.stack([x, x ^ z, z], axis=1).reshape(-1, 2 * half)
    phases = np.stack([phases[::2], y_phases, phases[1::2]], axis=1).ravel()
    return _means(frame, chain, rows, phases).reshape(-1, 3)


def _means(frame: Frame, chain: Chain, rows: Words, phases: NDArray[np.int64]) -> NDArray:
    """The mean of each pulled-back string."""
    x, z = np.split(rows, 2, axis=1)
    live = np.flatnonzero(~(x & ~frame.magic).any(axis=1))
    ys = np.bitwise_count(x[live] & z[live]).sum(axis=1, dtype=np.int64)
    values = 1.0 - ((phases[live] - ys) & 2)
    codes = unpack(rows[live], frame.qubits).T
    touched = set(np.flatnonzero(codes.any(axis=1)).tolist())
    for block in chain.blocks:
        if not touched.isdisjoint(block.qubits):
            inside = codes[list(block.qubits)]
            needed = inside.any(axis=0) & (abs(values) > _NEGLIGIBLE)
            if needed.any():
                values[needed] *= string_means(right_canonical(block), inside[:, needed])
            elif not (abs(values) > _NEGLIGIBLE).any():
                break
    means = np.zeros(len(rows))
    means[live] = np.where(abs(values) > _NEGLIGIBLE, values.clip(-1, 1), 0.0)
    return means


def site_means(tensor: Tensor) -> NDArray[np.float64]:
    """The mean of each code's Pauli, for a block of one site."""
    return (PAULIS @ tensor.ravel() @ tensor.ravel().conj()).real


def string_means(tensors: Sequence[Tensor], codes: Bytes) -> NDArray[np.float64]:
    """⟨P⟩ on a right-canonical block, for each column of `codes` [sites, strings]. None is I.

    The strings cross the block together. Each joins at its first factor and leaves at its last, or
    as soon as its environment has vanished.
    """
    if len(tensors) == 1:
        return site_means(tensors[0])[codes[0]]
    acts = codes > 0
    first, last = acts.argmax(axis=0), len(codes) - 1 - acts[::-1].argmax(axis=0)
    means, active = np.zeros(codes.shape[1]), np.empty(0, dtype=np.int64)
    # Row 0 is the environment of the identity, from which every string starts.
    lefts = np.ones((1, 1, 1), dtype=complex)
    for site, tensor in enumerate(tensors[: last.max() + 1]):
        if len(joining := np.flatnonzero(first == site)):
            active = np.concatenate([active, joining])
            lefts = np.concatenate([lefts, np.repeat(lefts[:1], len(joining), axis=0)])
        lefts = extend_environments(lefts, tensor, np.append(0, codes[site, active]))
        done = last[active] == site
        means[active[done]] = np.einsum("sii->s", lefts[1:][done]).real
        if site % 4 == 3:
            flat = lefts[1:].reshape(len(active), tensor.shape[2] ** 2).view(np.float64)
            done |= np.einsum("si,si->s", flat, flat) * tensor.shape[2] < _NEGLIGIBLE**2
        if done.any():
            active, lefts = active[~done], lefts[np.append(True, ~done)]
    return means


def extend_environments(lefts: Tensor, tensor: Tensor, codes: NDArray[np.integer]) -> Tensor:
    """Each environment [bra, ket] one site further right, with its own Pauli on that site."""
    left, _, right = tensor.shape
    turned = np.einsum("cst,ltr->clsr", PAULIS, tensor).reshape(4, left, 2 * right)
    bra = np.ascontiguousarray(tensor.reshape(2 * left, right).conj().T)
    extended = np.empty((len(lefts), right, right), dtype=complex)
    step = max(1, _BATCH // (left * right))
    for code in np.unique(codes):
        chosen = np.flatnonzero(codes == code)
        for start in range(0, len(chosen), step):
            batch = chosen[start : start + step]
            carried = lefts[batch].reshape(-1, left) @ turned[code]
            extended[batch] = bra @ carried.reshape(len(batch), 2 * left, right)
    return extended

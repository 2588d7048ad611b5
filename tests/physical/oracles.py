"""What a dense vector, or stim and a rank over GF(2), say about the physical state."""

import numpy as np

from iccr_engine.circuits.initial import EntangledState
from iccr_engine.reference.dense import simulate_dense

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def long_block(rng, qubits, chi):
    """A random initial MPS with no bond of 1."""
    bonds = [1, *[chi] * (qubits - 1), 1]
    shapes = [(bonds[site], 2, bonds[site + 1]) for site in range(qubits)]
    return EntangledState(tuple(rng.normal(size=s) + 1j * rng.normal(size=s) for s in shapes))


def true_vector(run):
    """The dense simulator's final state on the run's branch, with an axis for each qubit."""
    vector = simulate_dense(run.circuit, branch=run.branch).final
    return vector.reshape((2,) * run.circuit.qubits)


def mean(vector, pauli):
    turned = vector
    for letter, qubit in zip(pauli.letters, pauli.qubits, strict=True):
        turned = np.tensordot(PAULIS["IXYZ".index(letter)], turned, (1, qubit))
        turned = np.moveaxis(turned, 0, qubit)
    return pauli.sign * np.vdot(vector, turned).real


def _split(vector, region):
    return np.moveaxis(vector, list(region), range(len(region))).reshape(2 ** len(region), -1)


def entropy(vector, region, n):
    weights = np.linalg.svd(_split(vector, region), compute_uv=False) ** 2
    weights = weights[weights > 1e-22]
    if n == 1:
        return -weights @ np.log2(weights)
    return -np.log2(weights[0]) if n == np.inf else np.log2(np.sum(weights**n)) / (1 - n)


def region_m2(vector, region):
    """From all 4^|A| means of the reduced density matrix."""
    half = _split(vector, region)
    means = (half @ half.conj().T)[None]
    for _ in region:
        side = means.shape[1] // 2
        means = np.einsum("pji,siajb->spab", PAULIS, means.reshape(-1, 2, side, 2, side))
        means = means.reshape(-1, side, side)
    return -np.log2(np.sum(means.real**4) / np.sum(means.real**2))


def rank(bits):
    pivots = {}
    for row in np.packbits(np.asarray(bits, dtype=bool), axis=1):
        number = int.from_bytes(row.tobytes())
        while number and (top := number.bit_length()) in pivots:
            number ^= pivots[top]
        if number:
            pivots[top] = number
    return len(pivots)


def on(bits, region):
    """The columns of rows (x | z) that belong to a region."""
    region = np.array(list(region), dtype=int)
    return bits[:, np.concatenate([region, bits.shape[1] // 2 + region])]


def code_of(state):
    """(stabilizers, logical operators) as rows (x | z), from stim's inverse of the frame."""
    x2x, x2z, z2x, z2z, _, _ = state.tableau.to_numpy()
    xs, zs = np.hstack([x2x, x2z]).astype(int), np.hstack([z2x, z2z]).astype(int)
    magic = np.isin(np.arange(state.qubits), state.magic_qubits)
    return zs[~magic], np.vstack([xs[magic], zs[magic]])


def logicals_by_rank(code, region):
    """Strings on the region that commute with the stabilizers, less those that commute with all."""
    return rank(on(np.vstack(code), region)) - rank(on(code[0], region))

"""States whose magic is known without the code under test."""

import numpy as np

from iccr_engine.circuits.cliffords import clifford_tableau
from iccr_engine.mps.chain import Block, Chain
from iccr_engine.reference.dense import contract, dense_sre
from iccr_engine.reference.matrices import clifford_matrix

ZERO = np.array([1, 0], complex).reshape(1, 2, 1)


def qubit(angle, phase=0.0):
    return np.array([np.cos(angle), np.exp(1j * phase) * np.sin(angle)]).reshape(1, 2, 1)


def block_of(tensors, first=0, lossy=False):
    """One block, whatever its bonds, with its centre on the last site."""
    done, carry = [], np.ones((1, 1), complex)
    for tensor in tensors:
        tensor = np.tensordot(carry, tensor, 1)
        q, carry = np.linalg.qr(tensor.reshape(-1, tensor.shape[2]))
        carry = carry / np.linalg.norm(carry)
        done.append(np.ascontiguousarray(q.reshape(len(tensor), 2, -1)))
    return Block(tuple(range(first, first + len(done))), tuple(done), len(done) - 1, lossy)


def chain_of(*pieces):
    starts = np.cumsum([0, *map(len, pieces)]).tolist()
    return Chain(tuple(map(block_of, pieces, starts)))


def random_mps(sites, chi, rng):
    bonds = [min(chi, 2 ** min(cut, sites - cut, 20)) for cut in range(sites + 1)]
    shapes = [(bonds[site], 2, bonds[site + 1]) for site in range(sites)]
    return list(block_of([rng.normal(size=s) + 1j * rng.normal(size=s) for s in shapes]).tensors)


def apply_clifford(tensors, site, rng, bonds):
    """A random Clifford on `site` and the next, drawn until it leaves a bond in `bonds`.

    Returns its number.
    """
    pair = np.tensordot(tensors[site], tensors[site + 1], 1)
    left, right = len(pair), pair.shape[3]
    while True:
        gate = clifford_matrix(number := int(rng.integers(11520)), 2)
        u, s, v = np.linalg.svd((gate @ pair.reshape(left, 4, right)).reshape(2 * left, -1), False)
        if (bond := int(np.sum(s > 1e-13 * s[0]))) in bonds:
            tensors[site] = u[:, :bond].reshape(left, 2, bond)
            tensors[site + 1] = (s[:bond, None] * v[:bond]).reshape(bond, 2, right)
            return number


def scrambled(tensors, depth, rng, gates=None):
    """The state after a brick wall of entangling Cliffords, which are appended to `gates`."""
    tensors = list(tensors)
    for layer in range(depth):
        for site in range(layer % 2, len(tensors) - 1, 2):
            number = apply_clifford(tensors, site, rng, range(2, 10**6))
            if gates is not None:
                gates.append(clifford_tableau(number, 2), [site, site + 1])
    return tensors


def welded(pieces, rng, chi=4):
    """The pieces in a row, with a Clifford that entangles across every boundary."""
    tensors = [tensor for piece in pieces for tensor in piece]
    for end in np.cumsum([len(piece) for piece in pieces[:-1]]):
        apply_clifford(tensors, end - 1, rng, range(2, chi + 1))
    return tensors


def known_mps(sites, chi, seed=0, n=2):
    """An MPS with no bond of 1 and a greatest bond of `chi`, and its M_n from dense pieces."""
    rng = np.random.default_rng(seed)
    size = 5 if chi <= 4 else 8 if chi <= 16 else 10
    sizes = [min(size, sites - start) for start in range(0, sites, size)]
    pieces = [random_mps(each, chi, rng) for each in sizes]
    return welded(pieces, rng, chi), sum(dense_sre(contract(piece), n) for piece in pieces)


def interleaved(first, second):
    """The product of two states, their sites taken in turn: the bonds multiply, and M_n adds."""
    tensors = []
    for a, b in zip(first, second, strict=True):
        a_beside = np.einsum("lpr,mn->lmprn", a, np.eye(len(b)))
        b_beside = np.einsum("lr,mpn->lmprn", np.eye(a.shape[2]), b)
        tensors += [t.reshape(t.shape[0] * t.shape[1], 2, -1) for t in (a_beside, b_beside)]
    return tensors


def w_state(sites):
    tensor = np.zeros((2, 2, 2), complex)
    tensor[0, 0, 0] = tensor[1, 0, 1] = tensor[0, 1, 1] = 1
    return [tensor[:1], *[tensor] * (sites - 2), tensor[:, :, 1:]]

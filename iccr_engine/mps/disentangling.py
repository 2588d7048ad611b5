"""The two-qubit Clifford that leaves the least entanglement on one bond.

Up to gates on each qubit there are twenty: the identity or one of nine controlled Paulis, with or
without a swap after it.
"""

from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import BASES
from iccr_engine.mps.canonical import PAULIS
from iccr_engine.mps.search import Search
from iccr_engine.numerics import RESOLUTION, Tensor, spectra

# The purity, which costs little, picks this many for `cost` to judge.
SHORTLIST = 4
# A smaller gain may be rounding error.
_LEAST_GAIN = 1e-7


def cost(kept: NDArray[np.float64], price: float) -> NDArray[np.float64]:
    """The loss now and to come, for the Schmidt weights kept on a bond, along the last axis."""
    total = kept.sum(axis=-1)
    return price * np.log(np.sqrt(kept).sum(axis=-1) ** 2 / total) - np.log(total)


@cache
def _classes() -> tuple[list[tuple[str, ...]], Tensor, Tensor, Tensor]:
    """Each class's gates by name, its matrix, its map from the blocks of two sites' ρ to those of
    the first's, and its map from the Gram matrix of those blocks to the first's purity.
    """
    names: list[tuple[str, ...]] = [()]
    matrices = [np.eye(4, dtype=complex)]
    for a, b in product((1, 2, 3), repeat=2):
        names.append((f"{BASES[a]}C{BASES[b]}",))
        matrices.append(np.eye(4) - np.kron(PAULIS[0] - PAULIS[a], PAULIS[0] - PAULIS[b]) / 2)
    names += [(*gates, "SWAP") for gates in names]
    matrices += [matrix[[0, 2, 1, 3]] for matrix in matrices]
    legs = np.reshape(matrices, (-1, 2, 2, 4))
    reduce = np.einsum("gsta,gutb->gsuab", legs, legs.conj()).reshape(-1, 4, 16)
    purity = np.einsum("gsa,gsb->gab", reduce, reduce.conj()).reshape(len(names), -1)
    return names, np.array(matrices), reduce, purity


def disentangler(pair: Tensor, chi: int | None, search: Search) -> tuple[tuple[str, ...], Tensor]:
    """The best gates for two merged sites, in order and each its own inverse, and their matrix.

    In a sparing search, only gates that lower the bond's rank, to χ or less, can beat the identity.
    """
    names, matrices, reduce, purity = _classes()
    bond = len(pair)
    flat = pair.reshape(4 * bond, -1)
    density = (flat @ flat.conj().T).reshape(bond, 4, bond, 4).transpose(1, 3, 0, 2)
    blocks = density.reshape(16, -1)
    purities = (purity @ (blocks @ blocks.conj().T).ravel()).real.round(12)
    tried = [0, *(1 + np.argsort(-purities[1:], kind="stable")[:SHORTLIST])]
    reduced = (reduce[tried].reshape(-1, 16) @ blocks).reshape(-1, 2, 2, bond, bond)
    stack = np.ascontiguousarray(reduced.transpose(1, 3, 0, 2, 4)).reshape(2 * bond, len(tried), -1)
    weights = spectra(stack)
    costs = cost(np.maximum(weights[:, :chi], RESOLUTION), search.price)
    if search.sparing:
        ranks = np.count_nonzero(weights, axis=1)
        costs[1:][ranks[1:] >= min(ranks[0], (chi or ranks[0]) + 1)] = np.inf
    best = tried[int(np.argmax(costs < costs.min() + _LEAST_GAIN))]
    return names[best], matrices[best]


def apply_pair(tensors: list[Tensor], site: int, matrix: Tensor) -> None:
    """Applies a gate to a site and the next, which becomes a plain wire and a right isometry."""
    pair = matrix @ merge(tensors[site], tensors[site + 1])
    wide = 2 * pair.shape[2]
    tensors[site] = pair.reshape(-1, 2, wide)
    tensors[site + 1] = np.eye(wide, dtype=complex).reshape(wide, 2, -1)


def merge(left: Tensor, right: Tensor) -> Tensor:
    """Two sites as one, whose physical leg has size 4."""
    return (left.reshape(-1, len(right)) @ right.reshape(len(right), -1)).reshape(len(left), 4, -1)

"""Compressing a sum of two MPS by its reduced density matrices.

This keeps the subspaces that the SVD sweep keeps, in a third of the time: it needs no QR sweep, and
never builds the doubled tensors. But it works with squares, so it cannot tell a weight below
`RESOLUTION` from zero. It therefore serves only blocks that truncation has already reached.
"""

import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize.canonical import into_left
from iccr_engine.renormalize.chain import Tensor
from iccr_engine.renormalize.linalg import eigh

RESOLUTION = 1e-14

Weights = tuple[NDArray[np.float64], NDArray[np.float64]]


def _transfer(ket: Tensor, bra: Tensor, overlaps: Tensor | None) -> Tensor:
    """The overlaps of two right halves, one site further left. None stands for the identity."""
    if overlaps is not None:
        ket = ket.reshape(-1, len(overlaps)) @ overlaps
    return ket.reshape(len(bra), -1) @ bra.reshape(len(bra), -1).conj().T


def _right_overlaps(ones: list[Tensor], twos: list[Tensor], isometric: int) -> list[Tensor]:
    """For the left leg of each site, the Gram matrix of the states of both terms to its right."""
    grams = []
    first = second = cross = None
    for site in reversed(range(len(ones))):
        one, two, bond = ones[site], twos[site], len(ones[site])
        cross = _transfer(one, two, cross)
        gram = np.eye(2 * bond, dtype=complex)
        gram[:bond, bond:], gram[bond:, :bond] = cross, cross.conj().T
        if site < isometric:
            gram[:bond, :bond] = first = _transfer(one, one, first)
            gram[bond:, bond:] = second = _transfer(two, two, second)
        grams.append(gram)
    return grams[::-1]


def compress_sum(
    ones: list[Tensor], twos: list[Tensor], isometric: int, chi: int
) -> tuple[list[Tensor], list[Weights]] | None:
    """Left isometries and a last centre for the sum, with the (kept, lost) weights on each bond.

    The terms share their outer legs, which are orthonormal, and from site `isometric` on their
    tensors are right isometries. Gives None if the left leg has lost half of its rank, as
    it does when the step frees part of the block: the SVD path then trims the bonds outside.
    """
    grams, bond = _right_overlaps(ones, twos, isometric), len(ones[0])
    outer = np.linalg.eigvalsh(grams[0].reshape(2, bond, 2, bond).sum(axis=(0, 2)))
    if outer[(bond - 1) // 2] < RESOLUTION * outer[-1]:
        return None
    tensors, weights = [], []
    one, two = ones[0], twos[0]
    for gram, next_one, next_two in zip(grams[1:], ones[1:], twos[1:], strict=True):
        bond = len(next_one)
        both = np.concatenate([one, two], axis=2).reshape(-1, 2 * bond)
        values, vectors = eigh(both @ gram @ both.conj().T)
        values = values[values > RESOLUTION * values[0]]
        kept = np.ascontiguousarray(vectors[:, : min(chi, len(values))])
        carried = kept.conj().T @ both / np.sqrt(values[:chi].sum())
        one, two = into_left(carried[:, :bond], next_one), into_left(carried[:, bond:], next_two)
        values /= values.sum()
        tensors.append(kept.reshape(-1, 2, kept.shape[1]))
        weights.append((values[:chi], values[chi:]))
    centre = one + two
    return [*tensors, centre / np.linalg.norm(centre)], weights

"""Compressing a sum of two MPS by its reduced density matrices.

This keeps the subspaces that the SVD sweep keeps, much sooner: it needs no QR sweep, and never
builds the doubled tensors. But it works with squares, so it cannot tell a weight below
`eigen.RESOLUTION` from zero. It therefore serves only blocks that truncation has already reached.

On each bond the states to the right, of both terms, have the Gram matrix [[F, C], [C†, S]]. Where
the tensors are right isometries, F = S = 1. Left of a site that was contracted with a bra, one term
holds the bra's share of the norm and the other the rest, so S = 1 − F.
"""

import math
from typing import NamedTuple

import numpy as np

from iccr_engine.numerics import (
    LANES,
    Panels,
    Reals,
    Tensor,
    add,
    add_product,
    adjoint,
    blank,
    get,
    hermitian_product,
    identity,
    int64,
    kernel,
    leading,
    leg,
    padded,
    part,
    product,
    put,
    unstack,
)

# Stands for an F of 1 without the work of multiplying by it.
_ONE: Panels = np.empty((0, 0, 0))


class Compressed(NamedTuple):
    """Left isometries and a last centre, each bond's (kept, lost) weights, the left leg's rank."""

    tensors: list[Tensor]
    weights: list[tuple[Reals, Reals]]
    outer_rank: int


def compress_sum(
    ones: list[Tensor], twos: list[Tensor], isometric: int, chi: int
) -> Compressed | None:
    """The sum cut to χ, or None if an eigenproblem does not converge.

    The terms share their outer legs, which are orthonormal, and from site `isometric` on their
    tensors are right isometries.
    """
    ones, twos = ([np.ascontiguousarray(each) for each in term] for term in (ones, twos))
    grams = [(_ONE, _ONE)]
    for site in range(len(ones) - 1, 0, -1):
        own, cross = grams[-1]
        if site < isometric:
            own = _transfer(ones[site], ones[site], own)
        grams.append((own, _transfer(ones[site], twos[site], cross)))

    tensors, weights = [], []
    one = two = identity(len(ones[0]))
    outer_rank = _outer_rank(ones[0], twos[0], *grams[-1])
    for site in range(len(ones) - 1):
        tensor, values, one, two = _cut(one, two, ones[site], twos[site], *grams.pop(), chi)
        if not len(values):
            return None
        tensors.append(tensor)
        weights.append((values[:chi], values[chi:]))
    centre = _join(one, two, ones[-1], twos[-1])
    return Compressed([*tensors, centre / np.linalg.norm(centre)], weights, outer_rank)


@kernel
def _transfer(ket: Tensor, bra: Tensor, overlaps: Panels) -> Panels:
    """The overlaps of two right halves, one site further left."""
    left, _, right = ket.shape
    found = blank(left, left)
    for s in range(2):
        carried = product(leg(ket, s), overlaps) if len(overlaps) else leg(ket, s)
        add_product(found, carried, adjoint(leg(bra, s), right), int64(0))
    return found


@part
def _both(one: Panels, two: Panels, first: Tensor, second: Tensor) -> Panels:
    """The two terms' next tensors side by side, in the basis (physical, kept so far)."""
    kept, width = one.shape[1], padded(first.shape[2])
    both = blank(2 * kept, 2 * width)
    for s in range(2):
        add_product(both[: width // LANES], one, leg(first, s), s * kept)
        add_product(both[width // LANES :], two, leg(second, s), s * kept)
    return both


@part
def _weighted(both: Panels, own: Panels, cross: Panels) -> Panels:
    """`both` times the Gram matrix whose F is `own` and whose C is `cross`."""
    half, zero = len(both) // 2, int64(0)
    one, two = both[:half], both[half:]
    found = blank(both.shape[1], LANES * len(both))
    add_product(found[:half], two, adjoint(cross, cross.shape[1]), zero)
    add_product(found[half:], one, cross, zero)
    add(found[half:], two, 1.0)
    if len(own):
        add_product(found[:half], one, own, zero)
        add(found[half:], product(two, own), -1.0)
    else:
        add(found[:half], one, 1.0)
    return found


@kernel
def _cut(
    one: Panels, two: Panels, first: Tensor, second: Tensor, own: Panels, cross: Panels, chi: int
) -> tuple[Tensor, Reals, Panels, Panels]:
    """One site: its isometry, its bond's weights, and what each term carries to the next."""
    both = _both(one, two, first, second)
    density = hermitian_product(_weighted(both, own, cross), adjoint(both, LANES * len(both)))
    values, vectors = leading(density, chi)
    kept, total, share = min(chi, len(values)), 0.0, 0.0
    for i in range(len(values)):
        total += values[i]
        share += values[i] * (i < kept)
    for i in range(len(values)):
        values[i] /= total
    carried = blank(kept, LANES * len(both))
    add(carried, product(adjoint(vectors, kept), both), 1 / math.sqrt(share))
    return unstack(vectors, kept), values, carried[: len(both) // 2], carried[len(both) // 2 :]


@kernel
def _join(one: Panels, two: Panels, first: Tensor, second: Tensor) -> Tensor:
    """The last site, where the two terms meet."""
    both = _both(one, two, first, second)
    add(both[: len(both) // 2], both[len(both) // 2 :], 1.0)
    return unstack(both, first.shape[2])


@kernel
def _outer_rank(first: Tensor, second: Tensor, own: Panels, cross: Panels) -> int:
    bond = len(first)
    both = _both(identity(bond), identity(bond), first, second)
    density = product(_weighted(both, own, cross), adjoint(both, LANES * len(both)))
    traced = blank(bond, bond)
    for row in range(bond):
        for column in range(bond):
            value = get(density, row, column) + get(density, bond + row, bond + column)
            put(traced, row, column, value)
    return len(leading(traced, int64(0))[0])

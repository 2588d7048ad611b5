"""One-site and string expectation values, for a centre followed by right isometries."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from iccr_engine.numerics import (
    LANES,
    Panels,
    Reals,
    Tensor,
    add_product,
    adjoint,
    blank,
    identity,
    int64,
    kernel,
    leg,
    part,
    product,
    uncompiled,
)


def bloch_vectors(tensors: Sequence[Tensor]) -> NDArray[np.float64]:
    """⟨X⟩, ⟨Y⟩, ⟨Z⟩ on each site."""
    if uncompiled():
        return _plain_bloch_vectors(tensors)
    vectors, left = np.empty((len(tensors), 3)), identity(len(tensors[0]))
    for tensor, vector in zip(map(np.ascontiguousarray, tensors), vectors, strict=True):
        left = _extend(left, tensor, tensor, vector)
    return vectors


def expectation(tensors: Sequence[Tensor], turned: Sequence[Tensor]) -> float:
    """⟨P⟩, given the tensors with each site's Pauli applied."""
    if uncompiled():
        overlaps: Tensor = np.eye(len(tensors[0]), dtype=complex)
        for bra, ket in zip(tensors, turned, strict=True):
            overlaps = np.tensordot(bra.conj(), np.tensordot(overlaps, ket, 1), ((0, 1), (0, 1)))
        return float(overlaps.trace().real)
    sums, left = np.empty(3), identity(len(tensors[0]))
    for bra, ket in zip(tensors, turned, strict=True):
        left = _extend(left, np.ascontiguousarray(bra), np.ascontiguousarray(ket), sums)
    return float(sum(left[i // LANES, i, i % LANES] for i in range(left.shape[1])))


def _plain_bloch_vectors(tensors: Sequence[Tensor]) -> NDArray[np.float64]:
    overlaps: Tensor = np.eye(len(tensors[0]), dtype=complex)
    vectors = []
    for tensor in tensors:
        carried = np.tensordot(overlaps, tensor, 1)
        up, moment = (2 * np.vdot(tensor[:, 0], carried[:, s]) for s in range(2))
        vectors.append((moment.real, moment.imag, up.real - 1))
        overlaps = np.tensordot(tensor.conj(), carried, ((0, 1), (0, 1)))
    return np.array(vectors)


@kernel
def _extend(left: Panels, bra: Tensor, ket: Tensor, bloch: Reals) -> Panels:
    """The overlaps of two left halves, one site further right.

    Fills in the site's Bloch vector, which has a meaning if the two are the same.
    """
    bond = bra.shape[2]
    extended, up = blank(bond, bond), leg(bra, int64(0))
    for s in range(2):
        carried = product(left, leg(ket, s))
        add_product(extended, adjoint(leg(bra, s) if s else up, bond), carried, int64(0))
        moment = 2 * _inner(up, carried)
        if s:
            bloch[0], bloch[1] = moment.real, moment.imag
        else:
            bloch[2] = moment.real - 1
    return extended


@part
def _inner(a: Panels, b: Panels) -> complex:
    """The trace of a†·b."""
    real = imag = 0.0
    for panel in range(len(a)):
        for row in range(a.shape[1]):
            for lane in range(LANES):
                p, q = a[panel, row, lane], a[panel, row, LANES + lane]
                x, y = b[panel, row, lane], b[panel, row, LANES + lane]
                real, imag = real + p * x + q * y, imag + p * y - q * x
    return complex(real, imag)

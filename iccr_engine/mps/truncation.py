"""Compressing a stretch of the MPS to χ: an SVD sweep, then the paper's variational sweeps."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from iccr_engine.mps.canonical import NOISE_WEIGHT, into_left, into_right, rank_of, weight_past
from iccr_engine.numerics import Tensor, left_basis, qr, svd

# In a block that truncation has reached, these bonds are cut by density matrices, which is quicker.
DENSITY_BONDS = range(8, 257)


@dataclass(frozen=True)
class Cut:
    """The Schmidt weights that the SVD kept and lost between two magic qubits. They sum to 1."""

    left: int
    right: int
    kept: NDArray[np.float64]
    lost: NDArray[np.float64]


def schmidt_basis(
    matrix: Tensor, chi: int | None, lossy: bool
) -> tuple[NDArray[np.float64], Tensor, float]:
    """The Schmidt weights of a matrix, the left vectors of the first χ, and the weight dropped."""
    if lossy and chi and len(matrix) // 2 in DENSITY_BONDS:
        weights, basis = left_basis(np.ascontiguousarray(matrix[:, None]), chi)
        if len(weights):
            return weights, basis[:, 0], 0.0
    u, values, _ = svd(matrix)
    weights = values[: rank_of(values)] ** 2
    return (
        weights,
        np.ascontiguousarray(u[:, : len(weights[:chi])]),
        weight_past(values, len(weights)),
    )


def cut_bond(
    tensors: list[Tensor], i: int, chi: int | None, lossy: bool = False
) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """Moves the centre from site i to i + 1, keeping χ values.

    Returns the weights kept, those lost to χ, and the sum of those dropped as noise.
    """
    matrix = tensors[i].reshape(-1, tensors[i].shape[2])
    weights, basis, dropped = schmidt_basis(matrix, chi, lossy)
    keep = basis.shape[1]
    carried = basis.conj().T @ matrix * (1 / math.sqrt(weights[:keep].sum()))
    tensors[i], tensors[i + 1] = basis.reshape(-1, 2, keep), into_left(carried, tensors[i + 1])
    return weights[:keep], weights[keep:], dropped


def trim_left(tensors: list[Tensor], centre: int, floor: float = NOISE_WEIGHT) -> tuple[int, float]:
    """Moves the centre left for as long as that shrinks a bond. Returns it, and the weight dropped.

    A projection can lower ranks outside its support, but not past a bond whose rank it keeps.
    """
    dropped = 0.0
    while (bond := len(tensors[centre])) > 1:
        u, values, v = svd(tensors[centre].reshape(bond, -1))
        if (rank := rank_of(values, floor)) == bond:
            break
        tensors[centre] = v[:rank].reshape(rank, 2, -1)
        tensors[centre - 1] = into_right(tensors[centre - 1], u[:, :rank] * values[:rank])
        dropped += weight_past(values, rank)
        centre -= 1
    return centre, dropped


def trim_right(tensors: list[Tensor], centre: int) -> tuple[int, float]:
    """As `trim_left`, to the right."""
    dropped = 0.0
    while (bond := tensors[centre].shape[2]) > 1:
        kept, _, noise = cut_bond(tensors, centre, None)
        dropped += noise
        centre += 1
        if len(kept) == bond:
            break
    return centre, dropped


def _half_sweep(exact: list[Tensor], rights: list[Tensor]) -> tuple[list[Tensor], list[Tensor]]:
    """Optimises each site from left to right, given the overlaps of everything on its right.

    Returns the new tensors, the last unnormalised, and the overlaps of everything on their left.
    """
    fitted, lefts = [], [np.eye(len(exact[0]), dtype=complex)]
    for tensor, right in zip(exact[:-1], rights, strict=False):
        ket = into_left(lefts[-1], tensor).reshape(-1, tensor.shape[2])
        q, _ = qr(ket @ right.T)
        fitted.append(q.reshape(-1, 2, q.shape[1]))
        lefts.append(q.conj().T @ ket)
    return [*fitted, into_left(lefts[-1], exact[-1])], lefts


def mirror(tensors: list[Tensor]) -> list[Tensor]:
    return [np.ascontiguousarray(tensor.transpose(2, 1, 0)) for tensor in reversed(tensors)]


def left_overlaps(exact: list[Tensor], fitted: list[Tensor]) -> list[Tensor]:
    """For each site, the overlaps of the two MPS on its left."""
    overlaps = [np.eye(len(exact[0]), dtype=complex)]
    for tensor, fit in zip(exact[:-1], fitted, strict=False):
        ket = into_left(overlaps[-1], tensor).reshape(-1, tensor.shape[2])
        overlaps.append(fit.reshape(len(ket), -1).conj().T @ ket)
    return overlaps


def sweep_variationally(
    exact: list[Tensor], fitted: list[Tensor], sweeps: int
) -> tuple[list[Tensor], float]:
    """Appendix B: improves a left-canonical fit to `exact`. Returns it with its squared overlap.

    Each update maximises the overlap over one tensor, so the result is never worse than the start.
    """
    overlaps = left_overlaps(exact, fitted)
    mirrored = mirror(exact)
    for _ in range(sweeps):
        _, overlaps = _half_sweep(mirrored, overlaps[::-1])
        fitted, overlaps = _half_sweep(exact, overlaps[::-1])
    overlap = float(np.linalg.norm(fitted[-1]))
    return [*fitted[:-1], fitted[-1] / overlap], overlap**2

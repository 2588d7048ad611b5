"""Householder reflections of small matrices, and the QR decomposition, compiled.

A reflector is 1 − v·v†, with |v|² = 2 or v = 0. Its v is kept as real parts, then imaginary ones.
"""

import math
from typing import Any

import numpy as np

from iccr_engine.numerics.arrays import Tensor
from iccr_engine.numerics.packed_matrices import (
    ROW,
    Panels,
    Reals,
    adjoint,
    blank,
    get,
    kernel,
    leg,
    padded,
    part,
    product,
    put,
    set_leg,
    unstack,
    zeros,
)
from iccr_engine.numerics.simd import LANES, int64, load, spread, store

# Tensors have norms near 1, so a column with a smaller squared norm is zero.
_NEGLIGIBLE = 1e-200


@part
def reflector(matrix: Panels, column: int, start: int, v: Reals) -> complex:
    """Finds the v that clears a column below row `start`. Returns what it leaves in that row."""
    square, half = 0.0, len(v) // 2
    for row in range(start, matrix.shape[1]):
        value = get(matrix, row, column)
        v[np.uint64(row)], v[np.uint64(half + row)] = value.real, value.imag
        square += value.real * value.real + value.imag * value.imag
    head, scale, image = get(matrix, start, column), 0.0, 0j
    if square > _NEGLIGIBLE:
        norm, size = math.sqrt(square), math.sqrt(head.real * head.real + head.imag * head.imag)
        image = head * (-norm / size) if size > 1e-40 * norm else complex(-norm)
        scale = 1 / math.sqrt(norm * (norm + size))
    v[start], v[half + start] = (head - image).real, (head - image).imag
    for at in range(0, len(v), LANES):
        store(v, at, spread(scale) * load(v, at))
    return image


@part
def project(matrix: Panels, panel: int, v: Reals, start: int) -> Any:
    """The real and imaginary lanes of v†·A in one panel. v is zero before row `start`."""
    rows, half = matrix.shape[1], len(v) // 2
    rr = ii = ri = ir = spread(0.0)
    for row in range(start, rows):
        at = (panel * rows + row) * ROW
        real, imag = load(matrix, at), load(matrix, at + LANES)
        a, b = spread(v[np.uint64(row)]), spread(v[np.uint64(half + row)])
        rr, ii, ri, ir = rr + a * real, ii + b * imag, ri + a * imag, ir + b * real
    return rr + ii, ri - ir


@part
def reflect(matrix: Panels, v: Reals, start: int, column: int) -> None:
    """A ← (1 − v·v†)·A, from the panel of `column` on."""
    rows, half = matrix.shape[1], len(v) // 2
    for panel in range(column >> 3, len(matrix)):
        real, imag = project(matrix, panel, v, start)
        for row in range(start, rows):
            at = (panel * rows + row) * ROW
            a, b = spread(v[np.uint64(row)]), spread(v[np.uint64(half + row)])
            store(matrix, at, load(matrix, at) - a * real + b * imag)
            store(matrix, at + LANES, load(matrix, at + LANES) - a * imag - b * real)


@part
def _qr(work: Panels, columns: int) -> tuple[Panels, Panels]:
    """The thin QR decomposition. Consumes the matrix."""
    rows = work.shape[1]
    rank, size = min(rows, columns), 2 * padded(rows)
    vectors, q, r = zeros(rank * size), blank(rows, rank), blank(rank, columns)
    for k in range(rank):
        v = vectors[k * size : (k + 1) * size]
        put(r, k, k, reflector(work, k, k, v))
        reflect(work, v, k, k + 1)
        for column in range(k + 1, columns):
            put(r, k, column, get(work, k, column))
    for k in range(rank - 1, -1, -1):
        put(q, k, k, 1 + 0j)
        reflect(q, vectors[k * size : (k + 1) * size], k, k)
    return q, r


@part
def _copy_rows(out: Panels, to: int, matrix: Panels, first: int, count: int) -> None:
    for panel in range(len(out)):
        target, source = (panel * out.shape[1] + to) * ROW, (panel * matrix.shape[1] + first) * ROW
        for at in range(0, count * ROW, LANES):
            store(out, target + at, load(matrix, source + at))


@kernel
def shift_centre(centre: Tensor, neighbour: Tensor, leftwards: bool) -> tuple[Tensor, Tensor]:
    """The isometry that the centre leaves behind, and the neighbour as the new centre."""
    left, _, right = centre.shape
    outer, bond = (right, left) if leftwards else (left, right)
    work = blank(2 * outer, bond)
    for s in range(2):
        half = adjoint(leg(centre, s), right) if leftwards else leg(centre, s)
        _copy_rows(work, s * outer, half, int64(0), outer)
    q, r = _qr(work, bond)
    rank = r.shape[1]
    if not leftwards:
        moved = np.empty((rank, 2, neighbour.shape[2]), np.complex128)
        for s in range(2):
            set_leg(moved, s, product(r, leg(neighbour, s)), int64(0))
        return unstack(q, rank), moved
    isometry = np.empty((rank, 2, right), np.complex128)
    moved = np.empty((len(neighbour), 2, rank), np.complex128)
    half, carried = blank(outer, rank), adjoint(r, bond)
    for s in range(2):
        _copy_rows(half, int64(0), q, s * outer, outer)
        set_leg(isometry, s, adjoint(half, rank), int64(0))
        set_leg(moved, s, product(leg(neighbour, s), carried), int64(0))
    return isometry, moved

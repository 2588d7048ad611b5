"""The leading eigenvectors of a small Hermitian matrix, compiled.

Reflectors make the matrix tridiagonal, and QR steps with Wilkinson's shift make it diagonal. Only
the vectors that are wanted are reflected back. As with LAPACK, the error is a few roundings of the
largest eigenvalue.
"""

import math

import numpy as np
from numpy.typing import NDArray

from iccr_engine.numerics.arrays import Tensor
from iccr_engine.numerics.householder import project, reflect, reflector
from iccr_engine.numerics.packed_matrices import (
    ROW,
    Panels,
    Reals,
    adjoint,
    blank,
    get,
    hermitian_product,
    kernel,
    leg,
    padded,
    part,
    put,
    set_leg,
    zeros,
)
from iccr_engine.numerics.simd import LANES, int64, load, spread, store

_ROUNDING = 2.0**-53
_STEPS_FOR_EACH_VALUE = 30
# The weights are squares, so one this far below the largest cannot be told from zero.
RESOLUTION = 1e-14


@kernel
def spectra(densities: Tensor) -> Reals:
    """The falling eigenvalues of each matrix `densities[:, k]`; 0 where they are not resolved."""
    size, count, _ = densities.shape
    found = zeros(count * size).reshape(count, size)
    for k in range(count):
        values, _ = leading(leg(densities, k), int64(0))
        for i in range(len(values)):
            found[k, i] = values[i]
    return found


@kernel
def left_basis(matrix: Tensor, most: int) -> tuple[Reals, Tensor]:
    """The squared singular values of `matrix[:, 0]`, and its first left vectors, shaped alike."""
    plain = leg(matrix, int64(0))
    values, vectors = leading(hermitian_product(plain, adjoint(plain, matrix.shape[2])), most)
    basis = np.empty((len(matrix), 1, min(most, len(values))), np.complex128)
    set_leg(basis, int64(0), vectors, int64(0))
    return values, basis


@part
def leading(matrix: Panels, most: int) -> tuple[Reals, Panels]:
    """The eigenvalues that are resolved, falling, and the vectors of at `most` that many.

    Consumes the matrix. There are no values if the steps do not converge.
    """
    n = matrix.shape[1]
    size = 2 * padded(n)
    diagonal, couplings, vectors = zeros(n), zeros(n), zeros(n * size)
    phases = _tridiagonalise(matrix, diagonal, couplings, vectors)
    rows = zeros(n * padded(n) if most else 0)
    for k in range(n if most else 0):
        rows[k * padded(n) + k] = 1.0
    converged = _diagonalise(diagonal, couplings, rows)
    values, order = _falling(diagonal)
    rank = 0
    while converged and rank < n and values[rank] > RESOLUTION * values[0]:
        rank += 1
    found = blank(n, min(rank, most))
    for column in range(min(rank, most)):
        for row in range(n):
            value, phase = rows[np.uint64(order[column] * padded(n) + row)], phases[row]
            put(found, row, column, complex(value * phase.real, value * phase.imag))
    for k in range(n - 2, -1, -1):
        reflect(found, vectors[k * size : (k + 1) * size], k + 1, int64(0))
    return values[:rank], found


@part
def _falling(values: Reals) -> tuple[Reals, NDArray[np.int64]]:
    """Sorted by insertion, with their places: numba's own sort takes seconds to compile."""
    ordered, places = zeros(len(values)), np.empty(len(values), np.int64)
    for i in range(len(values)):
        at = i
        while at and ordered[at - 1] < values[i]:
            ordered[at], places[at] = ordered[at - 1], places[at - 1]
            at -= 1
        ordered[at], places[at] = values[i], i
    return ordered, places


@part
def _tridiagonalise(matrix: Panels, diagonal: Reals, couplings: Reals, vectors: Reals) -> Tensor:
    """Fills the two diagonals and the reflectors. Returns the phases that make the result real."""
    n = len(diagonal)
    size = 2 * padded(n)
    phases, w = np.empty(n, np.complex128), zeros(size)
    phases[0] = 1
    for k in range(n):
        diagonal[k] = get(matrix, k, k).real
        if k + 1 < n:
            v = vectors[k * size : (k + 1) * size]
            image = reflector(matrix, k, k + 1, v)
            couplings[k] = math.sqrt(image.real * image.real + image.imag * image.imag)
            phases[k + 1] = phases[k] * image * (1 / couplings[k]) if couplings[k] else 1 + 0j
            _reflect_both_sides(matrix, v, w, k + 1)
    return phases


@part
def _reflect_both_sides(matrix: Panels, v: Reals, w: Reals, start: int) -> None:
    """A ← A − v·w − w†·v† with w = v†·A − ½(v†·A·v)·v†, from row and column `start` on."""
    n, half, first = matrix.shape[1], len(v) // 2, start & -LANES
    for column in range(first, half, LANES):
        real, imag = project(matrix, column >> 3, v, start)
        store(w, column, real)
        store(w, half + column, imag)
    mean = 0.0
    for i in range(start, n):
        low, high = np.uint64(i), np.uint64(half + i)
        mean += (w[low] * v[low] - w[high] * v[high]) / 2
    for column in range(first, half, LANES):
        store(w, column, load(w, column) - spread(mean) * load(v, column))
        store(w, half + column, load(w, half + column) + spread(mean) * load(v, half + column))
    for column in range(first, half, LANES):
        v_real, v_imag = load(v, column), load(v, half + column)
        w_real, w_imag = load(w, column), load(w, half + column)
        for row in range(start, n):
            low, high, at = np.uint64(row), np.uint64(half + row), 2 * column * n + row * ROW
            a, b, c, d = spread(v[low]), spread(v[high]), spread(w[low]), spread(w[high])
            real, imag = load(matrix, at), load(matrix, at + LANES)
            store(matrix, at, real - a * w_real + b * w_imag - c * v_real + d * v_imag)
            store(matrix, at + LANES, imag - a * w_imag - b * w_real + c * v_imag + d * v_real)


@part
def _diagonalise(d: Reals, e: Reals, rows: Reals) -> bool:
    """Leaves the eigenvalues in `d`, and turns `rows` with them. Says whether it converged."""
    n, width, small = len(d), len(rows) // len(d), 0.0
    for k in range(n):
        small = max(small, _ROUNDING * (abs(d[k]) + e[k]))
    last = n - 1
    for _ in range(_STEPS_FOR_EACH_VALUE * n):
        while last > 0 and abs(e[last - 1]) <= small:
            last -= 1
        if last == 0:
            return True
        first = last - 1
        while first > 0 and abs(e[first - 1]) > small:
            first -= 1
        _chase(d, e, first, last, rows, width)
    return False


@part
def _chase(d: Reals, e: Reals, first: int, last: int, rows: Reals, width: int) -> None:
    """One implicit QR step on an unreduced stretch: a bulge z is rotated down and out of it."""
    gap, corner = (d[last - 1] - d[last]) / 2, e[last - 1] * e[last - 1]
    shift = d[last] - corner / (gap + math.copysign(math.sqrt(gap * gap + corner), gap))
    x, z, a, b = d[first] - shift, e[first], d[first], e[first]
    for k in range(first, last):
        square = x * x + z * z
        r = math.sqrt(square)
        inverse = r * (1 / square)  # The root and the division then run side by side.
        cos, sin, below = x * inverse, z * inverse, d[np.uint64(k + 1)]
        if k > first:
            e[np.uint64(k - 1)] = r
        t = (below - a) * sin + 2 * cos * b
        d[np.uint64(k)], a, x = a + sin * t, below - sin * t, cos * t - b
        z, b = sin * e[np.uint64(k + 1)], cos * e[np.uint64(k + 1)]
        for at in range(k * width, (k + 1) * width, LANES):
            upper, lower = load(rows, at), load(rows, at + width)
            store(rows, at, spread(cos) * upper + spread(sin) * lower)
            store(rows, at + width, spread(cos) * lower - spread(sin) * upper)
    d[last], e[last - 1] = a, x

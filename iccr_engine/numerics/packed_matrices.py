"""Small complex matrices in the form that compiled code multiplies fastest.

At the size of an MPS tensor, numpy and LAPACK spend most of their time between the arithmetic. Here
a matrix is cut into *panels* of eight columns, padded with zeros. Its shape is [panel, row, 16]:
eight real parts, then eight imaginary ones. Every inner loop is then a run of fused multiply-adds
on whole vectors, and a range of panels is a matrix in its own right.
"""

from typing import Any, TypeAlias

import numpy as np
from numba import njit
from numpy.typing import NDArray

from iccr_engine.numerics.arrays import Tensor
from iccr_engine.numerics.compiling import compiled
from iccr_engine.numerics.simd import LANES, int64, load, spread, store

Reals: TypeAlias = NDArray[np.float64]
Panels: TypeAlias = NDArray[np.float64]

ROW = 2 * LANES
_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract", "reassoc"}}

# A kernel is called from Python. A part is called only by kernels, and so compiles sooner.
kernel = compiled(**_OPTIONS)
part = njit(**_OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True})


@part
def zeros(size: int) -> Reals:
    """Starting on a cache line, since a load that straddles two costs double."""
    spare = np.empty(size + LANES)
    skip = -int64(spare.ctypes.data) % 64 // 8
    found = spare[skip : skip + size]
    for i in range(size):
        found[i] = 0.0
    return found


@part
def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


@part
def blank(rows: int, columns: int) -> Panels:
    return zeros(2 * rows * padded(columns)).reshape(padded(columns) // LANES, rows, ROW)


@part
def get(matrix: Panels, row: int, column: int) -> complex:
    panel, at, lane = np.uint64(column >> 3), np.uint64(row), column & 7
    return complex(matrix[panel, at, lane], matrix[panel, at, lane + LANES])


@part
def put(matrix: Panels, row: int, column: int, value: complex) -> None:
    panel, at, lane = np.uint64(column >> 3), np.uint64(row), column & 7
    matrix[panel, at, lane], matrix[panel, at, lane + LANES] = value.real, value.imag


@kernel
def identity(size: int) -> Panels:
    found = blank(size, size)
    for i in range(size):
        put(found, i, i, 1 + 0j)
    return found


@part
def leg(tensor: Tensor, s: int) -> Panels:
    """The matrix `tensor[:, s]`."""
    rows, _, columns = tensor.shape
    found = blank(rows, columns)
    for row in range(rows):
        for panel in range(columns >> 3):
            for lane in range(LANES):
                value = tensor[row, np.uint64(s), LANES * panel + lane]
                found[panel, row, lane], found[panel, row, LANES + lane] = value.real, value.imag
        for column in range(columns & -LANES, columns):
            put(found, row, column, tensor[row, s, column])
    return found


@part
def set_leg(tensor: Tensor, s: int, matrix: Panels, first: int) -> None:
    """Fills `tensor[:, s]` from the rows of a matrix, from `first` on."""
    rows, _, columns = tensor.shape
    for row in range(rows):
        for panel in range(columns >> 3):
            for lane in range(LANES):
                value = get(matrix, first + row, LANES * panel + lane)
                tensor[row, np.uint64(s), LANES * panel + lane] = value
        for column in range(columns & -LANES, columns):
            tensor[row, s, column] = get(matrix, first + row, column)


@part
def unstack(matrix: Panels, columns: int) -> Tensor:
    """The tensor whose two legs stand one above the other in a matrix."""
    tensor = np.empty((matrix.shape[1] // 2, 2, columns), np.complex128)
    for s in range(2):
        set_leg(tensor, s, matrix, s * len(tensor))
    return tensor


@part
def adjoint(matrix: Panels, columns: int) -> Panels:
    rows = matrix.shape[1]
    found = blank(columns, rows)
    for row in range(rows):
        for column in range(columns):
            put(found, column, row, get(matrix, row, column).conjugate())
    return found


@part
def add(out: Panels, other: Panels, factor: float) -> None:
    """out += factor · other."""
    for at in range(0, out.size, LANES):
        store(out, at, load(out, at) + spread(factor) * load(other, at))


@part
def add_product(out: Panels, a: Panels, b: Panels, first: int) -> None:
    """Adds a·b to the rows of `out` from `first` on."""
    for panel in range(len(b)):
        add_panel(out, a, b, first, panel, int64(0))


@part
def add_panel(out: Panels, a: Panels, b: Panels, first: int, panel: int, start: int) -> None:
    """One panel of `add_product`, for the rows of a from `start` on.

    Two rows at a time keep the multipliers busy, and still fit the registers of AVX2.
    """
    rows, inner = a.shape[1], b.shape[1]
    for upper in range(start, rows, 2):
        lower = min(upper + 1, rows - 1)
        at, to = ((panel * out.shape[1] + first) + upper) * ROW, (lower - upper) * ROW
        real, imag = load(out, at), load(out, at + LANES)
        real2, imag2 = load(out, at + to), load(out, at + to + LANES)
        for k in range(inner):
            here = (panel * inner + k) * ROW
            x, y = load(b, here), load(b, here + LANES)
            one, two = get(a, upper, k), get(a, lower, k)
            p, q, p2, q2 = spread(one.real), spread(one.imag), spread(two.real), spread(two.imag)
            real, imag = real + p * x - q * y, imag + p * y + q * x
            real2, imag2 = real2 + p2 * x - q2 * y, imag2 + p2 * y + q2 * x
        store(out, at, real)
        store(out, at + LANES, imag)
        store(out, at + to, real2)
        store(out, at + to + LANES, imag2)


@part
def product(a: Panels, b: Panels) -> Panels:
    out = blank(a.shape[1], LANES * len(b))
    add_product(out, a, b, int64(0))
    return out


@part
def hermitian_product(a: Panels, b: Panels) -> Panels:
    """a·b where that is known to be Hermitian, for little over half the work."""
    size = a.shape[1]
    out = blank(size, size)
    for panel in range(len(out)):
        add_panel(out, a, b, int64(0), panel, LANES * panel)
    for row in range(LANES, size):
        for column in range(row & -LANES):
            put(out, column, row, get(out, row, column).conjugate())
    return out

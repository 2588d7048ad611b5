"""LAPACK on small complex matrices, without numpy's overhead for each call."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from threadpoolctl import ThreadpoolController

from iccr_engine.numerics.arrays import Tensor


@lru_cache(maxsize=256)
def _upper(rows: int, columns: int) -> NDArray[np.bool_]:
    return np.asfortranarray(np.arange(rows)[:, None] <= np.arange(columns))


def qr(matrix: Tensor) -> tuple[Tensor, Tensor]:
    """The thin QR decomposition."""
    packed, reflectors, _, _ = lapack.zgeqrf(matrix)
    rank = len(reflectors)
    r = packed[:rank] * _upper(rank, packed.shape[1])
    return lapack.zungqr(packed[:, :rank], reflectors, overwrite_a=1)[0], r


def svd(matrix: Tensor) -> tuple[Tensor, NDArray[np.float64], Tensor]:
    """The thin SVD, by the slower and surer `gesvd` if `gesdd` does not converge."""
    for driver in (lapack.zgesdd, lapack.zgesvd):
        u, values, v, info = driver(matrix, full_matrices=0)
        if info == 0:
            return u, values, v
    raise np.linalg.LinAlgError(f"the SVD of a matrix of shape {matrix.shape} did not converge")


class _ThreadLimit:
    """The limit is process-wide, so the first caller in sets it and the last out lifts it."""

    def __init__(self) -> None:
        self.controller = ThreadpoolController().select(user_api="blas")
        self.lock = threading.Lock()
        self.callers = 0
        self.limiter: Any = None


_thread_limit = cache(_ThreadLimit)


@contextmanager
def one_thread() -> Iterator[None]:
    """Many small BLAS calls are faster on one thread than on several."""
    limit = _thread_limit()
    with limit.lock:
        if not limit.callers:
            limit.limiter = limit.controller.limit(limits=1)
        limit.callers += 1
    try:
        yield
    finally:
        with limit.lock:
            limit.callers -= 1
            if not limit.callers:
                limit.limiter.restore_original_limits()

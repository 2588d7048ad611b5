"""The compiled eigensolver against LAPACK, on one core, warm, in processor time.

A cut at χ needs all the weights and the χ leading vectors of a 2χ × 2χ matrix. LAPACK's drivers are
called bare, and every time includes forming the density matrix where one is needed.
"""

import numpy as np
from scipy.linalg import lapack

from iccr_engine.numerics import left_basis, one_thread
from tests.benchmarks.engine import seconds

DRIVERS = {
    "zheev": lambda matrix: lapack.zheev(matrix @ matrix.conj().T)[0][::-1],
    "zheevd": lambda matrix: lapack.zheevd(matrix @ matrix.conj().T)[0][::-1],
    "zheevr": lambda matrix: lapack.zheevr(matrix @ matrix.conj().T)[0][::-1],
    "zgesdd": lambda matrix: lapack.zgesdd(matrix, full_matrices=0)[1] ** 2,
}


def microseconds(function, matrix):
    calls = max(3, 20_000 // len(matrix) ** 2)
    return 1e6 * seconds(lambda: [function(matrix) for _ in range(calls)], repeats=7) / calls


def rows():
    rng = np.random.default_rng(0)
    with one_thread():
        for chi in (8, 16, 32, 64, 128):
            matrix = rng.normal(size=(2 * chi, 2 * chi, 2)) @ [1, 1j]
            matrix *= np.geomspace(1, 1e-3, 2 * chi) / chi

            def solve(matrix, chi=chi):
                return left_basis(matrix.reshape(2 * chi, 1, -1), chi)[0]

            weights = solve(matrix)
            for driver in DRIVERS.values():
                assert np.allclose(driver(matrix)[:chi], weights[:chi], 0, 1e-13)
            ours = microseconds(solve, matrix)
            peers = {name: microseconds(driver, matrix) for name, driver in DRIVERS.items()}
            best = min(peers, key=peers.get)
            yield (
                f"a cut at χ = {chi}",
                f"{ours:.0f} µs, {peers[best] / ours:.1f}× faster than the quickest driver, "
                f"{best}, and {peers['zgesdd'] / ours:.1f}× faster than the SVD",
            )


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)

"""The compiled linear algebra against LAPACK, on both sides of a panel's width."""

import numpy as np
import pytest

from iccr_engine.mps.density import compress_sum
from iccr_engine.numerics.eigen import RESOLUTION, left_basis, spectra
from iccr_engine.numerics.householder import shift_centre

SIZES = [1, 2, 7, 8, 9, 17, 32]


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def unitary(rng, size):
    return np.linalg.qr(gaussian(rng, size, size))[0]


@pytest.mark.parametrize("leftwards", [False, True])
@pytest.mark.parametrize("kind", ["dense", "rank one", "sparse"])
def test_a_shift_keeps_the_state_and_leaves_an_isometry(leftwards, kind):
    rng = np.random.default_rng(0)
    for left, bond, right in rng.choice(SIZES, (40, 3)).tolist():
        a, b = gaussian(rng, left, 2, bond), gaussian(rng, bond, 2, right)
        if kind == "rank one":
            a, b = a[..., :1] * np.ones(bond), b[:1] * np.ones((bond, 1, 1))
        if kind == "sparse":
            a, b = a * (rng.random(a.shape) < 0.05), b * (rng.random(b.shape) < 0.05)
        if leftwards:
            new_b, new_a = shift_centre(b, a, True)
            isometry = new_b.reshape(len(new_b), -1).T
        else:
            new_a, new_b = shift_centre(a, b, False)
            isometry = new_a.reshape(2 * left, -1)
        assert np.allclose(np.tensordot(new_a, new_b, 1), np.tensordot(a, b, 1), 0, 1e-11)
        assert np.allclose(isometry.conj().T @ isometry, np.eye(isometry.shape[1]), 0, 1e-13)


SPECTRA = {
    "spread": lambda rng, n: rng.random(n) + 0.01,
    "graded": lambda rng, n: np.geomspace(1, 1e-13, n),
    "flat": lambda rng, n: np.ones(n),
    "in pairs": lambda rng, n: 0.5 ** (np.arange(n) // 2),
    "half empty": lambda rng, n: rng.random(n).clip(0.1) * (np.arange(n) < n // 2),
}


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("mixed", [True, False])
@pytest.mark.parametrize("bond", SIZES)
def test_a_cut_finds_planted_schmidt_weights_and_keeps_the_best(bond, spectrum, mixed):
    rng, size = np.random.default_rng(bond), 2 * bond
    weights = np.sort(SPECTRA[spectrum](rng, size))[::-1]
    weights /= weights.sum()
    basis = unitary(rng, size) if mixed else np.eye(size, dtype=complex)[rng.permutation(size)]
    state, turns = basis * np.sqrt(weights), [unitary(rng, size) for _ in range(2)]
    part = gaussian(rng, size, size) / size
    ones, twos = (
        [(term @ turn.conj().T).reshape(bond, 2, size), turn.reshape(size, 2, bond)]
        for term, turn in zip((part, state - part), turns, strict=True)
    )
    (first, second), [(kept, lost)], _ = compress_sum(ones, twos, 1, bond)
    assert np.allclose([*kept, *lost], weights[weights > RESOLUTION], 0, 1e-14)
    assert len(kept) == bond
    overlap = np.vdot(state, np.tensordot(first, second, 1))
    assert abs(overlap) ** 2 == pytest.approx(weights[:bond].sum(), abs=1e-12)


@pytest.mark.parametrize("columns", [3, 40])
@pytest.mark.parametrize("rows", SIZES)
def test_spectra_and_left_vectors_are_those_of_the_svd(rows, columns):
    matrix = gaussian(np.random.default_rng(rows), rows, columns) / np.sqrt(rows * columns)
    u, values, _ = np.linalg.svd(matrix, full_matrices=False)
    weights, basis = left_basis(matrix.reshape(rows, 1, columns), 5)
    assert np.allclose(weights, values**2, 0, 1e-14)
    assert np.allclose(abs(u[:, :5].conj().T @ basis[:, 0]), np.eye(basis.shape[2]), 0, 1e-11)
    density = matrix @ matrix.conj().T
    found = spectra(np.stack([density, 2 * density], axis=1))
    assert np.allclose(found, np.outer([1, 2], np.linalg.eigvalsh(density)[::-1]), 0, 1e-14)

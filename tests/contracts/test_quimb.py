"""What we assume about quimb."""

import numpy as np
import pytest
import quimb.tensor as qtn


def vector_of(mps):
    return np.ravel(mps.to_dense())


def test_arrays_default_to_left_right_physical_and_vectors_are_big_endian():
    rng = np.random.default_rng(0)
    a, b, c = rng.normal(size=(2, 3)), rng.normal(size=(3, 2, 4)), rng.normal(size=(4, 2))
    expected = np.einsum("ia,ajb,bk->ijk", a, b, c).ravel()
    assert vector_of(qtn.MatrixProductState([a, b, c], shape="lpr")) == pytest.approx(expected)
    default = qtn.MatrixProductState([a.T, b.transpose(0, 2, 1), c])
    assert vector_of(default) == pytest.approx(expected)


def test_an_mps_may_have_one_site():
    mps = qtn.MatrixProductState([np.array([0.6, 0.8])], shape="lpr")
    assert (mps.L, mps.cyclic, vector_of(mps).tolist()) == (1, False, [0.6, 0.8])


@pytest.mark.parametrize(
    ("options", "bond"), [({}, 1), ({"cutoff": 1e-13, "cutoff_mode": "rel"}, 2)]
)
def test_the_default_cutoff_is_not_zero(options, bond):
    mps = qtn.MatrixProductState([np.diag([1 + 0j, 1e-11]), np.eye(2, dtype=complex)])
    mps.compress(**options)
    assert mps.max_bond() == bond


@pytest.mark.parametrize("chi", [None, 2])
def test_a_sub_mpo_is_compressed_by_projection_and_not_renormalised(chi):
    # So the norm that is left is the overlap, which is how the reference finds f_n.
    mps = qtn.MPS_rand_state(6, 4, dtype=complex, seed=1)
    cx = np.eye(4, dtype=complex)[[0, 1, 3, 2]]
    exact = vector_of(mps.gate(cx, (1, 4)))
    mpo = qtn.MatrixProductOperator.from_dense(cx, sites=(1, 4), L=6)
    info = {"cur_orthog": (0, 5)}
    mps.gate_with_submpo_(mpo, info=info, max_bond=chi, cutoff=0.0, sweep_reverse=True)
    kept = np.linalg.norm(vector_of(mps)) ** 2
    assert np.vdot(exact, vector_of(mps)) == pytest.approx(kept)
    assert (kept < 0.99) if chi else (kept == pytest.approx(1))
    assert info["cur_orthog"] == (4, 4)
    assert mps[4].norm() ** 2 == pytest.approx(kept)

"""A quimb MPS that remembers its orthogonality centre, so that local work stays local."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import quimb.tensor as qtn
from numpy.typing import NDArray

from iccr_engine.reference.matrices import PAULIS

Matrix: TypeAlias = NDArray[np.complex128]
Product: TypeAlias = Mapping[int, Matrix]  # One-site operators by site; the identity elsewhere.


def _open_ends(tensors: Sequence[Matrix]) -> list[Matrix]:
    """Drops the outer bonds from tensors whose legs begin (left, right), as quimb wants."""
    arrays = list(tensors)
    arrays[-1] = arrays[-1].sum(axis=1)
    arrays[0] = arrays[0].sum(axis=0)
    return arrays


def to_quimb(tensors: Sequence[Matrix]) -> qtn.MatrixProductState:
    """The MPS of tensors with legs (left, physical, right)."""
    return qtn.MatrixProductState(_open_ends([tensor.transpose(0, 2, 1) for tensor in tensors]))


class CanonicalMps:
    def __init__(self, tensors: Sequence[Matrix], chi: int | None) -> None:
        self.psi = to_quimb(tensors)
        self.info = {"cur_orthog": (0, self.psi.L - 1)}
        # quimb's default cutoff loses a weight of 1e-10 at each cut. This one loses only rounding.
        self._cut = {"max_bond": chi, "cutoff": 1e-13, "cutoff_mode": "rel"}
        self._normalise()

    def _normalise(self) -> float:
        site = self.info["cur_orthog"][0]
        self.psi.canonicalize_(site, info=self.info)
        norm = float(self.psi[site].norm())
        self.psi[site].modify(data=self.psi[site].data / norm)
        return norm**2

    def compress(self) -> float:
        """Brings every bond down to its Schmidt rank, or to χ, and returns the fidelity."""
        last = self.psi.L - 1
        self.psi.canonicalize_(last, info=self.info)
        self.psi.right_compress(**self._cut)
        self.info["cur_orthog"] = 0, 0
        return self._normalise()

    def gate(self, unitary: Matrix, *sites: int) -> None:
        if len(sites) == 1:
            self.psi[sites[0]].gate_(unitary, self.psi.site_ind(sites[0]))
        else:
            self.psi.gate_with_auto_swap_(unitary, sites, info=self.info, **self._cut)
            self._normalise()

    def density_matrix(self, site: int) -> Matrix:
        self.psi.canonicalize_(site, info=self.info)
        bonds = [index for index in self.psi[site].inds if index != self.psi.site_ind(site)]
        fibres = self.psi[site].to_dense([self.psi.site_ind(site)], bonds)
        return fibres @ fibres.conj().T

    def expectation(self, product: Product) -> float:
        first, last = min(product), max(product)
        self.psi.canonicalize_((first, last), info=self.info)
        window = self.psi[first : last + 1]
        bra = window.H.mangle_inner_()
        left = qtn.Tensor()
        for site in range(first, last + 1):
            ket = self.psi[site].gate(product.get(site, PAULIS["I"]), self.psi.site_ind(site))
            left = left @ ket @ bra[self.psi.site_tag(site)]
        return float(np.real(left))

    def apply_sum(self, first: Product, second: Product) -> float:
        """Applies the bond-2 MPO `first` + `second` and compresses. Returns the squared norm left.

        The state is then normalised again.
        """
        sites = sorted({*first, *second})
        arrays = np.zeros((len(sites), 2, 2, 2, 2), dtype=complex)
        for term, product in enumerate((first, second)):
            arrays[:, term, term] = [product.get(site, PAULIS["I"]) for site in sites]
        if len(sites) == 1:
            self.psi.canonicalize_(sites[0], info=self.info)
            self.gate(arrays[0].sum(axis=(0, 1)), sites[0])
        else:
            mpo = qtn.MatrixProductOperator(_open_ends(list(arrays)), sites=sites, L=self.psi.L)
            self.psi.gate_with_submpo_(mpo, info=self.info, sweep_reverse=True, **self._cut)
        return self._normalise()

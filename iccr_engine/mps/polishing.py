"""Variational sweeps over pairs of sites that also choose a Clifford for each pair."""

from collections.abc import Sequence

import numpy as np

from iccr_engine.circuits import Gate
from iccr_engine.mps.canonical import into_left, into_right
from iccr_engine.mps.disentangling import apply_pair, disentangler, merge
from iccr_engine.mps.search import Search
from iccr_engine.mps.truncation import left_overlaps, mirror, schmidt_basis
from iccr_engine.numerics import Tensor


def polish(
    exact: list[Tensor],
    fitted: list[Tensor],
    qubits: Sequence[int],
    chi: int | None,
    search: Search,
    lossy: bool,
) -> tuple[list[Tensor], list[Gate], float]:
    """Improves a left-canonical fit. Returns it, the gates, and its squared overlap with `exact`
    after those gates. Each sweep goes there and back.
    """
    overlaps, gates = left_overlaps(exact, fitted), []
    for _ in range(2 * search.polish):
        exact, qubits, rights = mirror(exact), qubits[::-1], overlaps[::-1]
        overlaps, fitted = [np.eye(len(exact[0]), dtype=complex)], []
        for site, right in enumerate(rights[1:]):
            ket = into_left(overlaps[-1], exact[site])
            pair = merge(ket, into_right(exact[site + 1], right.T))
            names, matrix = disentangler(pair, chi, search)
            if names:
                apply_pair(exact, site, matrix)
                pair, ket = matrix @ pair, into_left(overlaps[-1], exact[site])
                gates += [Gate.named(name, *qubits[site : site + 2]) for name in names]
            _, u, _ = schmidt_basis(pair.reshape(2 * len(pair), -1), chi, lossy)
            fitted.append(u.reshape(len(pair), 2, -1))
            overlaps.append(u.conj().T @ ket.reshape(len(u), -1))
    centre = into_left(overlaps[-1], exact[-1])
    norm = float(np.linalg.norm(centre))
    return [*fitted, centre / norm], gates, norm**2

"""The true overlap of two runs of one trajectory, such as a truncated run and the exact one.

The outcomes alone fix the stabilizers that the frame holds, so both states lie in one code space.
Their frames then differ by a Clifford on the magic qubits, and the cost is 2^count for any N.
"""

import numpy as np
import stim

from iccr_engine.mps import Block, Chain
from iccr_engine.physical import expand
from iccr_engine.renormalize.state import State

MAX_OVERLAP_QUBITS = 16


def squared_overlap(a: State, b: State) -> float:
    """|⟨a|b⟩|², for states at the same step of the same circuit and branch."""
    count = a.nullity_bound
    if count > MAX_OVERLAP_QUBITS:
        raise ValueError(f"an overlap takes at most {MAX_OVERLAP_QUBITS} magic qubits: {count}")
    x2x, x2z, z2x, z2z, x_signs, z_signs = a.tableau.then(b.frame.inverse_tableau()).to_numpy()
    fixed = np.setdiff1d(np.arange(a.qubits), a.magic_qubits)
    moved = z2x[fixed].any() or z2z[fixed][:, b.magic_qubits].any() or z_signs[fixed].any()
    if moved or count != b.nullity_bound:
        raise ValueError("the states have different stabilizers, so they are not of one trajectory")
    if not count:
        return 1.0
    rows, part = a.magic_qubits, np.ix_(a.magic_qubits, b.magic_qubits)
    logical = stim.Tableau.from_numpy(
        x2x=x2x[part],
        x2z=x2z[part],
        z2x=z2x[part],
        z2z=z2z[part],
        x_signs=x_signs[rows],
        z_signs=z_signs[rows],
    )
    ket, bra = expand(logical, _by_site(a)), expand(stim.Tableau(count), _by_site(b))
    return min(1.0, float(abs(np.vdot(bra, ket)) ** 2))


def _by_site(state: State) -> Chain:
    """The same tensors, on qubits numbered by their place in the MPS."""
    return Chain((Block(tuple(range(state.nullity_bound)), tuple(state.chain.tensors)),))

"""The effective state's entanglement along the qubits, to set beside the physical state's."""

import numpy as np
from numpy.typing import NDArray

from iccr_engine.mps import Chain, bond_entropies


def effective_entropies(chain: Chain, qubits: int, n: float = 2) -> NDArray[np.float64]:
    """Sₙ across each of the N − 1 cuts, with the sites in the MPS's order at the magic qubits."""
    bonds = np.pad(bond_entropies(chain, n), 1)
    return bonds[np.searchsorted(sorted(chain.qubits), np.arange(1, qubits))]

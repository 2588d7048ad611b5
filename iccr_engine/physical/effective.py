"""The effective state's entanglement along the qubits, to set beside the physical state's."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from iccr_engine.mps import Block, Chain, remembered, right_canonical, schmidt_weights
from iccr_engine.numerics import one_thread
from iccr_engine.physical.purification import renyi


def effective_entropies(chain: Chain, qubits: int, n: float = 2) -> NDArray[np.float64]:
    """Sₙ across each of the N − 1 cuts, with the sites in the MPS's order at the magic qubits."""
    bonds = [0.0]
    with one_thread():
        for block in chain.blocks:
            if len(block) > 1:
                bonds += remembered(chain, ("bonds", block.digest, n), partial(_inside, block, n))
            bonds.append(0.0)
    return np.array(bonds)[np.searchsorted(sorted(chain.qubits), np.arange(1, qubits))]


def _inside(block: Block, n: float) -> list[float]:
    return [max(0.0, renyi(weights, n, 0.0)) for weights in schmidt_weights(right_canonical(block))]

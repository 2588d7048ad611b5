"""The entanglement across each bond of the effective state."""

import math
from collections.abc import Container
from functools import partial

import numpy as np
from numpy.typing import NDArray

from iccr_engine.mps import canonical
from iccr_engine.mps.block_memo import remembered
from iccr_engine.mps.chain import Block, Chain
from iccr_engine.mps.truncation import Cut
from iccr_engine.numerics import one_thread


def renyi(weights: NDArray[np.floating], n: float, noise: float = 0.0) -> float:
    """The Rényi entropy in bits, of the weights above `noise` times the largest."""
    top = weights.max()
    weights = weights[weights > noise * top]
    top, weights = top / weights.sum(), weights / weights.sum()
    if n == math.inf:
        return -math.log2(top)
    if n == 1:
        return float(-weights @ np.log2(weights))
    if abs(n - 1) < 0.1:  # This form keeps its digits as n nears 1.
        return math.log1p(weights @ np.expm1((n - 1) * np.log(weights))) / (1 - n) / math.log(2)
    return n / (1 - n) * math.log2(top) + math.log2(np.sum((weights / top) ** n)) / (1 - n)


def bond_entropies(chain: Chain, n: float = 1) -> NDArray[np.float64]:
    """Sₙ for each of `chain.bond_dimensions`. Blocks seen before are not computed again."""
    values: list[float] = []
    with one_thread():
        for block in chain.blocks:
            if len(block) > 1:
                values += remembered(
                    chain, ("entropies", block.digest, n), partial(_inside, block, n)
                )
            values.append(0.0)
    return np.array(values[:-1])


def bond_weights(chain: Chain, bond: int) -> NDArray[np.float64]:
    """The squared Schmidt values between sites `bond` and `bond + 1`, largest first."""
    for block in chain.blocks:
        if bond < len(block) - 1:
            tensors = list(block.tensors)
            with one_thread():
                canonical.move_centre(tensors, block.centre, bond)
                return canonical.schmidt_weights(tensors[bond : bond + 2])[0]
        if bond == len(block) - 1:
            break
        bond -= len(block)
    return np.ones(1)


def whole_cuts(chain: Chain, qubits: Container[int]) -> list[Cut]:
    """The bonds from the first to the last of some qubits, as cuts that lost nothing."""
    order = chain.qubits
    places = [site for site, qubit in enumerate(order) if qubit in qubits]
    cuts, start = [], 0
    with one_thread():
        for block in chain.blocks if places else ():
            bonds = range(max(start, places[0]), min(start + len(block), places[-1]))
            if bonds:
                inner = canonical.schmidt_weights(canonical.right_canonical(block))
                weights = [*inner, np.ones(1)]
                cuts += [
                    Cut(order[b], order[b + 1], weights[b - start], np.empty(0)) for b in bonds
                ]
            start += len(block)
    return cuts


def _inside(block: Block, n: float) -> list[float]:
    bonds = canonical.schmidt_weights(canonical.right_canonical(block))
    return [max(0.0, renyi(weights, n)) for weights in bonds]

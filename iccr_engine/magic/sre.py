"""The stabilizer Rényi entropy M_n of a chain: the sum over its blocks."""

import math

from iccr_engine.circuits.streams import Stream
from iccr_engine.magic.cache import remembered
from iccr_engine.magic.contraction import contraction_entropy
from iccr_engine.magic.estimate import Estimate
from iccr_engine.magic.sequential import sequential_entropy
from iccr_engine.magic.spectrum import dense_vector, transform_entropy
from iccr_engine.renormalize.canonical import right_canonical
from iccr_engine.renormalize.chain import Block, Chain


def sre(
    chain: Chain, n: float = 2, *, method: str = "auto", error: float | None = None, seed: int = 0
) -> Estimate:
    """M_n in bits."""
    parts = [
        remembered(chain, (b.digest, b.qubits[0], n, seed), lambda b=b: _block(b, n, seed))
        for b in chain.blocks
    ]
    spread = math.hypot(*(part[1] for part in parts))
    words = "sampled" if spread else "exact"
    if chain.truncated:
        words = "truncated, sampled" if spread else "truncated"
    return Estimate(max(0.0, math.fsum(part[0] for part in parts)), spread, words, chain.truncated)


def _block(block: Block, n: float, seed: int) -> tuple[float, float]:
    if len(block) <= 12:
        return transform_entropy(dense_vector(block.tensors), n), 0.0
    if n == 2 and max(map(len, block.tensors)) <= 4:
        return contraction_entropy(block.tensors, 2), 0.0
    return sequential_entropy(right_canonical(block), n, 64, Stream(seed, 1000 + block.qubits[0]))

"""The order of the sites. Blocks are factors of the state, so they may stand in any order."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from iccr_engine.mps.chain import Block, Chain
from iccr_engine.mps.dense import MAX_DENSE_SITES, DenseBlock
from iccr_engine.numerics import Tensor


def insert_site(chain: Chain, qubit: int, ket: Tensor) -> Chain:
    """Adds an unentangled magic qubit after the next lower one, or else before the lowest."""
    alone = Block((qubit,), (ket.reshape(1, 2, 1),), alone=True)
    if not chain.parts:
        return chain.spliced(slice(0, 0), (alone,))
    neighbour = max((other for other in chain.qubits if other < qubit), default=min(chain.qubits))
    at = chain.reached([neighbour]).start
    part = chain.parts[at]
    site = part.qubits.index(neighbour) + (neighbour < qubit)
    if site in (0, len(part.qubits)):
        return chain.spliced(slice(at + (site > 0), at + (site > 0)), (alone,))
    if isinstance(part, DenseBlock):
        if len(part.qubits) < MAX_DENSE_SITES:
            return chain.spliced(slice(at, at + 1), (part.with_site(site, qubit, ket),))
        return insert_site(chain.unpack(slice(at, at + 1)), qubit, ket)
    assert isinstance(part, Block)
    wire = np.eye(len(part.tensors[site]))[:, None, :] * ket[:, None]
    block = Block(
        (*part.qubits[:site], qubit, *part.qubits[site:]),
        (*part.tensors[:site], wire, *part.tensors[site:]),
        part.centre + (part.centre >= site),
        part.lossy,
    )
    return chain.spliced(slice(at, at + 1), (block,))


def gather(chain: Chain, support: Container[int]) -> Chain:
    """Reorders the blocks, so that a string spans few sites.

    The order is first turned, as a ring, until its ends lie in the string's widest gap. Then the
    blocks that the string skips move out to the nearer side.
    """
    blocks = chain.parts
    block_of = np.repeat(np.arange(len(blocks)), [len(block.qubits) for block in blocks])
    sites = np.flatnonzero([qubit in support for qubit in chain.qubits])
    gaps = np.diff(sites, prepend=sites[-1] - len(chain))
    gaps[1:][np.diff(block_of[sites]) == 0] = 0  # A block cannot be opened.
    turn = int(block_of[sites[gaps.argmax()]]) if gaps.argmax() else 0
    touched = set(((block_of[sites] - turn) % len(blocks)).tolist())
    middle = (min(touched) + max(touched)) / 2
    order = sorted(range(len(blocks)), key=lambda i: middle if i in touched else i + 0.25)
    return replace(chain, parts=tuple(blocks[(i + turn) % len(blocks)] for i in order))

"""The order of the sites. Blocks are factors of the state, so they may stand in any order."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from iccr_engine.mps.chain import Block, Chain
from iccr_engine.numerics import Tensor


def insert_site(chain: Chain, qubit: int, ket: Tensor) -> Chain:
    """Adds an unentangled magic qubit after the next lower one, or else before the lowest."""
    blocks, alone = list(chain.blocks), Block((qubit,), (ket.reshape(1, 2, 1),))
    if not blocks:
        return replace(chain, blocks=(alone,))
    neighbour = max((other for other in chain.qubits if other < qubit), default=min(chain.qubits))
    at, block = next((i, block) for i, block in enumerate(blocks) if neighbour in block.qubits)
    site = block.qubits.index(neighbour) + (neighbour < qubit)
    if site in (0, len(block)):
        blocks.insert(at + (site > 0), alone)
    else:
        wire = np.eye(len(block.tensors[site]))[:, None, :] * ket[:, None]
        blocks[at] = Block(
            (*block.qubits[:site], qubit, *block.qubits[site:]),
            (*block.tensors[:site], wire, *block.tensors[site:]),
            block.centre + (block.centre >= site),
            block.lossy,
        )
    return replace(chain, blocks=tuple(blocks))


def gather(chain: Chain, support: Container[int]) -> Chain:
    """Reorders the blocks, so that a string spans few sites.

    The order is first turned, as a ring, until its ends lie in the string's widest gap. Then the
    blocks that the string skips move out to the nearer side.
    """
    blocks = chain.blocks
    block_of = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    sites = np.flatnonzero([qubit in support for qubit in chain.qubits])
    gaps = np.diff(sites, prepend=sites[-1] - len(chain))
    gaps[1:][np.diff(block_of[sites]) == 0] = 0  # A block cannot be opened.
    turn = int(block_of[sites[gaps.argmax()]]) if gaps.argmax() else 0
    touched = set(((block_of[sites] - turn) % len(blocks)).tolist())
    middle = (min(touched) + max(touched)) / 2
    order = sorted(range(len(blocks)), key=lambda i: middle if i in touched else i + 0.25)
    return replace(chain, blocks=tuple(blocks[(i + turn) % len(blocks)] for i in order))

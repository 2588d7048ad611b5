"""The stretch of the MPS between the ends of a Pauli string's support, opened for one step."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from iccr_engine.errors import MemoryBudgetError
from iccr_engine.renormalize import canonical
from iccr_engine.renormalize.canonical import PAULIS, into_left, into_right, move_centre
from iccr_engine.renormalize.chain import Block, Chain, Tensor
from iccr_engine.renormalize.settings import Settings
from iccr_engine.renormalize.truncation import (
    Cut,
    cut_bond,
    sweep_variationally,
    trim_left,
    trim_right,
)

# A bond-2 operator makes tensors four times larger, and compressing them takes a copy.
_WORKING_COPIES = 8


class Window:
    """A working copy of the blocks that a string reaches, with the centre on site `first`."""

    def __init__(self, chain: Chain, factors: Mapping[int, int]) -> None:
        touched = [i for i, b in enumerate(chain.blocks) if not factors.keys().isdisjoint(b.qubits)]
        blocks = chain.blocks[touched[0] : touched[-1] + 1]
        self.chain = chain
        self.blocks_before = chain.blocks[: touched[0]]
        self.blocks_after = chain.blocks[touched[-1] + 1 :]
        self.lossy = any(block.lossy for block in blocks)
        self.qubits = [qubit for block in blocks for qubit in block.qubits]
        sites = [i for i, qubit in enumerate(self.qubits) if qubit in factors]
        self.first, self.last = sites[0], sites[-1]
        self.codes = [factors.get(qubit, 0) for qubit in self.qubits[self.first : self.last + 1]]
        self.tensors = list(blocks[0].tensors)
        move_centre(self.tensors, blocks[0].centre, self.first)
        for block in blocks[1:]:
            self.tensors += canonical.right_canonical(block)
        self.cuts: list[Cut] = []
        self.log_fidelity = 0.0

    @property
    def span(self) -> slice:
        return slice(self.first, self.last + 1)

    def expectation(self) -> float:
        """⟨P⟩, for the string without its sign."""
        return canonical.expectation(self.tensors[self.span], self.codes)

    def bloch_vectors(self) -> dict[int, NDArray[np.float64]]:
        vectors = canonical.bloch_vectors(self.tensors[self.span])
        return dict(zip(self.qubits[self.span], vectors, strict=True))

    def check_memory(self, budget: int) -> None:
        needed = sum(block.nbytes for block in self.chain.blocks)
        needed += _WORKING_COPIES * sum(tensor.nbytes for tensor in self.tensors[self.span])
        if needed > budget:
            bond = max(self.chain.bond_dimensions, default=1)
            fits = math.isqrt(budget // (32 * (_WORKING_COPIES + 1) * len(self.chain)))
            chi = 1 << max(0, min(fits, bond - 1, 64).bit_length() - 1)
            raise MemoryBudgetError(
                f"the MPS has reached bond dimension {bond}, and the next step would need "
                f"{needed / 2**20:,.1f} MiB, past the budget of {budget / 2**20:,.1f} MiB; "
                f"try chi={chi}",
                chi,
            )

    def apply(self, plain: complex, string: complex) -> None:
        """Applies plain·1 + string·P, as an MPO of bond dimension 2."""
        for i, code in enumerate(self.codes, self.first):
            tensor = self.tensors[i]
            turned = PAULIS[code] @ tensor if code else tensor
            if i == self.first:
                tensor, turned = plain * tensor, string * turned
            left, _, right = tensor.shape
            down, across = left * (i > self.first), right * (i < self.last)
            doubled = np.zeros((left + down, 2, right + across), dtype=complex)
            doubled[:left, :, :right] = tensor
            doubled[down:, :, across:] += turned
            self.tensors[i] = doubled

    def remove(self, qubit: int, bra: Tensor) -> None:
        """Contracts one site with a bra, and joins what is left of it to a neighbour."""
        site = self.qubits.index(qubit)
        del self.qubits[site]
        matrix = bra @ self.tensors.pop(site)
        if site < self.last or (site == self.first and site < len(self.tensors)):
            self.tensors[site] = into_left(matrix, self.tensors[site])
            self.last = max(self.last - 1, site)
        elif self.tensors:
            self.tensors[site - 1] = into_right(self.tensors[site - 1], matrix)
            self.first, self.last = min(self.first, site - 1), site - 1

    def normalise(self) -> None:
        """Restores the canonical form, with the centre on site `first`."""
        move_centre(self.tensors, self.last, self.first)
        centre = self.tensors[self.first]
        self.tensors[self.first] = centre / np.linalg.norm(centre)
        self.first = trim_left(self.tensors, self.first)

    def cut(self, site: int, chi: int | None) -> None:
        kept, lost = cut_bond(self.tensors, site, chi)
        self.cuts.append(Cut(self.qubits[site], self.qubits[site + 1], kept, lost))
        if len(lost):
            # The kept subspaces are nested, so these factors multiply to the true overlap.
            self.log_fidelity += math.log1p(-lost.sum())

    def compress(self, settings: Settings) -> None:
        """Cuts each bond to χ, which takes the centre from site `first` to site `last`."""
        exact = self.tensors[self.span]
        for site in range(self.first, self.last):
            self.cut(site, settings.chi)
        if settings.sweeps and sum(len(cut.lost) > 0 for cut in self.cuts) > 1:
            fitted, fidelity = sweep_variationally(exact, self.tensors[self.span], settings.sweeps)
            if self.log_fidelity < math.log(fidelity) < 0:
                self.tensors[self.span], self.log_fidelity = fitted, math.log(fidelity)

    def close(self) -> Chain:
        """The new chain, once the centre is on site `last`."""
        blocks: tuple[Block, ...] = ()
        if self.tensors:
            centre = trim_right(self.tensors, self.last)
            lossy = self.lossy or self.log_fidelity < 0
            blocks = canonical.split_blocks(self.qubits, self.tensors, centre, lossy)
        return replace(
            self.chain,
            blocks=self.blocks_before + blocks + self.blocks_after,
            log_fidelity=self.chain.log_fidelity + self.log_fidelity,
        )


def insert_site(chain: Chain, qubit: int, ket: Tensor) -> Chain:
    """Adds an unentangled magic qubit before the first site with a higher qubit."""
    blocks = list(chain.blocks)
    at = next((i for i, block in enumerate(blocks) if max(block.qubits) > qubit), len(blocks))
    if at == len(blocks) or blocks[at].qubits[0] > qubit:
        blocks.insert(at, Block((qubit,), (ket.reshape(1, 2, 1),)))
    else:
        block = blocks[at]
        site = next(i for i, other in enumerate(block.qubits) if other > qubit)
        wire = np.eye(len(block.tensors[site]))[:, None, :] * ket[:, None]
        blocks[at] = Block(
            (*block.qubits[:site], qubit, *block.qubits[site:]),
            (*block.tensors[:site], wire, *block.tensors[site:]),
            block.centre + (block.centre >= site),
            block.lossy,
        )
    return replace(chain, blocks=tuple(blocks))

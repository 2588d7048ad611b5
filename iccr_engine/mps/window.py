"""The stretch of the MPS between the ends of a Pauli string's support, opened for one step."""

import copy
import math
from collections.abc import Mapping
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import Gate
from iccr_engine.errors import MemoryBudgetError
from iccr_engine.mps import canonical, expectations
from iccr_engine.mps.canonical import into_left, into_right, move_centre, with_pauli
from iccr_engine.mps.chain import Block, Chain, site_of, unpacked
from iccr_engine.mps.residue import STEP_ROUNDING
from iccr_engine.mps.truncation import Cut, mirror, trim_right
from iccr_engine.numerics import Tensor

# A bond-2 operator makes tensors four times larger, and compressing them takes a copy.
_WORKING_COPIES = 8
_NBYTES = attrgetter("nbytes")


class Window:
    """A working copy of the blocks that a string reaches, with the centre on site `first`.

    After `apply` the state is `tensors` + `turned`, which differ only in the span. Both have right
    isometries from site `isometric` on. Compression fills `cuts`, `gates`, `log_fidelity` and
    `dropped`, and keeps in `uncut` the state that it fits.
    """

    def __init__(self, chain: Chain, factors: Mapping[int, int]) -> None:
        self.parts = chain.reached(factors)
        self.chain = chain.unpack(self.parts)
        if self.chain is not chain:
            self.parts = self.chain.reached(factors)
        blocks = unpacked(self.chain.parts[self.parts])
        self.lossy = any(block.lossy for block in blocks)
        self.alone = len(blocks) == 1 and blocks[0].alone
        self.residue = self.chain.residue.plus(STEP_ROUNDING)
        self.qubits: list[int] = []
        for block in blocks:
            self.qubits += block.qubits
        sites = [site_of(self.qubits, qubit) for qubit in factors]
        self.first, self.last = min(sites), max(sites)
        self.tensors = list(blocks[0].tensors)
        move_centre(self.tensors, blocks[0].centre, self.first)
        for block in blocks[1:]:
            self.tensors += canonical.right_canonical(block)
        self._string = [
            with_pauli(tensor, factors.get(qubit, 0))
            for qubit, tensor in zip(self.qubits[self.span], self.tensors[self.span], strict=True)
        ]
        self.turned: list[Tensor] = []
        self.isometric = self.first + 1
        # Bonds may have shrunk from here on, as well as in the span.
        self.trimmed = len(self.qubits)
        self.backwards = False
        self.uncut: list[Tensor] = []
        self.cuts: list[Cut] = []
        self.gates: list[Gate] = []
        self.log_fidelity = self.dropped = 0.0

    def copy(self) -> "Window":
        """A twin of a window that has not been compressed."""
        twin = copy.copy(self)
        twin.qubits, twin.tensors, twin.turned = [*self.qubits], [*self.tensors], [*self.turned]
        twin.cuts, twin.gates = [], []
        return twin

    def mirrored(self) -> "Window":
        """A twin with its sites in the opposite order. `close` turns them back."""
        twin, end = self.copy(), len(self.qubits) - 1
        twin.qubits, twin.backwards = self.qubits[::-1], True
        twin.tensors, twin.turned = mirror(self.tensors), mirror(self.turned)
        twin.first, twin.last = end - self.last, end - self.first
        return twin

    @property
    def span(self) -> slice:
        return slice(self.first, self.last + 1)

    def expectation(self) -> float:
        """⟨P⟩, for the string without its sign."""
        return expectations.expectation(self.tensors[self.span], self._string)

    def weight(self, sign: int) -> float:
        """(1 + sign·⟨P⟩)/2, from amplitudes, so that a small one keeps its digits."""
        twin = self.copy()
        twin.apply(0.5, sign / 2)
        twin.add_terms()
        move_centre(twin.tensors, self.last, self.first)
        return float(np.linalg.norm(twin.tensors[self.first]) ** 2)

    def bloch_vectors(self) -> dict[int, NDArray[np.float64]]:
        vectors = expectations.bloch_vectors(self.tensors[self.span])
        return dict(zip(self.qubits[self.span], vectors, strict=True))

    def check_memory(self, budget: int) -> None:
        needed = _WORKING_COPIES * sum(map(_NBYTES, self.tensors[self.span]))
        if needed + 32 * self.chain.peak_bond**2 * len(self.chain) > budget:
            needed += sum(map(_NBYTES, self.chain.parts))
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
        """Applies plain·1 + string·P. The two terms stay apart until they are compressed."""
        first, turned = self.first, [string * self._string[0], *self._string[1:]]
        self.tensors[first] = plain * self.tensors[first]
        self.turned = [*self.tensors]
        self.turned[self.span] = turned

    def remove(self, qubit: int, bra: Tensor) -> None:
        """Contracts one site with a bra, and joins what is left of it to a neighbour."""
        if self.first == self.last:
            self.add_terms()
        site = site_of(self.qubits, qubit)
        del self.qubits[site]
        rightwards = site < self.last or (site == self.first and site < len(self.qubits))
        for term in filter(None, (self.tensors, self.turned)):
            matrix = bra @ term.pop(site)
            if rightwards:
                term[site] = into_left(matrix, term[site])
            elif term:
                term[site - 1] = into_right(term[site - 1], matrix)
        if rightwards:
            self.last = max(self.last - 1, site)
        else:
            self.first, self.last = min(self.first, site - 1), site - 1
        self.isometric = max(self.first, min(site, self.last)) + 1

    def add_terms(self) -> None:
        """Joins the two terms in one MPS, with bonds twice as large."""
        for i in range(self.first, self.last + 1) if self.turned else ():
            left, _, right = self.tensors[i].shape
            down, across = left * (i > self.first), right * (i < self.last)
            doubled = np.zeros((left + down, 2, right + across), dtype=complex)
            doubled[:left, :, :right] = self.tensors[i]
            doubled[down:, :, across:] += self.turned[i]
            self.tensors[i] = doubled
        self.turned = []

    def close(self) -> Chain:
        """The new chain, once the centre is on site `last`."""
        blocks: tuple[Block, ...] = ()
        trimmed = 0.0
        if self.tensors:
            qubits, tensors = self.qubits, self.tensors
            centre, trimmed = trim_right(tensors, self.last)
            low, high = min(self.first, self.trimmed) - 1, centre + 2
            if self.backwards:
                low, high = len(qubits) - high, len(qubits) - low
                qubits, tensors, centre = qubits[::-1], mirror(tensors), len(qubits) - 1 - centre
            lossy = self.lossy or self.log_fidelity < 0
            blocks = canonical.split_blocks(
                qubits, tensors, centre, lossy, range(low, high), self.alone
            )
        bond = max(map(len, self.tensors[self.span]), default=1)
        residue = self.residue.plus(self.dropped + trimmed)
        return self.chain.spliced(self.parts, blocks, self.log_fidelity, bond, residue)

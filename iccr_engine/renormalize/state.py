"""A snapshot of a trajectory: |Ψ⟩ = U(|0…0⟩ ⊗ |Φ⟩)."""

import os
from collections.abc import Iterable
from functools import cached_property, partial
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import stim
from numpy.typing import NDArray

from iccr_engine import physical
from iccr_engine.circuits import Pauli
from iccr_engine.frame import Frame, unpack
from iccr_engine.magic import Estimate, nullity, sre
from iccr_engine.mps import Chain, bloch_vectors, right_canonical, schmidt_weights
from iccr_engine.numerics import Tensor, one_thread
from iccr_engine.renormalize.state_file import read_state, write_state

MAX_VECTOR_QUBITS = 24

# Any iterable of physical qubits, or text such as "0-3,7".
Region: TypeAlias = Iterable[int] | str

_STIM_LETTER = np.array([0, 1, 3, 2], dtype=np.uint8)


class State:
    """The frame U and the effective state. It stands in `layer`, after `steps_done` steps."""

    def __init__(self, frame: Frame, chain: Chain, layer: int, steps_done: int = 0) -> None:
        self.frame = frame
        self.chain = chain
        self.layer = layer
        self.steps_done = steps_done

    @property
    def qubits(self) -> int:
        """The number of physical qubits."""
        return self.frame.qubits

    @property
    def magic_qubits(self) -> list[int]:
        """The effective qubits that are sites of the MPS, in its order."""
        return list(self.chain.qubits)

    @property
    def nullity_bound(self) -> int:
        """The paper's count, which is never below the true nullity."""
        return len(self.chain)

    @property
    def log_fidelity(self) -> float:
        """ln F, the sum of ln f_n so far. Zero means that nothing has been truncated."""
        return self.chain.log_fidelity

    @property
    def bond_dimensions(self) -> list[int]:
        """One for each pair of neighbouring magic qubits."""
        return list(self.chain.bond_dimensions)

    @property
    def tableau(self) -> stim.Tableau:
        """The tableau of U."""
        return self.frame.inverse_tableau().inverse()

    @property
    def mps(self) -> Any:
        """|Φ⟩ as a quimb `MatrixProductState` over `magic_qubits`, or None if there are none."""
        if not len(self.chain):
            return None
        from quimb.tensor import MatrixProductState  # Slow to import, so only on demand.

        arrays = [tensor.copy() for tensor in self.chain.tensors]
        arrays[0] = arrays[0][0]
        arrays[-1] = arrays[-1][..., 0]
        return MatrixProductState(arrays, shape="lpr")

    def nullity(self) -> Estimate:
        """The stabilizer nullity: exact, or an upper bound after a truncation."""
        with one_thread():
            return nullity(self.chain)

    def sre(
        self,
        n: float = 2,
        *,
        method: str = "auto",
        error: float | None = None,
        samples: int | None = None,
        seed: int = 0,
        region: Region | None = None,
        effort: float = 1.0,
    ) -> Estimate:
        """The stabilizer Rényi entropy M_n, in bits. `error` asks for a one-sigma error.

        With a `region` it is M₂ of the reduced state, and `effort` is as for `entanglement`. A
        `ValueError` says so if that is out of reach.
        """
        of_chain = partial(sre, n=n, method=method, error=error, samples=samples, seed=seed)
        with one_thread():
            if region is None:
                return of_chain(self.chain)
            if n != 2:
                raise ValueError(f"a region's SRE is given for n = 2 only, not {n!r}")
            qubits = physical.parse_region(region, self.qubits)
            return physical.region_sre(self.frame, self.chain, qubits, of_chain, effort)

    def logicals(self, region: Region) -> int:
        """The number of independent logical operators inside a region."""
        qubits = physical.parse_region(region, self.qubits)
        return physical.count_logicals(self.frame, self.chain, qubits)

    def entanglement(self, region: Region, n: float = 2, *, effort: float = 1.0) -> Estimate:
        """A region's Rényi entropy Sₙ in bits, or the tableau's bounds if it is out of reach.

        n = 1 is von Neumann's. `effort` scales the work allowed: 0 asks for the bounds alone.
        """
        qubits = physical.parse_region(region, self.qubits)
        with one_thread():
            return physical.entanglement(self.frame, self.chain, qubits, n, effort)

    def entanglement_profile(self, n: float = 2, *, effort: float = 1.0) -> list[Estimate]:
        """`entanglement` across each of the N − 1 cuts: of qubit 0, of qubits 0 and 1, and on."""
        with one_thread():
            return list(physical.cut_entropies(self.frame, self.chain, n, effort))

    def mutual_information(
        self, a: Region, b: Region, n: float = 2, *, effort: float = 1.0
    ) -> Estimate:
        """S(A) + S(B) − S(AB), for regions that share no qubit."""
        a, b = self._apart(a, b)
        s = partial(self.entanglement, n=n, effort=effort)
        return physical.combined([s(a), s(b)], [s(a + b)])

    def tripartite_information(
        self, a: Region, b: Region, c: Region, n: float = 2, *, effort: float = 1.0
    ) -> Estimate:
        """I₃ = I(A : B) + I(A : C) − I(A : BC), for regions that share no qubit."""
        a, b, c = self._apart(a, b, c)
        s = partial(self.entanglement, n=n, effort=effort)
        return physical.combined([s(a), s(b), s(c), s(a + b + c)], [s(a + b), s(a + c), s(b + c)])

    def _apart(self, *regions: Region) -> list[tuple[int, ...]]:
        parsed = [physical.parse_region(region, self.qubits) for region in regions]
        for one, other in combinations(parsed, 2):
            if shared := set(one) & set(other):
                raise ValueError(f"the regions must not overlap, but two hold qubit {min(shared)}")
        return parsed

    def expectation(self, pauli: str | Pauli | stim.PauliString) -> Estimate:
        """⟨Ψ|P|Ψ⟩ for a Pauli string on the physical qubits, such as "X0*Z3"."""
        with one_thread():
            return physical.expectation(
                self.frame, self.chain, physical.parse_pauli(pauli, self.qubits)
            )

    def one_qubit_means(self) -> NDArray[np.float64]:
        """[N, 3]: ⟨X⟩, ⟨Y⟩, ⟨Z⟩ of each physical qubit. They are truncated if the state is."""
        with one_thread():
            return physical.one_qubit_means(self.frame, self.chain)

    def reduced(self, region: Region) -> "physical.ReducedState":
        """The state of up to three qubits: their Pauli spectrum, purity and amplitudes."""
        qubits = physical.parse_region(region, self.qubits)
        with one_thread():
            return physical.reduced_state(self.frame, self.chain, qubits)

    def reach(self, ring: bool = False) -> NDArray[np.int64]:
        """[N]: the length of the shortest tight stretch through each qubit, or 0 if there is none.

        A stretch of neighbours is tight if it holds a logical operator and no shorter one inside it
        does. This follows the paper's count, so a stabilizer hidden in the MPS shows as magic.
        """
        return physical.reach(self.frame, ring)

    def stretch(self, qubit: int, ring: bool = False) -> "physical.Stretch | None":
        """The stretch that sets a qubit's reach, with a logical operator on it, or None."""
        (qubit,) = physical.parse_region([qubit], self.qubits)
        return physical.shortest_stretch(self.frame, qubit, ring)

    def statevector(self, *, endian: str) -> Tensor:
        """|Ψ⟩ up to a phase, for at most 24 qubits. With "big", qubit 0 is the highest bit."""
        if endian not in ("big", "little"):
            raise ValueError(f'endian is "big" or "little", not {endian!r}')
        if self.qubits > MAX_VECTOR_QUBITS:
            raise ValueError(
                f"a state vector is limited to {MAX_VECTOR_QUBITS} qubits, not {self.qubits}"
            )
        vector = physical.expand(self.tableau, self.chain)
        return (vector if endian == "big" else vector.T).reshape(-1)

    def overlap(self, vector: Tensor) -> float:
        """The squared overlap with a normalised big-endian vector."""
        return float(abs(np.vdot(vector, self.statevector(endian="big"))) ** 2)

    def pulled_back(self) -> tuple[NDArray[np.uint8], NDArray[np.int8]]:
        """(letters [2, N, N], signs [2, N]) of U†X_jU and U†Z_jU. Letters 0 to 3 are I, X, Y, Z."""
        n = self.qubits
        letters = _STIM_LETTER[unpack(self.frame.rows, n)]
        return letters.reshape(n, 2, n).swapaxes(0, 1), self.frame.signs().reshape(n, 2).T

    def pushed_forward(self) -> tuple[NDArray[np.uint8], NDArray[np.int8]]:
        """As `pulled_back`, for U·X_j·U† and U·Z_j·U†.

        The Z row of a stabilizer qubit is a stabilizer of |Ψ⟩; both rows of a magic qubit are
        logical operators.
        """
        x2x, x2z, z2x, z2z, x_signs, z_signs = self.tableau.to_numpy()
        codes = np.stack([x2x, z2x]).view(np.uint8) + 2 * np.stack([x2z, z2z]).view(np.uint8)
        return _STIM_LETTER[codes], 1 - 2 * np.stack([x_signs, z_signs]).astype(np.int8)

    @cached_property
    def _right_canonical(self) -> list[list[Tensor]]:
        with one_thread():
            return [right_canonical(block) for block in self.chain.blocks]

    def bloch_vectors(self) -> NDArray[np.float64]:
        """[N, 3]: ⟨X⟩, ⟨Y⟩, ⟨Z⟩ of each effective qubit."""
        vectors = np.tile([0.0, 0.0, 1.0], (self.qubits, 1))
        with one_thread():
            for block, tensors in zip(self.chain.blocks, self._right_canonical, strict=True):
                vectors[list(block.qubits)] = bloch_vectors(tensors)
        return vectors

    def schmidt_weights(self) -> list[NDArray[np.float64]]:
        """The squared Schmidt values on each bond of `bond_dimensions`."""
        weights = []
        with one_thread():
            for tensors in self._right_canonical:
                weights += [*schmidt_weights(tensors), np.ones(1)]
        return weights[:-1]

    def exposed(self) -> NDArray[np.bool_]:
        """[N, 3]: whether measuring X, Y or Z on each physical qubit would use a magic qubit."""
        return self.frame.exposed()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the state to a file, which `load_state` reads."""
        write_state(path, self.frame, self.chain, self.layer)

    def __repr__(self) -> str:
        return (
            f"<State in layer {self.layer}: {self.nullity_bound} of {self.qubits} qubits magic, "
            f"bonds up to {max(self.bond_dimensions, default=1)}, ln F = {self.log_fidelity:.4g}>"
        )


def load_state(path: str | os.PathLike[str]) -> State:
    """The state that `State.save` wrote, from which `simulate(circuit, start=state)` goes on."""
    return State(*read_state(path))

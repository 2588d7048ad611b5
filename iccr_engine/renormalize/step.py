"""The record of one step, with the paper's stages. It is built on demand, by replay."""

import math
from dataclasses import dataclass
from functools import cached_property

import stim

from iccr_engine.circuits import BASES, Gate, Key, Pauli, Reset, Rotation, StepOperation
from iccr_engine.frame import BASIS_CHANGES, Cascade, Effect, Pulled
from iccr_engine.mps import Cut, Window, whole_cuts
from iccr_engine.physical import shortest_flipped
from iccr_engine.renormalize.iteration import Result
from iccr_engine.renormalize.state import State
from iccr_engine.renormalize.target import Candidate, candidates


@dataclass(frozen=True)
class Gadget:
    """The paper's form of a rotation: `string` is postselected on +1.

    The ancilla is qubit N, the last of `string`. It starts in (|0⟩ + exp(iθ)|1⟩)/√2, whose Bloch
    vector is `bloch`: the T state for a T gate.
    """

    ancilla: int
    bloch: tuple[float, float, float]
    string: stim.PauliString


@dataclass(frozen=True, repr=False, eq=False)
class Step:
    """One measurement, reset or non-Clifford rotation.

    `before` and `after` are the states around its `operation`. It is `run.steps[index]`, and `key`
    is its key in the branch.
    """

    index: int
    operation: StepOperation
    key: Key | None
    before: State
    after: State
    _result: Result

    @property
    def layer(self) -> int:
        """The layer in which the operation stands, from 1."""
        return self.before.layer

    @property
    def effect(self) -> Effect:
        return self._result.effect

    @property
    def outcome(self) -> int | None:
        """0 for s = +1 and 1 for s = −1, before any readout error. None for a rotation."""
        return None if self._result.outcome < 0 else self._result.outcome

    @property
    def probability(self) -> float:
        """Of the outcome that occurred; 1 for a rotation."""
        return self._result.probability

    @property
    def fidelity(self) -> float:
        """f_n: the squared overlap of the state after this step with its untruncated form."""
        return math.exp(self._result.log_fidelity)

    @cached_property
    def cuts(self) -> list[Cut]:
        """The Schmidt weights kept and lost on each bond that the step changed."""
        if self._result.dense:
            return whole_cuts(self.after.chain, self._factors)
        return self._result.cuts

    @property
    def target(self) -> int | None:
        """i*, or the qubit that a rotation or a weak measurement made magic."""
        return None if self._result.target < 0 else self._result.target

    @property
    def observable(self) -> Pauli:
        """The Pauli product that is measured, or about which the rotation turns."""
        return self.operation.pauli

    @property
    def pulled(self) -> stim.PauliString:
        """P = U†·observable·U."""
        return self.before.frame.pull_back(self.observable).to_stim()

    @cached_property
    def _simplified(self) -> Pulled:
        return self.before.frame.simplify(self.before.frame.pull_back(self.observable))

    @cached_property
    def _factors(self) -> dict[int, int]:
        return self._simplified.factors()

    @property
    def simplified(self) -> stim.PauliString:
        """P without its Z's on stabilizer qubits."""
        return self._simplified.to_stim()

    @property
    def support(self) -> list[int]:
        return list(self._factors)

    @property
    def basis_changes(self) -> dict[int, str]:
        """The q_i, by stim's names. They turn P into ±∏Z; its sign multiplies s."""
        return {qubit: BASIS_CHANGES[code] for qubit, code in self._factors.items()}

    @property
    def _has_cascade(self) -> bool:
        return self.effect in (Effect.ABSORBED, Effect.PROJECTED)

    @cached_property
    def candidates(self) -> list[Candidate]:
        """Each qubit of the support with its best q and overlap, if the step chose a target."""
        if not self._has_cascade:
            return []
        magic = {q: code for q, code in self._factors.items() if self.before.frame.is_magic(q)}
        bloch = Window(self.before.chain, magic).bloch_vectors() if magic else {}
        return candidates(self._factors, bloch)

    @property
    def q(self) -> int | None:
        """q*."""
        return self._result.q

    @cached_property
    def _cascade(self) -> Cascade | None:
        if not self._has_cascade:
            return None
        odd = self._result.outcome ^ self._simplified.negative
        return Cascade(self._factors, self._result.target, self.q or 0, odd)

    @property
    def cascade(self) -> stim.Circuit:
        """V, if any: an X if the Z string came out −1, the CX cascade, then S^q*."""
        return self._cascade.v if self._cascade else stim.Circuit()

    @property
    def extra_gates(self) -> stim.Circuit:
        """The Cliffords that `ties`, `refine` and `absorb_stabilizers` add to the paper's."""
        lines = [
            f"{extra.name} {' '.join(map(str, extra.qubits))}"
            if isinstance(extra, Gate)
            else str(extra.gates)
            for extra in reversed(self._result.extra_gates)
        ]
        return stim.Circuit("\n".join(lines))

    @property
    def gates(self) -> stim.Circuit:
        """The Clifford absorbed: these gates, then `before.tableau`, make `after.tableau`."""
        first, last = [], []
        if isinstance(self.operation, Reset) and self.outcome:
            mend = self.after.frame.pull_back(self.operation.correction).factors()
            first = [f"{BASES[code]} {qubit}" for qubit, code in mend.items()]
        if self._cascade:
            last = [str(self._cascade.gates)]
        elif self.effect == Effect.INJECTED:
            others = {q: code for q, code in self._factors.items() if q != self.target}
            last = [f"C{BASES[code]} {self.target} {qubit}" for qubit, code in others.items()]
            last += [f"Z {self.target}"] * self._simplified.negative
        return stim.Circuit("\n".join([*first, str(self.extra_gates), *last]))

    def flipped_stabilizer(self, ring: bool = False) -> Pauli | None:
        """A stabilizer of the state before it that anticommutes with its observable, if any.

        That makes an outcome a fair coin. No other such stabilizer lies within fewer neighbouring
        qubits, on a line or on a `ring`. Those hidden in the MPS are not tried.
        """
        return shortest_flipped(self.before.frame, self.observable, ring)

    @property
    def gadget(self) -> Gadget | None:
        """The measurement by which the paper does this step, if it is a rotation."""
        if not isinstance(self.operation, Rotation):
            return None
        angle, string = self.operation.angle, self.simplified + stim.PauliString("Z")
        return Gadget(self.before.qubits, (math.cos(angle), math.sin(angle), 0.0), string)

    def __repr__(self) -> str:
        outcome = "" if self.outcome is None else f" → {self.outcome} (p = {self.probability:.4g})"
        return (
            f"<Step {self.index} in layer {self.layer}: {type(self.operation).__name__} "
            f"{self.observable}{outcome}, {self.effect.name.lower()}, count "
            f"{self.before.nullity_bound} → {self.after.nullity_bound}, f = {self.fidelity:.4g}>"
        )

"""The Clifford that the paper absorbs when a string has been measured: the q_i, then V."""

from dataclasses import dataclass

import stim

from iccr_engine.frame.rows import X, Y, Z

# The q_i that turns each factor into Z. Each is its own inverse.
BASIS_CHANGES = {X: "H", Y: "H_YZ", Z: "I"}

# After q_i, the state (|0⟩ + i^q |1⟩)/√2 has +1 for X, Y, −X, −Y. These are the same four Paulis
# before q_i, as (code, sign), for each factor of the string.
DIRECTIONS = {
    X: ((Z, 1), (Y, -1), (Z, -1), (Y, 1)),
    Y: ((X, -1), (Z, 1), (X, 1), (Z, -1)),
    Z: ((X, 1), (Y, 1), (X, -1), (Y, -1)),
}


@dataclass(frozen=True)
class Cascade:
    """`factors` is the code on each qubit of the string, which without its sign came out −1 if
    `odd`. (`target`, `q`) is the paper's (i*, q*).
    """

    factors: dict[int, int]
    target: int
    q: int
    odd: int

    @property
    def direction(self) -> tuple[int, int]:
        """D, the Pauli on the target whose +1 state is kept, as (code, sign)."""
        return DIRECTIONS[self.factors[self.target]][self.q]

    @property
    def v(self) -> stim.Circuit:
        """An X if the Z string came out −1, the CX cascade, then S^q*."""
        target = self.target
        lines = [f"X {target}"] * self.odd
        lines += [f"CX {qubit} {target}" for qubit in self.factors if qubit != target]
        lines += [f"{name} {target}" for name in ([], ["S"], ["Z"], ["S_DAG"])[self.q]]
        return stim.Circuit("\n".join(lines))

    @property
    def gates(self) -> stim.Circuit:
        """V between the q_i. They are undone on all but the target, so the MPS need not turn."""
        names = {qubit: BASIS_CHANGES[code] for qubit, code in self.factors.items()}
        turns = {qubit: f"{name} {qubit}" for qubit, name in names.items() if name != "I"}
        undone = [line for qubit, line in turns.items() if qubit != self.target]
        return stim.Circuit("\n".join([*undone, str(self.v), *turns.values()]))

"""The rule for ties: which stabilizer a fair coin replaces, and what a measurement then absorbs.

"lowest" is Algorithm 1 as it stands. "shortest" keeps the frame local, and changes no state.
"""

from dataclasses import replace

from iccr_engine.circuits import Gate, Pauli
from iccr_engine.frame import Cascade, Frame, Pulled, Z


def coin_target(frame: Frame, pauli: Pauli, pulled: Pulled, lowest: int, ties: str) -> int:
    """One of the stabilizer qubits on which the string has an X or Y, given the lowest of them."""
    return frame.shortest_stabilizer(pulled, pauli.qubits[0]) if ties == "shortest" else lowest


def absorb(frame: Frame, pauli: Pauli, cascade: Cascade, ties: str) -> list[Gate | Cascade]:
    """Absorbs the cascade that measures `pauli`, and returns what the rule adds to it.

    "shortest" adds a CX from each Z that was dropped from the string. Their controls are in |0⟩, so
    they change no state, but they make the target's stabilizer the measured operator itself.
    """
    if ties != "shortest":
        frame.absorb_cascade(cascade)
        return []
    whole = frame.pull_back(pauli).factors()
    frame.absorb_cascade(replace(cascade, factors=whole))
    dropped = {qubit: Z for qubit in whole if qubit not in cascade.factors}
    return [Cascade(dropped | {cascade.target: Z}, cascade.target, 0, 0)] if dropped else []

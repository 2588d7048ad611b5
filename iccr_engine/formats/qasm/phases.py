"""Finds the calls in which it matters that tools give U, u2 and u3 different phases."""

import math
from collections import defaultdict
from collections.abc import Callable

from iccr_engine.formats.gates.calls import Call, Composite, Primitive, visit
from iccr_engine.formats.qasm.dialect import Dialect

# The specification's phase less Qiskit's, from the gate's angles.
_DIFFERENCES: dict[str, Callable[..., float]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
}
_SPECIFIED = (
    "the phase of U, u2 or u3 matters under this control or power. It is read as the OpenQASM 3 "
    "specification has it, and Qiskit's differs. Gates such as x, ccx and cu are the same in both."
)
_BRAKET = (
    "this looks like a file from Braket, so U has Braket's phase under a control or a power. "
    'Include "stdgates.inc" for the phase of the OpenQASM 3 specification.'
)


class DisputedPhases:
    """`gates` are those three, and the file's own gates that call them."""

    def __init__(self, dialect: Dialect) -> None:
        names = ("U",) if dialect.is_braket else _DIFFERENCES
        self._differences = {dialect.gates[name]: _DIFFERENCES[name] for name in names}
        self.gates: set[Primitive | Composite] = set(self._differences)
        self.warning = _BRAKET if dialect.is_braket else _SPECIFIED

    def show_in(self, call: Call) -> bool:
        """Whether the two readings differ by more than a global phase. The angles are known."""
        under: dict[frozenset[object], float] = defaultdict(float)

        def add(leaf: Call) -> None:
            if leaf.controls and leaf.gate in self._differences and not callable(leaf.angles):
                difference = self._differences[leaf.gate](*leaf.angles)
                under[frozenset(leaf.controls)] += leaf.power * difference

        if call.gate in self.gates:
            visit(call, add)
        return any(abs(math.remainder(phase, math.tau)) > 1e-6 for phase in under.values())

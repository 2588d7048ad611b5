"""A brick wall as stim runs it fastest: one prebuilt circuit, at most four gates a brick."""

from collections import defaultdict
from functools import cache
from itertools import product

import stim

from iccr_engine.circuits.cliffords import clifford_number, named_cliffords
from iccr_engine.circuits.layer import GATE2


@cache
def _bricks():
    """For each two-qubit Clifford: a controlled Pauli, a swap, then a gate on each qubit."""
    singles = [name for name, (size, _) in named_cliffords().items() if size == 1]
    controlled = ["II", *(f"{a}C{b}" for a, b in product("XYZ", repeat=2))]
    gate = cache(stim.Tableau.from_named_gate)
    return {
        clifford_number(gate(first).then(gate(swap)).then(gate(a) + gate(b))): (first, swap, a, b)
        for first, swap, a, b in product(controlled, ("II", "SWAP"), singles, singles)
    }


def stim_circuit(circuit):
    """Each layer's like gates share an instruction, and so do all its measurements."""
    lines = []
    for layer in circuit.layers:
        stages = [defaultdict(list) for _ in range(4)]
        for kind, a, b, code in layer.table.tolist():
            if kind != GATE2:
                stages[3]["M"].append(a)
                continue
            first, swap, on_a, on_b = _bricks()[code]
            stages[0][first] += a, b
            stages[1][swap] += a, b
            stages[2][on_a].append(a)
            stages[2][on_b].append(b)
        lines += [
            f"{name} {' '.join(map(str, qubits))}"
            for stage in stages
            for name, qubits in stage.items()
            if name not in ("I", "II")
        ]
    return stim.Circuit("\n".join(lines))

"""Has Braket and PennyLane export our circuits, and keeps each file with the tool's own state.

Run it with `amazon-braket-sdk` and `pennylane` installed. It needs nothing of the project.
"""

import inspect
import json
from functools import reduce
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pennylane as qml
from braket import circuits
from scipy.stats import unitary_group

ANGLES = (0.3, 0.7, -1.1, 0.4)
# No control state is mixed: to_unitary reads one in the opposite order to the exported text.
MODIFIERS = ({}, {"control": [3, 4], "control_state": "00"}, {"control": 4, "power": -2})


def braket():
    parts = np.random.default_rng(0).normal(size=(5, 2, 2))  # As `oracles.generic_kets(5)`.
    start = reduce(np.kron, parts @ [1, 1j])
    kinds = [kind for kind in vars(circuits.gates).values() if isinstance(kind, type)]
    for kind in (each for each in kinds if getattr(circuits.Gate, each.__name__, None) is each):
        if kind.__name__ == "PulseGate":
            continue
        if is_matrix := kind.__name__ == "Unitary":
            gate = kind(unitary_group.rvs(8, random_state=1))
        else:
            gate = kind(*ANGLES[: len(inspect.signature(kind).parameters)])
        for modifiers in MODIFIERS[:1] if is_matrix else MODIFIERS:
            circuit = circuits.Circuit().i(range(5))
            targets = [2, 0, 1][: gate.qubit_count]
            circuit.add_instruction(circuits.Instruction(gate, targets, **modifiers))
            state = circuit.to_unitary() @ start / np.linalg.norm(start)
            yield circuit.to_ir("OPENQASM").source, state


def pennylane():
    @qml.qnode(qml.device("default.qubit", wires=4))
    def circuit(measure):
        qml.StronglyEntanglingLayers(np.arange(12).reshape(1, 4, 3) / 5, range(4))
        qml.GlobalPhase(0.3)
        qml.GlobalPhase(0.2, wires=[1, 2])
        qml.QubitUnitary(unitary_group.rvs(4, random_state=1), [3, 1])
        qml.QFT([0, 1, 2])
        qml.IsingXY(0.4, [0, 3])
        qml.U3(1, 2, 3, 0)
        qml.CRot(1, 2, 3, [2, 1])
        qml.Toffoli([3, 0, 1])
        qml.adjoint(qml.T(2))
        return measure()

    yield qml.to_openqasm(circuit)(qml.probs), circuit(qml.state)


if __name__ == "__main__":
    for tool, package in ((braket, "amazon-braket-sdk"), (pennylane, "pennylane")):
        texts, states = zip(*tool(), strict=True)
        record = {"written by": f"{package} {version(package)}", "files": texts}
        path = Path(__file__).with_name(tool.__name__)
        path.with_suffix(".json").write_text(json.dumps(record, indent=0) + "\n", encoding="utf-8")
        np.save(path, np.array(states))

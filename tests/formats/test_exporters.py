"""What Braket, pytket and PennyLane write, against their own states. Each is skipped if absent."""

import inspect

import numpy as np
import pytest
from scipy.stats import unitary_group

from iccr_engine import loads
from tests.formats.oracles import assert_acts_as, assert_same_state, final

ANGLES = (0.3, 0.7, -1.1, 0.4)


# No control state is mixed: to_unitary reads one in the opposite order to the exported text.
@pytest.mark.filterwarnings("ignore:Line .* this looks like a file from Braket")
@pytest.mark.parametrize(
    "modifiers", [{}, {"control": [3, 4], "control_state": "00"}, {"control": 4, "power": -2}]
)
def test_braket(modifiers):
    circuits = pytest.importorskip("braket.circuits")
    kinds = [kind for kind in vars(circuits.gates).values() if isinstance(kind, type)]
    kinds = [kind for kind in kinds if getattr(circuits.Gate, kind.__name__, None) is kind]
    assert len(kinds) > 35
    for kind in kinds:
        if kind.__name__ == "PulseGate" or (kind.__name__ == "Unitary" and modifiers):
            continue
        if kind.__name__ == "Unitary":
            gate = kind(unitary_group.rvs(8, random_state=1))
        else:
            gate = kind(*ANGLES[: len(inspect.signature(kind).parameters)])
        circuit = circuits.Circuit().i(range(5))
        targets = [2, 0, 1][: gate.qubit_count]
        circuit.add_instruction(circuits.Instruction(gate, targets, **modifiers))
        read = loads(circuit.to_ir("OPENQASM").source).without_final_measurements()
        assert_acts_as(read, circuit.to_unitary(), 1e-9)


@pytest.mark.parametrize("header", ["qelib1", "hqslib1"])
def test_pytket(header):
    tket = pytest.importorskip("pytket")
    from pytket.qasm.qasm import QASMUnsupportedError, circuit_to_qasm_str

    names = (
        "X Y Z H S Sdg T Tdg SX SXdg V Vdg Rx:1 Ry:1 Rz:1 U1:1 U2:2 U3:3 PhasedX:2 TK1:3 CX CY CZ "
        "CH CSX CSXdg CV CVdg CS CSdg SWAP ZZMax ISWAPMax ECR CRx:1 CRy:1 CRz:1 CU1:1 CU3:3 TK2:3 "
        "XXPhase:1 YYPhase:1 ZZPhase:1 ISWAP:1 ESWAP:1 PhasedISWAP:2 FSim:2 CCX CSWAP BRIDGE "
        "XXPhase3:1"
    )
    read = 0
    for name, _, count in (each.partition(":") for each in names.split()):
        op = tket.circuit.Op.create(getattr(tket.OpType, name), list(ANGLES[: int(count or 0)]))
        circuit = tket.Circuit(3).add_gate(op, [2, 0, 1][: op.n_qubits])
        try:
            text = circuit_to_qasm_str(circuit, header=header)
        except QASMUnsupportedError:
            continue
        assert_acts_as(loads(text), circuit.get_unitary(), 1e-9)
        read += 1
    assert read > 40


def test_pennylane():
    qml = pytest.importorskip("pennylane")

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

    text = qml.to_openqasm(circuit)(qml.probs)
    assert "gphase" in text
    assert_same_state(final(loads(text).without_final_measurements()), circuit(qml.state), 1e-7)

"""What Braket, pytket and PennyLane write, against their own states."""

import json
from pathlib import Path

import numpy as np
import pytest

from iccr_engine import loads
from tests.formats.oracles import assert_acts_as, assert_same_state, final, generic_kets

ANGLES = (0.3, 0.7, -1.1, 0.4)
EXPORTED = Path(__file__).with_name("exported")


def exported(tool):
    """Each file that a tool wrote, with the state that the tool itself computed."""
    texts = json.loads((EXPORTED / f"{tool}.json").read_text(encoding="utf-8"))["files"]
    return list(zip(texts, np.load(EXPORTED / f"{tool}.npy"), strict=True))


@pytest.mark.filterwarnings("ignore:Line .* this looks like a file from Braket")
def test_braket():
    cases = exported("braket")
    assert len(cases) > 100
    for text, state in cases:
        read = loads(text).without_final_measurements()
        assert_same_state(final(read, generic_kets(5)), state, 1e-9)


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
    ((text, state),) = exported("pennylane")
    assert "gphase" in text
    assert_same_state(final(loads(text).without_final_measurements()), state, 1e-7)

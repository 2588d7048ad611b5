"""What the readers record of how a circuit was written."""

import math

import pytest
import stim

import iccr_engine as iccr
from iccr_engine.circuits import Circuit
from iccr_engine.circuits.source import Written
from iccr_engine.formats import standard_gate

QASM = """OPENQASM 3;
gate pair(a, b) x, y { rx(a) x; cx x, y; rz(b) y; }
qubit[4] q; bit[4] c;
ccx q[0], q[1], q[2];
cu1( pi/8 ) q[3], q[0];
negctrl @ ctrl @ rz(sin(1)) q[0], q[1], q[3];
pair(0.1, (1 + 2) / 3) q[2], q[1];
h q[0:1];
c = measure q;
"""


def gates_of(circuit):
    source = circuit.source
    return [
        (gate.label, gate.controls, gate.targets, source.line(number), len(source.places(number)))
        for number, gate in enumerate(source.gates)
        if source.sizes[number]
    ]


def test_openqasm_gates_keep_their_spelling():
    circuit = iccr.loads(QASM)
    assert gates_of(circuit)[:7] == [
        ("ccx", (0, 1), (2,), 4, 7),
        ("cu1(pi/8)", (3,), (0,), 5, 3),
        ("negctrl @ ctrl @ rz(sin(1))", (0, 1), (3,), 6, 4),
        ("pair(0.1, (1 + 2) / 3)", (), (2, 1), 7, 3),
        ("h", (), (0,), 8, 1),
        ("h", (), (1,), 8, 1),
        ("measure", (), (0,), 9, 1),
    ]
    assert [gate.base for gate in circuit.source.gates[:4]] == ["X", "P", "RZ", ""]
    assert circuit.source.gates[2].triggers == ("0", "1")
    assert circuit == Circuit(circuit.qubits, circuit.layers)


def test_stim_gates_keep_their_spelling_and_coordinates():
    text = "SHIFT_COORDS(1, 2)\nQUBIT_COORDS(3, 4) 1\nREPEAT 2 {\nCNOT 0 1\n}\nMR 0\nCCZ 0 1 2"
    circuit = iccr.loads(text + "\nI[R_Z(theta=0.3*pi)] 1")
    assert gates_of(circuit) == [
        *[("CNOT", (0,), (1,), 4, 1)] * 2,
        ("MR", (), (0,), 6, 2),
        ("CCZ", (0, 1), (2,), 7, 7),
        ("R_Z(0.3*pi)", (), (1,), 8, 1),
    ]
    expected = stim.Circuit(text.replace("CCZ", "I")).get_final_qubit_coordinates()
    assert circuit.source.coordinates == {q: tuple(at) for q, at in expected.items()}


def test_quirk_gates_keep_their_controls():
    circuit = iccr.loads('{"cols":[["•","◦","X"],[{"id":"Rzft","arg":"pi/5"}]]}')
    assert circuit.source.gates == (
        Written("X", (2,), (0, 1), (), "X", ("1", "0")),
        Written("Rz", (0,), (), ("pi/5",)),
    )


@pytest.mark.parametrize("change", ["without_noise", "without_final_measurements"])
def test_the_source_follows_dropped_operations(change):
    circuit = getattr(iccr.loads("X_ERROR(0.1) 0 1\nM 2\nH 0\nT 1\nTICK\nM 0\nS 1"), change)()
    source, names = circuit.source, {"Noise": "X_ERROR", "Measure": "M", "Rotation": "T"}
    for t, layer in enumerate(circuit.layers, 1):
        for at, op in enumerate(layer):
            gate = source.gates[number := source.number(t, at)]
            assert (gate.name, gate.qubits) == (names.get(type(op).__name__) or op.name, op.qubits)
            assert source.places(number) == [(t, at)]


def test_a_placed_gate_is_the_one_that_a_file_gives():
    gate, layers = standard_gate("cp", (2, 0), (math.pi / 8,), ("pi/8",))
    read = iccr.loads("qubit[3] q; cp(pi/8) q[2], q[0];")
    assert (Circuit(3, layers), gate) == (read, read.source.gates[0])


@pytest.mark.parametrize(
    ("text", "dropped", "reasons"),
    [
        ("H 0\nM 0 1", 2, []),
        ("H 0\nT 0\nMR 0", 0, ["layer 4 resets qubit 0"]),
        ("M 0 1\nX 0", 1, ["a gate in layer 2 acts on qubit 0"]),
        ("M 0\nCX rec[-1] 1\nM 1", 1, ["layer 2 reads its result"]),
        ("MR 0\nM 0", 1, []),
    ],
)
def test_the_report_on_final_measurements(text, dropped, reasons):
    circuit = iccr.loads(text)
    report = circuit.final_measurements()
    assert (report.dropped, [kept.reason for kept in report.kept]) == (dropped, reasons)
    assert len(circuit.records) - len(circuit.without_final_measurements().records) == dropped
    assert all(reason in str(report) for reason in reasons)


def test_the_gates_inside_a_files_own_gate():
    source = iccr.loads(QASM).without_final_measurements().source
    inner = source.inner
    assert [(gate.label, gate.qubits) for gate in inner.gates] == [
        ("rx(a)", (2,)),
        ("cx", (2, 1)),
        ("rz(b)", (1,)),
    ]
    assert [place for number in range(3) for place in inner.places(number)] == source.places(3)
    assert inner.line(0) == 2

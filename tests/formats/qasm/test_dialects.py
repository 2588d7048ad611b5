"""Phases, pragmas and exports, against the specification's matrices and Qiskit."""

from pathlib import Path

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_statevector
from scipy.linalg import block_diag, fractional_matrix_power
from scipy.stats import unitary_group

from iccr_engine import loads
from iccr_engine.circuits import Gate, Noise
from iccr_engine.formats.qasm.dialect import dialect_of
from tests.formats.oracles import assert_acts_as, assert_same_state, final, operations, refusal

pytestmark = pytest.mark.filterwarnings("ignore:Line .* the phase of U")

V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
STDGATES = (Path(qiskit.__file__).parent / "qasm" / "libs" / "stdgates.inc").read_text()


def specified_u(theta, phi, lam):
    turn, a, b = np.exp(1j * np.array([theta, phi, lam]))
    rows = [[1 + turn, -1j * b * (1 - turn)], [1j * a * (1 - turn), a * b * (1 + turn)]]
    return np.array(rows) / 2


@pytest.mark.parametrize("theta", [0.7, np.pi, -5])
def test_u_has_the_phase_of_the_specification(theta):
    text = f"// Not OPENQASM 2; cnot \nqubit[2] q; ctrl @ U({theta}, 0.3, 1.1) q[0], q[1];"
    assert_acts_as(loads(text), block_diag(np.eye(2), specified_u(theta, 0.3, 1.1)))


def test_u_has_brakets_phase_in_a_file_from_braket():
    text = "OPENQASM 3.0;\nbit[2] b;\nqubit[2] q;\nctrl @ U(0.7, 0.3, 1.1) q[0], q[1];"
    with pytest.warns(UserWarning, match="Braket"):
        assert_acts_as(loads(text), block_diag(np.eye(2), library.UGate(0.7, 0.3, 1.1).to_matrix()))


def test_each_built_in_gate_is_the_one_that_stdgates_defines():
    names = [
        line.split()[1].partition("(")[0] for line in STDGATES.split("\n") if line[:4] == "gate"
    ]
    assert len(names) > 30
    for name in names:
        gate = dialect_of(V3).gates[name]
        angles = str([0.3, 0.7, -1.1, 0.4][: gate.angles])[1:-1]
        operands = ", ".join(f"q[{q}]" for q in range(gate.qubits + 1))
        call = f"qubit[4] q; h q; t q; ctrl @ {name}({angles}) {operands};"
        assert_same_state(final(loads(STDGATES + call)), final(loads(V3 + call)))


@pytest.mark.parametrize(
    "options", [{}, {"includes": []}, {"includes": [], "disable_constants": 1}]
)
def test_qiskits_exports_stay_right(options):
    circuit = random_circuit(3, 6, max_operands=3, seed=1)
    circuit.cx(0, 1)
    circuit.append(library.UGate(1, 2, 3).control(2, annotated=False), [2, 0, 1])
    assert_acts_as(loads(qasm3.dumps(circuit, **options)), Operator(circuit).reverse_qargs().data)


def test_qiskits_preparations_diagonals_and_delays():
    circuit = QuantumCircuit(5)
    circuit.initialize("r-", [0, 1])
    circuit.initialize(random_statevector(4, seed=1), [2, 3])
    circuit.prepare_state([0.6, -0.8j], 4)
    circuit.append(library.DiagonalGate([1, 1j, -1, 0.6 + 0.8j]), [3, 0])
    circuit.pauli("XY", [1, 4])
    circuit.delay(10, 0)
    circuit.delay(2.5, 1, "us")
    assert_same_state(final(loads(qasm2.dumps(circuit))), Statevector(circuit).reverse_qargs().data)


def test_a_fractional_power_of_any_small_gate():
    gate = "gate g(a) x, y { h x; crx(a) x, y; t y; } qubit[3] q;"
    whole = Operator(qasm3.loads(f"{V3}{gate[:-12]} qubit[2] q; g(1) q[0], q[1];")).reverse_qargs()
    root = fractional_matrix_power(whole.data, 0.3)
    text = f"{V3}{gate} ctrl @ inv @ pow(0.3) @ g(1) q[0], q[1], q[2];"
    assert_acts_as(loads(text), block_diag(np.eye(4), root.conj().T))


def pragma(matrix):
    rows = ", ".join(f"[{', '.join(f'{z.real} + {z.imag}im' for z in row)}]" for row in matrix)
    size = len(matrix).bit_length() - 1
    return loads(f"qubit[{size}] q;\n#pragma braket unitary([{rows}]) q // Any comment; even so.\n")


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_a_unitary_pragma(size):
    generic = unitary_group.rvs(2**size, random_state=size)
    half = unitary_group.rvs(2**size // 2, random_state=0) if size > 1 else 1j
    shuffle = np.eye(2**size)[np.random.default_rng(size).permutation(2**size)]
    diagonal = np.diag(np.exp(1j * np.arange(2**size) ** 2))
    for matrix in (generic, block_diag(np.eye(2**size // 2), half), shuffle, diagonal):
        assert_acts_as(pragma(matrix), matrix, 1e-8)
    clifford = random_clifford(size, seed=size).to_matrix()
    assert_acts_as(pragma(clifford), clifford)
    assert all(isinstance(op, Gate) for op in operations(pragma(clifford)))


@pytest.mark.parametrize(
    ("channel", "same"),
    [
        ("bit_flip(0.1) q[1]", "X_ERROR(0.1) 1"),
        ("phase_flip(0.1) q[1]", "Z_ERROR(0.1) 1"),
        ("depolarizing(0.3) q[1]", "DEPOLARIZE1(0.3) 1"),
        ("pauli_channel(0.1, 0.2, 0.3) q[1]", "PAULI_CHANNEL_1(0.1, 0.2, 0.3) 1"),
        ("two_qubit_depolarizing(0.3) q[1], q[0]", "DEPOLARIZE2(0.3) 1 0"),
        (
            "two_qubit_dephasing(0.75) q[1], q[0]",
            "PAULI_CHANNEL_2(0,0,0.25,0,0,0,0,0,0,0,0,0.25,0,0,0.25) 1 0",
        ),
    ],
)
def test_pauli_noise_pragmas(channel, same):
    circuit = loads(f"qubit[2] q;\n  pragma  braket noise {channel}\n")
    assert circuit == loads(same) and isinstance(operations(circuit)[0], Noise)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("#pragma braket noise amplitude_damping(0.1) q[0]", "change the state"),
        ("#pragma braket noise kraus([[1, 0], [0, 1]]) q[0]", "change the state"),
        ("#pragma braket something_new q[0]", "change the state"),
        ('pragma qiskit.simulator noise model "qpu1.noise"', "change the state"),
        ('@noise profile "gate_noise.qnf"', "change the state"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
        ("#pragma braket unitary([[1, 0], [0, 1]]) q", "1 different qubit"),
        ("#pragma braket noise bit_flip(2) q[0]", "at most 1"),
        ("#pragma braket noise bit_flip(p) q[0]", "numbers"),
    ],
)
def test_a_directive_that_acts_is_never_skipped(line, cause):
    error = refusal(f"{V3}qubit[2] q;\n{line}\nh q;")
    assert error.line == 4 and cause in str(error)


def test_a_pragma_may_follow_a_statement_on_its_line():
    text = "qubit q; h q; #pragma braket noise bit_flip(0.5) q\nh q;"
    assert loads(text) == loads("H 0\nX_ERROR(0.5) 0\nH 0")


def test_directives_that_do_not_act():
    lines = "#pragma braket verbatim\n@note noise is low\nbox{\nh q;\n}\n#pragma braket result x(q)"
    assert loads(f"qubit q;\n{lines}") == loads("H 0")

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from iccr_engine import loads
from iccr_engine.circuits.operations import Gate, Rotation
from tests.formats.oracles import assert_acts_as, operations, outcomes, refusal

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
LEGACY = {each.name: each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name != "delay"}
NAMED = get_standard_gate_name_mapping()


def matrix(circuit):
    return Operator(circuit).reverse_qargs().data


def call(name, angles, qubits):
    arguments = f"({', '.join(map(str, angles))})" if angles else ""
    return f"{name}{arguments} {', '.join(f'q[{q}]' for q in qubits)};"


@pytest.mark.parametrize("name", LEGACY)
def test_every_gate_of_qelib1_agrees_with_qiskit(name):
    gate = LEGACY[name]
    choices = [(2, 0.7, -1.1, 0.4), (0, 0.3, 0.5, 1), (math.pi, 0.3, 0.5, 1)]
    for angles in choices[: 1 if name == "u0" or not gate.num_params else 3]:
        qubits = np.roll(range(gate.num_qubits), 1)
        text = f"{V2}qreg q[{len(qubits)}];" + call(name, angles[: gate.num_params], qubits)
        theirs = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        assert_acts_as(loads(text), matrix(theirs))


@pytest.mark.parametrize("name", sorted({*LEGACY, "ryy", "rzx", "ccz", "cs", "csdg"} & {*NAMED}))
def test_modifiers_see_each_gates_phase(name):
    angles = (0.3, 0.7, -1.1, 0.4)[: len(NAMED[name].params)]
    unitary = Operator(NAMED[name].base_class(*angles)).reverse_qargs().data
    if name in ("u2", "u3"):  # In stdgates.inc these have determinant 1.
        unitary = unitary / np.sqrt(np.linalg.det(unitary))
    expected = np.eye(4 * len(unitary), dtype=complex)
    block = slice(2 * len(unitary), 3 * len(unitary))
    expected[block, block] = np.linalg.matrix_power(unitary, -2)
    qubits = range(NAMED[name].num_qubits + 2)
    text = (
        f"{V3}qubit[{len(qubits)}] q; ctrl @ inv @ negctrl @ pow(2) @ {call(name, angles, qubits)}"
    )
    assert_acts_as(loads(text), expected)


@pytest.mark.parametrize("gate", ["x", "h", "z", "p(5)", "rx(7)", "swap", "cz"])
def test_fractional_powers_take_the_principal_root(gate):
    size = 2 if gate in ("swap", "cz") else 1
    operands = ", ".join(f"q[{q}]" for q in range(size))
    whole = matrix(qasm3.loads(f"{V3}qubit[{size}] q; {gate} {operands};"))
    values, vectors = np.linalg.eig(whole)
    root = vectors @ np.diag((values + 1e-14j) ** (1 / 3)) @ np.linalg.inv(vectors)
    assert_acts_as(loads(f"{V3}qubit[{size}] q; pow(1/3) @ {gate} {operands};"), root)


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_exports(dumps):
    for seed in range(8):
        circuit = random_circuit(4, 4, max_operands=4, seed=seed)
        if dumps is qasm3.dumps:
            circuit.append(NAMED["global_phase"].base_class(0.3))
        circuit.delay(10, 0)
        assert_acts_as(loads(dumps(circuit)), matrix(circuit), 1e-9)


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_what_cirq_exports(version):
    import cirq

    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.testing.random_circuit((a, b, c), 8, 0.9, random_state=3)
    circuit.append([cirq.X(a) ** -0.5, cirq.CCZ(a, b, c), cirq.CZ(a, c) ** 0.3, cirq.I(b)])
    # Cirq writes ten decimals of each angle.
    assert_acts_as(loads(circuit.to_qasm(version=version)), circuit.unitary(), 1e-8)
    fed = cirq.Circuit(
        cirq.X(a), cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m"), cirq.reset(a)
    )
    assert outcomes((fed + cirq.measure(a, b)).to_qasm(version=version)) == [1, 0, 1]


def test_version_2_in_full():
    text = f"""{V2}
    gate inner(in, pow) ctrl {{ U(-in^2, pow, 2^3^-1) ctrl; barrier ctrl; }}
    gate outer(x) a, b {{ inner(sin(x) / 2, ln(x) + sqrt(2) * exp(-x)) b; CX a, b; }}
    gate nothing() a {{ }}
    opaque unused(a) b;
    qreg input[2]; qreg b[2]; // a comment; with {{ braces
    outer(1.5e-1) input, b; h input; cx input[0], b; nothing() b; rz(tan(cos(1/2))) b[1];
    """
    assert_acts_as(loads(text), matrix(qasm2.loads(text)))


def test_version_3_loops_aliases_slices_and_constants():
    text = f"""/* two
    lines */ {V3}
    pragma anything at all
    const int n = 4; const float θ = τ / 7;
    qubit[n] q; let ends = q[{{0, -1}}]; let both = ends ++ q[1:2];
    gate g(a) x, y {{ gphase(a); h x; ctrl @ rz(a ** 2) x, y; }}
    for int i in [0:n - 2] {{ for uint j in {{1, 2}} {{ g(θ * j) q[i], q[i + 1]; }} }}
    @note ignored
    box {{ t ends; delay[10ns] q; barrier; }}
    ctrl @ inv @ g(1) both[3], both[0], q[1];
    sx q[3:-2:0];
    """
    expected = QuantumCircuit(4)

    def g(a):
        gate = QuantumCircuit(2, global_phase=a)
        gate.h(0)
        gate.crz(a**2, 0, 1)
        return gate.to_gate()

    for i in range(3):
        for j in (1, 2):
            expected.append(g(math.tau / 7 * j), [i, i + 1])
    expected.t([0, 3])
    expected.append(g(1).inverse().control(annotated=True), [2, 0, 1])
    expected.sx([3, 1])
    assert_acts_as(loads(text), matrix(expected))


def test_physical_qubits():
    assert outcomes(f"{V3}bit c; x $2; c = measure $2; measure $0;") == [1, 0]


def test_a_definition_in_the_file_wins():
    assert operations(loads(f"{V2}gate sx a {{ h a; }} qreg q[1]; sx q;")) == [Gate.named("H", 0)]


CONDITIONS = {
    "c == 5": lambda c: c == 5,
    "c != 0": lambda c: c != 0,
    "c == 8": lambda c: False,
    "c == 99": lambda c: False,
    'c == "0110"': lambda c: c == 6,
    "c": lambda c: c != 0,
    "c < 5": lambda c: c < 5,
    "3 <= uint(c)": lambda c: c >= 3,
    "c > 2 && c != 6": lambda c: c > 2 and c != 6,
    "!c[1]": lambda c: not c & 2,
    "c[0] == true && !c[2]": lambda c: c & 5 == 1,
    "c[0] || c[2] || c[3]": lambda c: c & 5,
    "(c[0] ^ c[1]) & ~c[2]": lambda c: c in (1, 2),
    "c[0] == c[1]": lambda c: c & 3 in (0, 3),
    "c[1:2] == 2": lambda c: c >> 1 == 2,
}


def with_register(value, rest):
    """Three measured bits that spell `value`, and a fourth that nothing writes."""
    flips = "".join(f"x q[{k}];" for k in range(3) if value >> k & 1)
    return f"{V3}qubit[3] q; qubit[2] r; bit[4] c; {flips} c[0:2] = measure q; {rest} measure r;"


@pytest.mark.parametrize("condition", CONDITIONS)
def test_conditions(condition):
    for value in range(8):
        holds = bool(CONDITIONS[condition](value))
        text = with_register(value, f"if ({condition}) x r[0]; else {{ x r[1]; }}")
        assert outcomes(text)[3:] == [holds, not holds]


def test_switch_and_else_if():
    switch = "int s; s = c; switch (s) { case 1, 4 { x r[0]; } case 2 { } default { x r[1]; } }"
    chain = "if (c == 1 || c == 4) { x r[0]; } else if (c == 2) { } else x r[1];"
    for value in range(8):
        for rest in (switch, chain):
            assert outcomes(with_register(value, rest))[3:] == [
                value in (1, 4),
                value not in (1, 2, 4),
            ]


def test_a_register_has_the_value_last_written_to_it():
    start = f"{V2}qreg q[3]; creg c[1]; creg d[1]; x q[0]; measure q[0] -> c[0];"
    end = "if (c == 1) x q[2]; measure q[2] -> d[0];"
    assert outcomes(f"{start} measure q[1] -> c[0]; {end}")[-1] == 0
    assert outcomes(f"{start} if (d == 0) measure q[1] -> c[0]; {end}")[-1] == 0
    assert outcomes(f"{start} if (d == 1) measure q[1] -> c[0]; {end}")[-1] == 1
    assert outcomes(f"{start} if (c == 1) reset q[0]; measure q[0] -> d[0];")[-1] == 0


def test_a_block_tests_its_condition_once():
    block = "if (c[0]) { reset q[0]; c[0] = measure q[0]; x r[0]; } else { x r[1]; }"
    assert outcomes(with_register(1, block))[3:] == [0, 1, 0]


def test_decompositions_are_small():
    counts = {"h": 0, "cz": 0, "ch": 2, "cp(pi)": 0, "crz(0.1)": 2, "ccx": 7, "cswap": 7, "rccx": 4}
    for gate, count in counts.items():
        size = LEGACY[gate.partition("(")[0]].num_qubits
        circuit = loads(f"{V2}qreg q[3]; {call(gate, (), range(size))}")
        steps = [
            op for op in operations(circuit) if isinstance(op, Rotation) and not op.quarter_turns
        ]
        assert len(steps) == count, gate


def test_a_barrier_holds_later_gates_back():
    assert loads(f"{V2}qreg q[2]; h q[0]; barrier q[0], q[1]; h q[1];").depth == 2


def test_include_reads_no_file(tmp_path):
    library = tmp_path / "mine.inc"
    library.write_text("gate secret a { h a; }")
    error = refusal(f'{V2}include "{library.as_posix()}";\nqreg q[1]; secret q;')
    assert error.line == 3 and "no other file" in str(error)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("foo q;", "'foo'"),
        ("h r;", "'r'"),
        ("h q[2];", "index 2"),
        ("h c;", "expected qubits"),
        ("cx q[0];", "2 qubit"),
        ("cx q[0], q[0];", "twice"),
        ("cx q[0], q;", "twice"),
        ("rz q;", "1 angle"),
        ("rz(1/0) q;", "division"),
        ("rz(ln(-1)) q;", "no value"),
        ("rz(1e999) q;", "finite"),
        ("rz(theta) q;", "'theta'"),
        ("c = measure q; rz(c) q;", "measured bit"),
        ("rz(2^3) q;", "**"),
        ("h q[0]\nh q[1];", "semicolon"),
        ("h q[0]", "semicolon"),
        ("h ? q;", "not valid"),
        ("qubit q;", "already declared"),
        ("c[0] = measure q;", "2 qubit(s)"),
        ("q[0] = 1;", "expected bits"),
        ("c = h q;", "not"),
        ("x $0;", "physical"),
        ("gate g a { g a; }", "'g'"),
        ("gate g a { h q; }", "own qubits"),
        ("gate g(t) a { rz(t + u) a; }", "'u'"),
        ("gate g a { measure a; }", "only gates"),
        ("gate g a { reset a; } inv @ g q;", "holds a reset"),
        ("gate g a { h a;", "never closed"),
        ("opaque g a; g q;", "opaque"),
        ("pow(0.5) @ inv @ u(1, 2, 3) q;", "fractional"),
        ("int k = 0; if (c[0] || true) { c = measure q; } if (c[0]) { k = 1; } x q[k];", "known"),
        ("while (c[0]) { h q; }", "while"),
        ("input float theta;", "free parameter"),
        ("extern f();", "with def"),
        ("defcal x $0 { play(); }", "defcal"),
        ("/* open", "never closed"),
        ("}", "expected a statement"),
    ],
)
def test_errors_name_the_cause_and_the_line(line, cause):
    error = refusal(f"{V3}qubit[2] q; /* a\ncomment */ bit[2] c;\n{line}\n")
    assert error.line == 5 and cause in str(error)


@pytest.mark.parametrize("name", ["tau", "euler", "true"])
def test_a_register_may_have_the_name_of_a_constant_of_version_3(name):
    text = V2 + f"qreg q[2]; creg {name}[1]; creg c[1]; measure q[0] -> {name}[0];"
    for value in (0, 1):
        assert outcomes(text + f"if ({name} == {value}) x q[1]; measure q[1] -> c[0];")[1] != value


@pytest.mark.parametrize(
    ("program", "angle"),
    [
        ("const float tau = 0.3; rz(tau) q;", 0.3),
        ("float a = 1; gate g(t) b { rz(t * a) b; } g(1) q; a = 2;", 1),
        ("int n = 5; rz(n / 2) q;", 2),
        ("int n = 4; rz(-(n + 1) / (1 + 1) * 2) q;", -4),
        ("int n; n = 1.5; rz(n) q;", 1),
        ("for int i in {5} { rz(i / 2) q; }", 2),
        ("int n = 5; rz(n / 2.0) q;", 2.5),
        ("int n = 5; float x = n; rz(x / 2) q;", 2.5),
        ("int n = 5; gate g(t) b { rz(t / 2) b; } g(n) q;", 2.5),
        ("int n = 2; rz(pi / 2 ** (n + 1)) q;", math.pi / 8),
        ("rz(1 / 2) q;", 0.5),
    ],
)
def test_variables_keep_their_type_and_their_value_at_the_time(program, angle):
    (rotation,) = operations(loads(V3 + "qubit q;" + program))
    assert rotation.angle == angle


def test_what_a_block_declares_ends_with_it():
    loop = "qubit[2] q; x q[1]; for int i in [0:1] { let a = q[i]; bit b = measure a; }"
    assert outcomes(V3 + loop) == [0, 1]
    assert "'a'" in str(refusal(V3 + loop + "x a;"))


@pytest.mark.parametrize("value", range(8))
def test_a_register_can_be_masked_and_shifted(value):
    text = V3 + "qubit[5] q; bit[3] c;" + "".join(f"x q[{k}];" * (value >> k & 1) for k in range(3))
    text += "c = measure q[0:2]; if ((c & 5) == 4) x q[3]; if (c >> 1 == 1) x q[4]; measure q[3:4];"
    assert outcomes(text)[3:] == [value & 5 == 4, value >> 1 == 1]

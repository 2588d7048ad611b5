"""Cirq's circuits, passed directly, against Cirq's own unitaries and results."""

import math
import random

import cirq
import pytest
import sympy
from cirq.contrib.quirk import circuit_to_quirk_url
from cirq.interop.quirk.cells.parse import parse_complex

from iccr_engine import CircuitError, load, loads, simulate
from iccr_engine.formats.quirk.formulas import formula
from iccr_engine.reference.dense import simulate_dense
from tests.formats.oracles import assert_acts_as, assert_same_state

A, B, C = cirq.GridQubit(0, 1), cirq.GridQubit(1, 0), cirq.GridQubit(1, 1)
GATES = [
    *(gate**0.3 for gate in (cirq.X, cirq.H, cirq.CZ, cirq.CX, cirq.ISWAP, cirq.YY, cirq.CCX)),
    *(cirq.H, cirq.CX, cirq.ISWAP, cirq.CCZ, cirq.CSWAP, cirq.IdentityGate(2)),
    cirq.FSimGate(0.3, 0.4),
    cirq.PhasedXZGate(x_exponent=0.1, z_exponent=0.2, axis_phase_exponent=0.3),
    cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1)),
    cirq.ry(0.3).controlled(2, control_values=[0, 1]),
    cirq.QuantumFourierTransformGate(3),
    cirq.DensePauliString("XYZ"),
]


@pytest.mark.parametrize("gate", GATES, ids=range(len(GATES)))
def test_a_gate_acts_as_in_cirq(gate):
    op = gate.on(*(C, A, B)[: cirq.num_qubits(gate)]).with_tags("tag")
    circuit = cirq.Circuit(cirq.I.on_each(A, B, C), op)
    assert_acts_as(load(circuit), circuit.unitary(), 1e-9)


def test_repetitions_and_coordinates():
    inner = cirq.FrozenCircuit(cirq.H(A), cirq.T(A), cirq.CX(A, B))
    circuit = cirq.FrozenCircuit(cirq.CircuitOperation(inner, repetitions=-3))
    expected = circuit.final_state_vector(dtype=complex)
    assert_same_state(simulate(circuit).final.statevector(endian="big"), expected)
    assert load(circuit).source.coordinates == {0: (1, 0), 1: (0, 1)}


@pytest.mark.parametrize("condition", ["m", *(sympy.Eq(sympy.Symbol("m"), k) for k in (1, 2))])
def test_measurements_and_conditions(condition):
    circuit = cirq.Circuit(
        cirq.measure(B, A, key="m", invert_mask=(True,)),
        cirq.X(C).with_classical_controls(condition),
        [cirq.X(A), cirq.reset(A), cirq.H(B)],
        cirq.measure_single_paulistring(-cirq.X(B) * cirq.Z(A), key="p"),
        cirq.measure(C, key="r"),
        strategy=cirq.InsertStrategy.NEW,
    )
    theirs = cirq.Simulator().run(circuit).measurements
    assert simulate_dense(load(circuit)).outcomes == [bit for k in "mpr" for bit in theirs[k][0]]


def test_pauli_noise():
    circuit = cirq.Circuit(cirq.asymmetric_depolarize(0.125, 0, 0.25)(A), cirq.bit_flip(0.5)(B))
    assert load(circuit) == loads("PAULI_CHANNEL_1(0.125, 0, 0.25) 0\nX_ERROR(0.5) 1")


@pytest.mark.parametrize(
    ("op", "cause"),
    [
        (cirq.amplitude_damp(0.1)(A), "moment 0.*Pauli noise"),
        (cirq.rz(sympy.Symbol("alpha"))(A), "alpha"),
        (cirq.IdentityGate(qid_shape=(3,))(cirq.LineQid(0, 3)), "not a qubit"),
        (cirq.X(A).with_classical_controls("m"), "nothing has measured"),
        (cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(A)), repetitions=10**12), "limit"),
    ],
)
def test_what_cannot_run_is_named(op, cause):
    with pytest.raises(CircuitError, match=cause):
        load(cirq.Circuit(op))


def test_cirqs_quirk_links_mean_what_cirq_meant():
    a, b = cirq.LineQubit.range(2)
    gate = cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=1))
    circuit = cirq.Circuit(gate(a), cirq.CZ(a, b) ** 0.25, cirq.H(a), gate(b))
    link = circuit_to_quirk_url(circuit)
    with pytest.warns(UserWarning, match="as Cirq meant"):
        assert_acts_as(loads(link), circuit.unitary(), 1e-5)  # Cirq writes six decimals.
    with pytest.warns(UserWarning, match="as Quirk reads"):
        as_quirk = loads(link.replace("http:", "https:"))
    cells = link.partition("=")[2].replace("%3F", "~a")
    assert as_quirk == loads(cells)


def test_random_formulas_agree_with_cirqs_copy_of_quirks_parser():
    rng, agreed = random.Random(0), 0
    tokens = ["2", "0.3", "i", "+", "-", "*", "/", "^", "(", ")", "sqrt", "cos"]
    for _ in range(1500):
        text = " ".join([*rng.choices(tokens, k=rng.randint(1, 7)), "3"])
        try:
            theirs, ours = parse_complex(text), formula(text, math.pi / 180)
        except (ValueError, CircuitError):
            continue
        assert ours == pytest.approx(theirs, rel=1e-9), text
        agreed += 1
    assert agreed > 200

import math
from collections import Counter

import numpy as np
import pytest
import stim
from scipy.linalg import expm

from iccr_engine import load, loads
from iccr_engine.circuits.operations import Gate, Measure, Rotation
from iccr_engine.reference.dense import simulate_dense
from tests.formats.channels import CHANNELS, exact_distribution, in_bell_pairs
from tests.formats.oracles import assert_acts_as, assert_same_state, operations, outcomes, refusal

GATES = stim.gate_data()
ALIASES = [(alias, gate) for gate in GATES.values() for alias in gate.aliases]
SCRAMBLE = "H 0 1\nCX 0 2 1 3\nS 0\nSQRT_X 1\nCZ 0 1\nC_XYZ 2\n"


def turned(pauli, half_turns):
    matrix = stim.PauliString(pauli).to_unitary_matrix(endian="big").astype(complex)
    return expm(-0.5j * math.pi * half_turns * matrix)


def targets(gate):
    if gate.takes_pauli_targets:
        return "X0*!Y2*Z1 Z0*X1*X0*Z1 Y1"
    if gate.name == "MPAD":
        return "1 0"
    return "!2 0 1 2" if gate.produces_measurements else "2 0 1 2"


@pytest.mark.parametrize("name, gate", [(a, g) for a, g in ALIASES if g.is_unitary])
def test_every_unitary_gate_agrees_with_stim(name, gate):
    text = f"{name.lower()} {targets(gate)}"
    unitary = stim.Circuit(text).to_tableau().to_unitary_matrix(endian="big")
    assert_acts_as(loads(text), unitary, tolerance=1e-6)  # stim's matrices are single precision.


def stim_states(text):
    """Each record that stim gives, with the states that go with it."""
    states = {}
    for seed in range(200):
        simulator = stim.TableauSimulator(seed=seed)
        simulator.do(stim.Circuit(text))
        vector = simulator.state_vector(endian="big")
        states.setdefault(tuple(simulator.current_measurement_record()), []).append(vector)
    return states


COLLAPSING = [
    f"{alias} {targets(gate)}"
    for alias, gate in ALIASES
    if (gate.produces_measurements or gate.is_reset) and "HERALD" not in alias
]
FEEDBACK = [
    f"M !3\n{line}"
    for line in [
        *(f"C{p} rec[-1] 0 1 2" for p in "XYZ"),
        *(f"{p}CZ 0 rec[-1]" for p in "XYZ"),
        "CX sweep[3] 0\nCZ rec[-1] sweep[0]",
    ]
]


@pytest.mark.parametrize("lines", COLLAPSING + FEEDBACK)
def test_measurements_resets_and_feedback_agree_with_stim(lines):
    text = SCRAMBLE + lines
    states = stim_states(text)
    for seed in range(4):
        run = simulate_dense(loads(text), seed=seed)
        closest = max(states[tuple(run.outcomes)], key=lambda v: abs(np.vdot(v, run.final)))
        assert_same_state(run.final, closest, 1e-6)


@pytest.mark.parametrize("channel", CHANNELS)
def test_noise_has_stims_distribution(channel):
    text, shots = in_bell_pairs(channel), 20_000
    ours = exact_distribution(loads(text))
    theirs = Counter(map(tuple, stim.Circuit(text).compile_sampler(seed=1).sample(shots).tolist()))
    for record in {*ours, *theirs}:
        p = ours[record]
        assert abs(theirs[record] - shots * p) <= 5 * math.sqrt(shots * p * abs(1 - p)) + 1e-6


def test_the_lists_above_cover_every_gate_that_stim_has():
    tried = {
        line.split()[0].split("(")[0].split("[")[0]
        for line in "\n".join(COLLAPSING + CHANNELS).split("\n")
    }
    annotations = {
        "DETECTOR",
        "OBSERVABLE_INCLUDE",
        "QUBIT_COORDS",
        "SHIFT_COORDS",
        "TICK",
        "REPEAT",
    }
    assert {name for name, gate in GATES.items() if not gate.is_unitary} <= tried | annotations


U3 = turned("Z", 0.2) @ turned("Y", 0.3) @ turned("Z", -0.4)
NON_CLIFFORD = {
    ("T 0", "S[T] 0", "sqrt_z[T:label] 0", "t[label] 0", "TPP Z0"): np.diag([1, 1j**0.5]),
    ("T_DAG 0", "S_DAG[T] 0", "TPP !Z0"): np.diag([1, 1j**-0.5]),
    ("R_X(0.3) 0", "I[R_X(theta=0.3*pi)] 0", "r_x(+3e-1) 0"): turned("X", 0.3),
    ("R_Y(-.3) 0", "I[R_Y(theta = -0.3 * pi)] 0"): turned("Y", -0.3),
    ("R_Z(1.7) 0",): turned("Z", 1.7),
    ("R_XX(0.3) 0 1", "SPP[R_XX(theta=0.3*pi)] X0*X1"): turned("XX", 0.3),
    ("R_YY(0.5) 0 1",): turned("YY", 0.5),
    ("R_ZZ(1) 0 1",): turned("ZZ", 1),
    ("R_PAULI(0.3) X0*Y2*Z1", "SPP_DAG[R_PAULI(theta=0.3*pi)] !X0*Z1*Y2"): turned("XZY", 0.3),
    ("TPP X0*Y1", "SPP[T] X0*Y1"): turned("XY", 0.25),
    ("TPP_DAG X0*Y1", "SPP_DAG[T] X0*Y1"): turned("XY", -0.25),
    ("U3(0.3, 0.2, -0.4) 0", "I[U3(theta=0.3*pi, lambda=-0.4*pi, phi=0.2*pi)] 0"): U3,
    ("U3(1, 0.2, 0.3) 0",): turned("Z", 0.2) @ turned("Y", 1) @ turned("Z", 0.3),
    ("CCZ 0 1 2",): np.diag([1] * 7 + [-1]),
    ("CCX 0 1 2",): np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]],
}


@pytest.mark.parametrize("spellings", NON_CLIFFORD)
def test_non_clifford_spellings(spellings):
    for text in spellings:
        assert_acts_as(loads(text), NON_CLIFFORD[spellings])


def test_clifford_parts_are_not_rotations():
    assert operations(loads("R_Z(0.5) 0\nU3(0, 0.3, -0.3) 0\nR_XX(-0.5) 0 1")) == [
        Gate.named("S", 0),
        Gate.named("SQRT_XX_DAG", 0, 1),
    ]
    assert [type(op) for op in operations(loads("CCX 0 1 2"))] == [Rotation] * 7


def test_layers_follow_ticks_and_split_on_shared_qubits():
    assert [len(layer) for layer in loads("H 0\nH 0\nH 1").layers] == [2, 1]
    assert [len(layer) for layer in loads("H 0\nH 0\nTICK\nH 1").layers] == [1, 1, 1]
    noisy = loads("X_ERROR(0.1) 0\nH 0\nDEPOLARIZE2(0.1) 0 1\nCX 0 1\nZ_ERROR(0.1) 1")
    assert [len(layer) for layer in noisy.layers] == [3, 2]


def test_outcomes_keep_the_order_of_the_file_when_layers_do_not():
    text = "X 0\nM 0\nM 1\nMPAD 1\nCX rec[-3] 2\nM(1) 2"
    assert isinstance(loads(text).layers[0][1], Measure)
    assert outcomes(text) == [1, 0, 1, 0]


def test_nested_repeats_and_annotations_match_stims_flattened_circuit():
    source = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=4, after_clifford_depolarization=0.01
    )
    source *= 2
    circuit = load(source)
    assert circuit == load(source.flattened())
    assert (circuit.qubits, len(circuit.records)) == (source.num_qubits, source.num_measurements)
    detectors = [list(p.coordinates) for p in circuit.parities if p.observable is None]
    assert detectors == list(source.get_detector_coordinates().values())


def test_a_stim_object_keeps_every_digit_and_its_tags():
    source = stim.Circuit("X_ERROR[a b](0.123456789012) 0\nS[T] 0")
    noise, gate = operations(load(source))
    assert (noise.terms[0][0], gate) == (0.123456789012, Rotation.t(0))


def test_labels_are_ignored():
    assert loads("H[left # arm] 0\nTICK[100ns]\nM[T] 0 # end") == loads("H 0\nTICK\nM 0")


@pytest.mark.parametrize(
    "line, cause",
    [
        ("FOO 0", "FOO"),
        ("CX 0", "even number"),
        ("CX 1 1", "same target"),
        ("R_XX(0.1) 0", "R_XX"),
        ("RX(0.3) 0", "R_X"),
        ("R_X 0", "1 angle"),
        ("R_X(pi/2) 0", "half-turns"),
        ("R_X(1e999) 0", "finite"),
        ("T(0.1) 0", "no angle"),
        ("CCZ 0 1", "threes"),
        ("X_ERROR(1.5) 0", "probability"),
        ("MPP X0*Z0", "Hermitian"),
        ("DETECTOR rec[-2]", "no measurement"),
        ("CX 0 rec[-1]", "target"),
        ("H[T] 0", "looks like a gate"),
        ("S[t] 0", "looks like a gate"),
        ("I[T] 0", "looks like a gate"),
        ("I_ERROR[loss](0.1) 0", "takes a qubit away"),
        ("I[R_W(theta=0.1*pi)] 0", "looks like a gate"),
        ("I[R_Z(theta=0.1)] 0", "looks like a gate"),
        ("I[U3(theta=0.1*pi)] 0", "looks like a gate"),
        ("S[R_Z(theta=0.1*pi)] 0", "looks like a gate"),
        ("I_ERROR[R_Z(theta=0.1*pi)] 0", "looks like a gate"),
        ("H[open 0", "H[open"),
        ("H é", "not a stim instruction"),
        ("}", "closes no"),
        ("REPEAT 0 {\n}", "at least 1"),
        ("REPEAT 2 {\nH 0", "never closed"),
    ],
)
def test_errors_name_the_cause_and_the_line(line, cause):
    error = refusal(f"M 0\n\n{line}\n")
    assert error.line == 3 and cause in str(error)


def test_the_further_instructions_of_clifft():
    hadamard = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
    controlled = np.kron(np.diag([1, 0]), np.eye(2)) + np.kron(np.diag([0, 1]), hadamard)
    assert_acts_as(loads("CH 0 1\nEXP_VAL X0*Z1 Y1"), controlled)
    assert loads("U(0.1, 0.2, 0.3) 0") == loads("U3(0.1, 0.2, 0.3) 0")
    sixth = ", ".join(str(int(k == 5)) for k in range(63))  # IIX, IIY, IIZ, IXI, IXX, IXY
    assert outcomes(f"RX 2\nPAULI_CHANNEL_3({sixth}) 0 1 2\nM 0 1\nMX 2") == [0, 1, 1]
    (noise,) = operations(loads("DEPOLARIZE3[a](0.63) 0 1 2"))
    assert len({pauli for weight, pauli in noise.terms if weight == pytest.approx(0.01)}) == 63
    assert "threes" in str(refusal("DEPOLARIZE3(0.1) 0 1"))
    assert "at most 1" in str(refusal("DEPOLARIZE3(2) 0 1 2"))


@pytest.mark.parametrize("text", ["I[R_Z theta=0.3] 0", "S[T,mine] 0", "S[T_gate] 0"])
def test_a_slip_in_a_gates_tag_is_no_silent_clifford(text):
    assert "looks like a gate" in str(refusal(text))


@pytest.mark.parametrize(
    "tag", ["IDLE", "t=40ns", "T=5", "T1=30us", "t_idle", "delay(40ns)", "layer(3)", "u:1", "RESET"]
)
def test_a_tag_that_is_only_a_label(tag):
    assert loads(f"I[{tag}] 0\nS[{tag}] 0\nCZ[{tag}] 0 1") == loads("I 0\nS 0\nCZ 0 1")


def test_another_simulators_noise_is_not_skipped_in_silence():
    with pytest.warns(UserWarning, match="LEAK"):
        loads("I_ERROR[LEAK](0.1) 0")

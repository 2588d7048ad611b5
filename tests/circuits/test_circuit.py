import math
import pickle
from dataclasses import FrozenInstanceError

import pytest

from iccr_engine import Circuit, CircuitError, Condition, Gate, Measure, Pauli, Reset, Rotation
from iccr_engine.circuits.branch import layer_keys
from iccr_engine.circuits.circuit import Parity
from iccr_engine.circuits.layer import Layer
from iccr_engine.circuits.operations import Noise
from iccr_engine.reference.dense import simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, distance

Z0, Z1, X0 = Pauli("Z", (0,)), Pauli("Z", (1,)), Pauli("X", (0,))
IF_FIRST = (Condition((0,)),)


def listed(circuit):
    return [op for _, op in circuit.operations()]


def test_packing_a_layer_loses_nothing():
    operations = [
        *(Gate(7, (1,)), Gate(9000, (1, 0)), Gate(7, (1,), IF_FIRST)),
        *(Measure(Pauli(letter, (1,), sign), 3) for letter in "XYZ" for sign in (1, -1)),
        *(Measure(Z0, 2, flip=0.1), Measure(Pauli("XZ", (1, 0)), 4), Measure(Pauli("", ()), 5)),
        *(Reset(0, basis) for basis in "XYZ"),
        *(Rotation.t(1), Rotation.t(1, dagger=True), Rotation(X0, math.pi / 4), Rotation(Z0, 0.3)),
        Noise((0,), ((0.1, X0),)),
    ]
    assert list(Layer.of(operations)) == operations


@pytest.mark.parametrize("seed", range(5))
def test_a_circuit_is_an_immutable_value(seed):
    circuit, twin = mixed_circuit(seed, initial="T"), mixed_circuit(seed, initial="T")
    assert circuit == twin == pickle.loads(pickle.dumps(circuit)) != mixed_circuit(seed + 1)
    assert hash(circuit) == hash(twin)
    with pytest.raises(FrozenInstanceError):
        circuit.qubits = 1
    with pytest.raises(ValueError, match="read-only"):
        circuit.layers[0].table[...] = 0


def test_unlabelled_measurements_take_the_next_free_labels():
    circuit = Circuit(2, [[Measure(Z0), Measure(Z1, 4)], [Measure(Z0)]])
    assert [op.record for op in listed(circuit)] == [5, 4, 6]
    assert circuit.records.tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([[], [Gate.named("CX", 0, 2)]], "layer 2 uses qubit 2"),
        ([[Measure(Pauli("XX", (0, 5)))]], "layer 1 uses qubit 5"),
        ([[Measure(Z0, 1), Measure(Z1, 1)]], "two operations write record 1"),
        ([[Measure(Z0, -1)]], "record label"),
        ([[Measure(Z0, 2**40)]], "record label"),
        ([[Gate(2, (0,), IF_FIRST), Measure(Z0, 0)]], "layer 1 reads record 0"),
        ([[Measure(Z0, 0, when=IF_FIRST)]], "layer 1 reads record 0"),
        ([["H 0"]], "operations"),
    ],
)
def test_a_malformed_circuit_is_refused(layers, message):
    with pytest.raises(CircuitError, match=message):
        Circuit(2, layers)


def test_a_measurement_is_final_if_nothing_later_touches_its_qubit_or_result():
    read, touched = Measure(Z0, 0), Measure(Z1, 1)
    gate, noise = Gate.named("X", 1, when=IF_FIRST), Noise((1,), ((0.1, Z1),))
    layers = [[read, touched], [gate], [Measure(Z1, 2), noise], [Measure(Z1, 3)]]
    trimmed = Circuit(2, layers, "T", [Parity((0, 1)), Parity((1, 2))]).without_final_measurements()
    assert listed(trimmed) == [read, touched, gate, noise]
    assert (trimmed.depth, trimmed.parities) == (4, (Parity((0, 1)),))


def test_without_noise_keeps_the_record_in_place():
    herald = Noise((0,), ((1.0, X0),), 0, heralded=True)
    noisy = Circuit(1, [[Noise((0,), ((0.5, X0),)), herald, Measure(Z0, 1, flip=0.5)]])
    assert listed(noisy.without_noise()) == [Measure(Pauli("", ()), 0), Measure(Z0, 1)]


@pytest.mark.parametrize("seed", range(20))
def test_without_noise_equals_the_branch_in_which_no_error_occurs(seed):
    circuit = mixed_circuit(seed, max_qubits=5)
    quiet = simulate_dense(circuit.without_noise(), seed=seed)
    no_errors = {key: 0 for t in range(1, circuit.depth + 1) for key in noise_keys(circuit, t)}
    noisy = simulate_dense(circuit, quiet.branch | no_errors)
    assert quiet.outcomes == noisy.outcomes
    assert distance(quiet.final, noisy.final) < TOLERANCE


def noise_keys(circuit, t):
    return [key for key in layer_keys(t, circuit.layers[t - 1]) if key and key[2] < 0]


def test_a_flat_list_of_operations_is_not_taken_for_layers():
    with pytest.raises(CircuitError, match="list of lists"):
        Circuit(1, [Gate.named("H", 0)])


def test_an_annotation_must_read_a_written_record():
    with pytest.raises(CircuitError, match="record 3"):
        Circuit(1, [[Measure(Pauli("Z", [0]))]], parities=[Parity((3,))])

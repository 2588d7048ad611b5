"""Haar bricks: their distribution, their frozen numbers, their text and their edits."""

import json
from dataclasses import replace
from functools import cache, reduce

import numpy as np
import pytest
import stim

import iccr_engine as iccr
from iccr_engine import CircuitError, Gate, Rotation
from iccr_engine.circuits import (
    Area,
    Bricks,
    Edits,
    HaarBricks,
    Move,
    Recipe,
    Site,
    haar_brick,
    piece_of,
)
from iccr_engine.formats import (
    Document,
    read_document,
    read_piece,
    rewritten,
    write_document,
    write_piece,
)

WALL = Recipe(4, 3, 0.3, 0.4, geometry="ring", brick="haar")


@cache
def pauli_matrix(pauli):
    return pauli.to_stim(2).to_unitary_matrix(endian="big").astype(complex)


def matrix(rotations):
    def one(op):
        pauli = pauli_matrix(op.pauli)
        return np.cos(op.angle / 2) * np.eye(4) - 1j * np.sin(op.angle / 2) * pauli

    return reduce(np.matmul, map(one, rotations[::-1]))


def assert_mean(samples, expected):
    assert abs(np.mean(samples) - expected) < 4 * np.std(samples) / np.sqrt(len(samples))


def test_a_brick_has_the_moments_of_the_haar_measure():
    bricks = np.array([matrix(haar_brick(number, (0, 1))[1]) for number in range(1000)])
    for power, expected in ((2, 1), (4, 2)):
        assert_mean(abs(np.trace(bricks, axis1=1, axis2=2)) ** power, expected)
    assert_mean(abs(bricks[:, 0, 0]) ** 4, 1 / 10)
    # Gates on each qubit leave this alone, so it sees only the core.
    flip = stim.PauliString("YY").to_unitary_matrix(endian="big")
    invariant = np.trace(bricks @ flip @ bricks.transpose(0, 2, 1) @ flip, axis1=1, axis2=2)
    assert_mean(abs(invariant) ** 2 / 16, 1 / 10)


@pytest.mark.parametrize(("qubits", "depth", "count"), [(2, 1, 150), (3, 10, 30)])
def test_they_give_the_known_mean_magic(qubits, depth, count):
    circuits = (
        iccr.random_circuit(qubits, depth, 0, brick="haar", initial="zero", seed=seed)
        for seed in range(count)
    )
    assert_mean([2 ** -iccr.simulate(c).final.sre().value for c in circuits], 4 / (2**qubits + 3))


def test_the_numbers_and_the_angles_are_frozen():
    gate = iccr.random_circuit(2, 1, 0, brick="haar").source.gates[0]
    assert gate.label == "HAAR(262293137395)"
    angles = [op.angle for op in haar_brick(7, (0, 1))[1]]
    assert angles[1::6] == [1.654966742015791, 1.4414257704131963, 2.5560454424868015]


def test_a_brick_undone_is_its_inverse():
    both = haar_brick(5, (1, 0))[1] + haar_brick(5, (1, 0), undone=True)[1]
    assert np.allclose(matrix(both), np.eye(4), atol=1e-13)


def test_each_takes_one_layer_and_leaves_the_other_draws_alone():
    haar, clifford = WALL.circuit(), replace(WALL, brick=None).circuit()
    assert [list(layer)[30:] for layer in haar.layers] == [list(x)[2:] for x in clifford.layers]
    assert replace(WALL, depth=5).circuit().layers[:3] == haar.layers
    repeating = replace(WALL, period=2).circuit()
    assert list(repeating.layers[2])[:30] == list(haar.layers[0])[:30]
    assert iccr.nullity_bounds(replace(WALL, p=0, initial="zero").circuit())[1] == 4
    with pytest.raises(CircuitError, match="with Haar bricks, is 1,000,000, past the limit"):
        iccr.random_circuit(1000, 1000, 0.1, brick="haar")


@pytest.mark.parametrize("model", ["bricks", "encode-decode"])
def test_stim_text_keeps_them(model):
    circuit = replace(WALL, model=model, depth=4).circuit()
    text = rewritten(circuit)
    assert text.count("HAAR") == len(circuit.source.gates)
    exported = iccr.export(circuit, "stim").text
    stim.Circuit(exported)
    for read in map(iccr.loads, (text, exported)):
        assert [layer.extras for layer in read.layers] == [x.extras for x in circuit.layers]
    assert set(iccr.loads(text).source.gates) >= set(circuit.source.gates)
    pasted = read_piece(write_piece(piece_of(circuit, Area(1, 1, 0, 1))))
    assert circuit.source.gates[0] in pasted.source.gates


def test_openqasm_has_the_same_state():
    circuit = replace(WALL, p=0, initial="zero").circuit()
    both = circuit, iccr.loads(iccr.export(circuit, "qasm").text)
    assert abs(
        np.vdot(*(iccr.simulate(c).final.statevector(endian="big") for c in both))
    ) == pytest.approx(1)


@pytest.mark.parametrize("text", ["HAAR 0 1", "HAAR(0.5) 0 1", "HAAR(-1) 0 1", "HAAR(1) 0 1 2"])
def test_a_slip_in_the_text_is_refused(text):
    with pytest.raises(CircuitError, match=r"line 2: .*HAAR"):
        iccr.loads(f"H 0\n{text}")


def test_a_t_gate_comes_and_goes_beside_a_brick():
    bare, t = replace(WALL, p=0, t_rate=0), Rotation.t(1)
    placed = Document(bare, Edits().place(2, t))
    assert list(placed.circuit().layers[1]) == [*bare.circuit().layers[1], t]
    moved = placed.changed([Move(Site.of(2, t), 1, 0)], bare.circuit()).circuit()
    assert moved.layers[1] == bare.circuit().layers[1] and moved.layers[2][30] == t
    erased = Document(replace(bare, t_rate=1), Edits().erase(2, t)).circuit()
    assert len(erased.layers[1]) == 33 and erased.source.sizes.tolist() == [15] * 6


def test_bricks_change_to_haar_and_back_in_their_places():
    recipe = replace(WALL, brick="CX", p=0)
    base, area = recipe.circuit(), Area(2, 3, 0, 3)
    haar = Document(recipe).changed([HaarBricks(area, 9)], base)
    circuit = haar.circuit()
    assert circuit.layers[0] == base.layers[0]
    assert [gate.qubits for gate in circuit.source.gates] == [(1, 2), (3, 0), (2, 3), (0, 1)]
    assert (
        list(circuit.layers[1])[15:30]
        == haar_brick(int(circuit.source.gates[1].parameters[0]), (3, 0))[1]
    )
    assert read_document(text := write_document(haar)) == haar and json.loads(text)["version"] == 3
    back = haar.changed([Bricks(None, Gate.named("CX", 0, 1).clifford)], base).circuit()
    assert [[op.qubits for op in layer] for layer in back.layers] == [
        [op.qubits for op in layer] for layer in base.layers
    ]
    assert [list(layer)[:2] for layer in back.layers] == [list(x)[:2] for x in base.layers]

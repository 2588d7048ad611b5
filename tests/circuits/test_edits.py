from dataclasses import replace

import pytest

from iccr_engine import CircuitError, loads, simulate
from iccr_engine.circuits.edits import Edits, Recipe, Site, apply_edits, edited_layer
from iccr_engine.circuits.operations import Gate, Measure, Pauli, Reset, Rotation

WALL = Recipe(qubits=6, depth=8, p=0.2, seed=3)


def sites(circuit):
    return [Site.of(t, op) for t, layer in enumerate(circuit.layers, 1) for op in layer]


def edited(recipe, edits):
    return apply_edits(recipe.circuit(), edits, generated=True)


def test_within_a_layer_gates_come_first_then_rotations_measurements_and_resets():
    edits = Edits()
    for op in (Reset(0), Measure(Pauli("X", (0,))), Rotation.t(0), Gate.named("H", 0)):
        edits = edits.place(1, op)
    circuit = edited(Recipe(1, 1, geometry="empty"), edits)
    assert [site.kind for site in sites(circuit)] == ["gate", "rotate", "measure", "reset"]


@pytest.mark.parametrize("change", [{"p": 0.0}, {"p": 1.0}, {"depth": 30}, {"seed": 9}])
def test_edits_survive_a_change_of_the_circuit_under_them(change):
    gone = Measure(Pauli("Z", (4,)))
    edits = Edits().place(2, Rotation.t(1)).place(3, Measure(Pauli("Y", (0,)))).erase(5, gone)
    circuit = edited(replace(WALL, **change), edits)
    assert Rotation.t(1) in circuit.layers[1]
    on_zero = [op for op in circuit.layers[2] if isinstance(op, Measure) and op.qubits == (0,)]
    assert [op.pauli.letters for op in on_zero] == ["Y"]
    assert Site.of(5, gone) not in sites(circuit)


def test_an_edit_outside_the_circuit_waits_for_it_to_grow():
    edits = Edits().place(8, Rotation.t(5))
    for smaller in (replace(WALL, depth=7), replace(WALL, qubits=5)):
        assert sites(edited(smaller, edits)) == sites(smaller.circuit())
    assert Rotation.t(5) in edited(WALL, edits).layers[7]


def test_a_brick_is_replaced_whichever_way_round_it_is_given():
    base = WALL.circuit()
    circuit = edited(WALL, Edits().place(1, Gate.named("CX", 1, 0)))
    assert circuit.layers[0][0] == Gate.named("CX", 1, 0)
    assert sites(circuit) == sites(base)


def test_untouched_layers_are_shared_and_one_layer_can_be_edited_alone():
    base, edits = WALL.circuit(), Edits().place(4, Rotation.t(2))
    circuit = apply_edits(base, edits, generated=True)
    shared = [new is old for new, old in zip(circuit.layers, base.layers, strict=True)]
    assert shared == [t != 4 for t in range(1, 9)]
    assert edited_layer(base, edits, 4) == circuit.layers[3]


def test_withdrawing_leaves_no_trace():
    assert Edits().place(4, Rotation.t(2)).withdraw(Site(4, "rotate", (2,))) == Edits()


def test_a_start_changes_one_qubit():
    wires = Recipe(2, 1, geometry="empty", initial="zero")
    run = simulate(edited(wires, Edits().start(1, (3.141592653589793, 0.0))))
    assert abs(run.final.statevector(endian="big")[0b01]) == pytest.approx(1)


def test_an_imported_circuit_grows_to_hold_an_operation_past_its_end():
    circuit = apply_edits(loads("X 0\nM 0"), Edits().place(3, Measure(Pauli("Z", (0,)))))
    assert (circuit.depth, simulate(circuit).outcomes.tolist()) == (3, [1, 1])


def test_a_measurement_that_a_condition_reads_can_be_replaced_but_not_erased():
    base, z = loads("H 0\nZ 0\nM 0\nCX rec[-1] 1\nTICK\nM 1"), Measure(Pauli("Z", (0,)))
    layer = next(site.layer for site in sites(base) if site == Site.of(site.layer, z))
    in_x = apply_edits(base, Edits().place(layer, Measure(Pauli("X", (0,)))))
    assert simulate(in_x).outcomes.tolist() == [1, 1]
    with pytest.raises(CircuitError, match="conditioned X on qubit 1 in layer 4"):
        apply_edits(base, Edits().erase(layer, z))

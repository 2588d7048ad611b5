import random

import stim

from iccr_engine.circuits.cliffords import CLIFFORD_COUNT, clifford_tableau
from iccr_engine.circuits.operations import Gate
from iccr_engine.formats.gates.bricks import fuse, split_brick

NUMBERS = random.Random(0).sample(range(CLIFFORD_COUNT[2]), 400)


def test_a_brick_is_the_product_of_its_named_gates():
    for number in NUMBERS:
        (a, b), core, (c, d) = split_brick(number)
        circuit = stim.Circuit(f"{a} 0\n{b} 1\n{core} 0 1\n{c} 0\n{d} 1")
        assert circuit.to_tableau() == clifford_tableau(number, 2)


def test_a_one_qubit_gate_fuses_on_either_side():
    on_second = stim.Circuit("I 0\nS 1").to_tableau()
    for number in NUMBERS[:50]:
        brick, single = Gate(number, (7, 3)), Gate.named("S", 3)
        assert fuse(brick, single, first=True).tableau == on_second.then(brick.tableau)
        assert fuse(brick, single, first=False).tableau == brick.tableau.then(on_second)

from itertools import combinations, product

import pytest

from iccr_engine import Circuit, Gate, Measure, Pauli, brick_wall, simulate
from iccr_engine.physical.distance import fewest_measurements
from iccr_engine.reference.dense import dense_nullity, simulate_dense


def nullity_after(circuit, letters, qubits):
    last = [Measure(Pauli(letter, (q,))) for letter, q in zip(letters, qubits, strict=True)]
    longer = Circuit(circuit.qubits, [*circuit.layers, last], circuit.initial)
    return dense_nullity(simulate_dense(longer).final)


@pytest.mark.parametrize(("seed", "magic"), [(0, 1), (1, 1), (2, 1), (3, 2), (4, 2)])
def test_it_removes_the_magic_of_the_dense_state_and_nothing_smaller_does(seed, magic):
    generic = [(0.8, 0.3 + 0.4j), (0.5, 0.7 - 0.2j)]
    circuit = brick_wall(4, 5, 0, initial=generic[:magic] + ["zero"] * (4 - magic), seed=seed)
    best = fewest_measurements(simulate(circuit).final.frame)
    assert nullity_after(circuit, best.letters, best.qubits) == 0
    size = len(best.qubits) - 1
    for qubits, letters in product(combinations(range(4), size), product("XYZ", repeat=size)):
        assert nullity_after(circuit, letters, qubits) > 0


def test_the_five_qubit_code_has_distance_three():
    gates = [Gate.named("CX", 0, q) for q in range(1, 5)] + [Gate.named("H", q) for q in range(5)]
    gates += [Gate.named("CZ", q, (q + 1) % 5) for q in range(5)]
    state = simulate(Circuit(5, [gates], ["T"] + ["zero"] * 4)).final
    assert len(fewest_measurements(state.frame).qubits) == 3


def test_a_state_with_no_magic_needs_no_measurement():
    assert (
        fewest_measurements(simulate(brick_wall(4, 3, 0, initial="zero")).final.frame).qubits == ()
    )


def test_a_search_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match="30 measurements or more"):
        fewest_measurements(simulate(brick_wall(30, 1, 0)).final.frame)

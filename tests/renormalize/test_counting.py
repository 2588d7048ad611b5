import math

import pytest

from iccr_engine import (
    Circuit,
    CircuitError,
    Condition,
    Gate,
    Measure,
    Pauli,
    Reset,
    Rotation,
    brick_wall,
    nullity_bounds,
    simulate,
)
from iccr_engine.reference.algorithm import simulate_algorithm
from tests.reference.random_circuits import mixed_circuit

Z0, X1 = Pauli("Z", (0,)), Pauli("X", (1,))
IF_ONE = (Condition((0,)),)


def after_a_coin(op):
    return Circuit(2, [[Measure(Z0)], [op], [Rotation.t(1)]], "plus")


@pytest.mark.parametrize("seed", range(100))
def test_the_count_is_that_of_a_run_whatever_its_outcomes_and_chi(seed):
    circuit = mixed_circuit(seed, max_qubits=14, conditions=False)
    run = simulate(circuit, chi=1 + seed % 3, seed=seed)
    counts = [run.state_at(layer).nullity_bound for layer in range(circuit.depth + 1)]
    assert nullity_bounds(circuit).tolist() == counts


def test_the_count_can_rise_again_from_zero():
    circuit = brick_wall(4, 40, 0.5, 0.03, seed=1)
    counts = simulate_algorithm(circuit).counts
    assert max(counts[counts.index(0) :]) > 0
    assert nullity_bounds(circuit).tolist() == counts


def test_the_count_is_only_a_bound():
    circuit = Circuit(1, [[Rotation.t(0)], [Rotation.t(0)]], "plus")
    assert nullity_bounds(circuit).tolist() == [0, 1, 1]
    assert simulate(circuit).final.nullity().value == 0


@pytest.mark.parametrize(
    "op",
    [
        Gate.named("H", 1, when=IF_ONE),
        Gate.named("CX", 1, 0, when=IF_ONE),
        Measure(Pauli("Z", (1,)), when=IF_ONE),
        Reset(1, when=IF_ONE),
        Rotation(X1, 0.3, IF_ONE),
        Rotation(X1, math.pi / 2, IF_ONE),
    ],
)
def test_a_count_that_may_depend_on_outcomes_is_refused(op):
    with pytest.raises(CircuitError, match=r"layer 2.*depends on the outcomes"):
        nullity_bounds(after_a_coin(op))


@pytest.mark.parametrize("op", [Gate.named("Y", 1, when=IF_ONE), Rotation(X1, math.pi, IF_ONE)])
def test_a_conditioned_pauli_changes_only_signs(op):
    assert nullity_bounds(after_a_coin(op)).tolist() == [0, 0, 0, 1]

"""With `absorb_stabilizers` the count is the true nullity, and the state is unchanged."""

import pytest

from iccr_engine import Circuit, Gate, Rotation, brick_wall, simulate
from iccr_engine.reference.dense import dense_nullity, simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance
from tests.renormalize.test_step import assert_gates_link_the_tableaux


def assert_count_is_the_dense_nullity(circuit, **options):
    run = simulate(circuit, absorb_stabilizers=True, **options)
    dense = simulate_dense(circuit, run.branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    for layer, vector in enumerate(dense.states):
        state = run.state_at(layer)
        assert state.nullity_bound == dense_nullity(vector)
        assert distance(state.statevector(endian="big"), vector) < TOLERANCE
    for step in run.steps:
        assert_gates_link_the_tableaux(step)
    return run


@pytest.mark.parametrize("seed", range(30))
def test_on_mixed_circuits(seed):
    assert_count_is_the_dense_nullity(mixed_circuit(seed, 7), seed=seed, refine=seed % 3 == 0)


def test_where_the_papers_count_is_too_high():
    absorbed = 0
    for seed in range(12):
        run = assert_count_is_the_dense_nullity(brick_wall(7, 10, 0.15, initial="T", seed=seed))
        absorbed += sum(len(step.extra_gates) > 0 for step in run.steps)
    assert absorbed > 0


def test_a_circuit_that_uncomputes_ends_with_no_magic_qubit():
    qubits = 12
    forwards = list(brick_wall(qubits, 5, 0, 0.3, seed=2).operations())
    operations = [op for _, op in forwards]
    for op in operations[::-1]:
        if isinstance(op, Gate):
            for part in op.tableau.inverse().to_circuit():
                operations += [
                    Gate.named(part.name, *(op.qubits[target.value] for target in group))
                    for group in part.target_groups()
                ]
        else:
            operations.append(Rotation(op.pauli, -op.angle))
    circuit = Circuit(qubits, [operations])
    assert simulate(circuit).final.nullity_bound > 6
    final = simulate(circuit, absorb_stabilizers=True).final
    assert final.nullity_bound == 0
    assert abs(final.statevector(endian="big")[0]) == close(1)


def test_a_stabilizer_that_truncation_may_have_made_is_left_alone():
    for seed in range(10):
        circuit = brick_wall(8, 16, 0.1, initial="T", seed=seed)
        run = simulate(circuit, chi=1, absorb_stabilizers=True)
        exact = simulate_dense(circuit, run.branch).states
        assert all(run.state_at(t).nullity_bound >= dense_nullity(v) for t, v in enumerate(exact))

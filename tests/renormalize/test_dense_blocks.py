"""Wide blocks are held as vectors, and nothing outside a step can tell."""

import numpy as np
import pytest

from iccr_engine import Circuit, Gate, Measure, Pauli, Rotation, brick_wall, loads, simulate
from iccr_engine.mps import DenseBlock
from iccr_engine.reference.dense import dense_sre, simulate_dense
from iccr_engine.renormalize import Run, Settings
from tests.benchmarks.families import rotation_layers, swap_test
from tests.reference.vectors import TOLERANCE, close, distance
from tests.renormalize.test_step import assert_gates_link_the_tableaux


def is_dense(state):
    return any(isinstance(part, DenseBlock) for part in state.chain.parts)


@pytest.mark.parametrize("seed", range(8))
def test_a_run_is_the_same_with_and_without_vectors(seed):
    circuit = brick_wall(10, 16, 0.06, 0.3, seed=seed, initial=["zero", "T"][seed % 2])
    run = simulate(circuit, seed=seed, refine=[False, "full"][seed > 5])
    dense = simulate_dense(circuit, run.branch)
    assert any(is_dense(step.after) for step in run.steps)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE
    assert run.final.sre(2).value == close(dense_sre(dense.final))
    plain = Run(circuit, Settings(seed=seed, dense_sites=0))
    list(plain.advance())
    for ours, theirs in zip(run.steps, plain.steps, strict=True):
        assert_gates_link_the_tableaux(ours)
        if run.settings.refine:
            continue
        assert not is_dense(theirs.after)
        assert (ours.target, ours.q) == (theirs.target, theirs.q)
        assert ours.after.magic_qubits == theirs.after.magic_qubits
        assert ours.after.bond_dimensions == theirs.after.bond_dimensions
        weights = {(cut.left, cut.right): cut.kept for cut in theirs.cuts}
        for cut in ours.cuts:
            assert cut.kept.tolist() == close(weights[cut.left, cut.right].tolist())


def test_a_vector_that_comes_apart_is_seen_as_separate_blocks():
    there = [op for _, op in loads(rotation_layers(10, 8)).operations()]
    back = [Rotation(op.pauli, -op.angle) if isinstance(op, Rotation) else op for op in there[::-1]]
    final = simulate(Circuit(10, [[op] for op in there + back], "T")).final
    assert is_dense(final)
    assert final.bond_dimensions == [1] * 9
    assert final.sre(2).value == close(10 * np.log2(4 / 3))


def test_a_freed_qubit_can_return_to_the_middle_of_a_vector():
    turn = Rotation(Pauli("X", (4,)), 0.7)
    ending = [[Measure(Pauli("Z", (4,)))], [turn], [Gate.named("CX", 4, 7)], [turn]]
    circuit = Circuit(10, [*loads(rotation_layers(10, 9)).layers, *ending])
    run = simulate(circuit)
    assert is_dense(run.final)
    dense = simulate_dense(circuit, run.branch)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE


def test_a_run_that_disentangles_late_is_exact_and_says_when():
    circuit = loads(swap_test(5))
    run = simulate(circuit, disentangle_above=4)
    assert 0 < run.disentangled_from < circuit.depth
    assert simulate(circuit).disentangled_from is None
    assert max(run.final.bond_dimensions) <= 4 and run.final.log_fidelity == 0
    assert distance(run.final.statevector(endian="big"), simulate_dense(circuit).final) < TOLERANCE
    steps = list(run.steps)
    assert min(step.layer for step in steps if len(step.extra_gates)) == run.disentangled_from
    for step in steps:
        assert_gates_link_the_tableaux(step)


def test_a_loss_below_rounding_is_no_truncation():
    def final(angle):
        return simulate(Circuit(2, [[Rotation(Pauli("ZZ", (0, 1)), angle)]], "T"), chi=1).final

    assert final(1e-10).log_fidelity == 0 and final(1e-10).sre(2).exact
    assert final(1e-6).log_fidelity == pytest.approx(-((1e-6 / 2) ** 2), rel=1e-6, abs=0)

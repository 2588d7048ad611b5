"""What a step's record shows must be what was done, stage by stage."""

import math

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Gate, Measure, Pauli, Reset, Rotation, brick_wall, simulate
from iccr_engine.circuits.branch import layer_keys
from iccr_engine.frame.effects import Action, Effect
from iccr_engine.reference.dense import apply_pauli, contract, simulate_dense
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import (
    TOLERANCE,
    apply_circuit,
    apply_tableau,
    close,
    distance,
    effective_vector,
    pauli_mean,
)

COUNT_CHANGE = {Effect.PROJECTED: -1, Effect.INJECTED: 1}


def tableau_of(circuit, qubits):
    tableau = circuit.to_tableau()
    return tableau + stim.Tableau(qubits - len(tableau))


def as_pauli(string):
    support = string.pauli_indices()
    return Pauli("".join("_XYZ"[string[i]] for i in support), support, int(string.sign.real))


def physical(state):
    return apply_tableau(effective_vector(state), state.tableau)


def basis_changes(step):
    return stim.Circuit("\n".join(f"{name} {q}" for q, name in step.basis_changes.items()))


def assert_gates_link_the_tableaux(step):
    assert (
        tableau_of(step.gates, step.before.qubits).then(step.before.tableau) == step.after.tableau
    )


@pytest.mark.parametrize("seed", range(60))
def test_each_step_keeps_the_physical_state_right(seed):
    circuit = mixed_circuit(seed, max_qubits=7)
    run = simulate(circuit, seed=seed)
    dense = simulate_dense(circuit, run.branch, keep_steps=True)
    for step, vector, p in zip(run.steps, dense.step_states, dense.probabilities, strict=True):
        assert_gates_link_the_tableaux(step)
        assert distance(physical(step.after), vector) < TOLERANCE
        assert (step.probability, step.fidelity) == (close(p), 1)
        change = step.after.nullity_bound - step.before.nullity_bound
        assert change == COUNT_CHANGE.get(step.effect, 0)


@pytest.mark.parametrize("options", [{}, {"refine": True}, {"absorb_stabilizers": True}])
@pytest.mark.parametrize("qubits", [9, 66])
def test_gates_link_the_tableaux_under_truncation(qubits, options):
    circuit = brick_wall(qubits, 600 // (qubits + 20), 0.1, 0.1, seed=3)
    run = simulate(circuit, chi=2, **options)
    assert run.final.log_fidelity < 0
    for step in run.steps:
        assert_gates_link_the_tableaux(step)


@pytest.mark.parametrize("seed", range(20))
def test_steps_and_the_log_list_the_operations_in_order(seed):
    circuit = mixed_circuit(seed)
    run = simulate(circuit, chi=2, seed=seed)
    expected = [
        (t, position, op, key)
        for t, layer in enumerate(circuit.layers, 1)
        for position, (op, key) in enumerate(zip(layer, layer_keys(t, layer), strict=True))
        if op.is_step
    ]
    actions = {Measure: Action.MEASURE, Reset: Action.RESET, Rotation: Action.ROTATION}
    log = run.log
    for k, (step, (t, position, op, key)) in enumerate(zip(run.steps, expected, strict=True)):
        assert (step.index, step.layer, step.operation, step.key) == (k, t, op, key)
        assert (log.layer[k], log.position[k], log.action[k]) == (t, position, actions[type(op)])
        assert (log.effect[k], log.count[k]) == (step.effect, step.after.nullity_bound)
        assert log.target[k] == (-1 if step.target is None else step.target)
        assert step.outcome == (run.branch[key] & 1 if key in run.branch else None)
        assert (log.probability[k], math.exp(log.log_fidelity[k])) == (
            step.probability,
            step.fidelity,
        )


def assert_lines_1_to_6(step):
    n, magic = step.before.qubits, step.before.magic_qubits
    assert step.before.tableau(step.pulled) == step.observable.to_stim(n)
    simplified = step.pulled
    for qubit in set(simplified.pauli_indices("Z")) - set(magic):
        simplified[qubit] = "I"
    assert step.simplified == simplified
    assert step.support == simplified.pauli_indices()
    z_string = Pauli("Z" * len(step.support), step.support, int(simplified.sign.real))
    assert simplified.after(basis_changes(step)) == z_string.to_stim(n)


def assert_lines_7_to_14(step):
    psi_1 = apply_circuit(effective_vector(step.before), basis_changes(step))
    overlaps = {
        (i, q): (1 + pauli_mean(psi_1, Pauli("XY"[q % 2], (i,), (-1) ** (q // 2)))) / 2
        for i in step.support
        for q in range(4)
    }
    assert [candidate.qubit for candidate in step.candidates] == step.support
    for i, q, overlap in step.candidates:
        assert overlap == close(overlaps[i, q])
        assert overlap == close(max(overlaps[i, other] for other in range(4)))
    allowed = set(step.support) - set(step.before.magic_qubits) or step.support
    best = [pair for pair, value in overlaps.items() if value > max(overlaps.values()) - 1e-10]
    assert (step.target, step.q) == min(pair for pair in best if pair[0] in allowed)

    # (1 + s∏Z)|Ψ₁⟩ ∝ V|Ψ′⟩, where |Ψ′⟩ is the new effective state, still in the basis of the q_i.
    s = int(step.simplified.sign.real) * (-1) ** step.outcome
    projected = (psi_1 + apply_pauli(psi_1, Pauli("Z" * len(step.support), step.support, s))) / 2
    assert step.probability == close(np.linalg.norm(projected) ** 2)
    others = [f"{name} {q}" for q, name in step.basis_changes.items() if q != step.target]
    replaced = apply_circuit(
        effective_vector(step.after), stim.Circuit("\n".join(others)) + step.cascade
    )
    assert distance(replaced, projected / math.sqrt(step.probability)) < TOLERANCE
    assert step.target not in step.after.magic_qubits


def assert_the_gadget_does_the_rotation(step):
    x, y, z = step.gadget.bloch
    assert (step.gadget.ancilla, z) == (step.before.qubits, 0)
    joint = np.kron(effective_vector(step.before), [1, x + 1j * y]) / math.sqrt(2)
    projected = (joint + apply_pauli(joint, as_pauli(step.gadget.string))) / math.sqrt(2)
    # The gadget's CX leaves the ancilla in |0⟩, which adds its two halves.
    rotated = apply_tableau(projected.reshape(-1, 2).sum(axis=1), step.before.tableau)
    assert distance(rotated, physical(step.after)) < TOLERANCE


@pytest.mark.parametrize("seed", range(100, 150))
def test_the_stages_are_those_of_algorithm_1(seed):
    for step in simulate(mixed_circuit(seed, max_qubits=6), seed=seed).steps:
        assert_lines_1_to_6(step)
        if step.effect in (Effect.ABSORBED, Effect.PROJECTED):
            assert_lines_7_to_14(step)
        else:
            assert (step.candidates, step.q, step.cascade) == ([], None, stim.Circuit())
        if step.effect != Effect.SKIPPED:
            assert (step.effect in (Effect.FIXED, Effect.PHASE)) == (not step.support)
            if isinstance(step.operation, Rotation):
                assert_the_gadget_does_the_rotation(step)


@pytest.mark.parametrize("chi", [1, 2, 3])
def test_the_fidelity_is_the_true_overlap_across_the_step(chi):
    run = simulate(brick_wall(9, 14, 0.12, 0.15, seed=chi), chi)
    assert run.final.log_fidelity < -1e-3
    assert run.final.log_fidelity == close(run.log.log_fidelity.sum())
    for step in run.steps:
        before = physical(step.before)
        turned = apply_pauli(before, step.observable)
        if isinstance(step.operation, Rotation):
            exact = math.cos(math.pi / 8) * before - 1j * math.sin(math.pi / 8) * turned
        else:
            exact = (before + (-1) ** step.outcome * turned) / (2 * math.sqrt(step.probability))
        assert step.fidelity == close(abs(np.vdot(exact, physical(step.after))) ** 2)
        assert max(step.after.bond_dimensions, default=1) <= chi
        for cut in step.cuts:
            assert len(cut.kept) <= chi
            assert cut.kept.sum() + cut.lost.sum() == close(1)
            assert cut.kept.min() >= cut.lost.max(initial=0)


def test_exact_cuts_show_the_schmidt_weights_of_the_new_state():
    steps = [step for step in simulate(brick_wall(8, 12, 0.1, 0.1, seed=4)).steps if step.cuts]
    assert len(steps) > 3
    for step in steps:
        vector, order = contract(step.after.chain.tensors), step.after.magic_qubits
        for cut in step.cuts:
            left = order.index(cut.right)
            weights = np.linalg.svd(vector.reshape(1 << left, -1), compute_uv=False) ** 2
            assert (order[left - 1], len(cut.lost)) == (cut.left, 0)
            assert cut.kept == close(weights[: len(cut.kept)])


def test_a_t_gate_injects_at_the_nearest_qubit_with_no_entanglement():
    spread = [Gate.named("H", q) for q in range(5)] + [Gate.named("CX", q, 3) for q in (0, 1, 4)]
    step = simulate(Circuit(5, [spread, [Rotation.t(3)]])).steps[0]
    assert (step.effect, step.support, step.target) == (Effect.INJECTED, [0, 1, 3, 4], 3)
    assert step.after.bloch_vectors()[3] == close([0, -math.sqrt(0.5), math.sqrt(0.5)])

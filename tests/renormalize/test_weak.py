"""Weak and postselected measurements, against the dense vector and closed forms."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import iccr_engine as iccr
from iccr_engine import Circuit, Condition, Gate, Measure, Pauli, Rotation, simulate
from iccr_engine.circuits import without_postselection
from iccr_engine.errors import CircuitError, ImpossibleOutcomeError
from iccr_engine.formats.stim.reader import read_stim
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.reference.dense import simulate_dense
from iccr_engine.reference.tebd import simulate_tebd
from iccr_engine.renormalize import Run, Settings, find_reference
from tests.reference.random_circuits import mixed_circuit, random_pauli
from tests.reference.vectors import (
    TOLERANCE,
    algorithm_vector,
    apply_tableau,
    close,
    distance,
    effective_vector,
)

X0, Y0, Z0, Z1 = Pauli("X", (0,)), Pauli("Y", (0,)), Pauli("Z", (0,)), Pauli("Z", (1,))
OPTIONS = [{}, {"ties": "shortest"}, {"absorb_stabilizers": True}, {"refine": "light"}]


def physical(state):
    return apply_tableau(effective_vector(state), state.tableau)


def possible_run(circuit, **options):
    """Where the engine finds a postselection impossible, so must the dense vector."""
    for seed in range(4):
        run = Run(circuit, Settings(seed=seed, **options))
        try:
            list(run.advance())
        except ImpossibleOutcomeError as error:
            key = error.key
        else:
            return run
        with pytest.raises(ImpossibleOutcomeError) as dense:
            simulate_dense(circuit, run.branch)
        assert dense.value.key == key
    return None


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_mixed_circuits_agree_with_the_dense_vector(first):
    checked = 0
    for seed in range(first, first + 50):
        circuit = mixed_circuit(seed, 7, weak=True, postselect=True)
        if (run := possible_run(circuit, **OPTIONS[seed % 4])) is None:
            continue
        dense = simulate_dense(circuit, run.branch)
        assert (run.outcomes.tolist(), dict(run.branch)) == (dense.outcomes, dense.branch)
        assert run.log.probability.tolist() == close(dense.probabilities)
        assert distance(physical(run.final), dense.final) < TOLERANCE
        checked += 1
    assert checked > 35


@pytest.mark.parametrize("seed", range(10))
def test_the_oracles_agree_and_give_the_count(seed):
    circuit = mixed_circuit(seed, 6, conditions=False, weak=True)
    run = simulate(circuit, seed=seed)
    dense, paper = (
        simulate_dense(circuit, run.branch),
        simulate_algorithm(circuit, None, run.branch),
    )
    tebd = simulate_tebd(circuit, run.branch)
    assert paper.probabilities == close(dense.probabilities)
    assert tebd.probabilities == close(dense.probabilities)
    assert distance(algorithm_vector(paper.final), dense.final) < TOLERANCE
    assert distance(tebd.final.to_dense(), dense.final) < TOLERANCE
    counts = [run.state_at(t).nullity_bound for t in range(circuit.depth + 1)]
    assert counts == paper.counts == iccr.nullity_bounds(circuit).tolist()


@pytest.mark.parametrize("bit", (0, 1))
def test_it_is_a_rotation_with_an_ancilla_that_is_then_measured(bit):
    pauli, initial = Pauli("XZ", (0, 1), -1), ["pi/7", "T", "zero"]
    turn = Rotation(Pauli("XZY", (0, 1, 2), -1), math.asin(0.6))
    spelt = Circuit(3, [[turn], [Measure(Pauli("X", (2,)))]], initial)
    oracle = simulate_dense(spelt, {(2, 2, 0): bit})
    run = simulate(Circuit(2, [[Measure(pauli, strength=0.6, postselect=bit)]], initial[:2]))
    assert run.steps[0].probability == close(oracle.probabilities[-1])
    assert distance(physical(run.final), oracle.final[::2] * math.sqrt(2)) < TOLERANCE


@pytest.mark.parametrize("chi", (None, 8))
def test_wide_bonds_held_as_a_vector_or_cut(chi):
    rng = np.random.default_rng(0)
    layers = [[Measure(random_pauli(rng, 10), strength=0.5)] for _ in range(120)]
    run = simulate(circuit := Circuit(10, layers, "pi/7"), chi)
    dense = simulate_dense(circuit, run.branch)
    if chi is None:
        assert run.dense_sites == 10
        assert run.log.probability.tolist() == close(dense.probabilities)
        zero = np.where(run.outcomes, 1 - run.log.probability, run.log.probability)
        assert run.outcomes.tolist() == (run.log.draw >= zero).tolist()
        assert distance(physical(run.final), dense.final) < TOLERANCE
        return
    step = next(step for step in run.steps[::-1] if step.fidelity < 0.9999)
    alone = Circuit(10, [[step.operation]], physical(step.before))
    exact = simulate_dense(alone, {(1, *step.key[1:]): step.outcome})
    assert step.probability == close(exact.probabilities[0])
    assert step.fidelity == close(abs(np.vdot(exact.final, physical(step.after))) ** 2)


def test_a_strip_of_50_qubits_is_an_ising_model():
    width, length, strength = 2, 25, 0.6
    bonds = [(q, q + 1) for q in range(0, 50, 2)] + [(q, q + 2) for q in range(48)]
    layers = [[Measure(Pauli("ZZ", bond), strength=strength)] for bond in sorted(bonds)]
    run = simulate(Circuit(50, layers, "plus"), seed=3)
    signs = dict(zip(sorted(bonds), 1 - 2 * run.outcomes.astype(int), strict=True))
    spins = np.array(list(itertools.product((1, -1), repeat=width)))

    def mean_weight(marked=()):
        carried = np.ones(len(spins))
        for left in range(0, width * length, width):
            if left:
                legs = [
                    1 + strength * signs[left - 2 + k, left + k] * np.outer(column, column)
                    for k, column in enumerate(spins.T)
                ]
                carried = carried @ (legs[0] * legs[1] / 4)
            carried = carried * (1 + strength * signs[left, left + 1] * spins.prod(axis=1)) / 8
            for q in {left, left + 1} & set(marked):
                carried = carried * spins[:, q - left]
        return carried.sum()

    assert run.log_probability == close(math.log(mean_weight()))
    for i, j in ((0, 1), (10, 15), (21, 30), (0, 49)):
        assert run.final.expectation(f"Z{i}*Z{j}").value == close(
            mean_weight((i, j)) / mean_weight()
        )


def test_outcomes_follow_the_born_rule_even_on_a_stabilizer():
    run = simulate(Circuit(1, [[Measure(Z0, strength=0.6)] * 2000]))
    assert run.outcomes.mean() == pytest.approx(0.2, abs=0.03)
    assert run.final.nullity_bound == 0


def test_weight_dropped_and_then_magnified_is_not_called_exact():
    pair = [[Gate.named("H", 0)], [Gate.named("CX", 0, 1)]]
    bell = simulate_dense(Circuit(2, pair, "pi/7")).final
    there, back = ([Measure(Z0, strength=0.9, postselect=bit)] * 30 for bit in (0, 1))
    circuit = Circuit(2, [there, back], bell)
    run = simulate(circuit)
    assert run.final.chain.truncated or distance(physical(run.final), bell) < TOLERANCE
    assert not simulate(Circuit(2, [there], bell)).final.chain.truncated


def test_an_impossible_postselection_names_its_place():
    with pytest.raises(ImpossibleOutcomeError, match="layer 2, postselecting Z0: outcome 1 is"):
        simulate(Circuit(1, [[], [Measure(Z0, postselect=1)]]))
    with pytest.raises(ImpossibleOutcomeError, match="must record 1, but the branch holds 0"):
        simulate(Circuit(1, [[Measure(X0, postselect=1)]]), branch={(1, 0, 0): 0})


def test_a_misread_bit_is_postselected_and_the_outcome_follows_bayes():
    layer = [Rotation(Y0, 2 * math.asin(0.2**0.5)), Measure(Z0, flip=0.1, postselect=1)]
    run = simulate(Circuit(1, [[*layer, iccr.Reset(0)]] * 1000))
    assert run.outcomes.all()
    assert run.log.outcome[1::3].mean() == pytest.approx(0.18 / (0.18 + 0.08), abs=0.045)


def test_a_skipped_measurement_postselects_nothing():
    skipped = Measure(Z0, 1, when=Condition((0,), 1), postselect=1)
    assert simulate(Circuit(2, [[Measure(Z1, 0)], [skipped]])).outcomes.tolist() == [0, 0]


def test_a_postselected_measurement_is_never_dropped_as_final():
    circuit = Circuit(2, [[Measure(X0, postselect=0), Measure(Z1)]])
    assert len(circuit.without_final_measurements().records) == 1
    assert "because it is postselected" in str(circuit.final_measurements())
    assert without_postselection(circuit) == Circuit(2, [[Measure(X0), Measure(Z1)]])


@pytest.mark.parametrize(
    "options",
    [{"strength": v} for v in (-0.1, 1.1, math.nan, "1", None)]
    + [{"postselect": v} for v in (2, -1, True, False, 0.0, "0")],
)
def test_bad_options_are_refused(options):
    with pytest.raises(CircuitError, match=next(iter(options))):
        Measure(Z0, **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("H 0\nM[postselect=1] 0\nM 0", (1, "fixed")),
        ("X_ERROR(0.5) 0\nM[postselect=1] 0", (0, "fixed")),
        ("H 0 1\nM[postselect=1] 0\nM 1", (0, "random")),
        ("X 0\nM[strength=0.6] 0", (1, "uncertain")),
        ("H 0\nM[strength=0.6] 0", (0, "random")),
        ("MX[strength=0.6] 0\nM 0", (0, "uncertain")),
        ("X 0\nM[strength=0.6] 0\nM 0", (1, "fixed")),
    ],
)
def test_the_reference_of_a_detector(text, expected):
    assert find_reference(read_stim(text + "\nDETECTOR rec[-1]")).detectors == (expected,)


def test_stim_text_keeps_them_and_other_exports_say_what_they_lose():
    text = "M[strength=0.6] 0\nMPP[strength=0.25,postselect=1](0.1) !X1*Y2\nMX[postselect=0] 3\n"
    circuit = read_stim(text)
    assert [(op.strength, op.postselect, op.flip) for _, op in circuit.operations()] == [
        (0.6, None, 0),
        (0.25, 1, 0.1),
        (1, 0, 0),
    ]
    assert iccr.export(circuit, "stim").text == text + "TICK\n"
    for name in ("stim", "qasm", "quirk", "crumble"):
        losses = " ".join(iccr.export(circuit, name).losses).lower()
        assert "weak" in losses and ("postselect" in losses) == (name != "quirk")


@pytest.mark.parametrize(
    "tag", ["strength=2", "strength=x", "postselect=2", "Postselect=0", "strength=.5;postselect=0"]
)
def test_a_slip_in_a_tag_is_refused(tag):
    with pytest.raises(CircuitError, match=r"line 2: .*strength"):
        read_stim(f"M[a label] 0\nM[{tag}] 0")


@pytest.mark.parametrize("more", [{}, {"tilt": 0.1}, {"model": "measurement-only"}])
def test_a_generated_circuit_takes_a_strength(more):
    sharp, weak = (iccr.random_circuit(6, 5, 0.4, 0.2, strength=s, **more) for s in (1, 0.6))
    layers = [
        [replace(op, strength=0.6) if isinstance(op, Measure) else op for op in layer]
        for layer in sharp.layers
    ]
    assert weak == Circuit(6, layers, sharp.initial) != sharp

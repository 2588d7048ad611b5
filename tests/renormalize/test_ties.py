"""`ties="shortest"` changes the frame, and never the state."""

import numpy as np
import pytest
import stim

from iccr_engine import random_circuit, simulate
from iccr_engine.frame import frame, tableau_steps
from iccr_engine.reference.algorithm import simulate_algorithm
from iccr_engine.reference.dense import simulate_dense
from iccr_engine.renormalize import cursor
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance
from tests.renormalize.test_step import assert_gates_link_the_tableaux


@pytest.mark.parametrize("seed", range(20))
def test_an_exact_run_matches_the_dense_simulator(seed):
    circuit = mixed_circuit(seed, 8)
    run = simulate(circuit, seed=seed, ties="shortest")
    dense = simulate_dense(circuit, run.branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE
    for step in run.steps:
        assert_gates_link_the_tableaux(step)


@pytest.mark.parametrize(
    ("qubits", "depth", "geometry", "initial"),
    [
        (10, 30, "ring", "pi/7"),
        (70, 12, "open", "zero"),
        (130, 8, "ring", "zero"),
        (67, 8, "all-to-all", "zero"),
        (300, 5, "all-to-all", "zero"),
    ],
)
def test_the_targets_are_those_of_the_reference(qubits, depth, geometry, initial):
    circuit = random_circuit(qubits, depth, 0.25, geometry=geometry, initial=initial, seed=3)
    run = simulate(circuit, ties="shortest")
    reference = simulate_algorithm(circuit, branch=run.branch, ties="shortest")
    targets = run.log.target[run.log.target >= 0].tolist()
    assert targets == [target for target, _ in reference.final.choices]
    assert run.final.tableau + stim.Tableau(1) == reference.final.frame
    assert run.log.target.tolist() != simulate(circuit).log.target.tolist()


@pytest.mark.parametrize("ties", ["lowest", "shortest"])
@pytest.mark.parametrize("seed", range(12))
def test_a_batch_does_what_single_steps_do(monkeypatch, seed, ties):
    circuit = mixed_circuit(seed, 8)
    single = simulate(circuit, seed=seed, ties=ties)
    monkeypatch.setattr(cursor, "_FEW_STEPS", 0)
    batched = simulate(circuit, seed=seed, ties=ties)
    assert batched.final.tableau == single.final.tableau
    assert (batched.branch, batched.log.target.tolist()) == (
        single.branch,
        single.log.target.tolist(),
    )


@pytest.mark.parametrize(
    "options", [{}, {"ties": "shortest"}, {"ties": "shortest", "refine": "light"}]
)
def test_bands_skip_only_what_is_blank(monkeypatch, options):
    circuit = random_circuit(
        1600, 4, 0.15, 0.003, initial=["zero"] * 400 + ["T", *["zero"] * 3] * 300
    )
    banded = simulate(circuit, chi=2, **options).final
    assert (np.bitwise_count(banded.frame.bands) == 1).mean() > 0.5
    for module in (frame, tableau_steps):
        monkeypatch.setattr(module, "NARROW", 2000)
    assert simulate(circuit, chi=2, **options).final.tableau == banded.tableau


def test_the_shortest_tie_keeps_stabilizers_short():
    circuit = random_circuit(400, 60, 0.2, geometry="open", initial="zero")

    def mean_span(ties):
        tableau = simulate(circuit, ties=ties).final.tableau
        return np.mean([np.ptp(tableau.z_output(q).pauli_indices()) for q in range(400)])

    assert mean_span("shortest") < 15 < mean_span("lowest")

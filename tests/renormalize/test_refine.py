"""`refine` changes the frame and the order of the sites, and never the exact state."""

import json
from pathlib import Path

import numpy as np
import pytest

from iccr_engine import Circuit, brick_wall, loads, simulate
from iccr_engine.formats import as_document
from iccr_engine.reference.dense import apply_pauli, dense_sre, simulate_dense
from tests.benchmarks.families import ising_chain, swap_test
from tests.reference.random_circuits import mixed_circuit
from tests.reference.vectors import TOLERANCE, close, distance, same_state
from tests.renormalize.test_step import assert_gates_link_the_tableaux

VERSION_1 = Path(__file__).parents[1] / "formats" / "version-1"


@pytest.mark.parametrize(
    ("refine", "seed"),
    [
        *((True, s) for s in range(40)),
        *((name, s) for name in ("light", "full") for s in range(10)),
    ],
)
def test_an_exact_run_matches_the_dense_simulator(refine, seed):
    circuit = mixed_circuit(seed, 8)
    run = simulate(circuit, seed=seed, refine=refine)
    dense = simulate_dense(circuit, run.branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert distance(run.final.statevector(endian="big"), dense.final) < TOLERANCE
    assert run.final.sre(2).value == close(dense_sre(dense.final))
    for step in run.steps:
        assert_gates_link_the_tableaux(step)


def test_the_true_overlap_with_the_exact_state_improves():
    losses = dict.fromkeys((False, True, "light", "full"), 0.0)
    for seed in range(10):
        circuit = brick_wall(12, 12, 0.08, seed=seed)
        dense = simulate_dense(circuit, seed=seed)
        for refine in losses:
            final = simulate(circuit, chi=2, branch=dense.branch, refine=refine).final
            losses[refine] -= np.log(final.overlap(dense.final))
    assert max(losses[True], losses["full"]) < 0.8 * losses[False]
    assert losses["light"] < losses[False]


def test_a_replay_makes_the_same_choices():
    circuit = brick_wall(20, 16, 0.1, 0.03, seed=1)
    run = simulate(circuit, chi=2, refine=True)
    shorter = Circuit(20, circuit.layers[:9], circuit.initial)
    assert run.final.magic_qubits != sorted(run.final.magic_qubits)
    assert same_state(run.state_at(9), simulate(shorter, chi=2, refine=True).final)


def test_wide_bonds_report_the_true_overlap():
    run = simulate(brick_wall(11, 16, 0.02, 0.1, seed=2), chi=8, refine=True)
    steps = [step for step in run.steps if step.outcome is None and step.before.log_fidelity < 0]
    assert sum(step.fidelity < 1 - 1e-6 for step in steps) > 3
    for step in steps:
        before = step.before.statevector(endian="big")
        turned = apply_pauli(before, step.operation.pauli)
        exact = np.cos(np.pi / 8) * before - 1j * np.sin(np.pi / 8) * turned
        assert step.fidelity == close(step.after.overlap(exact))


def test_a_version_1_document_keeps_its_refined_results():
    """The results were written by the first release."""
    document = as_document((VERSION_1 / "refined.json").read_text(encoding="utf-8"))
    expected = json.loads((VERSION_1 / "refined-results.json").read_text(encoding="utf-8"))
    assert (document.refine, document.ties) == (True, "lowest")
    run = simulate(document.circuit(), document.chi, document.seed, refine=document.refine)
    final, tableau = run.final, run.final.tableau
    assert expected == {
        "outcomes": "".join(map(str, run.outcomes)),
        "magic_qubits": final.magic_qubits,
        "bond_dimensions": final.bond_dimensions,
        "log_fidelity": close(final.log_fidelity),
        "m2": close(final.sre(2, method="exact").value),
        "stabilizers": [str(tableau.z_output(qubit)) for qubit in range(final.qubits)],
    }


@pytest.mark.parametrize("refine", ["light", "full"])
def test_the_named_searches_do_no_harm_to_a_local_chain(refine):
    circuit = loads(ising_chain(12, 7, field=1.5, dt=0.25))
    paper = simulate(circuit, chi=4).final.log_fidelity
    assert paper < -0.01
    assert simulate(circuit, chi=4, refine=refine).final.log_fidelity > paper - 1e-9


def test_the_light_search_runs_a_swap_test_exactly_with_small_bonds():
    run = simulate(loads(swap_test(12)), chi=16, refine="light")
    assert run.final.log_fidelity == 0 and run.final.sre(2).exact
    angles = 0.19 + 0.11 * np.arange(1, 25)
    overlap = np.prod(np.cos((angles[:12] - angles[12:]) / 2) ** 2)
    assert run.final.expectation("Z0").value == close(overlap)

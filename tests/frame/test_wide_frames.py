"""Sizes on both sides of a machine word (64 qubits) and of a vector of words (512)."""

from dataclasses import replace

import numpy as np
import pytest

from iccr_engine import Circuit, Pauli, Reset, nullity_bounds, random_circuit, simulate
from iccr_engine.circuits.operations import Gate, Noise
from iccr_engine.reference.dense import dense_sre, simulate_dense
from iccr_engine.reference.playback import Playback
from tests.reference.random_circuits import mixed_circuit
from tests.reference.stim_oracles import StimSimulator, mixed_state_entropies
from tests.reference.vectors import close

SIZES = [63, 64, 65, 127, 128, 129, 511, 512, 513]
CLIFFORD_KINDS = ("gate", "named", "measure", "reset", "quarter", "noise")


def assert_matches_stim(circuit, ties="lowest"):
    run = simulate(circuit, seed=circuit.qubits, ties=ties)
    oracle = StimSimulator(circuit.qubits)
    playback = Playback(circuit, oracle, run.branch, seed=0)
    assert list(playback.layers())[-1] == circuit.depth
    assert run.log.probability.tolist() == playback.probabilities
    assert run.outcomes.tolist() == playback.outcomes
    assert run.final.nullity_bound == 0
    assert oracle.holds(run.final.tableau)


def moved(op, places):
    """The operation with each qubit q renamed `places[q]`."""

    def move(pauli):
        return Pauli(pauli.letters, [places[q] for q in pauli.qubits], pauli.sign)

    qubits = tuple(places[q] for q in op.qubits)
    if isinstance(op, Noise):
        return replace(op, qubits=qubits, terms=tuple((p, move(term)) for p, term in op.terms))
    if isinstance(op, Reset):
        return replace(op, qubit=qubits[0])
    return replace(op, qubits=qubits) if isinstance(op, Gate) else replace(op, pauli=move(op.pauli))


@pytest.mark.parametrize("qubits", SIZES)
def test_clifford_circuits_match_stim(qubits):
    depth, p = (24, 0.2) if qubits < 200 else (10, 0.05)
    assert_matches_stim(random_circuit(qubits, depth, p, geometry="all-to-all", initial="zero"))


def test_a_shallow_chain_whose_strings_reach_few_words_matches_stim():
    assert_matches_stim(random_circuit(700, 5, 0.5, geometry="open", initial="zero"))


@pytest.mark.parametrize("ties", ["lowest", "shortest"])
def test_a_ring_wide_enough_for_bands_matches_stim(ties):
    assert_matches_stim(random_circuit(1100, 5, 0.2, initial="zero"), ties)


@pytest.mark.parametrize("seed", range(12))
def test_every_clifford_operation_matches_stim(seed):
    circuit = mixed_circuit(seed, 140, kinds=CLIFFORD_KINDS, initial="zero")
    assert_matches_stim(circuit, ["lowest", "shortest"][seed % 2])


@pytest.mark.parametrize("qubits", SIZES)
@pytest.mark.parametrize(("geometry", "t_rate"), [("ring", 0), ("all-to-all", 0.02)])
def test_the_count_is_the_entropy_of_the_mixed_state(qubits, geometry, t_rate):
    depth, p = (24, 0.12) if qubits < 200 else (6, 0.25)
    circuit = random_circuit(qubits, depth, p, t_rate, geometry=geometry, seed=qubits)
    expected = mixed_state_entropies(circuit)
    assert expected[-1] < 0.7 * qubits
    assert nullity_bounds(circuit).tolist() == expected
    if not t_rate or qubits < 200:
        run = simulate(circuit, chi=1)
        ends = np.searchsorted(run.log.layer, np.arange(1, depth + 1), "right") - 1
        assert [qubits, *run.log.count[ends]] == expected


@pytest.mark.parametrize("seed", range(25))
def test_magic_is_the_same_on_qubits_scattered_across_words(seed):
    small = mixed_circuit(seed, max_qubits=8, initial="T")
    places = np.random.default_rng(seed).permutation([0, 63, 64, 127, 128, 511, 512, 576]).tolist()
    initial = ["T" if q in places[: small.qubits] else "zero" for q in range(577)]
    wide = Circuit(577, [[moved(op, places) for op in layer] for layer in small.layers], initial)
    dense = simulate_dense(small, seed=seed)
    branch = {(t, places[q] if q >= 0 else q, n): v for (t, q, n), v in dense.branch.items()}
    run = simulate(wide, branch=branch)
    assert run.log.probability.tolist() == close(dense.probabilities)
    assert run.final.sre(2).value == close(dense_sre(dense.final))

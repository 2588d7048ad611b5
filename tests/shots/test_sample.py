"""Shots against a density matrix, stim and closed forms."""

import math
import pickle
import re
from concurrent.futures import CancelledError
from dataclasses import replace

import numpy as np
import pytest
import stim

from iccr_engine import Circuit, Condition, Gate, Measure, Pauli, Rotation, loads, sample, simulate
from iccr_engine.circuits import Noise
from iccr_engine.reference.dense import simulate_dense
from tests.formats.oracles import PUBLIC
from tests.reference.random_circuits import mixed_circuit
from tests.shots.oracle import histogram, p_value, record_distribution

FIVE_SIGMA = 6e-7
pytestmark = pytest.mark.filterwarnings("ignore:(Detector|Observable)")


def with_pauli_feedback(circuit):
    """The same, but every conditioned gate is a Pauli, and every step acts."""

    def tame(op):
        if not op.when or isinstance(op, Noise):
            return op
        if isinstance(op, Gate):
            return replace(op, clifford=op.clifford % 4 ** len(op.qubits))
        if isinstance(op, Rotation):
            return replace(op, angle=math.pi)
        return replace(op, when=())

    layers = [map(tame, layer) for layer in circuit.layers]
    return Circuit(circuit.qubits, layers, circuit.initial, circuit.parities)


def measured_at_the_end(circuit):
    last = [Measure(Pauli("XYZ"[q % 3], (q,))) for q in range(circuit.qubits)]
    return Circuit(circuit.qubits, [*circuit.layers, last], circuit.initial, circuit.parities)


def agreement(shots, circuit):
    """The p-value of the records, with the discarded shots as one more."""
    chances = record_distribution(circuit)
    counts = np.append(histogram(shots.outcomes), shots.attempted - len(shots))
    return p_value(counts, np.append(chances, 1 - chances.sum()))


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_frequencies_match_the_density_matrix(first):
    for seed in range(first, first + 20):
        mixed = mixed_circuit(seed, 4, weak=seed % 2, postselect=seed % 3 == 0)
        circuit = measured_at_the_end(with_pauli_feedback(mixed))
        if len(circuit.records) <= 10:
            shots = sample(circuit, 40_000, seed)
            assert shots.method.startswith("exact")
            assert agreement(shots, circuit) > FIVE_SIGMA, seed


def test_shots_that_run_one_by_one_are_postselected_where_the_condition_holds():
    wanted = Measure(Pauli("Y", (0,)), strength=0.8, postselect=1, when=Condition([0]))
    circuit = Circuit(2, [[Measure(Pauli("X", (1,)))], [wanted]], ["T", "zero"])
    with pytest.warns(UserWarning, match="one trajectory at a time"):
        assert agreement(sample(circuit, 300), circuit) > FIVE_SIGMA


@pytest.mark.parametrize("seed", range(40))
def test_a_replayed_shot_gives_its_own_bits(seed):
    circuit = measured_at_the_end(with_pauli_feedback(mixed_circuit(seed, 9, weak=seed % 2)))
    shots = sample(circuit, 20_000, seed)
    for k in (0, 777, -1):
        branch, bits = shots.branch(k), shots.outcomes[k].tolist()
        dense = simulate_dense(circuit, branch, seed=1)
        assert dense.outcomes == bits and dense.branch == dict(branch)
        assert simulate(circuit, seed=2, branch=branch).outcomes.tolist() == bits


def test_feedback_that_is_no_pauli_runs_one_by_one_and_says_so():
    injection = "RX 0 1\nT 1\nCX 0 1\nM 1\nMX 0"
    *start, last = (op for _, op in loads(injection).operations())
    circuit = Circuit(2, [start, [Gate.named("S", 0, when=(Condition([0]),)), last]])
    with pytest.warns(UserWarning, match="one trajectory at a time, because an operation that"):
        shots = sample(circuit, 400)
    assert agreement(shots, circuit) > FIVE_SIGMA
    assert simulate_dense(circuit, shots.branch(399)).outcomes == shots.outcomes[399].tolist()


def test_too_many_magic_qubits_run_one_by_one_and_mark_a_truncation():
    pairs = [Rotation(Pauli("XY", (q, q + 1)), 0.7) for q in range(22)]
    circuit = Circuit(23, [pairs, [Measure(Pauli("Z", (3,)))]], "T")
    with pytest.warns(UserWarning, match="more than 22 magic qubits"):
        exact, cut = sample(circuit, 2), sample(circuit, 2, chi=1)
    assert exact.log_fidelity == 0 and exact.rates.acceptance.kind == "sampled"
    assert cut.log_fidelity < 0 and cut.rates.acceptance.kind == "truncated"


def test_sixteen_magic_qubits_give_the_born_rule():
    pairs = [Rotation(Pauli("XY", (q, (5 * q + 3) % 16)), 0.3 + q / 9) for q in range(16)]
    reads = [Measure(Pauli("Z", (q,))) for q in range(8)]
    vector = simulate_dense(Circuit(16, [pairs], "pi/7")).final
    chances = (abs(vector) ** 2).reshape((2,) * 8 + (-1,)).sum(axis=-1).T.ravel()
    shots = sample(Circuit(16, [pairs, reads], "pi/7"), 30_000)
    assert p_value(histogram(shots.outcomes), chances) > FIVE_SIGMA


def surface_code(noise):
    kinds = "after_clifford_depolarization", "before_measure_flip_probability"
    task = "surface_code:rotated_memory_x"
    return stim.Circuit.generated(task, distance=3, rounds=3, **dict.fromkeys(kinds, noise))


def test_a_clifford_circuit_matches_stim():
    code, count = surface_code(0.02), 100_000
    shots = sample(code, count)
    theirs = code.compile_detector_sampler(seed=1).sample(count, append_observables=True)
    ours = np.hstack([shots.detectors, shots.observables])
    records = code.compile_sampler(seed=1).sample(count)
    for mine, other in ((ours, theirs), (shots.outcomes, records)):
        for first in range(0, mine.shape[1], 3):
            a, b = (histogram(table[:, first : first + 6]) for table in (mine, other))
            assert (abs(a - b) <= 5 * np.sqrt(a + b)).all()
    convert = code.compile_m2d_converter().convert
    assert np.array_equal(convert(measurements=shots.outcomes, append_observables=True), ours)


def test_a_seed_fixes_the_shots_whatever_else_is_asked_for():
    circuit = loads(str(surface_code(0.01)).replace("TICK", "T 1\nTICK", 9))
    whole = sample(circuit, 50_000, 3, threads=1)
    assert np.array_equal(sample(circuit, 50_000, 3, threads=3).outcomes, whole.outcomes)
    assert np.array_equal(sample(circuit, 100, 3).outcomes, whole.outcomes[:100])
    assert not np.array_equal(sample(circuit, 100, 4).outcomes, whole.outcomes[:100])
    kept = sample(circuit, 50_000, 3, postselect=True)
    assert np.array_equal(kept.outcomes, whole.outcomes[~whole.detectors.any(axis=1)])
    assert kept.attempted == 50_000 and kept.rates.acceptance == whole.rates.acceptance
    assert simulate(circuit, branch=kept.branch(-1)).outcomes.tolist() == kept.outcomes[-1].tolist()


def test_a_coherent_error_fires_a_detector_at_its_own_rate():
    rates = sample(loads("R_X(0.3) 0\nM 0\nDETECTOR rec[-1]"), 200_000).rates
    assert abs(rates.acceptance.value - math.cos(0.15 * math.pi) ** 2) < 5 * rates.acceptance.error


@pytest.mark.parametrize(
    ("name", "noise", "accepted", "flipped", "undetected"),
    [
        ("clifft_circuit_d3_t_gate_p0.001.stim", "0.001", 0.687, 0.0241, None),
        ("clifft_circuit_d3_t_gate_p0.001.stim", "0.005", 0.1547, 0.110, 70 / 619_000),
        ("clifft_cultivation_d5.stim", "0.001", 0.145, 0.337, None),
    ],
)
def test_cultivation_gives_cliffts_rates(name, noise, accepted, flipped, undetected):
    if not PUBLIC.exists():
        pytest.skip("the public circuits are absent")
    text = re.sub(r"\(0\.00[15]\)", f"({noise})", (PUBLIC / name).read_text(encoding="utf-8"))
    rates = sample(loads(text), 1_000_000 if undetected else 30_000).rates
    for found, known in (
        (rates.acceptance, accepted),
        (rates.share(rates.flipped[0], rates.kept), flipped),
    ):
        assert abs(found.value - known) < 5 * found.error
    if undetected:
        error = math.hypot(rates.logical_error.error, undetected / math.sqrt(70))
        assert abs(rates.logical_error.value - undetected) < 5 * error


def test_certain_noise_no_shots_and_no_measurements():
    assert sample(loads("X_ERROR(1) 0\nX_ERROR(0) 1\nM 0 1\nM(1) 1"), 999).outcomes.sum(
        axis=0
    ).tolist() == [999, 0, 999]
    assert sample(loads("M 0"), 0).outcomes.shape == (0, 1)
    assert sample(Circuit(0), 5).outcomes.shape == (5, 0)


def test_it_can_be_cancelled_and_refuses_bad_arguments():
    calls = iter(range(10**9))
    with pytest.raises(CancelledError):
        sample(loads("H 0\nM 0"), 10**15, cancelled=lambda: next(calls) > 20)
    with pytest.raises(ValueError, match="the number of shots must be a whole number"):
        sample(loads("M 0"), 1e6)
    with pytest.raises(IndexError, match="3 shots were kept, so there is no shot 3"):
        sample(loads("M 0"), 3).branch(3)


@pytest.mark.filterwarnings("ignore:These shots are slow")
@pytest.mark.parametrize("feedback", ["CX", "S"])
def test_shots_can_come_back_from_another_process(feedback):
    circuit = loads(f"H 0 1\nT 0\nX_ERROR(0.3) 1\nMX 0\n{feedback} rec[-1] 1\nMY 1")
    shots = pickle.loads(pickle.dumps(sample(circuit, 8)))
    for k, bits in enumerate(shots.outcomes):
        assert simulate(circuit, branch=shots.branch(k)).outcomes.tolist() == bits.tolist()
